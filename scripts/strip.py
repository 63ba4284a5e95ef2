from job import Job

from mohoflow.forward.strip import strip

with Job(snakemake) as job:
    job.write(strip(**job.arguments()))
