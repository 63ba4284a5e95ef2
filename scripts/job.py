"""The one script of all rules. Snakemake puts the job's settings above these lines."""

import sys

from mohoflow.running.job import run

sys.exit(run(snakemake.params.job, snakemake.log[0], snakemake.threads))
