"""The tasks of one study, from its solutions to its scores. Snakemake and the library run them."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

from mohoflow.config.methods.base import CRUST1, Method, Parameters
from mohoflow.config.methods.world import Joint
from mohoflow.core.cost import Cost
from mohoflow.earth.grid import Grid
from mohoflow.fetch.catalogue import catalogue
from mohoflow.fetch.locate import locate, shipped
from mohoflow.fetch.sources import Source
from mohoflow.model.materials import Densities
from mohoflow.model.recipes import PhysicalRecipe, Recipe
from mohoflow.plan import costs
from mohoflow.plan.fields import Fields
from mohoflow.plan.readings import WORLD_GRID
from mohoflow.plan.task import Input, Task

# The physical recipe strips to its own upper crust.
_BUT_THE_REFERENCE = Densities.model_fields.keys() - {"reference_density"}


class Stages(Fields):
    """Plans a study's solutions and their scores."""

    def fields_of(self, solution: Method) -> Task:
        """Plan the field that a solution inverts."""
        return self.fields(self.study.observable_of(solution), self.study.recipe_of(solution))

    def members_of(self, solution: Method, recipe: type[Recipe] | None = None) -> dict[str, Task]:
        """Plan the observables that were combined into that field, by its recipe or this one."""
        study = self.study
        if not (solution.uses_field and study.observable_of(solution) in study.combinations):
            return {}
        names = study.observables_of(solution)
        return {name: self.fields(name, study.recipe_of(solution, name, recipe)) for name in names}

    def parameters(self, solution: Method) -> Task:
        """Plan a solution's mean depth and density contrast."""
        given = {key: getattr(solution, key) for key in Parameters.model_fields}
        chosen = Parameters(**{key: value for key, value in given.items() if value is not None})
        named = {getattr(chosen.mean_depth_km, key, CRUST1) for key in ("reference", "fit")}
        inputs: dict[str, Input] = {"crust": self.crust, "references": self._among(named)}
        inputs |= self._contrast_of(solution)
        if solution.density_contrast == "decorrelation":
            inputs["fields"] = self.fields_of(solution)
        rock = self.study.densities_among(solution.constants).reference_density
        settings = {"settings": chosen, "grid": self.study.grid, "area": self.area}
        settings["reference_density"] = rock
        function = "mohoflow.parameters.resolve:resolve_parameters"
        return Task("parameters", "contrast", function, settings, inputs, costs.loading(self.study))

    def solution(self, solution: Method) -> Task:
        """Plan the inversion itself."""
        settings = {"settings": solution, **self.settings_of(solution)}
        inputs = self.inputs_of(solution, solution.references)
        inputs["parameters"] = self.parameters(solution)
        if members := self.members_of(solution):
            combination = self.combination(self.study.observable_of(solution))
            inputs |= {"members": members, "combination": combination}
        cost = costs.inversion(self.study, solution)
        function = "mohoflow.inversion.solve:solution_from"
        reached = (solution.function,)
        return Task("invert", solution.method, function, settings, inputs, cost, reached)

    def settings_of(self, solution: Method) -> dict[str, Any]:
        """Give the settings that `inversion.problem.Inputs` is made of."""
        study = self.study
        field = study.fields[study.observable_of(solution)]
        cells = {"grid": study.grid, "area": self.area, "observable": field.observable}
        return {**cells, "densities": study.densities_among(solution.constants)}

    def inputs_of(self, solution: Method, references: set[str]) -> dict[str, Input]:
        """Plan the rest of it: what every method gets, and what this one declares."""
        name = self.study.observable_of(solution)
        masses = self.study.recipe_of(solution).masses
        planners: dict[str, Callable[[], Input | None]] = {
            "synthesis": lambda: self.synthesis(name),
            "expansions": lambda: self.expansions(name, masses, self.data.gravity.degree),
            "provinces": lambda: self.provinces.get("provinces"),
            "ground": lambda: self.ground,
            "world": lambda: self.world(solution),
            "predictors": lambda: self.predictors(self.area, solution),
            "calibration": lambda: self.calibration,
        }
        inputs: dict[str, Input] = {"references": self._among(references), **self.slabs}
        inputs |= self.world_surfaces if solution.recipe.is_worldwide else self.surfaces
        if solution.uses_field:
            inputs["fields"] = self.fields_of(solution)
        inputs |= {key: task for key in solution.inputs if (task := planners[key]())}
        return inputs | self._contrast_of(solution)

    def world(self, solution: Method) -> Task:
        """Plan the inversion of the whole Earth, which studies with the same data share."""
        study = self.study
        name = study.observable_of(solution)
        recipe = study.physical_recipe(name, solution)
        settings: dict[str, Any] = {"physics": solution.physics, "mantle": study.stripping.mantle}
        inputs: dict[str, Input] = {"model": self.model_potential, "ground": self.ground}
        inputs["expansions"] = self.world_expansions(recipe)
        if self.has_own_gravity(name):
            settings["region"] = study.grid
            inputs["fields"] = self.fields(name, recipe)
        function = "mohoflow.inversion.physical.first:invert_world"
        cost = Cost(900, 10)  # it gains little by threads
        return Task("invert_world", "moho", function, settings, inputs, cost)

    def predictors(self, area: Grid, solution: Method) -> Task:
        """Plan the maps that `joint` weighs. Its calibration had the default reference rock."""
        study = self.study
        usual = study.densities_among(_BUT_THE_REFERENCE)
        masses = study.recipe_of(solution).masses
        cost = costs.predictors(area)
        settings = {"area": area, "densities": usual, "with_sediments": "sediments" in masses}
        data = {**self.world_surfaces, "lithosphere": self.lithosphere, "ground": self.ground}
        function = "mohoflow.inversion.joint.predictors:map_loads"
        loads = Task("map_loads", "loads", function, settings, data, cost)
        constants = study.constants | dict(usual)
        stripped = (name for name in masses if not study.masses[name].in_regression)
        inputs: dict[str, Input] = {"loads": loads, "model": self.model_potential}
        inputs["expansions"] = {
            name: self.world_expansion(name, constants, among=masses) for name in stripped
        }
        inputs["world"] = self.world(solution)
        function = "mohoflow.inversion.joint.predictors:predictor_maps"
        depth = {"depth_km": solution.mean_depth_km}
        return Task("predictors", "maps", function, depth, inputs, cost)

    @cached_property
    def calibration(self) -> Task:
        study = self.study
        if study.calibration.stations:
            joint = [*study.solutions.values(), *study.cross_validated.values()]
            used = dict.fromkeys(solution.maps_used for solution in joint if solution.maps_used)
            return self.fitted_calibration(list(used), study.held_out_reference is not None)
        source = study.calibration.source
        maps = {lithosphere.source for lithosphere in self.data.lithospheres}
        fit = "bundled" if maps == {"litho1_starter"} else "catalogue"
        files = locate(source) if source else [shipped(f"resources/calibration/{fit}.nc")]
        settings = {"other_lithosphere": not source and bool(maps - catalogue().keys())}
        function = "mohoflow.read.inputs.calibration:read_calibration"
        return Task("calibrate", "stored", function, settings, {"files": files})

    def fitted_calibration(self, maps_used: list[tuple[bool, ...]], folds: bool) -> Task:
        """Plan a fit to the study's own `calibration.stations`, from the global model alone."""
        study = self.study
        earth = Grid.whole_earth(1.0)
        rim = study.calibration.leave_out_degrees
        sources = [study.references[name] for name in study.calibration.stations]
        settings = {
            "maps_used": maps_used,
            "folds": folds,
            "left_out": None if rim is None else study.grid.surroundings(rim),
            "sources": [source.source for source in sources],
        }
        lists = {str(n): self.reference(source, earth) for n, source in enumerate(sources)}
        predictors = Stages(study, model_only=True).predictors(earth, Joint(method="joint"))
        inputs: dict[str, Input] = {"predictors": predictors, "references": lists}
        cost = Cost(1500, 6 * len(maps_used) * (6 if folds else 1))
        function = "mohoflow.inversion.joint.calibration:calibrate"
        return Task("calibrate", "fitted", function, settings, inputs, cost)

    @cached_property
    def solutions(self) -> dict[str, Task]:
        return {name: self.solution(settings) for name, settings in self.study.solutions.items()}

    @cached_property
    def models(self) -> dict[str, Task]:
        """The solutions as users get them: with their densities, where a method has any."""
        return self.solutions | {
            name: self._densities(settings, self.solutions[name])
            for name, settings in self.study.solutions.items()
            if settings.gets_densities
        }

    def _densities(self, solution: Method, solved: Task) -> Task:
        """Plan the densities, which set any method's Moho into the physical recipe's Earth."""
        study = self.study
        name = study.observable_of(solution)
        recipe = study.physical_recipe(name, solution)
        masses = [self.call_of(mass, recipe.constants, recipe.masses) for mass in recipe.masses]
        settings = self.settings_of(solution)
        settings["densities"] = study.densities_among(_BUT_THE_REFERENCE)
        settings |= {"priors": study.density_priors, "physics": solution.physics, "masses": masses}
        data = {mass.name: self.data_of(mass.name, WORLD_GRID, world=True) for mass in masses}
        inputs: dict[str, Input] = {
            **self.world_surfaces,
            "solution": solved,
            "fields": self.fields(name, recipe),
            "members": self.members_of(solution, PhysicalRecipe),
            "world": self.world(solution),
            "ground": self.ground,
            "lithosphere": self.lithosphere,
            "grids": {mass: read["grid"] for mass, read in data.items() if "grid" in read},
        }
        function = "mohoflow.densities.estimate:add_densities"
        reached = tuple(mass.function for mass in masses)
        cost = costs.densities(study)
        return Task("densities", solution.method, function, settings, inputs, cost, reached)

    @cached_property
    def unmoved_solutions(self) -> dict[str, Task]:
        """The solutions from a user's own gravity again, with the global model in its place."""
        study = self.study
        twin = Stages(study, model_only=True)
        return {
            name: twin.solution(settings)
            for name, settings in study.solutions.items()
            if settings.uses_field and study.fields[study.observable_of(settings)].is_measured
        }

    def validation(self, solutions: dict[str, Task]) -> Task:
        """Plan the scores. Of a map that is none of the study's, nothing is known."""
        study = self.study
        own = {name: study.sources_of(settings) for name, settings in study.solutions.items()}
        used = {name: own.get(name) for name in solutions}
        inputs = {**self.known, "solutions": solutions}
        if any(sources and sources.calibrated for sources in used.values()):
            inputs["calibration"] = self.calibration
        function = "mohoflow.validation.scores:validation_files"
        settings = {**self.compared_on, "used": used}
        return Task("validate", "scores", function, settings, inputs, costs.loading(study))

    @property
    def ranking(self) -> Task | None:
        """The scores on the list of stations that ranks the solutions."""
        return next(iter(self.rankings.values()), None)

    @cached_property
    def rankings(self) -> dict[str, Task]:
        """The held-out scores on each list of stations."""
        study = self.study
        if not study.held_out_lists:
            return {}
        held_out = {name: self.held_out(method) for name, method in study.cross_validated.items()}
        others = {name: task for name, task in self.solutions.items() if name not in held_out}
        ranked = {**study.solutions, **study.cross_validated}
        published = [name for name, settings in ranked.items() if settings.published]
        settings = {**self.compared_on, "published": published}
        inputs = {**self.known, "solutions": others, "held_out": held_out}
        function = "mohoflow.validation.ranking:ranking_files"
        cost = costs.loading(study)
        return {
            name: Task("rank", name, function, settings | {"stations": name}, inputs, cost)
            for name in study.held_out_lists
        }

    def held_out(self, solution: Method) -> Task:
        """Plan a solution's predictions of the folds that it has not seen."""
        lists = self.study.held_out_lists
        settings = {"settings": solution, "stations": lists, **self.settings_of(solution)}
        inputs = self.inputs_of(solution, solution.references | {*lists})
        cost = costs.inversion(self.study, solution, 5)
        function = "mohoflow.validation.cross_validation:held_out_from"
        reached = (solution.function,)
        return Task("cross_validate", solution.method, function, settings, inputs, cost, reached)

    @property
    def compared_on(self) -> dict[str, Any]:
        """The settings that scores and figures share."""
        return {"grid": self.study.grid, "densities": self.study.densities}

    @property
    def known(self) -> dict[str, Input]:
        """What solutions are compared with."""
        return {"relief": self.relief, "crust": self.crust, "references": self.references}

    def _among(self, names: set[str]) -> dict[str, Task]:
        return {name: task for name, task in self.references.items() if name in names}

    def _contrast_of(self, solution: Method) -> dict[str, Input]:
        rule = solution.density_contrast
        return {"contrast_grid": self.contrast(rule)} if isinstance(rule, Source) else {}
