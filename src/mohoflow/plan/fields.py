"""The tasks that make a study's fields: observed, and refined by a recipe."""

from collections.abc import Iterable
from functools import cache, cached_property

from mohoflow.config.combination import Combination, Member
from mohoflow.config.study import Study
from mohoflow.core.cost import Cost
from mohoflow.fetch.sources import Survey
from mohoflow.model.known_masses import SURFACE_STEPS
from mohoflow.model.recipes import Recipe, Window
from mohoflow.plan import costs
from mohoflow.plan.masses import Masses
from mohoflow.plan.task import Input, Task


class Fields(Masses):
    """With `model_only`, the global model takes the place of a user's own gravity."""

    def __init__(self, study: Study, model_only: bool = False) -> None:
        super().__init__(study)
        self.model_only = model_only
        self.correction = cache(self.correction)  # type: ignore[method-assign]
        self._data_of = cache(self._data_of)  # type: ignore[method-assign]

    def synthesis(self, name: str) -> Task:
        """Plan the unfiltered observed field, wherever it comes from."""
        field = self.study.fields[name]
        if not field.is_from_model:
            return self.measured(name) if field.simulate else self._completed(name)
        settings = {"observable": field.observable, "area": self.area}
        settings["geometry"] = self.data.gravity.geometry  # type: ignore[assignment]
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
            made = {"observable": field.observable, "settings": field.simulate}
            made["reference_density"] = study.stripping.reference_density  # type: ignore[assignment]
            inputs = {"truth": self.references[field.simulate.moho], **self.provinces}
            function = "mohoflow.synthesis.simulate:simulate"
            cost = Cost(seconds=2e-4 * self.area.size)
            return Task("simulate", "gravity", function, made, inputs, cost)
        settings = {"observable": field.observable, "area": self.area, "region": study.grid}
        surveys = {str(n): self._reduced(survey) for n, survey in enumerate(field.points)}
        reading = sum(self.survey(survey).cost.seconds for survey in field.points)
        cost = Cost(1000, 5 + 3 * reading, parallel=True)
        function = "mohoflow.survey.gridding:grid_surveys"
        return Task("grid_survey", "gravity", function, settings, {"surveys": surveys}, cost)

    def combination(self, name: str) -> Task:
        """Plan the stage that makes one field of several observables."""
        field = self.study.combinations[name]
        members = field.members
        settings = {"observable": field.observable, "area": self.area}
        settings["members"] = {n: Member(f.observable, f.noise_si) for n, f in members.items()}  # type: ignore[assignment]
        settings["model_degree"] = self.data.gravity.world_degree  # type: ignore[assignment]
        own = Fields(self.study) if self.model_only else self
        measured = {n: own.synthesis(n) for n, f in members.items() if f.is_measured}
        cost = costs.combination(self.area, len(measured))
        function = "mohoflow.combine.stage:combine_fields"
        return Task("combine", field.functional, function, settings, {"measured": measured}, cost)

    def _reduced(self, survey: Survey) -> Task:
        densities = self.study.densities
        calls = (self.call_of(name, dict(densities)) for name in self._surface)
        surface = [mass for mass in calls if mass.detail == "relief"]
        settings = {"settings": survey, "surface": surface}
        settings["topographic_density"] = densities.topographic_density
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
        settings = {"skipped": skipped, "own_layers": [n for n in skipped if n in self.layers]}
        settings |= {"region": self.study.grid, "model_only": self.model_only}  # type: ignore[dict-item]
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
        densities = dict(self.study.densities)
        names = (name for name in self.study.masses if name in SURFACE_STEPS)
        degree = self.data.gravity.world_degree
        return {name: self.world_expansion(name, densities, degree) for name in names}

    def _terrain(self, name: str) -> dict[str, Task]:
        is_real = not self.study.fields[name].simulate
        return self.corrections(name, self._surface) if is_real else {}

    def corrections(self, name: str, masses: Iterable[str]) -> dict[str, Task]:
        """Plan the field of each of these masses, for an observable."""
        among = tuple(masses)
        return {mass: self.correction(mass, name, among) for mass in among}

    def world_expansions(self, recipe: Recipe) -> dict[str, Task]:
        """Plan the coefficients of each mass of a physical recipe."""
        assert isinstance(recipe.filter, Window)
        degree = recipe.filter.top_degree
        masses = recipe.masses
        return {n: self.world_expansion(n, recipe.constants, degree, masses) for n in masses}

    def has_own_gravity(self, name: str) -> bool:
        """Tell whether the physical recipe adds anything to the global model."""
        return not (self.model_only or self.study.fields[name].is_from_model)

    def fields(self, name: str, recipe: Recipe | None = None) -> Task:
        """Plan an observable's refined field, by default with the papers' recipe."""
        study = self.study
        field = study.fields[name]
        recipe = recipe or study.papers_recipe(name)
        settings: dict[str, object] = {"recipe": recipe, "grid": study.grid}
        inputs: dict[str, Input]
        if isinstance(recipe.filter, Window):
            function = "mohoflow.filter.window:windowed_files"
            settings |= {"observable": field.observable, "area": self.area}
            inputs = {"model": self.model_potential, "expansions": self.world_expansions(recipe)}
            if self.has_own_gravity(name):
                inputs["synthesis"] = self._completed(name)
                inputs |= {"terrain": self._terrain(name), "surface": self._surface}
        else:
            function = "mohoflow.filter.refine:refined_files"
            settings["noise"] = field.noise_si
            masses = (*recipe.masses, "unit_moho")
            inputs = {
                "synthesis": self.synthesis(name),
                "corrections": self.corrections(name, masses),
            }
            if recipe.filter and recipe.filter.apply_to == "refined" and recipe.cutoff:
                inputs["expansions"] = {
                    m: self.expansion(m, name, recipe.cutoff, masses) for m in masses
                }
        cost = costs.loading(study, spectrum=True)
        return Task("filter", field.observable.quantity, function, settings, inputs, cost)

    @cached_property
    def tensor(self) -> Task | None:
        """The whole gradient tensor, if the study asks for it."""
        study = self.study
        if not study.report.tensor:
            return None
        name = study.tensor_field
        solution = study.tensor_solution
        recipe = study.recipe_of(solution) if solution else study.papers_recipe(name)
        inputs: dict[str, Input] = {"fields": self.fields(name, recipe)}
        if isinstance(recipe.filter, Window):
            degree = recipe.filter.top_degree
            inputs |= {"model": self.model_potential, "expansions": self.world_expansions(recipe)}
        else:
            degree = max(self.engine_and_degree(name)[1], recipe.cutoff)
            inputs["model"] = self.synthesis(name)
            masses = recipe.masses
            inputs["expansions"] = {m: self.expansion(m, name, degree, masses) for m in masses}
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
