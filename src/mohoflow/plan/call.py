"""What a job needs to know of its task, without the tasks before it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Call:
    """An input is a result's path, a mapping of names to those, or raw files with their hashes."""

    function: str
    settings: Mapping[str, Any]
    inputs: Mapping[str, Any]
    stem: str
    parameters: str
    code: str
