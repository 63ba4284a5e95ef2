"""The tasks of one study, from reading its data to its scores. Nothing here reads data."""

from functools import cache, cached_property
from typing import Any

from mohoflow.config.solutions import CRUST1, Method, Parameters
from mohoflow.config.sources import Source
from mohoflow.config.study import Study
from mohoflow.core.errors import InputError
from mohoflow.fetch.catalogue import catalogue
from mohoflow.fetch.locate import Located, locate
from mohoflow.plan import costs
from mohoflow.plan.task import Task
from mohoflow.read.icgem import check_degree

_check_degree = cache(check_degree)


@cache
def _located(source: str, max_degree: int = 0) -> list[Located]:
    files = locate(source, max_degree=max_degree)
    for file in files:
        if {"{", "}"} & set(str(file.path)):
            raise InputError(f"{file.path}: Snakemake takes braces for wildcards. Rename it.")
    return files


def _files(source: Source) -> list[Located]:
    return _located(source.source)


class Stages:
    def __init__(self, study: Study) -> None:
        self.study, self.data = study, study.data

    @cached_property
    def gravity(self) -> Task:
        model = self.data.gravity
        files = _located(model.source, max_degree=model.max_degree)
        if model.source not in catalogue():
            _check_degree(files[0].path, model.max_degree)
        cost = costs.Cost(
            costs.coefficients(model.max_degree).megabytes, 1e-5 * model.max_degree**2
        )
        return Task("prepare_gravity", {"settings": model}, {"files": files}, cost)

    @cached_property
    def crust(self) -> Task:
        return Task("prepare_crust", {}, {"files": _files(self.data.crust)})

    @cached_property
    def relief(self) -> Task:
        data, grid = self.data, self.study.relief_grid
        settings = {"settings": data.relief, "grid": grid, "background": data.background_relief}
        files = {"files": _files(data.relief), "background_files": _files(data.background_relief)}
        if data.bedrock:
            settings["bedrock"], files["bedrock_files"] = data.bedrock, _files(data.bedrock)
        cost = costs.reading([file for own in files.values() for file in own], grid)
        return Task("prepare_relief", settings, {**files, "crust": self.crust}, cost)

    @cached_property
    def masses(self) -> dict[str, Task]:
        tasks, grid = {"relief": self.relief, "crust": self.crust}, self.study.relief_grid
        for name in ("marine_sediments", "lakes"):
            if source := getattr(self.data, name):
                tasks[name] = self._read("prepare_thickness", source, {"grid": grid})
        return tasks

    @cached_property
    def provinces(self) -> dict[str, Task]:
        if not self.data.provinces:
            return {}
        return {
            "provinces": self._read(
                "prepare_provinces", self.data.provinces, {"area": self.study.area}
            )
        }

    @cached_property
    def references(self) -> dict[str, Task]:
        return {
            name: self._read(
                "prepare_reference", source, {"area": self.study.area}, relief=self.relief
            )
            for name, source in self.study.references.items()
        }

    def synthesis(self, name: str) -> Task:
        study, own = self.study, self.study.observables[name]
        settings: dict[str, Any] = {"observable": own.observable}
        if own.simulate:
            settings |= {
                "settings": own.simulate,
                "reference_density": study.densities.reference_density,
            }
            inputs = {"truth": self.references[own.simulate.moho], **self.provinces}
            return Task("simulate", settings, inputs, costs.Cost(seconds=2e-4 * study.area.size))
        settings |= {"area": study.area, "geometry": self.data.gravity.geometry}
        if own.grid:
            model = {"model": self.gravity} if study.filter_of(name).cutoff_degree else {}
            return self._read("observe", own.grid, settings, **model)
        cost = costs.coefficients(self.data.gravity.max_degree)
        return Task("synthesise", settings, {"model": self.gravity}, cost)

    def corrections(self, name: str) -> Task:
        study, engine = self.study, self.study.engine_of(name)
        settings = {
            **self._stripped(name),
            "observable": study.observables[name].observable,
            "area": study.area,
            "engine": engine,
        }
        if engine == "tesseroid":
            return Task(
                "strip",
                settings | {"order": study.stripping.order},
                self.masses,
                costs.tesseroids(study),
            )
        degree = self.data.gravity.max_degree
        return Task(
            "strip",
            settings | {"max_degree": degree},
            self.masses,
            costs.spectral(study, max(degree, 360)),
        )

    def expansion(self, name: str, degree: int) -> Task:
        settings = {**self._stripped(name), "max_degree": degree}
        return Task("expand", settings, self.masses, costs.spectral(self.study, degree))

    def fields(self, name: str) -> Task:
        study, settings = self.study, self.study.filter_of(name)
        inputs = {"synthesis": self.synthesis(name)}
        if not study.observables[name].simulate:
            inputs["corrections"] = self.corrections(name)
        if settings.apply_to == "refined" and settings.cutoff_degree:
            inputs["expansion"] = self.expansion(name, settings.cutoff_degree)
        return Task(
            "filter", {"settings": settings, "grid": study.grid}, inputs, costs.loading(study, True)
        )

    def parameters(self, solution: Method) -> Task:
        own = Parameters(**{key: getattr(solution, key) for key in Parameters.model_fields})
        density = self.study.densities.reference_density
        named = {getattr(own.mean_depth_km, key, CRUST1) for key in ("reference", "fit")}
        inputs: dict[str, Any] = {
            "fields": self.fields(self.study.observable_of(solution)),
            "crust": self.crust,
            "references": self._among(named),
        }
        settings = {"settings": own, "grid": self.study.grid, "reference_density": density}
        return Task("parameters", settings, inputs, costs.loading(self.study))

    def solution(self, solution: Method) -> Task:
        inputs = self.inputs_of(solution, solution.references) | {
            "parameters": self.parameters(solution)
        }
        return Task(
            "invert",
            self.setting_of(settings=solution),
            inputs,
            costs.inversion(self.study, solution),
        )

    def setting_of(self, **more: Any) -> dict[str, Any]:
        return {"grid": self.study.grid, "densities": self.study.densities, **more}

    def inputs_of(self, solution: Method, references: set[str]) -> dict[str, Any]:
        """What `inversion.problem.Inputs` is made of."""
        name = self.study.observable_of(solution)
        inputs = {"fields": self.fields(name), "relief": self.relief, "crust": self.crust}
        if solution.needs_spectrum:
            inputs["synthesis"] = self.synthesis(name)
            inputs["expansion"] = self.expansion(name, self.data.gravity.max_degree)
        return {**inputs, **self.provinces, "references": self._among(references)}

    @cached_property
    def solutions(self) -> dict[str, Task]:
        return {name: self.solution(own) for name, own in self.study.solutions.items()}

    @cached_property
    def validation(self) -> Task:
        study = self.study
        behind = {
            name: sorted(study.references_behind(own)) for name, own in study.solutions.items()
        }
        inputs = {**self._known, "solutions": self.solutions}
        return Task("validate", self.setting_of(behind=behind), inputs, costs.loading(study))

    @cached_property
    def ranking(self) -> Task | None:
        study, stations = self.study, self.study.held_out_reference
        if stations is None:
            return None
        held_out = {}
        for name, solution in study.cross_validated.items():
            inputs = self.inputs_of(solution, solution.references | {stations})
            settings = self.setting_of(settings=solution, stations=stations)
            held_out[name] = Task(
                "cross_validate", settings, inputs, costs.inversion(study, solution, 5)
            )
        others = {name: task for name, task in self.solutions.items() if name not in held_out}
        inputs = {**self._known, "solutions": others, "held_out": held_out}
        return Task("rank", self.setting_of(stations=stations), inputs, costs.loading(study))

    @property
    def _known(self) -> dict[str, Any]:
        return {"relief": self.relief, "crust": self.crust, "references": self.references}

    def _among(self, names: set[str]) -> dict[str, Task]:
        return {name: task for name, task in self.references.items() if name in names}

    def _stripped(self, observable: str) -> dict[str, Any]:
        return {"steps": self.study.steps_of(observable), "densities": self.study.densities}

    def _read(self, stage: str, source: Source, settings: dict[str, Any], **inputs: Task) -> Task:
        files = _files(source)
        cost = costs.reading(files, self.study.relief_grid)
        return Task(stage, {"settings": source, **settings}, {"files": files, **inputs}, cost)
