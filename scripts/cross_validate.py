from job import Job

from mohoflow.inversion.problem import Inputs
from mohoflow.validation.cross_validation import cross_validate

with Job(snakemake) as job:
    arguments = job.arguments()
    settings, stations = arguments.pop("settings"), arguments.pop("stations")
    job.write(cross_validate(settings, Inputs(**arguments), stations))
