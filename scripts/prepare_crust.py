from job import Job

from mohoflow.read.crust import prepare_crust

with Job(snakemake) as job:
    job.write(prepare_crust(**job.arguments()))
