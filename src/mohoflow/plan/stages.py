"""The tasks of one study, from its solutions to its scores. Snakemake and the library run them."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

from mohoflow.config.methods.base import CRUST1, Method, Parameters
from mohoflow.config.methods.papers import Flexure
from mohoflow.config.methods.world import Joint
from mohoflow.config.products import ElasticThickness
from mohoflow.core.cost import Cost
from mohoflow.earth.grid import Grid
from mohoflow.fetch.locate import catalogue, locate, shipped
from mohoflow.fetch.sources import ElasticGrid
from mohoflow.model.materials import Densities
from mohoflow.model.recipes import PhysicalRecipe, Recipe
from mohoflow.model.shell import Elasticity
from mohoflow.plan import costs
from mohoflow.plan.fields import Fields
from mohoflow.plan.readings import WORLD_GRID
from mohoflow.plan.task import Input, Task, numbered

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
        keys = Parameters.model_fields
        chosen = Parameters(
            **{k: value for k, value in solution if k in keys and value is not None}
        )
        named = {getattr(chosen.mean_depth_km, key, CRUST1) for key in ("reference", "fit")}
        is_decorrelated = solution.density_contrast == "decorrelation"
        rock = self.study.densities_among(solution.constants).reference_density
        return Task(
            "parameters",
            "contrast",
            "mohoflow.parameters.resolve:resolve_parameters",
            {"settings": chosen, "grid": self.grid, "area": self.area, "reference_density": rock},
            {
                "crust": self.crust,
                "references": self._among(named),
                "contrast_grid": self.contrast_of(solution),
                "fields": self.fields_of(solution) if is_decorrelated else None,
            },
            costs.loading(self.study),
        )

    def solution(self, solution: Method) -> Task:
        """Plan the inversion itself."""
        inputs = self.inputs_of(solution, solution.references)
        inputs["parameters"] = self.parameters(solution)
        if members := self.members_of(solution):
            inputs["members"] = members
            inputs["combination"] = self.combination(self.study.observable_of(solution))
        return Task(
            "invert",
            solution.method,
            "mohoflow.inversion.solve:solution_from",
            {"settings": solution, **self.settings_of(solution)},
            inputs,
            costs.inversion(self.study, solution),
            [solution.function],
        )

    def settings_of(self, solution: Method) -> dict[str, Any]:
        """Give the settings that `inversion.problem.Inputs` is made of."""
        return {
            "grid": self.grid,
            "area": self.area,
            "observable": self.observables[self.study.observable_of(solution)].observable,
            "densities": self.study.densities_among(solution.constants),
        }

    def inputs_of(self, solution: Method, references: set[str]) -> dict[str, Input | None]:
        """Plan the rest of it: what every method gets, and what this one declares."""
        name = self.study.observable_of(solution)
        recipe = self.study.recipe_of(solution)
        planners: dict[str, Callable[[], Input | None]] = {
            "synthesis": lambda: self.synthesis(name),
            "expansions": lambda: self.expansions(name, recipe.masses, self.data.gravity.degree),
            "provinces": lambda: self.provinces,
            "ground": lambda: self.ground,
            "world": lambda: self.world(solution),
            "predictors": lambda: self.predictors(self.area, solution),
            "calibration": lambda: self.calibration,
            "elastic": lambda: self.elastic_of(solution),
        }
        surveyed = (n for n in self.study.observables_of(solution) if self.observables[n].points)
        has_surveys = solution.has_posterior and solution.uses_field and not self.model_only
        return {
            "surveys": {n: self.measured(n) for n in surveyed if has_surveys} or None,
            "references": self._among(references),
            **self.slabs,
            **(self.world_surfaces if recipe.is_worldwide else self.surfaces),
            "fields": self.fields(name, recipe) if solution.uses_field else None,
            **{key: planners[key]() for key in solution.further_inputs},
            "contrast_grid": self.contrast_of(solution),
        }

    def world(self, solution: Method) -> Task:
        """Plan the inversion of the whole Earth, which studies with the same data share."""
        name = self.study.observable_of(solution)
        recipe = self.study.physical_recipe(name, solution)
        region = {"region": self.grid} if self.has_own_gravity(name) else {}
        return Task(
            "invert_world",
            "moho",
            "mohoflow.inversion.physical.first:invert_world",
            {"physics": solution.physics, "mantle": self.study.stripping.mantle, **region},
            {
                "model": self.model_potential,
                "ground": self.ground,
                "expansions": self.world_expansions(recipe),
                "fields": self.fields(name, recipe) if region else None,
            },
            Cost(900, 10),  # it gains little by threads
        )

    def predictors(self, area: Grid, solution: Method) -> Task:
        """Plan the maps that `joint` weighs. Its calibration had the default reference rock."""
        usual = self.study.densities_among(_BUT_THE_REFERENCE)
        masses = self.study.recipe_of(solution).masses
        cost = costs.predictors(area)
        loads = Task(
            "map_loads",
            "loads",
            "mohoflow.inversion.joint.predictors:map_loads",
            {"area": area, "densities": usual, "with_sediments": "sediments" in masses},
            {**self.world_surfaces, "lithosphere": self.lithosphere, "ground": self.ground},
            cost,
        )
        expansions = {
            name: self.world_expansion(name, self.constants | dict(usual), among=masses)
            for name in masses
            if not self.masses[name].in_regression
        }
        return Task(
            "predictors",
            "maps",
            "mohoflow.inversion.joint.predictors:predictor_maps",
            {"depth_km": solution.mean_depth_km},
            {
                "loads": loads,
                "model": self.model_potential,
                "expansions": expansions,
                "world": self.world(solution),
            },
            cost,
        )

    def elastic_thickness(self, flexure: Flexure | None = None) -> Task:
        """Plan the map of the elastic thickness. For a `flexure` it has that one's constants."""
        study = self.study
        asked = study.elastic_thickness or ElasticThickness()
        if flexure:
            asked = asked.model_copy(update=flexure.model_dump(include={*Elasticity.model_fields}))
        # These are the masses that `surface_load` weighs.
        expansions = {n: task for n, task in self._surface.items() if self.masses[n].detail}
        if asked.sediment_load:
            expansions["sediments"] = self.world_expansion("sediments", self.constants)
        solution = flexure or study.solutions[study.contenders[0]]
        is_measured = study.fields[study.observable_of(solution)].is_measured
        return Task(
            "elastic_thickness",
            "coherence",
            "mohoflow.products.elastic_thickness:map_elastic_thickness",
            {**self.compared_on, "settings": asked},
            {
                **self.world_surfaces,
                "model": self.model_potential,
                "expansions": expansions,
                "world": self.world(solution) if is_measured else None,
            },
            Cost(600 + costs.loading(study).megabytes, 10),
        )

    def elastic_of(self, solution: Method) -> Task | None:
        """Plan the map of the elastic thickness that a flexure takes: ours, or a user's grid."""
        assert isinstance(solution, Flexure)
        if isinstance(rule := solution.elastic_thickness_km, ElasticGrid):
            return self.elastic_grid(rule)
        return self.elastic_thickness(solution) if rule == "gravity" else None

    @cached_property
    def calibration(self) -> Task:
        study = self.study
        if study.calibration.stations:
            joint = [*study.solutions.values(), *study.cross_validated.values()]
            used = dict.fromkeys(solution.maps_used for solution in joint if solution.maps_used)
            return self.fitted_calibration(list(used), bool(study.held_out_lists))
        source = study.calibration.source
        maps = {lithosphere.source for lithosphere in self.data.lithospheres}
        fit = "bundled" if maps == {"litho1_starter"} else "catalogue"
        return Task(
            "calibrate",
            "stored",
            "mohoflow.read.inputs.calibration:read_calibration",
            {"other_lithosphere": not source and bool(maps - catalogue().keys())},
            {"files": locate(source) if source else [shipped(f"resources/calibration/{fit}.nc")]},
        )

    def fitted_calibration(self, maps_used: list[tuple[bool, ...]], folds: bool) -> Task:
        """Plan a fit to the study's own `calibration.stations`, from the global model alone."""
        study = self.study
        earth = Grid.whole_earth(1.0)
        rim = study.calibration.leave_out_degrees
        sources = [study.references[name] for name in study.calibration.stations]
        return Task(
            "calibrate",
            "fitted",
            "mohoflow.inversion.joint.calibration:calibrate",
            {
                "maps_used": maps_used,
                "folds": folds,
                "left_out": None if rim is None else self.grid.surroundings(rim),
                "sources": [source.source for source in sources],
            },
            {
                "predictors": Stages(study, model_only=True).predictors(
                    earth, Joint(method="joint")
                ),
                "references": numbered(self.reference(source, earth) for source in sources),
            },
            Cost(1500, 6 * len(maps_used) * (6 if folds else 1)),
        )

    @cached_property
    def solutions(self) -> dict[str, Task]:
        return {name: self.solution(settings) for name, settings in self.study.solutions.items()}

    @cached_property
    def models(self) -> dict[str, Task]:
        """The solutions as users get them: with their densities, where a method has any."""
        return self.solutions | {
            name: self.earth_model(name)
            for name, settings in self.study.solutions.items()
            if settings.gets_densities
        }

    def earth_model(self, solved: str) -> Task:
        """Plan the densities, which set any method's Moho into the physical recipe's Earth."""
        study = self.study
        solution = study.solutions[solved]
        name = study.observable_of(solution)
        recipe = study.physical_recipe(name, solution)
        masses = [self.call_of(mass, recipe.constants, recipe.masses) for mass in recipe.masses]
        data = {mass: self.data_of(mass, WORLD_GRID, True) for mass in recipe.masses}
        return Task(
            "densities",
            solution.method,
            "mohoflow.densities.estimate:add_densities",
            {
                **self.settings_of(solution),
                "densities": study.densities_among(_BUT_THE_REFERENCE),
                "priors": study.density_priors,
                "physics": solution.physics,
                "masses": masses,
            },
            {
                **self.world_surfaces,
                "solution": self.solutions[solved],
                "fields": self.fields(name, recipe),
                "members": self.members_of(solution, PhysicalRecipe),
                "world": self.world(solution),
                "ground": self.ground,
                "lithosphere": self.lithosphere,
                "grids": {mass: read["grid"] for mass, read in data.items() if "grid" in read},
            },
            costs.densities(study),
            [mass.function for mass in masses],
        )

    @cached_property
    def unmoved_solutions(self) -> dict[str, Task]:
        """The solutions from a user's own gravity again, with the global model in its place."""
        study = self.study
        twin = Stages(study, model_only=True)
        return {
            name: twin.solution(settings)
            for name, settings in study.solutions.items()
            if settings.uses_field and self.observables[study.observable_of(settings)].is_measured
        }

    def validation(self, solutions: dict[str, Task]) -> Task:
        """Plan the scores. Of a map that is none of the study's, nothing is known."""
        own = self.study.solutions
        used = {n: self.study.sources_of(own[n]) if n in own else None for n in solutions}
        inputs = {**self.known, "solutions": solutions}
        if any(sources and sources.calibrated for sources in used.values()):
            inputs["calibration"] = self.calibration
        return Task(
            "validate",
            "scores",
            "mohoflow.validation.scores:validation_files",
            {**self.compared_on, "used": used},
            inputs,
            costs.loading(self.study),
        )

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
        ranked = study.solutions | study.cross_validated
        published = [name for name, settings in ranked.items() if settings.published]
        return {
            name: Task(
                "rank",
                name,
                "mohoflow.validation.ranking:ranking_files",
                {**self.compared_on, "published": published, "stations": name},
                {**self.known, "solutions": others, "held_out": held_out},
                costs.loading(study),
            )
            for name in study.held_out_lists
        }

    def held_out(self, solution: Method) -> Task:
        """Plan a solution's predictions of the folds that it has not seen."""
        lists = self.study.held_out_lists
        return Task(
            "cross_validate",
            solution.method,
            "mohoflow.validation.cross_validation:held_out_from",
            {"settings": solution, "stations": lists, **self.settings_of(solution)},
            self.inputs_of(solution, solution.references | {*lists}),
            costs.inversion(self.study, solution, 5),
            [solution.function],
        )

    @property
    def known(self) -> dict[str, Input]:
        """What solutions are compared with."""
        return {"relief": self.relief, "crust": self.crust, "references": self.references}

    def _among(self, names: set[str]) -> dict[str, Task]:
        return {name: task for name, task in self.references.items() if name in names}
