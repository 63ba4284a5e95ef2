"""The catalogue in resources/catalogue.yaml, and which files a name in it or a path stands for."""

import os
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import yaml
from pydantic import TypeAdapter

from mohoflow.core.errors import InputError
from mohoflow.core.project import PROJECT
from mohoflow.core.spelling import nearest_spelling
from mohoflow.files.checksums import fingerprint

DOWNLOADS = Path("resources/downloads")
_ENDINGS_BESIDE = (
    ".shx",
    ".dbf",
    ".prj",
    ".cpg",
    ".tfw",
    ".tifw",
    ".tiffw",
    ".wld",
    ".tab",
    ".aux",
    ".aux.xml",
    ".msk",
    ".h77",
    ".h77t",
)


@dataclass(frozen=True)
class DataFile:
    name: str
    sha256: str
    urls: tuple[str, ...] = ()
    archive_sha256: str | None = None
    max_degree: int = 0


@dataclass(frozen=True)
class DataSet:
    kind: str
    title: str
    citation: str
    files: tuple[DataFile, ...] = ()
    bundled: str | None = None
    stand_in: DataFile | None = None
    max_degree: int = 0
    options: dict[str, Any] = field(default_factory=dict)


@cache
def catalogue() -> dict[str, DataSet]:
    """Give the data sets by their names."""
    text = (PROJECT / "resources" / "catalogue.yaml").read_text(encoding="utf-8")
    entries = yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    return TypeAdapter(dict[str, DataSet], config={"extra": "forbid"}).validate_python(entries)


def is_bundled(source: str) -> bool:
    """Tell whether a name is that of a data set which comes with mohoflow."""
    return source in catalogue() and bool(catalogue()[source].bundled)


@dataclass(frozen=True)
class Located:
    path: Path
    sha256: str
    download: DataFile | None = None  # set when the file's place is the downloads folder
    is_users: bool = False


def locate(source: str, *, max_degree: int = 0) -> list[Located]:
    """Find the files of a catalogue name or a path. Nothing is downloaded.

    A gravity model's stand-in is taken only if it is at hand and reaches `max_degree`.
    """
    entry = catalogue().get(source)
    if entry is None:
        return [Located(path, fingerprint(path), is_users=True) for path in _user_files(source)]
    if entry.bundled:
        return [shipped(f"resources/starter/{entry.bundled}")]
    found = [_search(file, source) for file in entry.files]
    short = entry.stand_in
    if short and short.max_degree >= max_degree and not found[0].path.exists():
        copy = _search(short, source)
        if copy.path.exists():
            return [Located(copy.path, copy.sha256)]
    return found


def shipped(name: str | Path) -> Located:
    """Find one of the project's own files."""
    return Located(PROJECT / name, fingerprint(PROJECT / name))


def search_folders() -> list[Path]:
    """List the folders that `MOHOFLOW_DATA` names."""
    folders = os.environ.get("MOHOFLOW_DATA", "").split(os.pathsep)
    return [Path(folder).expanduser() for folder in folders if folder]


def files_near(name: str, source: str) -> list[Located]:
    """Find an optional file beside a data set, in the working folder, or in `MOHOFLOW_DATA`."""
    folders = [locate(source)[0].path.parent, Path(), *search_folders()]
    paths = (folder / name for folder in folders)
    return [Located(path, fingerprint(path)) for path in paths if path.is_file()]


def _search(file: DataFile, source: str) -> Located:
    """Look in each folder of `MOHOFLOW_DATA`, and in one there with the data set's name."""
    for path in (top / inner / file.name for top in search_folders() for inner in ("", source)):
        if path.is_file() and fingerprint(path) == file.sha256:
            return Located(path, file.sha256)
    path = DOWNLOADS / file.name
    if path.is_file() and fingerprint(path) != file.sha256:
        raise InputError(
            f"{path} is damaged or is another file: its SHA-256 is not {file.sha256}. "
            "Delete it and run again."
        )
    return Located(path, file.sha256, file)


def _user_files(source: str) -> list[Path]:
    path = Path(source).expanduser()
    if path.is_dir():  # CRUST1.0, as its archive unpacks
        path = next(iter(sorted(path.glob("crust1.bnds*"))), path)
    if not path.is_file():
        close = nearest_spelling(source, catalogue())
        hint = f" Did you mean {close}?" if close else " `mohoflow data` lists the catalogue."
        raise InputError(f"{source!r} is neither a file nor a data set in the catalogue.{hint}")
    if ".bnds" not in path.name:
        return [path, *files_beside(path)]
    densities = path.with_name(path.name.replace(".bnds", ".rho"))
    if not densities.is_file():
        raise InputError(f"{path}: its densities, {densities.name}, must lie beside it")
    return [path, densities]


def files_beside(path: Path) -> list[Path]:
    """Find the files that GDAL or a reader takes a position, a scale or a header from."""
    endings = [ending for lower in _ENDINGS_BESIDE for ending in (lower, lower.upper())]
    names = (Path(f"{stem}{ending}") for stem in (path.with_suffix(""), path) for ending in endings)
    return list(dict.fromkeys(name for name in names if name != path and name.is_file()))
