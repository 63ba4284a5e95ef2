"""Everything that a run of one study makes, and the tasks that make it."""

from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

from mohoflow.config.load import complete_config
from mohoflow.config.region import PolygonRegion
from mohoflow.config.report import section_pages
from mohoflow.config.study import Study
from mohoflow.core.errors import InputError
from mohoflow.core.project import PROJECT
from mohoflow.fetch.locate import Located, shipped
from mohoflow.files.checksums import merged_lines
from mohoflow.files.hdf5 import is_cut_off
from mohoflow.plan import costs
from mohoflow.plan.reach import settings_reach
from mohoflow.plan.stages import Stages
from mohoflow.plan.sweep import plan_sweep
from mohoflow.plan.task import CACHE, Task, with_earlier


class Plan:
    """A study's `tasks` by their keys, and the files of its folder."""

    def __init__(self, study: Study) -> None:
        if f"results/{study.name.lower()}" in (CACHE, "results/bench.csv"):
            raise InputError(f"name: {study.name} is taken by the workflow itself; choose another")
        self.study = study
        self.stages = Stages(study)
        self.folder = f"results/{study.name}"
        self.config = complete_config(study)
        self.fields = {name: self.stages.fields(name) for name in study.fields}
        self.combinations = {name: self.stages.combination(name) for name in study.combinations}
        users = {name: method for name, method in study.solutions.items() if method.uses_field}
        self.inverted = {name: self.stages.fields_of(method) for name, method in users.items()}
        self.validation = self.stages.validation(self.stages.solutions)
        self.sweep = plan_sweep(study)
        copied = [task for task, _ in self._copies.values()]
        self.tasks = with_earlier([*self.pages.values(), *copied])
        sources = (source for task in self.tasks.values() for source in task.sources)
        files = (source for source in sources if isinstance(source, Located))
        self.downloads = {file.path.name: file.download for file in files if file.download}

    @cached_property
    def _copies(self) -> dict[str, tuple[Task, str]]:
        """For each copy's path within the study's folder, its task and the ending of its file."""
        stages = self.stages
        files = {f"moho/{name}.nc": (task, ".nc") for name, task in stages.models.items()}
        files |= {f"fields/{name}.nc": (task, ".study.nc") for name, task in self.fields.items()}
        for name, task in self.inverted.items():
            observable = self.study.observable_of(self.study.solutions[name])
            if task.key != self.fields[observable].key:
                files[f"fields/{observable}/{name}.nc"] = task, ".study.nc"
        files |= {f"fields/{name}.anomalies.nc": (t, ".nc") for name, t in stages.anomalies.items()}
        for name, field in self.study.observables.items():
            if field.points:
                files[f"fields/{name}.points.csv"] = stages.measured(name), ".csv"
        for name, task in self.combinations.items():
            files[f"fields/{name}.combination.nc"] = task, ".nc"
        if stages.tensor:
            files[f"fields/{self.study.tensor_field}.tensor.nc"] = stages.tensor, ".nc"
        files["validation.csv"] = self.validation, ".csv"
        for name, task in stages.rankings.items():
            of_list = "" if task is stages.ranking else f".{name}"
            files[f"cross_validation{of_list}.csv"] = task, ".csv"
            files[f"coverage{of_list}.csv"] = task, ".coverage.csv"
            files[f"cross_validation{of_list}.nc"] = task, ".nc"
        if self.study.calibration.stations:
            files["calibration.nc"] = stages.calibration, ".nc"
        if self.sweep:
            files |= {f"sweep{end}": (self.sweep, end) for end in (".nc", ".csv", ".keys.csv")}
        return files

    @cached_property
    def published(self) -> dict[str, str]:
        """For each copy's path within the study's folder, the cached file."""
        return {name: task.beside(ending) for name, (task, ending) in self._copies.items()}

    @cached_property
    def makers(self) -> dict[str, Task]:
        """For every file of the study's folder, the task that makes it."""
        drawn = {name: task for rule, task in self.pages.items() for name in self.files_of(rule)}
        return {name: task for name, (task, _) in self._copies.items()} | drawn

    @property
    def result_keys(self) -> dict[str, str]:
        """The same, with the tasks' keys."""
        return {name: task.key for name, task in self.makers.items()}

    @cached_property
    def plots(self) -> dict[str, Task]:
        """The figures in groups, so that each job redraws only what its inputs change."""
        study = self.study
        stages = self.stages
        known = stages.known
        ranked = {"rankings": stages.rankings} if stages.rankings else {}
        choosing = ranked if len(study.contenders) > 1 else {}
        solved = {**known, **choosing, "solutions": stages.models, "lines": stages.lines}
        stripped = {**known, **choosing, **self._drawn_fields, "anomalies": stages.anomalies}
        compared = {"anomalies": stages.anomalies, "unmoved": stages.unmoved_solutions}
        of_fields = ["relief", "kernel", "correlation", *(f"stripping_{n}" for n in self.fields)]
        checks = ["differences", *(name for s in study.solutions.values() for name in s.figures)]
        if stages.anomalies:
            of_fields.append("anomalies")
            checks.append("spectrum")
        if stages.unmoved_solutions:
            checks.append("moved")
        lists = (
            method for method in study.solutions.values() if len(stages.members_of(method)) > 1
        )
        if inverted := [study.fields[study.observable_of(method)] for method in lists]:
            compared["combinations"] = self.combinations
            checks.append("misfits")
        if any(field.is_measured for field in inverted):
            checks.append("shares")
        if stages.tensor:
            of_fields += ["tensor_observed", "tensor_refined"]
            stripped["tensor"] = stages.tensor
        checks += section_pages(list(study.sections))
        groups: dict[str, tuple[list[str], dict[str, Any]]] = {
            "fields": (of_fields, stripped),
            "maps": (["answer", "thickness", "moho"], solved),
            "checks": (list(dict.fromkeys(checks)), solved | compared),
        }
        if ranked:
            groups["ranking"] = ["ranking", "held_out"], known | ranked
        if self.sweep:
            names = ["sweep", "sweep_spread", "sweep_keys"]
            groups["sweep"] = names, {**known, "sweep": self.sweep}
        function = "mohoflow.report.figures.files:figure_files"
        cost = costs.figures(study)
        plots = {}
        for group, (names, inputs) in groups.items():
            settings = {"names": names, "report": study.report, **self._drawing}
            plots[f"plot_{group}"] = Task("plot", group, function, settings, inputs, cost)
        return plots

    @property
    def _drawing(self) -> dict[str, Any]:
        """The settings that `report.results.Results` is made of."""
        study = self.study
        contenders = {name: study.observable_of(study.solutions[name]) for name in study.contenders}
        style: dict[str, Any] = {"sections": study.sections, "style": study.report.map}
        if isinstance(study.region, PolygonRegion):
            rings = study.region.shape.outline(max(study.grid.shape) * study.spacing / 500)
            style["outline"] = [ring.round(4).tolist() for ring in rings]
        return {**self.stages.compared_on, **style, "contenders": contenders}

    @property
    def _drawn_fields(self) -> dict[str, Any]:
        """Each observable as its first solution inverts it, and the same for each contender."""
        study = self.study
        drawn = dict(self.fields)
        for name in reversed(self.inverted):
            drawn[study.observable_of(study.solutions[name])] = self.inverted[name]
        answers = {name: task for name, task in self.inverted.items() if name in study.contenders}
        return {"fields": drawn, "answer_fields": answers}

    @cached_property
    def readings(self) -> dict[str, Task]:
        """Every task that reads a file for this study, by its key."""
        stages = self.stages
        tasks = with_earlier([*stages.readings, *self.fields.values(), *stages.solutions.values()])
        return {key: t for key, t in tasks.items() if t.stage.startswith(("prepare", "observe"))}

    @property
    def user_files(self) -> tuple[str, ...]:
        """The SHA-256 and the name of each of the user's own files that the study reads."""
        made = (task for task, _ in self._copies.values())
        tasks = (*self.readings.values(), *self.plots.values(), *made)
        return merged_lines(task.user_files for task in tasks)

    @cached_property
    def pages(self) -> dict[str, Task]:
        """The tasks that write straight into the study's folder, by the names of their rules."""
        stages = self.stages
        inputs = {
            **stages.known,
            "unmoved": stages.unmoved_solutions,
            **self._drawn_fields,
            "combinations": self.combinations,
            "solutions": stages.models,
            "validation": self.validation,
            "rankings": stages.rankings,
        }
        inputs |= {"sweep": self.sweep} if self.sweep else {}
        inputs["readings"] = self.readings
        previews = {f"{self.folder}/{name}": key for name, key in self.previews.items()}
        templates = sorted((PROJECT / "workflow" / "report").glob("report.*"))
        inputs["templates"] = [shipped(path) for path in templates]
        inputs["bibliography"] = [shipped("resources/references.bib")]
        settings = {"config": self.config, "reach": settings_reach(stages), "previews": previews}
        settings |= self._drawing | {"user_files": self.user_files}
        function = "mohoflow.report.page.html:report_files"
        cost = costs.loading(self.study)
        paragraphs = tuple(sorted({method.paragraph for method in self.study.solutions.values()}))
        report = Task("report", "page", function, settings, inputs, cost, paragraphs)
        return {**self.plots, "report": report}

    def files_of(self, rule: str) -> list[str]:
        """List what a page's rule writes, by paths within the study's folder."""
        if rule == "report":
            return ["report.html", "summary.txt", "references.bib", "user_files.sha256"]
        names = self.plots[rule].settings["names"]
        formats = dict.fromkeys(self.study.report.formats)
        figures = [f"figures/{name}.{kind}" for name in names for kind in formats]
        previews = [f".previews/{name}.webp" for name in names]
        return figures + previews + (["sections.csv"] if "sections" in names else [])

    @property
    def previews(self) -> dict[str, str]:
        """For each figure's light copy, which the report embeds, the key of its task."""
        plots = self.plots.values()
        return {
            f".previews/{name}.webp": task.key for task in plots for name in task.settings["names"]
        }

    @property
    def shown(self) -> list[str]:
        """The results whose paths a run prints, if it has made them."""
        return [*self.published, "sections.csv", "config.yaml", "report.html"]

    @property
    def targets(self) -> list[str]:
        return [f"{self.folder}/{name}" for name in self.result_keys]

    def cut_off_files(self) -> Iterator[Path]:
        """Find cached files that are shorter than they were written, and would pass for results."""
        paths = {*(task.path for task in self.tasks.values()), *self.published.values()}
        return (Path(path) for path in paths if path.endswith(".nc") and is_cut_off(Path(path)))
