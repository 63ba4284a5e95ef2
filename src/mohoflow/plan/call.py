"""What a job needs to know of its task, without the tasks before it."""

import dataclasses
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mohoflow.core.errors import InputError
from mohoflow.files.atomic import sha256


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


def hash_file_of(result: Path) -> Path:
    """Give the file that records what a cached result was when it was written."""
    return result.with_name(f"{result.name}.sha256")


def cached_hash(result: Path) -> str:
    """Hash a cached result, and refuse one that was edited."""
    found = sha256(result)
    record = hash_file_of(result)
    if record.is_file() and record.read_text() != found:
        raise ChangedInput(f"{result} was changed after it was made. Delete it and run again.")
    return found


def _raw_hash(path: Path, planned: str) -> str:
    from mohoflow.fetch.locate import fingerprint  # a job that only copies should not wait for it

    if fingerprint(path) != planned:
        raise ChangedInput(f"{path} was changed after the study was planned. Start the run again.")
    return planned


def as_json(value: object, indent: int | None = None) -> str:
    """Write settings as JSON, with each model and each dataclass as a mapping."""
    return json.dumps(value, default=_plain, ensure_ascii=False, indent=indent)


def _plain(value: Any) -> dict:
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    return value.model_dump(mode="json")
