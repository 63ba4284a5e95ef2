"""A task: one stage with its settings and inputs, named by a hash of all that it depends on."""

from __future__ import annotations

import dataclasses
import hashlib
import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from mohoflow.core.project import PACKAGE, PROJECT
from mohoflow.fetch.locate import Located

CACHE = "results/cache"


@dataclass(frozen=True)
class Cost:
    """What a task asks of the machine. The figures hold a margin over measured runs."""

    megabytes: float = 0.0
    seconds: float = 0.0  # on one core
    parallel: bool = False

    @property
    def threads(self) -> int:
        return min(16, math.ceil(self.seconds / 8) or 1) if self.parallel else 1

    @property
    def mem_mb(self) -> int:
        return 100 * math.ceil((500 + self.megabytes) / 100)

    @property
    def runtime(self) -> int:
        """Minutes, enough even if the scheduler grants fewer threads than were asked for."""
        return 5 + math.ceil(3 * self.seconds / 60)


@dataclass(frozen=True, eq=False)
class Task:
    """`settings` and `inputs` are the keyword arguments of the stage's library function.

    An input is an earlier task, a mapping of names to earlier tasks, or a list of raw files.
    """

    stage: str
    settings: Mapping[str, Any]
    inputs: Mapping[str, Task | Mapping[str, Task] | list[Located]]
    cost: Cost = Cost()

    @cached_property
    def parameters(self) -> str:
        return json.dumps(self.settings, default=_plain, ensure_ascii=False)

    @cached_property
    def key(self) -> str:
        inputs = {name: _each(value, "key", "sha256") for name, value in self.inputs.items()}
        text = json.dumps([code_digest(self.stage), self.parameters, inputs, self._names])
        return hashlib.sha256(text.encode()).hexdigest()[:16]

    @property
    def path(self) -> str:
        return f"{CACHE}/{self.stage}/{self.key}.nc"

    def beside(self, ending: str) -> str:
        """A second output of the task, such as a table."""
        return self.path.removesuffix(".nc") + ending

    @property
    def input_paths(self) -> dict[str, list[str]]:
        return {name: _each(value, "path", "path") for name, value in self.inputs.items()}

    @property
    def call(self) -> Call:
        raw = {n: _each(v, "", "sha256") for n, v in self.inputs.items() if isinstance(v, list)}
        return Call(
            self.key, self.settings, self.parameters, code_digest(self.stage), raw, self._names
        )

    @property
    def _names(self) -> dict[str, list[str]]:
        return {
            name: list(value) for name, value in self.inputs.items() if isinstance(value, Mapping)
        }


@dataclass(frozen=True, repr=False)
class Call:
    """What a job needs to know of its task, without the tasks before it."""

    key: str
    settings: Mapping[str, Any]
    parameters: str
    code: str
    raw_hashes: dict[str, list[str]]
    names: dict[str, list[str]]

    def __repr__(self) -> str:
        return self.parameters


def _each(
    value: Task | Mapping[str, Task] | list[Located], of_task: str, of_file: str
) -> list[str]:
    if isinstance(value, list):
        return [str(getattr(file, of_file)) for file in value]
    return [
        getattr(task, of_task)
        for task in (value.values() if isinstance(value, Mapping) else [value])
    ]


def _plain(value: Any) -> Any:
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json")
    return dataclasses.asdict(value)


@cache
def code_digest(stage: str) -> str:
    """A hash of the stage's script and of every library module that it can reach.

    Snakemake does not watch imported code, so this is what reruns a stage when its code changes.
    """
    script = PROJECT / "scripts" / f"{stage}.py"
    seen, pending = set(), [script, script.with_name("job.py")]
    while pending:
        if (path := pending.pop()) not in seen:
            seen.add(path)
            pending += _source(path)[1]
    return hashlib.sha256("".join(sorted(_source(path)[0] for path in seen)).encode()).hexdigest()[
        :16
    ]


@cache
def _source(path: Path) -> tuple[str, list[Path]]:
    """A file's hash, and the modules that it imports or names."""
    text = path.read_text(encoding="utf-8")
    names = re.findall(r"\bmohoflow\.([\w.]+)", text)
    for package, members in re.findall(r"from mohoflow\.(\w+) import ([\w, ]+)", text):
        names += [f"{package}.{member.strip()}" for member in members.split(",")]
    modules = [PACKAGE / f"{name.replace('.', '/')}.py" for name in names]
    if path.parent.name != "scripts":
        modules += [PACKAGE / "__init__.py"] * ("import __version__" in text)
    reached = [module for module in modules if module.is_file()]
    return hashlib.sha256(text.encode()).hexdigest(), [] if path.name == "__init__.py" else reached
