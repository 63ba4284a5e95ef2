from job import Job

from mohoflow.filter.refine import over_study_area, refine

with Job(snakemake) as job:
    arguments = job.arguments()
    grid = arguments.pop("grid")
    fields = refine(**arguments)
    job.write(over_study_area(fields, grid), job.output.study)
    job.write(fields)
