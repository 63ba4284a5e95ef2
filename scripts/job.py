"""The one script of all rules: `job.py LOG`. The log's name says which job it is."""

import sys

from mohoflow.running.job import run

sys.exit(run(sys.argv[1]))
