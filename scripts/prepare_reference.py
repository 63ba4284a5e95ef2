from job import Job

from mohoflow.read.references import prepare_reference

with Job(snakemake) as job:
    job.write(prepare_reference(**job.arguments()))
