"""The tasks that make a study's fields: observed, and refined by a recipe."""

from collections.abc import Iterable
from functools import cached_property, singledispatchmethod
from typing import Any

from mohoflow.config.combination import Combination, Member
from mohoflow.config.study import Study
from mohoflow.core.cost import Cost
from mohoflow.fetch.sources import Survey
from mohoflow.model.recipes import PhysicalRecipe, Recipe
from mohoflow.plan import costs
from mohoflow.plan.masses import Masses
from mohoflow.plan.task import Input, Task


class Fields(Masses):
    """With `model_only`, the global model takes the place of a user's own gravity."""

    def __init__(self, study: Study, model_only: bool = False) -> None:
        super().__init__(study)
        self.model_only = model_only

    def synthesis(self, name: str) -> Task:
        """Plan the unfiltered observed field, wherever it comes from."""
        field = self.study.fields[name]
        if not field.is_from_model:
            return self.measured(name) if field.simulate else self._completed(name)
        settings = self._cells_of(name) | {"geometry": self.data.gravity.geometry}
        cost = costs.coefficients(self.data.gravity.degree)
        function = "mohoflow.synthesis.disturbance:synthesise_field"
        inputs = {"model": self.gravity}
        return Task("synthesise", field.observable.quantity, function, settings, inputs, cost)

    def measured(self, name: str) -> Task:
        """Plan a user's grid as read, their points' residuals, a combination or a simulation."""
        study = self.study
        field = study.fields[name]
        if isinstance(field, Combination):
            return self.combination(name)
        if field.grid:
            return self.observed(name)
        if field.simulate:
            rock = study.stripping.reference_density
            made = {
                "observable": field.observable,
                "settings": field.simulate,
                "reference_density": rock,
            }
            inputs = {"truth": self.references[field.simulate.moho], **self.provinces}
            function = "mohoflow.synthesis.simulate:simulate"
            cost = Cost(seconds=2e-4 * self.area.size)
            return Task("simulate", "gravity", function, made, inputs, cost)
        settings = self._cells_of(name) | {"region": study.grid}
        surveys = {str(n): self._reduced(survey) for n, survey in enumerate(field.points)}
        reading = sum(self.survey(survey).cost.seconds for survey in field.points)
        cost = Cost(1000, 5 + 3 * reading, parallel=True)
        function = "mohoflow.survey.gridding:grid_surveys"
        return Task("grid_survey", "gravity", function, settings, {"surveys": surveys}, cost)

    def combination(self, name: str) -> Task:
        """Plan the stage that makes one field of several observables."""
        field = self.study.combinations[name]
        members = field.members
        settings = self._cells_of(name)
        settings["members"] = {n: Member(f.observable, f.noise_si) for n, f in members.items()}
        settings["model_degree"] = self.data.gravity.world_degree
        own = Fields(self.study) if self.model_only else self
        measured = {n: own.synthesis(n) for n, f in members.items() if f.is_measured}
        cost = costs.combination(self.area, len(measured))
        function = "mohoflow.combine.stage:combine_fields"
        return Task("combine", field.functional, function, settings, {"measured": measured}, cost)

    def _reduced(self, survey: Survey) -> Task:
        calls = (self.call_of(name, self.study.constants) for name in self._surface)
        surface = [mass for mass in calls if mass.detail == "relief"]
        settings = {"settings": survey, "surface": surface}
        settings["topographic_density"] = self.study.stripping.topographic_density
        inputs = {"survey": self.survey(survey), "background": self.background}
        inputs |= {"local_relief": self.local_relief, "relief": self.world_surfaces["relief"]}
        function = "mohoflow.survey.reduction:reduce_survey"
        reached = tuple(mass.function for mass in surface)
        cost = Cost(1000, 6)
        return Task("reduce_survey", survey.short_name, function, settings, inputs, cost, reached)

    def _completed(self, name: str) -> Task:
        """Plan a user's field, with the global model in its gaps."""
        field = self.study.fields[name]
        skipped = [mass for mass in self.study.masses if field.has_grid and mass in field.skip]
        own = [mass for mass in skipped if mass in self.layers]
        settings = {
            "skipped": skipped,
            "own_layers": own,
            "region": self.study.grid,
            "model_only": self.model_only,
        }
        inputs: dict[str, Input] = {"measured": self.measured(name), "background": self.background}
        inputs["known"] = self._terrain(name) | self.corrections(name, skipped)
        function = "mohoflow.survey.completion:complete_field"
        cost = costs.loading(self.study, True)
        return Task("complete", field.functional, function, settings, inputs, cost)

    @cached_property
    def model_potential(self) -> Task:
        model = self.data.gravity
        function = "mohoflow.synthesis.disturbance:model_potential"
        inputs = {"model": self.gravity_to(model.world_degree)}
        cost = costs.coefficients(model.world_degree)
        settings = {"geometry": model.geometry}
        return Task("synthesise", model.short_name, function, settings, inputs, cost)

    @cached_property
    def background(self) -> Task:
        inputs: dict[str, Input] = {"model": self.model_potential, "surface": self._surface}
        function = "mohoflow.survey.background:expand_background"
        return Task("expand_background", "bouguer", function, {}, inputs, Cost(300, 1))

    @cached_property
    def _surface(self) -> dict[str, Task]:
        """The expansions of the terrain's masses, as a user's gravity is reduced with them."""
        names = (name for name, mass in self.study.masses.items() if mass.at_surface)
        degree = self.data.gravity.world_degree
        return {name: self.world_expansion(name, self.study.constants, degree) for name in names}

    def _terrain(self, name: str) -> dict[str, Task]:
        is_real = not self.study.fields[name].simulate
        return self.corrections(name, self._surface) if is_real else {}

    def corrections(self, name: str, masses: Iterable[str]) -> dict[str, Task]:
        """Plan the field of each of these masses, for an observable."""
        among = tuple(masses)
        return {mass: self.correction(mass, name, among) for mass in among}

    def world_expansions(self, recipe: PhysicalRecipe) -> dict[str, Task]:
        """Plan the coefficients of each mass of a physical recipe."""
        degree = recipe.filter.top_degree
        masses = recipe.masses
        return {n: self.world_expansion(n, recipe.constants, degree, masses) for n in masses}

    def has_own_gravity(self, name: str) -> bool:
        """Tell whether the physical recipe adds anything to the global model."""
        return not (self.model_only or self.study.fields[name].is_from_model)

    def fields(self, name: str, recipe: Recipe | None = None) -> Task:
        """Plan an observable's refined field, by default with the papers' recipe."""
        recipe = recipe or self.study.papers_recipe(name)
        function, settings, inputs = self._refining(recipe, name)
        settings |= {"recipe": recipe, "grid": self.study.grid}
        label = self.study.fields[name].observable.quantity
        cost = costs.loading(self.study, spectrum=True)
        return Task("filter", label, function, settings, inputs, cost)

    @singledispatchmethod
    def _refining(self, recipe: Recipe, name: str) -> tuple[str, dict, dict]:
        """Give the function that applies a recipe, with its own settings and its inputs."""
        masses = (*recipe.masses, "unit_moho")
        inputs = {"synthesis": self.synthesis(name), "corrections": self.corrections(name, masses)}
        if recipe.masses_cutoff:
            inputs["expansions"] = self.expansions(name, masses, recipe.masses_cutoff)
        noise = self.study.fields[name].noise_si
        return "mohoflow.filter.refine:refined_files", {"noise": noise}, inputs

    @_refining.register
    def _(self, recipe: PhysicalRecipe, name: str) -> tuple[str, dict, dict]:
        inputs = self._potentials(recipe, name)[1]
        if self.has_own_gravity(name):
            inputs["synthesis"] = self._completed(name)
            inputs |= {"terrain": self._terrain(name), "surface": self._surface}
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

    def expansions(self, name: str, masses: tuple[str, ...], degree: int) -> dict[str, Task]:
        """Plan the coefficients that go with the corrections of these masses."""
        return {mass: self.expansion(mass, name, degree, masses) for mass in masses}

    def _cells_of(self, name: str) -> dict[str, Any]:
        return {"observable": self.study.fields[name].observable, "area": self.area}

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
        settings = {"grid": study.grid, "max_degree": degree}
        function = "mohoflow.filter.tensor:whole_tensor"
        return Task("tensor", "gradient", function, settings, inputs, costs.coefficients(1080))

    @cached_property
    def anomalies(self) -> dict[str, Task]:
        """The classical anomalies of each observable that is real gravity."""
        tasks = {}
        for name, field in self.study.observables.items():
            if field.functional == "gravity" and not field.simulate:
                settings = {"grid": self.study.grid, "densities": self.study.densities}
                inputs: dict[str, Input] = {"relief": self.world_surfaces["relief"]}
                inputs |= {"synthesis": self.synthesis(name), "terrain": self._terrain(name)}
                function = "mohoflow.filter.anomalies:anomalies"
                tasks[name] = Task("anomalies", "gravity", function, settings, inputs, Cost(500, 3))
        return tasks
