import sys
from pathlib import Path

from mohoflow.core.errors import MohoflowError
from mohoflow.fetch.download import download

try:
    download(snakemake.params.file, Path(snakemake.output[0]))
except MohoflowError as error:
    Path(snakemake.log[0]).write_text(f"Error: {error}\n", encoding="utf-8")
    sys.exit(f"Error: {error}")
