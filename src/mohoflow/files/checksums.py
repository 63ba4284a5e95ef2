"""The record of a user's own files, in the form that `sha256sum --check` reads."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # planning a run should not wait for xarray
    import xarray as xr

ATTRIBUTE = "user_files_sha256"


def checksum_line(path: Path, sha256: str) -> str:
    """Give a file's line. An absolute path is cut to its name, since results are passed on."""
    name = path.name if path.is_absolute() else path.as_posix()
    return f"{sha256}  {' '.join(name.splitlines())}"


def merged_lines(groups: Iterable[Iterable[str]]) -> tuple[str, ...]:
    """Give each of these lines once, in the order of their files' names."""
    lines = {line for group in groups for line in group}
    return tuple(sorted(lines, key=lambda line: line.split("  ", 1)[::-1]))


def with_checksums(result: "xr.Dataset", lines: Sequence[str]) -> "xr.Dataset":
    """Record in a result the user's files that it depends on, if there are any."""
    return result.assign_attrs({ATTRIBUTE: "\n".join(lines)}) if lines else result
