from job import Job

from mohoflow.read.gravity import prepare_gravity

with Job(snakemake) as job:
    job.write(prepare_gravity(**job.arguments()))
