from pathlib import Path

from job import Job

from mohoflow.core.atomic import write_text
from mohoflow.report.page import render
from mohoflow.report.results import Results

with Job(snakemake) as job:
    arguments = job.arguments()
    study = arguments.pop("study")
    results = Results(study.grid, study.densities, sections=study.sections, **arguments)
    figures = [Path(path) for path in snakemake.input.figures]
    write_text(job.output[0], render(study, results, figures, Path(snakemake.input.template)))
