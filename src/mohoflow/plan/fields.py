"""The tasks that make a study's fields: observed, stripped and refined."""

from functools import cached_property
from typing import Any

from mohoflow.config.fields import SURFACE_STEPS
from mohoflow.config.sources import Survey
from mohoflow.config.study import SUMMITS_KM, Study
from mohoflow.core import limits
from mohoflow.earth.observable import converged_degree, cut_shows
from mohoflow.plan import costs
from mohoflow.plan.readings import Readings
from mohoflow.plan.task import Cost, Input, Task

_FINEST_DEGREE = 2160  # of a grid's corrections on blocks, which is that of the finest models


class Fields(Readings):
    """With `model_only`, the global model takes the place of a user's own gravity."""

    def __init__(self, study: Study, model_only: bool = False) -> None:
        super().__init__(study)
        self.model_only = model_only

    def synthesis(self, name: str) -> Task:
        """Plan the unfiltered observed field, wherever it comes from."""
        study, field = self.study, self.study.observables[name]
        if field.simulate:
            return self._simulation(name)
        if field.is_measured:
            return self.completed(name)
        settings = {"observable": field.observable, "area": study.area}
        settings["geometry"] = self.data.gravity.geometry  # type: ignore[assignment]
        cost = costs.coefficients(self.data.gravity.max_degree)
        function = "mohoflow.synthesis.disturbance:synthesise_field"
        return Task("synthesise", function, settings, {"model": self.gravity}, cost)

    def _simulation(self, name: str) -> Task:
        field = self.study.observables[name]
        assert field.simulate is not None
        settings = {
            "observable": field.observable,
            "settings": field.simulate,
            "reference_density": self.study.densities.reference_density,
        }
        inputs = {"truth": self.references[field.simulate.moho], **self.provinces}
        cost = Cost(seconds=2e-4 * self.study.area.size)
        return Task("simulate", "mohoflow.forward.simulate:simulate", settings, inputs, cost)

    def measured(self, name: str) -> Task:
        """Plan a user's grid as it is read, or the residuals of their points as gridded."""
        study, field = self.study, self.study.observables[name]
        if field.simulate:
            return self._simulation(name)
        settings: dict[str, Any] = {"observable": field.observable, "area": study.area}
        settings["region"] = study.grid
        if field.grid:
            settings["strips_topography"] = "topography" in study.steps_of(name)
            return self.observed(field.grid, settings)
        surveys = {str(n): self._reduced(survey) for n, survey in enumerate(field.points)}
        reading = sum(self.survey(survey).cost.seconds for survey in field.points)
        cost = Cost(1000, 5 + 3 * reading, parallel=True)
        function = "mohoflow.survey.gridding:grid_surveys"
        return Task("grid_survey", function, settings, {"surveys": surveys}, cost)

    def _reduced(self, survey: Survey) -> Task:
        settings = {"settings": survey, "densities": self.study.densities}
        inputs: dict[str, Input] = {"survey": self.survey(survey), "background": self.background}
        inputs |= {"local_relief": self.local_relief, **self.world_masses}
        function = "mohoflow.survey.reduction:reduce_survey"
        return Task("reduce_survey", function, settings, inputs, Cost(1000, 6))

    def completed(self, name: str) -> Task:
        """Plan a user's field, with the global model in its gaps."""
        field = self.study.observables[name]
        had = SURFACE_STEPS if field.simulate else field.skip if field.grid else ()
        settings = {"had": had, "region": self.study.grid, "model_only": self.model_only}
        inputs = {"measured": self.measured(name), "background": self.background}
        inputs["known"] = self.terrain(name, tuple(s for s in had if s not in SURFACE_STEPS))
        function = "mohoflow.survey.completion:complete_field"
        return Task("complete", function, settings, inputs, costs.loading(self.study, True))

    @cached_property
    def model_potential(self) -> Task:
        function = "mohoflow.synthesis.disturbance:model_potential"
        settings, model = {"geometry": self.data.gravity.geometry}, self.world_gravity
        cost = costs.coefficients(model.settings["settings"].max_degree)
        return Task("synthesise", function, settings, {"model": model}, cost)

    @cached_property
    def background(self) -> Task:
        inputs = {"model": self.model_potential, **self.world_masses}
        function = "mohoflow.survey.background:expand_background"
        return Task("expand", function, {"densities": self.study.densities}, inputs, Cost(700, 5))

    def terrain(self, name: str, further: tuple[str, ...] = ()) -> Task:
        """Plan the fields of all the surface steps, and of any further ones."""
        surface = [step for step in SURFACE_STEPS if step != "lakes" or self.data.lakes]
        needed = () if self.study.observables[name].simulate else (*surface, *further)
        planned = self.study.steps_of(name)
        return self._stripping(name, planned if set(needed) <= set(planned) else needed)

    def corrections(self, name: str) -> Task:
        return self._stripping(name, self.study.steps_of(name))

    def _stripping(self, name: str, steps: tuple[str, ...]) -> Task:
        study, field = self.study, self.study.observables[name]
        engine, degree = self._engine_and_degree(name)
        settings: dict[str, Any] = {
            "steps": steps,
            "densities": study.densities,
            "observable": field.observable,
            "area": study.area,
            "engine": engine,
        }
        inputs = self.masses_of(steps)
        if field.grid and study.stripping.match_degree:
            inputs["synthesis"] = self.measured(name)
        if engine == "tesseroid":
            settings["order"], cost = study.stripping.order, costs.tesseroids(study)
        elif self._is_smooth(name):
            inputs |= {**self.masses_on(self.fine_relief_grid), "local_relief": self.local_relief}
            settings["max_degree"] = None if field.is_measured else degree
            cost = Cost(1200, 6 + 1e-5 * study.area.size, parallel=True)
        else:
            settings["max_degree"], cost = degree, costs.spectral(study, max(degree, 360))
        return Task("strip", "mohoflow.forward.strip:strip", settings, inputs, cost)

    def _is_smooth(self, name: str) -> bool:
        return self.study.shows_tiles(name) and self.study.stripping.match_degree

    def _engine_and_degree(self, name: str) -> tuple[str, int]:
        """Choose the engine, and the degree up to which the corrections match the data."""
        study, field = self.study, self.study.observables[name]
        engine, degree = study.engine_of(name), self.data.gravity.max_degree
        converged = converged_degree(field.observable)
        if field.simulate:  # there is nothing to strip
            return "spectral", 2
        if not study.stripping.match_degree:
            degree = converged or degree
        elif field.is_measured:
            # A grid holds all degrees. Below the summits, though, the high ones only diverge.
            circle, is_above = study.relief_grid.circle, field.height_km >= SUMMITS_KM
            degree = max(degree, min(4 * circle, _FINEST_DEGREE) if is_above else circle // 2)
        elif cut_shows(field.observable, degree):
            engine = "spectral"  # the field of tesseroids, cut at a degree, is this
        else:
            degree = converged or degree
        return engine, min(degree, converged or degree, limits.DEGREE.most)

    def expansion(self, name: str, degree: int) -> Task:
        steps, cost = self.study.steps_of(name), costs.spectral(self.study, degree)
        settings = {"steps": steps, "densities": self.study.densities, "max_degree": degree}
        inputs = self.masses_of(steps)
        if self._is_smooth(name):
            settings["smooth"] = True
            inputs |= self.masses_on(self.fine_relief_grid)
        return Task("expand", "mohoflow.forward.strip:expand", settings, inputs, cost)

    def masses_of(self, steps: tuple[str, ...]) -> dict[str, Input]:
        layers = {name: task for name, task in self.layers.items() if name in steps}
        mantle = {"mantle": self.mantle} if "mantle" in steps else {}
        return {**self.masses, "layers": layers, **mantle}

    def fields(self, name: str) -> Task:
        study, cut = self.study, self.study.filter_of(name)
        inputs = {"synthesis": self.synthesis(name), "corrections": self.corrections(name)}
        if cut.apply_to == "refined" and cut.cutoff_degree:
            inputs["expansion"] = self.expansion(name, cut.cutoff_degree)
        settings = {"settings": cut, "grid": study.grid, "noise": study.observables[name].noise_si}
        cost = costs.loading(study, True)
        return Task("filter", "mohoflow.filter.refine:refined_files", settings, inputs, cost)

    @cached_property
    def anomalies(self) -> dict[str, Task]:
        """The classical anomalies of each observable that is real gravity."""
        tasks = {}
        for name, field in self.study.observables.items():
            if field.functional == "gravity" and not field.simulate:
                settings = {"grid": self.study.grid, "densities": self.study.densities}
                inputs = {"synthesis": self.synthesis(name), "terrain": self.terrain(name)}
                inputs["relief"] = self.world_masses["relief"]
                function = "mohoflow.filter.anomalies:anomalies"
                tasks[name] = Task("anomalies", function, settings, inputs, Cost(500, 3))
        return tasks
