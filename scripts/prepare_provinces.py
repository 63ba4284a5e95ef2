from job import Job

from mohoflow.read.provinces import prepare_provinces

with Job(snakemake) as job:
    job.write(prepare_provinces(**job.arguments()))
