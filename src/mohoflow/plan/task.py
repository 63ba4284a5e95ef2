"""A task: one stage with its settings and inputs, named by a hash of all that it depends on."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from mohoflow.core.cost import Cost
from mohoflow.earth.grid import Grid
from mohoflow.fetch.locate import Located
from mohoflow.files.checksums import checksum_line, merged_lines
from mohoflow.plan.call import Call, as_json, job_digest, short_hash

CACHE = "results/cache"


@dataclass(frozen=True, eq=False)
class Task:
    """`settings` and `inputs` are the keyword arguments of `function`, a `module:name`.

    An input is an earlier task, a mapping of names to earlier tasks, or a list of raw files, and
    one that is None is left out. The function gives a dataset, or the content of each of its files
    by the ending of its name. `stage` is the rule that runs it, and `label` says what its files
    hold.
    """

    stage: str
    label: str
    function: str
    settings: Mapping[str, Any]
    inputs: Mapping[str, Input | None]
    cost: Cost = Cost()  # noqa: RUF009
    calls: Sequence[str] = ()  # functions that it reaches by name, not by import

    @cached_property
    def parameters(self) -> str:
        return as_json(self.settings)

    @property
    def modules(self) -> list[str]:
        return [name.partition(":")[0] for name in (self.function, *self.calls)]

    @property
    def code(self) -> str:
        return job_digest(*self.modules)

    @cached_property
    def key(self) -> str:
        inputs = self.mapped(lambda task: task.key, lambda file: file.sha256)
        return short_hash(
            json.dumps([self.label, self.function, self.code, self.parameters, inputs])
        )

    @property
    def path(self) -> str:
        return self.beside(".nc")

    def beside(self, ending: str) -> str:
        """Give the path of an output of the task, such as a table."""
        label = re.sub(r"[^A-Za-z0-9_-]", "_", self.label)[:64]
        return f"{CACHE}/{self.stage}/{label}-{self.key}{ending}"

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

        return {name: replaced(value) for name, value in self.inputs.items() if value is not None}

    @cached_property
    def sources(self) -> list[Task | Located]:
        found: list[Task | Located] = []
        self.mapped(found.append, found.append)
        return found

    @cached_property
    def user_files(self) -> tuple[str, ...]:
        """The SHA-256 and the name of each of the user's own files that its result depends on."""
        masks = (value.mask for value in self.settings.values() if isinstance(value, Grid))
        groups = [mask.files for mask in masks if mask]
        for source in self.sources:
            if isinstance(source, Task):
                groups.append(source.user_files)
            elif source.is_users:
                groups.append((checksum_line(source.path, source.sha256),))
        return merged_lines(groups)

    def paths_of(self, name: str) -> list[str]:
        """List the files of one input, or none if the task lacks it."""
        value = self.inputs.get(name) or []
        if isinstance(value, Task):
            return [value.path]
        return [str(item.path) for item in (value if isinstance(value, list) else value.values())]

    def call(self, stem: str | None = None) -> Call:
        """Describe the task for a job.

        `stem` starts each output's path. By default that is the task's place in the cache.
        """
        inputs = self.mapped(lambda task: task.path, lambda file: (str(file.path), file.sha256))
        stem = stem or self.beside("")
        return Call(self.function, self.settings, inputs, stem, self.code, self.user_files)


Input = Task | Mapping[str, Task] | list[Located]


def numbered(tasks: Iterable[Task]) -> dict[str, Task]:
    """Make one input of tasks that have no names."""
    return {str(number): task for number, task in enumerate(tasks)}


def with_earlier(tasks: Iterable[Task]) -> dict[str, Task]:
    """Give these tasks and all that they depend on by their keys, each after its inputs."""
    found: dict[str, Task] = {}

    def visit(task: Task | Located) -> None:
        if isinstance(task, Task) and task.key not in found:
            for source in task.sources:
                visit(source)
            found[task.key] = task

    for task in tasks:
        visit(task)
    return found
