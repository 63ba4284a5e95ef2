"""Hashes of files, and the record of a user's own in the form that `sha256sum --check` reads."""

import contextlib
import json
from collections.abc import Iterable, Sequence
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from mohoflow.core.errors import InputError, MohoflowError
from mohoflow.files.atomic import sha256, write_text

if TYPE_CHECKING:  # planning a run should not wait for xarray
    import xarray as xr

ATTRIBUTE = "user_files_sha256"
_KNOWN_HASHES = Path(".snakemake/mohoflow-hashes.json")
_SMALL = 100_000  # bytes
_LARGE = 5_000_000


def fingerprint(path: Path) -> str:
    """Hash a file by SHA-256. The hashes of large files are remembered, since many jobs ask."""
    try:
        status = path.stat()
        stamp = [status.st_size, status.st_mtime_ns, status.st_ctime_ns]
        if status.st_size < _SMALL:  # it could be rewritten within one tick of the clock
            return sha256(path)
        if status.st_size < _LARGE or not _KNOWN_HASHES.parent.is_dir():
            return _hash_once(path.resolve(), *stamp)
        known: dict[str, list] = {}
        with contextlib.suppress(OSError, ValueError):
            known = json.loads(_KNOWN_HASHES.read_text(encoding="utf-8"))
        name = str(path.resolve())
        if known.get(name, [])[1:] != stamp:
            known[name] = [sha256(path), *stamp]
            with contextlib.suppress(MohoflowError):
                write_text(_KNOWN_HASHES, json.dumps(known))
        return known[name][0]
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from error


@lru_cache(maxsize=256)
def _hash_once(path: Path, *stamp: int) -> str:
    return sha256(path)


def checksum_line(path: Path, digest: str) -> str:
    """Give a file's line. An absolute path is cut to its name, since results are passed on."""
    name = path.name if path.is_absolute() else path.as_posix()
    return f"{digest}  {' '.join(name.splitlines())}"


def merged_lines(groups: Iterable[Iterable[str]]) -> tuple[str, ...]:
    """Give each of these lines once, in the order of their files' names."""
    lines = {line for group in groups for line in group}
    return tuple(sorted(lines, key=lambda line: line.split("  ", 1)[::-1]))


def with_checksums(result: "xr.Dataset", lines: Sequence[str]) -> "xr.Dataset":
    """Record in a result the user's files that it depends on, if there are any."""
    return result.assign_attrs({ATTRIBUTE: "\n".join(lines)}) if lines else result
