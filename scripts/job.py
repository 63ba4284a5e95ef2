"""The one script of all rules: `job.py LOG THREADS`. The log's name says which job it is."""

import sys

from mohoflow.running.job import run

sys.exit(run(sys.argv[1], int(sys.argv[2])))
