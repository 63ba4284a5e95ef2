"""What Snakemake needs around the graph: its jobs, the study's folder and the terminal."""

import sys

from mohoflow.core.errors import NEEDS_WSL

if sys.platform == "win32":  # which cannot fork a job or lock a folder as this package does
    sys.exit(f"Error: {NEEDS_WSL}")
