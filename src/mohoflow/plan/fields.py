"""The tasks that make a study's fields: observed, and refined by a recipe."""

from collections.abc import Iterable
from functools import cached_property, singledispatchmethod
from typing import Any

from mohoflow.config.fields import Combination, Member, Names
from mohoflow.core.cost import Cost
from mohoflow.fetch.sources import Survey
from mohoflow.model.recipes import PhysicalRecipe, Recipe
from mohoflow.plan import costs
from mohoflow.plan.masses import Masses
from mohoflow.plan.task import Task, numbered


class Fields(Masses):
    """Plans each observable from its source to its refined field."""

    def synthesis(self, name: str) -> Task:
        """Plan the unfiltered observed field, wherever it comes from."""
        field = self.observables[name]
        if not field.is_from_model:
            return self.measured(name) if field.simulate else self._completed(name)
        return Task(
            "synthesise",
            field.observable.quantity,
            "mohoflow.synthesis.disturbance:synthesise_field",
            self._cells_of(name) | {"geometry": self.data.gravity.geometry},
            {"model": self.gravity},
            costs.coefficients(self.data.gravity.degree),
        )

    def measured(self, name: str) -> Task:
        """Plan a user's grid as read, their points' residuals, a combination or a simulation."""
        field = self.observables[name]
        if isinstance(field, Combination):
            return self.combination(name)
        if field.grid:
            return self.observed(name)
        if field.simulate:
            return Task(
                "simulate",
                "gravity",
                "mohoflow.synthesis.simulate:simulate",
                {
                    "observable": field.observable,
                    "settings": field.simulate,
                    "reference_density": self.study.stripping.reference_density,
                },
                {"truth": self.references[field.simulate.moho], "provinces": self.provinces},
                Cost(seconds=2e-4 * self.area.size),
            )
        reading = sum(self.survey(survey).cost.seconds for survey in field.points)
        return Task(
            "grid_survey",
            "gravity",
            "mohoflow.survey.gridding:grid_surveys",
            self._cells_of(name) | {"region": self.grid},
            {"surveys": numbered(map(self._reduced, field.points))},
            Cost(1000, 5 + 3 * reading, parallel=True),
        )

    def combination(self, name: str) -> Task:
        """Plan the stage that makes one field of several observables."""
        field = self.study.combinations[name]
        members = {n: Member(f.observable, f.noise_si) for n, f in field.members.items()}
        own = Fields(self.study) if self.model_only else self
        measured = {n: own.synthesis(n) for n, f in field.members.items() if f.is_measured}
        return Task(
            "combine",
            field.functional,
            "mohoflow.combine.stage:combine_fields",
            self._cells_of(name)
            | {"members": members, "model_degree": self.data.gravity.world_degree},
            {"measured": measured},
            costs.combination(self.area, len(measured)),
        )

    def _reduced(self, survey: Survey) -> Task:
        calls = (self.call_of(name, self.constants) for name in self._surface)
        surface = [mass for mass in calls if mass.detail == "relief"]
        return Task(
            "reduce_survey",
            survey.short_name,
            "mohoflow.survey.reduction:reduce_survey",
            {
                "settings": survey,
                "surface": surface,
                "topographic_density": self.study.stripping.topographic_density,
            },
            {
                "survey": self.survey(survey),
                "background": self.background,
                "local_relief": self.local_relief,
                "relief": self.world_surfaces["relief"],
            },
            Cost(1000, 6),
            [mass.function for mass in surface],
        )

    def _completed(self, name: str) -> Task:
        """Plan a user's field, with the global model in its gaps."""
        field = self.observables[name]
        skipped = [mass for mass in self.masses if field.has_grid and mass in field.skip]
        return Task(
            "complete",
            field.functional,
            "mohoflow.survey.completion:complete_field",
            {
                "skipped": skipped,
                "own_layers": [mass for mass in skipped if mass in self.layers],
                "region": self.grid,
                "model_only": self.model_only,
            },
            {
                "measured": self.measured(name),
                "background": self.background,
                "known": self._terrain(name) | self.corrections(name, skipped),
            },
            costs.loading(self.study, spectrum=True),
        )

    @cached_property
    def model_potential(self) -> Task:
        model = self.data.gravity
        return Task(
            "synthesise",
            model.short_name,
            "mohoflow.synthesis.disturbance:model_potential",
            {"geometry": model.geometry},
            {"model": self.gravity_to(model.world_degree)},
            costs.coefficients(model.world_degree),
        )

    @cached_property
    def background(self) -> Task:
        return Task(
            "expand_background",
            "bouguer",
            "mohoflow.survey.background:expand_background",
            {},
            {"model": self.model_potential, "surface": self._surface},
            Cost(300, 1),
        )

    @cached_property
    def _surface(self) -> dict[str, Task]:
        """The expansions of the terrain's masses, as a user's gravity is reduced with them."""
        return {
            name: self.world_expansion(name, self.constants, self.data.gravity.world_degree)
            for name, mass in self.masses.items()
            if mass.at_surface
        }

    def _terrain(self, name: str) -> dict[str, Task]:
        return {} if self.observables[name].simulate else self.corrections(name, self._surface)

    def corrections(self, name: str, masses: Iterable[str]) -> dict[str, Task]:
        """Plan the field of each of these masses, for an observable."""
        among = tuple(masses)
        return {mass: self.correction(mass, name, among) for mass in among}

    def world_expansions(self, recipe: PhysicalRecipe) -> dict[str, Task]:
        """Plan the coefficients of each mass of a physical recipe."""
        return {
            name: self.world_expansion(
                name, recipe.constants, recipe.filter.top_degree, recipe.masses
            )
            for name in recipe.masses
        }

    def has_own_gravity(self, name: str) -> bool:
        """Tell whether the physical recipe adds anything to the global model."""
        return not (self.model_only or self.observables[name].is_from_model)

    def fields(self, name: str, recipe: Recipe | None = None) -> Task:
        """Plan an observable's refined field, by default with the papers' recipe."""
        recipe = recipe or self.study.papers_recipe(name)
        function, settings, inputs = self._refining(recipe, name)
        return Task(
            "filter",
            self.observables[name].observable.quantity,
            function,
            settings | {"recipe": recipe, "grid": self.grid},
            inputs,
            costs.loading(self.study, spectrum=True),
        )

    @singledispatchmethod
    def _refining(self, recipe: Recipe, name: str) -> tuple[str, dict, dict]:
        """Give the function that applies a recipe, with its own settings and its inputs."""
        masses = (*recipe.masses, "unit_moho")
        inputs = {"synthesis": self.synthesis(name), "corrections": self.corrections(name, masses)}
        if recipe.masses_cutoff:
            inputs["expansions"] = self.expansions(name, masses, recipe.masses_cutoff)
        noise = self.observables[name].noise_si
        return "mohoflow.filter.refine:refined_files", {"noise": noise}, inputs

    @_refining.register
    def _(self, recipe: PhysicalRecipe, name: str) -> tuple[str, dict, dict]:
        inputs = self._potentials(recipe, name)[1]
        if self.has_own_gravity(name):
            inputs |= {
                "synthesis": self._completed(name),
                "terrain": self._terrain(name),
                "surface": self._surface,
            }
        return "mohoflow.filter.window:windowed_files", self._cells_of(name), inputs

    @singledispatchmethod
    def _potentials(self, recipe: Recipe, name: str) -> tuple[int, dict]:
        """Give a recipe's last degree, and plan the coefficients of its model and its masses."""
        degree = max(self.engine_and_degree(name)[1], recipe.cutoff)
        expansions = self.expansions(name, recipe.masses, degree)
        return degree, {"model": self.synthesis(name), "expansions": expansions}

    @_potentials.register
    def _(self, recipe: PhysicalRecipe, name: str) -> tuple[int, dict]:
        inputs = {"model": self.model_potential, "expansions": self.world_expansions(recipe)}
        return recipe.filter.top_degree, inputs

    def expansions(self, name: str, masses: Names, degree: int) -> dict[str, Task]:
        """Plan the coefficients that go with the corrections of these masses."""
        return {mass: self.expansion(mass, name, degree, masses) for mass in masses}

    def _cells_of(self, name: str) -> dict[str, Any]:
        return {"observable": self.observables[name].observable, "area": self.area}

    @cached_property
    def tensor(self) -> Task | None:
        """The whole gradient tensor, if the study asks for it."""
        study = self.study
        if not study.report.tensor:
            return None
        name = study.tensor_field
        solution = study.tensor_solution
        recipe = study.recipe_of(solution) if solution else study.papers_recipe(name)
        degree, inputs = self._potentials(recipe, name)
        inputs["fields"] = self.fields(name, recipe)
        if name in study.combinations:
            inputs["combination"] = self.combination(name)
        return Task(
            "tensor",
            "gradient",
            "mohoflow.filter.tensor:whole_tensor",
            {"grid": self.grid, "max_degree": degree},
            inputs,
            costs.coefficients(1080),
        )

    @property
    def compared_on(self) -> dict[str, Any]:
        """The settings that anomalies, scores and figures share."""
        return {"grid": self.grid, "densities": self.study.densities}

    @cached_property
    def anomalies(self) -> dict[str, Task]:
        """The classical anomalies of each observable that is real gravity."""
        return {
            name: Task(
                "anomalies",
                "gravity",
                "mohoflow.filter.anomalies:anomalies",
                self.compared_on,
                {
                    "relief": self.world_surfaces["relief"],
                    "synthesis": self.synthesis(name),
                    "terrain": self._terrain(name),
                },
                Cost(500, 3),
            )
            for name, field in self.study.observables.items()
            if field.functional == "gravity" and not field.simulate
        }
