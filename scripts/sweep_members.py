from job import Job

from mohoflow.inversion.problem import Inputs
from mohoflow.validation.sweep import run_members

with Job(snakemake) as job:
    arguments = job.arguments()
    runs = arguments.pop("runs")
    job.write(run_members(runs, Inputs(**arguments)))
