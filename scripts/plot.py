from job import Job

from mohoflow.report.figures import draw
from mohoflow.report.results import Results

with Job(snakemake) as job:
    arguments = job.arguments()
    names = arguments.pop("names")
    results = Results(**arguments)
    for name, path in zip(names, job.output, strict=True):
        draw(name, results, path)
