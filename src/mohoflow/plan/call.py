"""What a job needs to know of its task, without the tasks before it."""

import dataclasses
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Call:
    """An input is a result's path, a mapping of names to those, or raw files with their hashes."""

    function: str
    settings: Mapping[str, Any]
    inputs: Mapping[str, Any]
    stem: str  # starts each output's path
    code: str  # the digest of all that the function can reach
    user_files: Sequence[str] = ()  # the checksum of each that the result depends on


def as_json(value: object, indent: int | None = None) -> str:
    """Write settings as JSON, with each model and each dataclass as a mapping."""
    return json.dumps(value, default=_plain, ensure_ascii=False, indent=indent)


def _plain(value: Any) -> dict:
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    return value.model_dump(mode="json")
