"""What every script shares: its inputs by name, its log, and provenance on what it writes."""

import gc
import json
import sys
import traceback
from pathlib import Path
from types import TracebackType
from typing import Any, Self

# Start-up is most of a small job. Half of it would go to dask, which xarray loads if it is
# installed, and to the collector's passes over the modules being imported.
sys.modules["dask"] = None
gc.set_threshold(50_000)

import xarray as xr

from mohoflow.core.atomic import sha256
from mohoflow.core.errors import MohoflowError
from mohoflow.core.netcdf import read_result, write_result
from mohoflow.core.notes import notes_of


class Job:
    """Within `with`, an error with a known cause ends the job with its message alone."""

    def __init__(self, snakemake: Any) -> None:
        self.output = snakemake.output
        self._input, self._call = snakemake.input, snakemake.params.call
        self._log = Path(snakemake.log[0])

    def __enter__(self) -> Self:
        self._log.write_text(f"settings: {self._call.parameters}\n", encoding="utf-8")
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        gc.freeze()  # spares the collector's last passes
        if isinstance(error, MohoflowError):
            self._say(f"Error: {error}")
            sys.exit(1)
        if error is not None:
            self._say("".join(traceback.format_exception(error)))
            sys.exit(1)

    def arguments(self) -> dict[str, Any]:
        """The settings, and the inputs: raw files as paths, and results as datasets."""
        arguments = dict(self._call.settings) | {name: {} for name in self._call.names}
        for name, paths in self._input.items():
            if name in self._call.raw_hashes:
                arguments[name] = [Path(path) for path in paths]
            elif name in self._call.names:
                arguments[name] = dict(
                    zip(self._call.names[name], map(read_result, paths), strict=True)
                )
            elif name not in ("figures", "template"):
                arguments[name] = read_result(paths[0])
        return arguments

    def write(self, dataset: xr.Dataset, path: str | None = None) -> None:
        raw = self._call.raw_hashes
        hashes = {
            name: raw.get(name) or list(map(sha256, paths)) for name, paths in self._input.items()
        }
        provenance = {
            "parameters": self._call.parameters,
            "input_sha256": json.dumps(hashes),
            "code_digest": self._call.code,
        }
        write_result(dataset.assign_attrs(provenance), path or self.output[0])
        for note in notes_of(dataset) if path is None else []:
            self._say(f"Warning: {note}")

    def _say(self, message: str) -> None:
        print(message, file=sys.stderr)
        with self._log.open("a", encoding="utf-8") as log:
            print(message, file=log)
