from job import Job

from mohoflow.read.relief import prepare_relief

with Job(snakemake) as job:
    job.write(prepare_relief(**job.arguments()))
