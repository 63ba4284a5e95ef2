from job import Job

from mohoflow.parameters.resolve import resolve_parameters

with Job(snakemake) as job:
    job.write(resolve_parameters(**job.arguments()))
