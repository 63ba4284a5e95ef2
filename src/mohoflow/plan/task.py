"""A task: one stage with its settings and inputs, named by a hash of all that it depends on."""

from __future__ import annotations

import dataclasses
import hashlib
import json
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from pydantic import BaseModel

from mohoflow.fetch.locate import Located
from mohoflow.plan.call import Call
from mohoflow.plan.code import code_digest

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
        """The minutes to ask for, enough even with fewer threads than were asked for."""
        return 5 + math.ceil(3 * self.seconds / 60)


@dataclass(frozen=True, eq=False)
class Task:
    """`settings` and `inputs` are the keyword arguments of `function`, a `module:name`.

    An input is an earlier task, a mapping of names to earlier tasks, or a list of raw files. The
    function gives a dataset, or the content of each of its files by the ending of its name.
    `stage` is the rule that runs it.
    """

    stage: str
    function: str
    settings: Mapping[str, Any]
    inputs: Mapping[str, Input]
    cost: Cost = Cost()
    calls: tuple[str, ...] = ()  # functions that it reaches by name, not by import

    @cached_property
    def parameters(self) -> str:
        return json.dumps(self.settings, default=_plain, ensure_ascii=False)

    @property
    def modules(self) -> list[str]:
        return [name.partition(":")[0] for name in (self.function, *self.calls)]

    @property
    def code(self) -> str:
        return code_digest("mohoflow.plan.execute", *self.modules)

    @cached_property
    def key(self) -> str:
        inputs = self.mapped(lambda task: task.key, lambda file: file.sha256)
        text = json.dumps([self.function, self.code, self.parameters, inputs])
        return hashlib.sha256(text.encode()).hexdigest()[:16]

    @property
    def path(self) -> str:
        return self.beside(".nc")

    def beside(self, ending: str) -> str:
        """Give the path of an output of the task, such as a table."""
        return f"{CACHE}/{self.stage}/{self.key}{ending}"

    def mapped(
        self, of_task: Callable[[Task], Any], of_file: Callable[[Located], Any]
    ) -> dict[str, Any]:
        """Give the inputs in their own shape, with each task and each file replaced."""

        def replaced(value: Input) -> Any:
            if isinstance(value, Task):
                return of_task(value)
            if isinstance(value, list):
                return [of_file(file) for file in value]
            return {name: of_task(task) for name, task in value.items()}

        return {name: replaced(value) for name, value in self.inputs.items()}

    @property
    def sources(self) -> list[Task | Located]:
        found: list[Task | Located] = []
        self.mapped(found.append, found.append)
        return found

    @property
    def input_paths(self) -> list[str]:
        return [str(source.path) for source in self.sources]

    def call(self, stem: str | None = None) -> Call:
        """Describe the task for a job.

        `stem` starts each output's path. By default that is the task's place in the cache.
        """
        return Call(
            self.function,
            self.settings,
            self.mapped(lambda task: task.path, lambda file: (file.path, file.sha256)),
            stem or self.beside(""),
            self.parameters,
            self.code,
        )


Input = Task | Mapping[str, Task] | list[Located]


def _plain(value: Any) -> Any:
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json")
    return dataclasses.asdict(value)
