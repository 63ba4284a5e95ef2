"""The tasks of one study, from its solutions to its scores. Snakemake and the library run them."""

from functools import cached_property
from typing import Any

from mohoflow.config.physics import Physics
from mohoflow.config.solutions import CRUST1, Joint, Method, Parameters, Physical, WorldMethod
from mohoflow.config.sources import Source
from mohoflow.core.project import PROJECT
from mohoflow.earth.grid import Grid
from mohoflow.fetch.catalogue import catalogue
from mohoflow.fetch.locate import locate
from mohoflow.plan import costs
from mohoflow.plan.fields import Fields
from mohoflow.plan.task import Cost, Input, Task


class Stages(Fields):
    def parameters(self, solution: Method) -> Task:
        chosen = Parameters(**{key: getattr(solution, key) for key in Parameters.model_fields})
        density = self.study.densities.reference_density
        named = {getattr(chosen.mean_depth_km, key, CRUST1) for key in ("reference", "fit")}
        inputs: dict[str, Input] = {
            "fields": self.fields(self.study.observable_of(solution)),
            "crust": self.crust,
            "references": self._among(named),
            **self._contrast_of(solution),
        }
        settings = {"settings": chosen, "grid": self.study.grid, "reference_density": density}
        function = "mohoflow.parameters.resolve:resolve_parameters"
        return Task("parameters", function, settings, inputs, costs.loading(self.study))

    def solution(self, solution: Method) -> Task:
        inputs = self.inputs_of(solution, solution.references)
        return Task(
            "invert",
            "mohoflow.inversion.solve:solution_from",
            self.setting_of(settings=solution),
            inputs | {"parameters": self.parameters(solution)},
            costs.inversion(self.study, solution),
            (solution.function,),
        )

    def setting_of(self, **more: Any) -> dict[str, Any]:
        return {"grid": self.study.grid, "densities": self.study.densities, **more}

    def inputs_of(self, solution: Method, references: set[str]) -> dict[str, Input]:
        """Plan what `inversion.problem.Inputs` is made of."""
        name = self.study.observable_of(solution)
        masses = self.world_masses if isinstance(solution, WorldMethod) else self.masses
        inputs: dict[str, Input] = {"fields": self.fields(name), **masses, **self.provinces}
        if isinstance(solution, Physical):
            inputs["world"] = self.world(solution.physics, name)
        if isinstance(solution, Joint):
            inputs["predictors"] = self.predictors(self.study.area, solution, name)
            inputs["calibration"] = self.calibration
        if solution.needs_spectrum:
            inputs["synthesis"] = self.synthesis(name)
            inputs["expansion"] = self.expansion(name, self.data.gravity.max_degree)
        return {**inputs, **self._contrast_of(solution), "references": self._among(references)}

    def world(self, physics: Physics, observable: str | None = None) -> Task:
        """Plan the inversion of the whole Earth, which studies with the same data share."""
        settings, inputs = self._of_the_world(observable)
        function = "mohoflow.inversion.physical.ground:invert_world"
        return Task("invert_world", function, {"physics": physics, **settings}, inputs, costs.WORLD)

    def predictors(self, area: Grid, solution: Joint, observable: str | None = None) -> Task:
        settings, inputs = self._of_the_world(observable)
        settings |= {"area": area, "depth_km": solution.mean_depth_km}
        inputs["world"] = self.world(solution.physics, observable)
        function = "mohoflow.inversion.joint.predictors:predictor_maps"
        return Task("predictors", function, settings, inputs, costs.predictors(area))

    def _of_the_world(self, observable: str | None) -> tuple[dict[str, Any], dict[str, Input]]:
        """Gather the masses and the gravity that `physical` and `joint` both start from."""
        study = self.study
        skipped = study.observables[observable].skip if observable else ()
        layers = {name: task for name, task in self.layers.items() if name not in skipped}
        settings: dict[str, Any] = {"densities": study.densities}
        inputs: dict[str, Input] = {"model": self.model_potential, **self.world_masses}
        inputs |= {"mantle": self.mantle, "layers": layers}
        if observable and not (self.model_only or study.observables[observable].is_from_model):
            settings["study"], inputs["synthesis"] = study.grid, self.completed(observable)
        return settings, inputs

    @cached_property
    def calibration(self) -> Task:
        study = self.study
        if study.calibration.stations:
            joint = [*study.solutions.values(), *study.cross_validated.values()]
            used = dict.fromkeys(
                solution.maps_used for solution in joint if isinstance(solution, Joint)
            )
            return self.fitted_calibration(list(used), study.held_out_reference is not None)
        source, maps = (
            study.calibration.source,
            {lithosphere.source for lithosphere in self.data.lithospheres},
        )
        shipped = "bundled" if maps == {"litho1_starter"} else "catalogue"
        files = locate(source or str(PROJECT / "resources" / "calibration" / f"{shipped}.nc"))
        settings = {"other_lithosphere": not source and bool(maps - catalogue().keys())}
        function = "mohoflow.read.inputs.calibration:read_calibration"
        return Task("calibrate", function, settings, {"files": files})

    def fitted_calibration(self, maps_used: list[tuple[bool, ...]], folds: bool) -> Task:
        study, calibration, earth = self.study, self.study.calibration, Grid.whole_earth(1.0)
        rim, sources = (
            calibration.leave_out_degrees,
            [study.references[name] for name in calibration.stations],
        )
        settings = {
            "maps_used": maps_used,
            "folds": folds,
            "left_out": None if rim is None else study.grid.surroundings(rim),
            "sources": [source.source for source in sources],
        }
        lists = {str(n): self.reference(source, earth) for n, source in enumerate(sources)}
        inputs = {"predictors": self.predictors(earth, Joint(method="joint")), "references": lists}
        cost = Cost(1500, 6 * len(maps_used) * (6 if folds else 1))
        function = "mohoflow.inversion.joint.calibration:calibrate"
        return Task("calibrate", function, settings, inputs, cost)  # type: ignore[arg-type]

    @cached_property
    def solutions(self) -> dict[str, Task]:
        return {name: self.solution(settings) for name, settings in self.study.solutions.items()}

    @cached_property
    def unmoved_solutions(self) -> dict[str, Task]:
        """The solutions from a user's own gravity again, with the global model in its place."""
        study, twin = self.study, Stages(self.study, model_only=True)
        return {
            name: twin.solution(settings)
            for name, settings in study.solutions.items()
            if settings.uses_field and study.observables[study.observable_of(settings)].is_measured
        }

    def validation(self, solutions: dict[str, Task]) -> Task:
        """Plan the scores. Of a map that is none of the study's, nothing is known."""
        study = self.study
        behind = {
            n: study.behind(study.solutions[n]) if n in study.solutions else None for n in solutions
        }
        inputs = {**self.known, "solutions": solutions}
        if any(made and made.calibrated for made in behind.values()):
            inputs["calibration"] = self.calibration
        function = "mohoflow.validation.scores:validation_files"
        return Task(
            "validate", function, self.setting_of(behind=behind), inputs, costs.loading(study)
        )

    @cached_property
    def ranking(self) -> Task | None:
        study, stations = self.study, self.study.held_out_reference
        if stations is None:
            return None
        held_out = {
            name: self.held_out(settings, stations)
            for name, settings in study.cross_validated.items()
        }
        others = {name: task for name, task in self.solutions.items() if name not in held_out}
        return Task(
            "rank",
            "mohoflow.validation.ranking:ranking_files",
            self.setting_of(stations=stations),
            {**self.known, "solutions": others, "held_out": held_out},
            costs.loading(study),
        )

    def held_out(self, solution: Method, stations: str) -> Task:
        return Task(
            "cross_validate",
            "mohoflow.validation.cross_validation:held_out_from",
            self.setting_of(settings=solution, stations=stations),
            self.inputs_of(solution, solution.references | {stations}),
            costs.inversion(self.study, solution, 5),
            (solution.function,),
        )

    @property
    def known(self) -> dict[str, Input]:
        """What solutions are compared with."""
        return {"relief": self.relief, "crust": self.crust, "references": self.references}

    def _among(self, names: set[str]) -> dict[str, Task]:
        return {name: task for name, task in self.references.items() if name in names}

    def _contrast_of(self, solution: Method) -> dict[str, Input]:
        rule = solution.density_contrast
        return {"contrast_grid": self.contrast(rule)} if isinstance(rule, Source) else {}
