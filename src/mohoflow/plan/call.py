"""What a job needs to know of its task, and the hashes of its inputs and its code."""

import hashlib
import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass
from functools import cache
from pathlib import Path
from typing import Any

from mohoflow.core.errors import InputError
from mohoflow.core.project import PACKAGE
from mohoflow.files.checksums import fingerprint

# Parsing every module would add half a second to each run.
_IMPORT = re.compile(r"^ *(?:from ([\w.]+) )?import (\([^)]*\)|.+)", re.MULTILINE)


@dataclass(frozen=True)
class Call:
    """An input is a result's path, a mapping of names to those, or raw files with their hashes."""

    function: str
    settings: Mapping[str, Any]
    inputs: Mapping[str, Any]
    stem: str  # starts each output's path
    code: str  # the digest of all that the function can reach
    user_files: Sequence[str] = ()  # the checksum of each that the result depends on
    is_trial: bool = False  # whether its outputs go beside the cache, so that any input will do

    def input_hashes(self, folder: Path = Path()) -> dict[str, list[str]]:
        """Hash each input, and refuse one that is no longer what the task's key stands for."""
        hashes = {}
        for name, value in self.inputs.items():
            if isinstance(value, list):
                hashes[name] = [_raw_hash(Path(path), planned) for path, planned in value]
            else:
                paths = value.values() if isinstance(value, dict) else [value]
                hashes[name] = [cached_hash(folder / path) for path in paths]
        return hashes


class ChangedInput(InputError):
    """A file is not the one for which a job was planned."""


def short_hash(text: str) -> str:
    """Hash text to the 16 digits of a key."""
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def hash_file_of(result: Path) -> Path:
    """Give the file that records what a cached result was when it was written."""
    return result.with_name(f"{result.name}.sha256")


def cached_hash(result: Path) -> str:
    """Hash a cached result, and refuse one that was edited."""
    found = fingerprint(result)
    record = hash_file_of(result)
    if record.is_file() and record.read_text() != found:
        raise ChangedInput(f"{result} was changed after it was made. Delete it and run again.")
    return found


def _raw_hash(path: Path, planned: str) -> str:
    if fingerprint(path) != planned:
        raise ChangedInput(f"{path} was changed after the study was planned. Start the run again.")
    return planned


def as_json(value: object, indent: int | None = None) -> str:
    """Write settings as JSON, with each model and each dataclass as a mapping."""
    return json.dumps(value, default=_plain, ensure_ascii=False, indent=indent)


def _plain(value: Any) -> dict:
    if is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in fields(value)}
    return value.model_dump(mode="json")


@cache
def job_digest(*modules: str) -> str:
    """Hash these modules, the one that calls them, and all of the library that they import.

    Snakemake does not watch imported code, so this is what reruns a stage when its code changes.
    """
    seen: set[Path] = set()
    pending = [path for module in ("mohoflow.plan.execute", *modules) if (path := _path_of(module))]
    while pending:
        if (path := pending.pop()) not in seen:
            seen.add(path)
            pending += _source(path)[1]
    hashes = sorted(_source(path)[0] for path in seen)
    return short_hash("".join(hashes))


def imported_names(code: str) -> Iterator[str]:
    """Yield every dotted name that this code imports, within functions too."""
    for module, listed in _IMPORT.findall(code):
        names = re.findall(r"[\w.]+", re.sub(r"#.*| as \w+", "", listed))
        yield from [module, *(f"{module}.{name}" for name in names)] if module else names


@cache
def _source(path: Path) -> tuple[str, list[Path]]:
    content = path.read_bytes()
    imported = [_path_of(name) for name in imported_names(content.decode())]
    return hashlib.sha256(content).hexdigest(), [module for module in imported if module]


@cache
def _path_of(name: str) -> Path | None:
    package, *parts = name.split(".")
    if package != "mohoflow" or not parts:
        return None
    path = PACKAGE.joinpath(*parts).with_suffix(".py")
    return path if path.is_file() else None
