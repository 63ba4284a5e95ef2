from job import Job

from mohoflow.core.atomic import write_text
from mohoflow.validation.scores import as_csv
from mohoflow.validation.sweep import collect

with Job(snakemake) as job:
    arguments = job.arguments()
    collected = collect(arguments["sweep"], list(arguments["batches"].values()))
    write_text(job.output.table, as_csv(collected.table))
    job.write(collected.cube)
