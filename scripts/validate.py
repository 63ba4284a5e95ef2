from job import Job

from mohoflow.core.atomic import write_text
from mohoflow.validation.scores import as_csv, as_table, validate

with Job(snakemake) as job:
    scores = validate(**job.arguments())
    write_text(job.output.table, as_csv(as_table(scores)))
    job.write(scores)
