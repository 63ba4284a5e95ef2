from job import Job

from mohoflow.synthesis.disturbance import synthesise_field

with Job(snakemake) as job:
    job.write(synthesise_field(**job.arguments()))
