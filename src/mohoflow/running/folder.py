"""A study's folder holds the results of its present config, and whatever its user put there.

Each result has a record in `.made/`: the key of the task that made it, and the file's hash. The
job that writes a result also protects what stood in its place, and writes the record.
"""

import contextlib
import fcntl
import os
import time
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from mohoflow.core.errors import InputError
from mohoflow.files.atomic import sha256, write_text

_STAMPS = Path(".snakemake/mohoflow")
_FORMAT_1_FIGURES = (
    "answer relief moho differences residuals uncertainty held_out non_isostatic sections kernel "
    "correlation isostatic_correlation alpha ranking sweep stripping_*"
)


@dataclass(frozen=True)
class StudyFolder:
    """`keys` gives, for each result's path within the folder, the key that should have made it."""

    path: Path
    keys: dict[str, str]

    def check_writable(self) -> None:
        """Refuse a folder that results cannot be written to."""
        for path in (self.path, self.path.parent / "cache"):
            place = next(folder for folder in (path, *path.parents) if folder.exists())
            # Root may write anywhere, but a folder without write bits is meant to be left alone.
            writable = os.access(place, os.W_OK | os.X_OK) and place.stat().st_mode & 0o222
            if not (place.is_dir() and writable):
                raise InputError(
                    f"{place.absolute()}: is read-only or no folder, so results cannot be written. "
                    "Make it writable, or run in another folder with --directory."
                )

    def claim(self) -> bool:
        """Lock the study until this process ends, and tell whether no other run had it."""
        return _take_lock(_STAMPS / f"{self.path.name}.lock", fcntl.LOCK_EX)

    def others_running(self) -> list[str]:
        """Name the other studies that are running in the same working folder."""
        others = (lock for lock in _STAMPS.glob("*.lock") if lock.stem != self.path.name)
        return [lock.stem for lock in others if not _take_lock(lock, fcntl.LOCK_SH)]

    def is_current(self, name: str) -> bool:
        """Tell whether a result is there, and of the present config."""
        return (self.path / name).is_file() and self._record(name)[0] == self.keys[name]

    def stamp(self, name: str, leave: bool = False) -> str:
        """Date an input for a result's rule, so that Snakemake remakes that if it is not current.

        Snakemake's own triggers would miss a change of config once `.snakemake/` is deleted.
        A run that has not got the study's lock must `leave` the stamp as it is.
        """
        stamp = _STAMPS / self.path.name / f"{name}.stamp"
        if leave and stamp.exists():
            return str(stamp)
        result = self.path / name
        stamp.parent.mkdir(parents=True, exist_ok=True)
        if not (current := self.is_current(name)) or not stamp.exists():
            stamp.write_text(str(time.time_ns()))
        later = max(time.time(), result.stat().st_mtime + 1) if result.exists() else 0
        os.utime(stamp, (0, 0) if current else (later, later))
        return str(stamp)

    def record(self) -> None:
        """Note each result as made by its key."""
        for name, key in self.keys.items():
            write_text(self._record_path(name), f"{key} {sha256(self.path / name)}\n")

    def adopt(self) -> None:
        """Give records to the results of format 1, which are known by their logs."""
        logs = self.path / "logs"
        if (self.path / ".made").exists() or not logs.is_dir():
            return
        names = [str(log.relative_to(logs).with_suffix("")) for log in logs.rglob("*.*.log")]
        names.append("report.html")
        for figure in _FORMAT_1_FIGURES.split():
            names += [f"figures/{path.name}" for path in self.path.glob(f"figures/{figure}.png")]
        for name in names:
            if (self.path / name).is_file():
                write_text(self._record_path(name), f"unknown {sha256(self.path / name)}\n")

    def make_room(self) -> list[Path]:
        """Move aside each file that is not as it was written, and would now be overwritten."""
        present = (name for name in self.keys if (self.path / name).is_file())
        return [self._moved_aside(name) for name in present if not self._is_ours(name)]

    def tidy(self) -> Iterator[Path]:
        """Move aside each result of another config."""
        for record in list((self.path / ".made").rglob("*.made")):
            name = record.relative_to(self.path / ".made").with_suffix("").as_posix()
            if self._record(name)[0] != self.keys.get(name):
                if name.startswith("."):  # a part of the report, and no result in itself
                    (self.path / name).unlink(missing_ok=True)
                elif self._is_ours(name):
                    yield self._moved_aside(name)
                record.unlink()

    def _record_path(self, name: str) -> Path:
        return self.path / ".made" / f"{name}.made"  # so that no search for results finds it

    def _record(self, name: str) -> list[str]:
        record = self._record_path(name)
        return [*(record.read_text().split() if record.is_file() else []), "", ""]

    def _is_ours(self, name: str) -> bool:
        return (self.path / name).is_file() and sha256(self.path / name) == self._record(name)[1]

    def _moved_aside(self, name: str) -> Path:
        target = first = self.path / "previous" / name
        numbers = count(2)
        while target.exists():
            target = first.with_stem(f"{first.stem}.{next(numbers)}")
        target.parent.mkdir(parents=True, exist_ok=True)
        return (self.path / name).rename(target)


def _take_lock(lock: Path, kind: int) -> bool:
    with contextlib.suppress(OSError):  # some clusters' file systems have no locks
        lock.parent.mkdir(parents=True, exist_ok=True)
        try:
            fcntl.flock(os.open(lock, os.O_CREAT | os.O_RDWR), kind | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
    return True
