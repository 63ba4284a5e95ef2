"""A whole study, and what follows from its sections together."""

from collections.abc import Iterable
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, ValidationInfo, field_validator

from mohoflow.config.appraisal import AnyEnsemble, AnyResolutionTest
from mohoflow.config.data import CalibrationSettings, Data
from mohoflow.config.density_priors import DensityPriors
from mohoflow.config.fields import Combination, Engine, Layer, Names, ObservableSettings, Stripping
from mohoflow.config.methods.base import CRUST1, Method
from mohoflow.config.methods.world import Joint
from mohoflow.config.products import AnyElasticThickness, AnyIsostasy, AnyMargins
from mohoflow.config.region import AnyRegion, Section
from mohoflow.config.report import Report
from mohoflow.config.solutions import METHODS, Solution, Sources
from mohoflow.config.sweep import Sweep
from mohoflow.core import limits
from mohoflow.core.settings import (
    Name,
    Number,
    Settings,
    Spacing,
    as_several,
    between,
    check,
    parsed,
)
from mohoflow.earth.components import COMPONENTS
from mohoflow.earth.grid import Grid
from mohoflow.earth.observable import UNITS, cut_shows
from mohoflow.fetch.sources import Reference, Source
from mohoflow.model.known_masses import MASSES, OWN_LAYER, Mass
from mohoflow.model.materials import Densities, Physics
from mohoflow.model.recipes import Constants, Filter, PapersRecipe, PhysicalRecipe, Recipe, Window

BASELINES = ("constant", "airy", "stations_only")
SHIPPED_STATIONS = ("seiscrust", "usgs_gsc")  # what the shipped calibrations were fitted to
WITHOUT_GRAVITY = "_without_gravity"
SUMMITS_KM = 8.0  # above this, a field lies outside all the relief that cells can show


class Study(Settings):
    name: Name
    """Results go to results/NAME."""
    title: str | None = None
    region: AnyRegion
    spacing: Spacing = 1.0
    registration: Literal["cell", "node"] = "cell"
    """Whether cell edges or cell centres fall on multiples of the spacing."""
    margin: Annotated[Number, between(0, 90)] = 5.0
    """Degrees of data around the region."""
    margin_rule: Literal["full", "narrow"] = "full"
    """`narrow` measures the margin at the row nearest the equator, and never across a pole."""
    data: Data = Data()
    observables: dict[Name, ObservableSettings] = parsed({"gradient": {}}, min_length=1)
    stripping: Stripping = Stripping()
    layers: dict[Name, Layer] = {}
    """Further stripping steps."""
    filter: Filter = Filter()
    references: dict[Name, Reference] = {}
    """CRUST1.0 is always there too, as `crust1`."""
    solutions: dict[Name, Solution] = parsed({})
    """By default `joint` and `gravimetric`, and with your own gravity `physical` before them."""
    answer: Annotated[tuple[Name, ...], BeforeValidator(as_several)] = ()
    """The solution that the report leads with; by default the first. Held-out stations choose
    among several."""
    density_priors: DensityPriors = DensityPriors()
    """By which what a Moho leaves unexplained is split between the crust and the mantle."""
    calibration: CalibrationSettings = CalibrationSettings()
    stations: Name | None = None
    """The list of stations whose held-out scores rank the solutions. By default the first."""
    ensemble: AnyEnsemble = None
    """Mohos and densities drawn from the posterior, for ensemble.nc. A number is the `members`."""
    resolution_test: AnyResolutionTest = None
    """A checkerboard test for the report. A number is the `wavelength_km`."""
    isostasy: AnyIsostasy = None
    """Residual topography, potential energy and the isostatic anomaly, for isostasy.nc."""
    margins: AnyMargins = None
    """The boundary of the continental crust, for margins.nc and margins.geojson."""
    elastic_thickness: AnyElasticThickness = None
    """The strength of the lithosphere, for elastic_thickness.nc."""
    sections: dict[str, Section] = {}
    """Cross-sections for the report."""
    report: Report = Report()
    sweep: Sweep | None = None

    @field_validator("observables", mode="before")
    @classmethod
    def _functional_from_name(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given

        def completed(name: str, settings: dict) -> dict:
            if "functional" not in settings and name in COMPONENTS:
                settings = {"component": name, **settings}
            implied = "gradient" if "component" in settings and name not in UNITS else name
            return {"functional": "gravity" if settings.get("points") else implied, **settings}

        return {
            name: completed(name, entry or {}) if isinstance(entry, dict | None) else entry
            for name, entry in given.items()
        }

    @field_validator("solutions", mode="before")
    @classmethod
    def _with_defaults(cls, given: Any, info: ValidationInfo) -> Any:
        references = info.data.get("references", {})
        lists = [name for name, reference in references.items() if reference.is_stations]
        if not given:
            given = {"joint": {"method": "joint"}, "gravimetric": {}}
            observables = info.data.get("observables", {})
            measured = [name for name, field in observables.items() if field.is_measured]
            if observables and next(iter(observables.values())).simulate:
                given = {"gravimetric": {}}
            elif measured and "physical" not in references:
                given = {"physical": {"method": "physical", "observable": measured[0]}, **given}
        if not isinstance(given, dict) or not lists:
            return given
        used = [name for name in lists if name == lists[0] or references[name].errors == "stated"]

        def with_stations(solution: Any) -> Any:
            kind = METHODS.get(str(solution.get("method"))) if isinstance(solution, dict) else None
            takes_stations = kind and "stations" in kind.model_fields
            default = used if kind and kind.has_posterior and len(used) > 1 else lists[0]
            return {"stations": default, **solution} if takes_stations else solution

        return {name: with_stations(solution) for name, solution in given.items()}

    @check
    def _within_limits(self) -> None:
        box = Grid.within(*self.region.bounds, self.spacing)  # before any mask is made for it
        limits.STUDY_CELLS.check(box.size, "region and spacing")
        if min(self.grid.shape) < 3 or self.grid.inside.sum() < 9:
            raise ValueError(f"region: holds under 3 × 3 cells of {self.spacing:g}°")
        limits.STUDY_CELLS.check(self.area.size, "region and spacing")
        limits.RELIEF_CELLS.check(self.relief_grid.size, "stripping.spacing")
        limits.DEGREE.check(self.data.gravity.degree, "data.gravity.max_degree")

    def __copy__(self) -> Self:
        """Leave out what is cached, since `model_copy` goes on to change the keys."""
        copied = super().__copy__()
        vars(copied).pop("combinations", None)
        return copied

    @property
    def grid(self) -> Grid:
        return self.region.cells(self.spacing, nodes=self.registration == "node")

    @property
    def area(self) -> Grid:
        """The study's grid and its margin."""
        full = self.grid.widened(self.margin)
        made = any(field.simulate for field in self.observables.values())
        planar = any(solution.planar for solution in self.solutions.values())
        # A plane cannot go round a pole, and a simulation has no masses beyond its area.
        if self.margin_rule == "narrow" or made or (planar and full.columns * self.spacing > 180):
            return self.grid.widened(self.margin, narrow=True)
        return full

    @property
    def relief_grid(self) -> Grid:
        return Grid.whole_earth(self.stripping.spacing or min(max(self.spacing, 0.25), 1.0))

    @property
    def densities(self) -> Densities:
        return self.densities_among(Densities.model_fields)

    def densities_among(self, keys: Iterable[str]) -> Densities:
        """Give these densities, and defaults for the rest, so that no job depends on others."""
        return Densities(**self.stripping.model_dump(include=set(keys)))

    @property
    def station_references(self) -> list[str]:
        return [name for name, reference in self.references.items() if reference.is_stations]

    @property
    def held_out_lists(self) -> list[str]:
        """Every list of stations, first the one that ranks the solutions."""
        return sorted(self.station_references, key=lambda name: name != self.stations)

    @property
    def cross_validated(self) -> dict[str, Method]:
        """The solutions that use stations, and those that show what the stations alone achieve."""
        stations = set(self.station_references)
        redone: dict[str, Method] = {
            name: solution
            for name, solution in self.solutions.items()
            if solution.references & stations or solution.maps_used
        }
        for name, solution in self.solutions.items():
            if solution.without_gravity:
                redone[name + WITHOUT_GRAVITY] = solution.without_gravity
        alone = dict.fromkeys(("crust1_prior", "use_gravity", "use_relief", "use_mantle"), False)
        lists = (dict(s)["stations"] for s in self.solutions.values() if s.maps_used)
        same_lists = next(filter(None, (*lists, *self.held_out_lists)), None)
        baseline = Joint.model_validate({"method": "joint", "stations": same_lists, **alone})
        return redone | {"stations_only": baseline}

    @property
    def contenders(self) -> Names:
        """The solutions of which the best on held-out stations leads the report."""
        is_unasked = "solutions" not in self.model_fields_set and "physical" in self.solutions
        names = self.answer or (("physical", "joint") if is_unasked else tuple(self.solutions)[:1])
        return names if self.station_references else names[:1]

    @property
    def library_default(self) -> str | None:
        """The solution that `invert` gives unasked, where that is not the first."""
        if self.answer:
            return self.answer[0]
        names = list(self.solutions)
        has_points = any(field.points for field in self.observables.values())
        if "solutions" not in self.model_fields_set and not has_points:
            names = names[-2:]  # a program written before `physical` expects one of these
        if names != ["joint", "gravimetric"]:
            return None
        return "joint" if self.station_references else "gravimetric"

    def observable_of(self, solution: Method) -> str:
        """Name the radial field that a solution inverts: an observable, or a combination."""
        return self._field_name(self.observables_of(solution))

    def observables_of(self, solution: Method) -> Names:
        """Name the observables that a solution takes."""
        return tuple(as_several(solution.observable or next(iter(self.observables))))

    def _field_name(self, names: Names) -> str:
        """Name the radial field of these observables. One that is radial already is its own."""
        if len(names) == 1 and self.observables[names[0]].component != "zz":
            return f"{names[0]}_as_zz"
        return "+".join(names)

    @cached_property
    def combinations(self) -> dict[str, Combination]:
        """The fields that stand for a solution's several observables, or for a component."""
        lists = [self.observables_of(solution) for solution in self.solutions.values()]
        if self.report.tensor and self._tensor_members:
            lists.append(self._tensor_members)
        named = {self._field_name(names): names for names in lists}
        return {
            name: Combination.of(names, self.observables)
            for name, names in named.items()
            if names != (name,)
        }

    @property
    def fields(self) -> dict[str, ObservableSettings]:
        """The observables, and then their combinations."""
        return {**self.observables, **self.combinations}

    @property
    def tensor_solution(self) -> Method | None:
        """The first solution that inverts a gradient, whose recipe the whole tensor then has."""
        for name in (*self.contenders, *self.solutions):
            solution = self.solutions.get(name)
            if solution and solution.uses_field:
                field = Combination.of(self.observables_of(solution), self.observables)
                if field.functional == "gradient":
                    return solution
        return None

    @property
    def tensor_field(self) -> str:
        """Name the radial gradient that the whole tensor goes with."""
        return self._field_name(self._tensor_members)

    @property
    def _tensor_members(self) -> Names:
        if solution := self.tensor_solution:
            return self.observables_of(solution)
        gradients = (n for n, field in self.observables.items() if field.functional == "gradient")
        return tuple(gradients)[:1]

    @property
    def masses(self) -> dict[str, Mass]:
        """Every mass that the study has the data for, and then the user's own layers."""
        built_in = {
            f"global_{name}" if name in self.layers else name: mass  # the user had the name first
            for name, mass in MASSES.items()
            if mass.grid is None or getattr(self.data, name)
        }
        return built_in | dict.fromkeys(self.layers, OWN_LAYER)

    def grid_of(self, mass: str) -> Source | None:
        """Give the entry of `data` that a mass is made from, if it has one."""
        return getattr(self.data, mass) if self.masses[mass].grid else None

    @property
    def constants(self) -> Constants:
        """Every constant that a mass may read, where no solution has its own."""
        return dict(Physics()) | dict(self.stripping)

    def papers_recipe(self, observable: str, solution: Method | None = None) -> PapersRecipe:
        """Give the recipe that `stripping`, `filter` and the observable's own keys set."""
        field = self.fields[observable]
        if field.simulate:
            return PapersRecipe(filter=Filter(cutoff_degree=0))
        left_in = {*field.skip, *(solution.drop if solution else ())}
        wanted = {*self.stripping.steps, *self.layers} - left_in
        masses = {name: mass for name, mass in self.masses.items() if name in wanted}
        return PapersRecipe.stripping(masses, self.constants, field.filter or self.filter)

    def physical_recipe(self, observable: str, solution: Method) -> PhysicalRecipe:
        """Give the recipe that a solution's own constants set."""
        field = self.fields[observable]
        left_in = {*solution.drop}
        if not field.has_grid:  # around a grid that has lost a layer, the model must lose it too
            left_in |= {*field.skip} & {*self.layers}
        masses = {
            name: mass
            for name, mass in self.masses.items()
            if "physical" in mass.recipes and name not in left_in
        }
        physics = solution.physics
        constants = self.constants | dict(physics)
        constants["reference_density"] = physics.upper_crust_density
        window = Window(model_degree=self.data.gravity.world_degree, top_degree=physics.top_degree)
        return PhysicalRecipe.stripping(masses, constants, window)

    def recipe_of(
        self, solution: Method, member: str | None = None, kind: type[Recipe] | None = None
    ) -> Recipe:
        """Give the recipe of a solution's field or of one `member`, or one of another `kind`."""
        make = (
            self.physical_recipe if (kind or solution.recipe).is_worldwide else self.papers_recipe
        )
        return make(member or self.observable_of(solution), solution)

    def engine_of(self, observable: str) -> Engine:
        """Give the engine that was asked for, or else one that suits the height and the cells."""
        field = self.fields[observable]
        if field.component != "zz":
            return "spectral"
        if asked := field.engine or self.stripping.engine:
            return asked
        is_buried = field.height_km == 0 or (field.is_measured and field.height_km < SUMMITS_KM)
        is_fine = self.spacing < 0.25 or self.shows_tiles(observable)
        is_only_shown = all(solution.recipe.is_worldwide for solution in self.solutions.values())
        return "spectral" if is_buried or is_fine or is_only_shown else "tesseroid"

    def shows_tiles(self, observable: str) -> bool:
        """Tell whether the field is near enough to the ground, and fine enough, to see 1° cells."""
        field = self.fields[observable]
        return self.spacing < 1 and not field.simulate and cut_shows(field.observable, 360)

    def sources_of(self, solution: Method) -> Sources:
        """Name every reference that had a part in a solution, under whichever name."""
        used = solution.references
        if solution.uses_field and self.recipe_of(solution).holds_crust1:
            used |= {CRUST1}
        sources = {self.references[name].source for name in used - {CRUST1}}
        used |= {name for name, other in self.references.items() if other.source in sources}
        return Sources(sorted(used), bool(solution.maps_used), bool(solution.published))
