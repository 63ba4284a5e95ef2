from job import Job

from mohoflow.synthesis.observed import read_observed

with Job(snakemake) as job:
    job.write(read_observed(**job.arguments()))
