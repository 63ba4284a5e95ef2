"""Everything that a run of one study makes, and the tasks that make it."""

from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

from mohoflow.config.load import sweep_members
from mohoflow.config.solutions import Physical, Regularised, Vmm, Wiener, WorldMethod
from mohoflow.config.study import Study
from mohoflow.core.errors import InputError
from mohoflow.core.project import PROJECT
from mohoflow.fetch.catalogue import DataFile
from mohoflow.fetch.locate import Located, fingerprint, locate
from mohoflow.files.hdf5 import is_cut_off
from mohoflow.plan import costs
from mohoflow.plan.stages import Stages
from mohoflow.plan.task import CACHE, Cost, Task

_BATCH_SECONDS = 60.0
_LARGEST_BATCH = 50
_MEMBERS = "mohoflow.validation.sweep:run_members"


class Plan:
    def __init__(self, study: Study) -> None:
        if f"results/{study.name.lower()}" in (CACHE, "results/bench.csv"):
            raise InputError(f"name: {study.name} is taken by the workflow itself; choose another")
        self.study, self.stages = study, Stages(study)
        self.folder = f"results/{study.name}"
        self.fields = {name: self.stages.fields(name) for name in study.observables}
        self.tasks: dict[str, Task] = {}
        self.downloads: dict[str, DataFile] = {}
        self.validation = self.stages.validation(self.stages.solutions)
        for task in self.pages.values():
            self._register(task)

    @cached_property
    def _copies(self) -> dict[str, tuple[Task, str]]:
        """For each copy's path within the study's folder, its task and the ending of its file."""
        stages = self.stages
        files = {f"moho/{name}.nc": (task, ".nc") for name, task in stages.solutions.items()}
        files |= {f"fields/{name}.nc": (task, ".study.nc") for name, task in self.fields.items()}
        files |= {f"fields/{name}.anomalies.nc": (t, ".nc") for name, t in stages.anomalies.items()}
        for name, field in self.study.observables.items():
            if field.points:
                files[f"fields/{name}.points.csv"] = stages.measured(name), ".csv"
        files["validation.csv"] = self.validation, ".csv"
        if stages.ranking:
            files["cross_validation.csv"] = stages.ranking, ".csv"
            files["coverage.csv"] = stages.ranking, ".coverage.csv"
            files["cross_validation.nc"] = stages.ranking, ".nc"
        if self.study.calibration.stations:
            files["calibration.nc"] = stages.calibration, ".nc"
        if self.sweep:
            files |= {"sweep.nc": (self.sweep, ".nc"), "sweep.csv": (self.sweep, ".csv")}
        return files

    @cached_property
    def published(self) -> dict[str, str]:
        """For each copy's path within the study's folder, the cached file."""
        return {name: task.beside(ending) for name, (task, ending) in self._copies.items()}

    @cached_property
    def result_keys(self) -> dict[str, str]:
        """For every file of the study's folder, the key of the task that makes it."""
        drawn = {
            name: task.key for rule, task in self.pages.items() for name in self.files_of(rule)
        }
        return {name: task.key for name, (task, _) in self._copies.items()} | drawn

    @cached_property
    def sweep(self) -> Task | None:
        """The sweep's task. Members that share inputs are solved in batches, to spare start-ups."""
        if not (sweep := self.study.sweep):
            return None
        groups: dict[str, list[tuple[Stages, dict[str, Any], tuple]]] = {}
        for number, member in enumerate(sweep_members(self.study)):
            stages = Stages(member)
            for name in sweep.solutions or member.solutions:
                solution = member.solutions[name]
                inputs = stages.inputs_of(solution, set(member.references))
                run = number, name, solution, member.behind(solution)
                shared = Task("sweep_members", _MEMBERS, stages.setting_of(), inputs).key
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
                methods = tuple(sorted({run[2].function for run in runs}))
                batches[str(len(batches))] = Task(
                    "sweep_members", _MEMBERS, stages.setting_of(runs=runs), inputs, cost, methods
                )
        cost = Cost(4e-5 * self.study.grid.size * sum(map(len, groups.values())), 10)
        function = "mohoflow.validation.sweep:sweep_files"
        return Task("sweep_collect", function, {"sweep": sweep}, {"batches": batches}, cost)

    @cached_property
    def plots(self) -> dict[str, Task]:
        """The figures in groups, so that each job redraws only what its inputs change."""
        study, stages = self.study, self.stages
        known = stages.known
        solved = {**known, "solutions": stages.solutions, "lines": stages.lines}
        solved |= {"ranking": stages.ranking} if stages.ranking and study.contenders else {}
        compared = {"anomalies": stages.anomalies, "unmoved": stages.unmoved_solutions}
        stripping = [f"stripping_{name}" for name in self.fields]
        groups: dict[str, tuple[list[str], dict[str, Any]]] = {
            "fields": (
                [
                    "relief",
                    "kernel",
                    "correlation",
                    *stripping,
                    *["anomalies"] * bool(stages.anomalies),
                ],
                {**known, "fields": self.fields, "anomalies": stages.anomalies},
            ),
            "maps": (["answer", "thickness", "moho"], solved),
            "checks": (self._checks, solved | compared),
        }
        if stages.ranking:
            groups["ranking"] = ["ranking", "held_out"], {**known, "ranking": stages.ranking}
        if self.sweep:
            groups["sweep"] = ["sweep"], {**known, "sweep": self.sweep}
        settings = stages.setting_of(sections=study.sections, report=study.report)
        function, cost = "mohoflow.report.figures:figure_files", costs.figures(study)
        plots = {}
        for group, (names, inputs) in groups.items():
            leading = {"contenders": study.contenders} if "solutions" in inputs else {}
            drawn = {"names": names, **settings, **leading}
            plots[f"plot_{group}"] = Task("plot", function, drawn, inputs, cost)
        return plots

    @property
    def _checks(self) -> list[str]:
        """The figures of the solutions that apply to this study."""
        solutions = self.study.solutions.values()
        corrected = any(isinstance(s, Vmm) and s.non_isostatic for s in solutions)
        predicting = any(s.uses_field for s in solutions)
        damped = (s for s in solutions if isinstance(s, Regularised))
        applies = {
            "differences": True,
            "residuals": predicting,
            "residual_density": predicting,
            "alpha": any(not isinstance(s.alpha, float) for s in damped),
            "non_isostatic": corrected,
            "isostatic_correlation": corrected,
            "uncertainty": any(isinstance(s, WorldMethod | Wiener) for s in solutions),
            "margins": any(isinstance(s, Physical) for s in solutions),
            "spectrum": bool(self.stages.anomalies),
            "moved": bool(self.stages.unmoved_solutions),
            "sections": bool(self.study.sections),
        }
        return [name for name, wanted in applies.items() if wanted]

    @cached_property
    def readings(self) -> dict[str, Task]:
        """Every task that reads a file for this study, by its key."""
        stages, found = self.stages, dict[str, Task]()

        def visit(task: Task) -> None:
            if task.key not in found:
                found[task.key] = task
                for source in (s for s in task.sources if isinstance(s, Task)):
                    visit(source)

        for task in (*stages.readings, *self.fields.values(), *stages.solutions.values()):
            visit(task)
        return {key: t for key, t in found.items() if t.stage.startswith(("prepare", "observe"))}

    @cached_property
    def pages(self) -> dict[str, Task]:
        """The tasks that write straight into the study's folder, by the names of their rules."""
        stages = self.stages
        inputs = {
            **stages.known,
            "unmoved": stages.unmoved_solutions,
            "fields": self.fields,
            "solutions": stages.solutions,
            "validation": self.validation,
        }
        inputs |= {"ranking": stages.ranking} if stages.ranking else {}
        inputs |= {"sweep": self.sweep} if self.sweep else {}
        inputs["readings"] = self.readings
        previews = {
            f"{self.folder}/.previews/{name}.webp": task.key
            for task in self.plots.values()
            for name in task.settings["names"]
        }
        inputs["templates"] = [
            Located(path, fingerprint(path))
            for path in sorted((PROJECT / "workflow" / "report").glob("report.*"))
        ]
        inputs["bibliography"] = locate(str(PROJECT / "resources" / "references.bib"))
        settings = {"study": self.study, "previews": previews}
        function = "mohoflow.report.page:report_files"
        report = Task("report", function, settings, inputs, costs.loading(self.study))
        return {**self.plots, "report": report}

    def files_of(self, rule: str) -> list[str]:
        if rule == "report":
            return ["report.html", "summary.txt", "references.bib"]
        names, formats = (
            self.plots[rule].settings["names"],
            dict.fromkeys(self.study.report.formats),
        )
        figures = [f"figures/{name}.{kind}" for name in names for kind in formats]
        previews = [f".previews/{name}.webp" for name in names]
        return figures + previews + ["sections.csv"] * ("sections" in names)

    def embedded_in(self, rule: str) -> list[str]:
        plots = self.plots if rule == "report" else ()
        return [name for plot in plots for name in self.files_of(plot) if name.endswith(".webp")]

    @property
    def shown(self) -> list[str]:
        """The results whose paths a run prints."""
        return [*self.published, *["sections.csv"] * bool(self.study.sections), "report.html"]

    @property
    def targets(self) -> list[str]:
        return [f"{self.folder}/{name}" for name in self.result_keys]

    def cut_off_files(self) -> Iterator[Path]:
        """Find cached files that are shorter than they were written, and would pass for results."""
        paths = {*(task.path for task in self.tasks.values()), *self.published.values()}
        return (Path(path) for path in paths if path.endswith(".nc") and is_cut_off(Path(path)))

    def _register(self, task: Task) -> None:
        """Register a task, after all that it depends on."""
        if task.key in self.tasks:
            return
        for source in task.sources:
            if isinstance(source, Task):
                self._register(source)
            elif source.download:
                self.downloads[source.path.name] = source.download
        self.tasks[task.key] = task
