from job import Job

from mohoflow.core.atomic import write_text
from mohoflow.validation.cross_validation import rank
from mohoflow.validation.scores import as_csv, as_table

with Job(snakemake) as job:
    ranking = rank(**job.arguments())
    write_text(job.output.table, as_csv(as_table(ranking)))
    job.write(ranking)
