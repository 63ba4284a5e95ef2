"""A study's folder holds the results of its present config, and whatever its user put there.

Each result has a record in `.made/`: the key of the task that made it, and the file's hash.
"""

import os
import time
from collections.abc import Iterator, Mapping
from itertools import count
from pathlib import Path

from mohoflow.core.errors import InputError
from mohoflow.files.atomic import sha256, write_text
from mohoflow.files.hdf5 import is_cut_off

_FORMAT_1_FIGURES = (
    "answer relief moho differences residuals uncertainty held_out non_isostatic sections kernel "
    "correlation isostatic_correlation alpha ranking sweep stripping_*"
)


class StudyFolder:
    """`keys` gives, for each result's path within the folder, the key that should have made it."""

    def __init__(self, path: str, keys: Mapping[str, str]) -> None:
        self.path, self._keys = Path(path), keys
        self._records = self.path / ".made"

    def check_writable(self) -> None:
        for path in (self.path, self.path.parent / "cache"):
            place = next(own for own in (path, *path.parents) if own.exists())
            # Root may write anywhere, but a folder without write bits is meant to be left alone.
            writable = os.access(place, os.W_OK | os.X_OK) and place.stat().st_mode & 0o222
            if not (place.is_dir() and writable):
                raise InputError(
                    f"{place.absolute()}: is read-only or no folder, so results cannot be written. "
                    "Make it writable, or run in another folder with --directory."
                )

    def is_current(self, name: str) -> bool:
        return (self.path / name).is_file() and self._record(name)[0] == self._keys[name]

    def stamp(self, name: str) -> str:
        """An input for the rule that makes a result. `set_stamps` dates it."""
        return f".snakemake/mohoflow/{self.path.name}/{name}.stamp"

    def set_stamps(self) -> None:
        """Make a stamp new if its result is of another config, so that Snakemake remakes that."""
        for name in self._keys:
            stamp, current = Path(self.stamp(name)), self.is_current(name)
            stamp.parent.mkdir(parents=True, exist_ok=True)
            if not (current and stamp.exists()):
                stamp.write_text(str(time.time_ns()))
            result = self.path / name
            later = max(time.time(), result.stat().st_mtime + 1) if result.exists() else 0
            os.utime(stamp, (0, 0) if current else (later, later))

    def record(self, name: str) -> None:
        write_text(self._record_path(name), f"{self._keys[name]} {sha256(self.path / name)}\n")

    def adopt(self) -> None:
        """Give records to the results of format 1, which are known by their logs."""
        logs = self.path / "logs"
        if self._records.exists() or not logs.is_dir():
            return
        names = [str(log.relative_to(logs).with_suffix("")) for log in logs.rglob("*.*.log")]
        names.append("report.html")
        for figure in _FORMAT_1_FIGURES.split():
            names += [f"figures/{path.name}" for path in self.path.glob(f"figures/{figure}.png")]
        for name in names:
            if (self.path / name).is_file():
                write_text(self._record_path(name), f"unknown {sha256(self.path / name)}\n")

    def make_room(self) -> Iterator[Path]:
        """Move aside any file that is not as it was written, and would now be overwritten."""
        for name in self._keys:
            path = self.path / name
            if path.is_file() and not self.is_current(name) and not self._is_ours(name):
                yield self._moved_aside(name)

    def tidy(self) -> Iterator[Path]:
        """Move aside each result of another config."""
        for record in list(self._records.rglob("*.made")):
            name = record.relative_to(self._records).with_suffix("").as_posix()
            if self._record(name)[0] != self._keys.get(name):
                if name.startswith("."):  # a part of the report, and no result in itself
                    (self.path / name).unlink(missing_ok=True)
                elif self._is_ours(name):
                    yield self._moved_aside(name)
                record.unlink()

    def cut_off(self) -> Iterator[Path]:
        for name in self._keys:
            if name.endswith(".nc") and self.is_current(name) and is_cut_off(self.path / name):
                yield self.path / name

    def _record_path(self, name: str) -> Path:
        return self._records / f"{name}.made"  # so that no search for results finds it

    def _record(self, name: str) -> list[str]:
        record = self._record_path(name)
        return [*(record.read_text().split() if record.is_file() else []), "", ""]

    def _is_ours(self, name: str) -> bool:
        return (self.path / name).is_file() and sha256(self.path / name) == self._record(name)[1]

    def _moved_aside(self, name: str) -> Path:
        first = self.path / "previous" / name
        others = (first.with_stem(f"{first.stem}.{number}") for number in count(2))
        target = first if not first.exists() else next(p for p in others if not p.exists())
        target.parent.mkdir(parents=True, exist_ok=True)
        return (self.path / name).rename(target)
