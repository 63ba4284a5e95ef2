from job import Job

from mohoflow.read.relief import prepare_thickness

with Job(snakemake) as job:
    job.write(prepare_thickness(**job.arguments()))
