"""Everything that a run of one study makes, and the tasks that make it."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from mohoflow.config.load import sweep_members
from mohoflow.config.solutions import Airy, Joint, Regularised, Vmm, Wiener
from mohoflow.config.study import Study
from mohoflow.core.errors import InputError
from mohoflow.fetch.catalogue import DataFile
from mohoflow.plan import costs
from mohoflow.plan.stages import Stages
from mohoflow.plan.task import CACHE, Cost, Task

_BATCH_SECONDS = 60.0
_LARGEST_BATCH = 50


class Plan:
    def __init__(self, study: Study) -> None:
        if f"results/{study.name.lower()}" in (CACHE, "results/bench.csv"):
            raise InputError(f"name: {study.name} is taken by the workflow itself; choose another")
        self.study, self.stages = study, Stages(study)
        self.folder = f"results/{study.name}"
        self.fields = {name: self.stages.fields(name) for name in study.observables}
        self.tasks: dict[str, Task] = {}
        self.downloads: dict[str, DataFile] = {}
        for task in (self.report, *self.plots.values()):
            self._register(task)

    @cached_property
    def published(self) -> dict[str, str]:
        """For each result's path within the study's folder, the cached file that it copies."""
        stages = self.stages
        files = {f"moho/{name}.nc": task.path for name, task in stages.solutions.items()}
        files |= {
            f"fields/{name}.nc": task.beside(".study.nc") for name, task in self.fields.items()
        }
        files["validation.csv"] = stages.validation.beside(".csv")
        if stages.ranking:
            files["cross_validation.csv"] = stages.ranking.beside(".csv")
            files["cross_validation.nc"] = stages.ranking.path
        if self.sweep:
            files |= {"sweep.nc": self.sweep.path, "sweep.csv": self.sweep.beside(".csv")}
        return files

    @cached_property
    def sweep(self) -> Task | None:
        """Members that share their inputs are solved in batches, to spare a start-up each."""
        if not (sweep := self.study.sweep):
            return None
        groups: dict[str, list[tuple[Stages, dict[str, Any], tuple]]] = {}
        for number, member in enumerate(sweep_members(self.study)):
            stages = Stages(member)
            for name in sweep.solutions or member.solutions:
                solution = member.solutions[name]
                inputs = stages.inputs_of(solution, set(member.references))
                run = number, name, solution, sorted(member.references_behind(solution))
                shared = Task("sweep_members", stages.setting_of(), inputs).key
                groups.setdefault(shared, []).append((stages, inputs, run))
        batches: dict[str, Task] = {}
        for group in groups.values():
            stages, inputs, _ = group[0]
            each = [costs.inversion(stages.study, run[2]) for *_, run in group]
            slowest = max(cost.seconds for cost in each)
            size = max(1, min(_LARGEST_BATCH, int(_BATCH_SECONDS / slowest)))
            maps = 3e-5 * size * stages.study.grid.size
            for first in range(0, len(group), size):
                runs = [run for *_, run in group[first : first + size]]
                cost = Cost(max(c.megabytes for c in each) + maps, slowest * len(runs), size == 1)
                batches[str(len(batches))] = Task(
                    "sweep_members", stages.setting_of(runs=runs), inputs, cost
                )
        cost = Cost(4e-5 * self.study.grid.size * sum(map(len, groups.values())), 10)
        return Task("sweep_collect", {"sweep": sweep}, {"batches": batches}, cost)

    @cached_property
    def plots(self) -> dict[str, Task]:
        """The figures in groups, so that each job redraws only what its inputs change."""
        study, stages = self.study, self.stages
        solutions = study.solutions.values()
        known = {"relief": stages.relief, "crust": stages.crust, "references": stages.references}
        solved = {**known, "solutions": stages.solutions, "fields": self.fields}
        corrected = any(isinstance(s, Vmm) and s.non_isostatic for s in solutions)
        predicting = any(not isinstance(s, Airy | Joint) for s in solutions)
        wanted = {
            "alpha": any(
                isinstance(s, Regularised) and not isinstance(s.alpha, float) for s in solutions
            ),
            "non_isostatic": corrected,
            "isostatic_correlation": corrected,
            "uncertainty": any(isinstance(s, Joint | Wiener) for s in solutions),
            "sections": bool(study.sections),
        }
        groups: dict[str, tuple[list[str], dict[str, Any]]] = {
            "fields": (
                ["relief", "kernel", "correlation", *(f"stripping_{name}" for name in self.fields)],
                {**known, "fields": self.fields},
            ),
            "maps": (["answer", "moho", *["residuals"] * predicting], solved),
            "checks": (["differences", *(name for name, shown in wanted.items() if shown)], solved),
        }
        if stages.ranking:
            groups["ranking"] = ["ranking", "held_out"], {**known, "ranking": stages.ranking}
        if self.sweep:
            groups["sweep"] = ["sweep"], {**known, "sweep": self.sweep}
        settings = stages.setting_of(sections=study.sections)
        return {
            group: Task("plot", {"names": names, **settings}, inputs, costs.figures(study))
            for group, (names, inputs) in groups.items()
        }

    def figures(self, group: str) -> list[str]:
        return [f"{self.folder}/figures/{name}.png" for name in self.plots[group].settings["names"]]

    @cached_property
    def report(self) -> Task:
        stages = self.stages
        inputs: dict[str, Any] = {
            "relief": stages.relief,
            "crust": stages.crust,
            "references": stages.references,
            "fields": self.fields,
            "solutions": stages.solutions,
            "validation": stages.validation,
        }
        inputs |= {"ranking": stages.ranking} if stages.ranking else {}
        inputs |= {"sweep": self.sweep} if self.sweep else {}
        return Task("report", {"study": self.study}, inputs, costs.loading(self.study))

    @property
    def targets(self) -> list[str]:
        return [f"{self.folder}/{name}" for name in (*self.published, "report.html")]

    def damaged_files(self) -> Iterator[Path]:
        """Files that are shorter than they were written, which Snakemake would take for results."""
        for task in self.tasks.values():
            if _is_cut_off(path := Path(task.path)):
                yield path
        for name, original in self.published.items():
            copy, source = Path(self.folder, name), Path(original)
            if name.endswith(".nc") and _is_cut_off(copy):
                yield copy
            if source.name.endswith(".study.nc") and _is_cut_off(source):
                yield source

    def _register(self, task: Task) -> None:
        if task.key in self.tasks:
            return
        self.tasks[task.key] = task
        for value in task.inputs.values():
            if isinstance(value, list):
                self.downloads |= {file.path.name: file.download for file in value if file.download}
                continue
            for earlier in value.values() if isinstance(value, Mapping) else [value]:
                self._register(earlier)


def _is_cut_off(path: Path) -> bool:
    """An HDF5 file's superblock records where the file ends."""
    if not path.is_file():
        return False
    with path.open("rb") as stream:
        start = stream.read(48)
    if len(start) < 48 or not start.startswith(b"\x89HDF"):
        return True
    field = slice(28, 36) if start[8] >= 2 else slice(40, 48)
    return path.stat().st_size < int.from_bytes(start[field], "little")
