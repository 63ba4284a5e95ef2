from job import Job

from mohoflow.inversion.problem import Inputs
from mohoflow.inversion.solve import solve

with Job(snakemake) as job:
    arguments = job.arguments()
    settings, parameters = arguments.pop("settings"), arguments.pop("parameters")
    job.write(solve(settings, Inputs(**arguments), parameters))
