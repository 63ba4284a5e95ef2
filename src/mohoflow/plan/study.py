"""Everything that a run of one study makes, and the tasks that make it."""

from functools import cached_property
from typing import Any

from mohoflow.config.fields import Combination
from mohoflow.config.load import complete_config
from mohoflow.config.region import PolygonRegion
from mohoflow.config.report import section_pages
from mohoflow.config.study import Study
from mohoflow.core.errors import InputError
from mohoflow.core.project import PROJECT
from mohoflow.fetch.locate import Located, files_near, shipped
from mohoflow.files.checksums import merged_lines
from mohoflow.plan import appraisal, costs
from mohoflow.plan.products import asked_products
from mohoflow.plan.reach import read_by, settings_reach
from mohoflow.plan.stages import Stages
from mohoflow.plan.sweep import plan_sweep
from mohoflow.plan.task import CACHE, Task, with_earlier


class Plan:
    """A study's `tasks` by their keys, and the files of its folder."""

    def __init__(self, study: Study) -> None:
        if f"results/{study.name.lower()}" in (CACHE, "results/bench.csv"):
            raise InputError(f"name: {study.name} is taken by the workflow itself; choose another")
        self.study = study
        self.stages = stages = Stages(study)
        self.folder = f"results/{study.name}"
        self.config = complete_config(study)
        self.fields = {name: stages.fields(name) for name in study.fields}
        self.combinations = {name: stages.combination(name) for name in study.combinations}
        self._observable_of = {n: study.observable_of(s) for n, s in study.solutions.items()}
        self.inverted = {n: stages.fields_of(s) for n, s in study.solutions.items() if s.uses_field}
        self.validation = stages.validation(stages.solutions)
        self.sweep = plan_sweep(study)
        test = study.resolution_test
        self.resolution = appraisal.resolution_test(stages, test) if test else None
        self.products = asked_products(stages)
        copies = self._copies()
        # For each copy's path within the study's folder, the cached file and its task.
        self.published = {name: task.beside(ending) for name, (task, ending) in copies.items()}
        self._copied = {name: task for name, (task, _) in copies.items()}
        self.tasks = with_earlier([*self.pages.values(), *self._copied.values()])
        self.downloads = {
            file.path.name: file.download
            for task in self.tasks.values()
            for file in task.sources
            if isinstance(file, Located) and file.download
        }

    def _copies(self) -> dict[str, tuple[Task, str]]:
        """Give, for each copy's path, its task and the ending of its file."""
        stages = self.stages
        files = {f"moho/{name}.nc": (task, ".nc") for name, task in stages.models.items()}
        files |= {f"fields/{name}.nc": (task, ".study.nc") for name, task in self.fields.items()}
        for name, task in self.inverted.items():
            observable = self._observable_of[name]
            if task.key != self.fields[observable].key:
                files[f"fields/{observable}/{name}.nc"] = task, ".study.nc"
        for name, task in stages.anomalies.items():
            files[f"fields/{name}.anomalies.nc"] = task, ".nc"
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
        if self.study.station_references:
            files["stations.csv"] = appraisal.station_table(stages), ".csv"
        if self.study.ensemble:
            files["ensemble.nc"] = appraisal.ensemble(stages, self.study.ensemble), ".nc"
        if self.resolution:
            files["resolution_test.nc"] = self.resolution, ".nc"
        files |= {f"{name}.nc": (task, ".nc") for name, task in self.products.items()}
        if self.study.margins:
            files["margins.geojson"] = self.products["margins"], ".geojson"
        if self.study.calibration.stations:
            files["calibration.nc"] = stages.calibration, ".nc"
        if self.sweep:
            files |= {f"sweep{end}": (self.sweep, end) for end in (".nc", ".csv", ".keys.csv")}
        return files

    @cached_property
    def makers(self) -> dict[str, Task]:
        """For every file of the study's folder, the task that makes it."""
        drawn = {name: task for rule, task in self.pages.items() for name in self.files_of(rule)}
        return self._copied | drawn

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
        compared: dict[str, Any] = {
            "anomalies": stages.anomalies,
            "unmoved": stages.unmoved_solutions,
        }
        of_fields = ["relief", "kernel", "correlation", *(f"stripping_{n}" for n in self.fields)]
        checks = ["differences", *(name for s in study.solutions.values() for name in s.figures)]
        if stages.anomalies:
            of_fields.append("anomalies")
            checks.append("spectrum")
        if stages.unmoved_solutions:
            checks.append("moved")
        inverted = (stages.observables[self._observable_of[name]] for name in self.inverted)
        if lists := [f for f in inverted if isinstance(f, Combination) and len(f.members) > 1]:
            compared["combinations"] = self.combinations
            checks.append("misfits")
        if any(field.is_measured for field in lists):
            checks.append("shares")
        if stages.tensor:
            of_fields += ["tensor_observed", "tensor_refined"]
            stripped["tensor"] = stages.tensor
        if self.resolution:
            checks.append("resolution_test")
            compared["resolution_test"] = self.resolution
        groups: dict[str, tuple[list[str], dict[str, Any]]] = {
            "fields": (of_fields, stripped),
            "maps": (["answer", "thickness", "moho", *section_pages(list(study.sections))], solved),
            "checks": (list(dict.fromkeys(checks)), solved | compared),
        }
        if ranked:
            groups["ranking"] = ["ranking", "held_out"], known | ranked
        if self.products:
            names = [name.replace("margins", "boundary") for name in self.products]
            groups["products"] = names, {**known, "products": self.products}
        if self.sweep:
            groups["sweep"] = (
                ["sweep", "sweep_spread", "sweep_keys"],
                {**known, "sweep": self.sweep},
            )
        return {
            f"plot_{group}": Task(
                "plot",
                group,
                "mohoflow.report.figures.files:figure_files",
                {"names": names, "report": study.report, **self._drawing},
                inputs,
                costs.figures(study),
            )
            for group, (names, inputs) in groups.items()
        }

    @cached_property
    def _drawing(self) -> dict[str, Any]:
        """The settings that `report.results.Results` is made of."""
        study = self.study
        contenders = {name: self._observable_of[name] for name in study.contenders}
        style: dict[str, Any] = {"sections": study.sections, "style": study.report.map}
        if isinstance(study.region, PolygonRegion):
            rings = study.region.shape.outline(max(study.grid.shape) * study.spacing / 500)
            style["outline"] = [ring.round(4).tolist() for ring in rings]
        return {**self.stages.compared_on, **style, "contenders": contenders}

    @property
    def _drawn_fields(self) -> dict[str, Any]:
        """Each observable as its first solution inverts it, and the same for each contender."""
        first = {self._observable_of[name]: self.inverted[name] for name in reversed(self.inverted)}
        answers = {n: task for n, task in self.inverted.items() if n in self.study.contenders}
        return {"fields": self.fields | first, "answer_fields": answers}

    @cached_property
    def readings(self) -> dict[str, Task]:
        """Every task that reads a file for this study, by its key."""
        stages = self.stages
        tasks = with_earlier([*stages.readings, *self.fields.values(), *stages.solutions.values()])
        return {key: t for key, t in tasks.items() if t.stage.startswith(("prepare", "observe"))}

    @cached_property
    def pages(self) -> dict[str, Task]:
        """The tasks that write straight into the study's folder, by the names of their rules."""
        stages = self.stages
        made = (*self.readings.values(), *self.plots.values(), *self._copied.values())
        templates = sorted((PROJECT / "workflow" / "report").glob("report.*"))
        report = Task(
            "report",
            "page",
            "mohoflow.report.page.html:report_files",
            {
                "config": self.config,
                "reach": settings_reach(stages),
                "reads": {name: read_by(task) for name, task in stages.models.items()},
                "files": [
                    *self.published,
                    *(f for rule in self.plots for f in self.files_of(rule)),
                ],
                "previews": {f"{self.folder}/{name}": key for name, key in self.previews.items()},
                **self._drawing,
                "user_files": merged_lines(task.user_files for task in made),
            },
            {
                **stages.known,
                "unmoved": stages.unmoved_solutions,
                **self._drawn_fields,
                "combinations": self.combinations,
                "solutions": stages.models,
                "validation": self.validation,
                "rankings": stages.rankings,
                "sweep": self.sweep,
                "resolution_test": self.resolution,
                "products": self.products,
                "readings": self.readings,
                "templates": list(map(shipped, templates)),
                "bibliography": [shipped("resources/references.bib"), *self._source_citations],
                "published": [shipped("resources/published.yaml")],
            },
            costs.loading(self.study),
            sorted({method.paragraph for method in self.study.solutions.values()}),
        )
        return self.plots | {"report": report}

    @property
    def _source_citations(self) -> list[Located]:
        """SeisCruST's own BibTeX file, if the study has that list and the user has the file."""
        lists = (each.source for each in self.study.references.values() if each.is_seiscrust)
        found = (file for name in lists for file in files_near("SeisCruST_citations.bib", name))
        return list(found)[:1]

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
        return {
            f".previews/{name}.webp": task.key
            for task in self.plots.values()
            for name in task.settings["names"]
        }

    @property
    def targets(self) -> list[str]:
        return [f"{self.folder}/{name}" for name in self.result_keys]
