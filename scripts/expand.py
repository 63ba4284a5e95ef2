from job import Job

from mohoflow.forward.strip import expand

with Job(snakemake) as job:
    job.write(expand(**job.arguments()))
