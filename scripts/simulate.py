from job import Job

from mohoflow.forward.simulate import simulate

with Job(snakemake) as job:
    job.write(simulate(**job.arguments()))
