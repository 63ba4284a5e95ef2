"""What every method has, and what it declares."""

import re
from collections.abc import Iterator, Set
from pathlib import PurePath
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator

from mohoflow.config.fields import ObservableSettings
from mohoflow.core.cost import Cost
from mohoflow.core.settings import Name, Number, Settings, between
from mohoflow.earth.grid import Grid
from mohoflow.earth.observable import UNITS
from mohoflow.fetch.sources import DensityGrid, Source
from mohoflow.model.known_masses import ROCK
from mohoflow.model.materials import Physics
from mohoflow.model.recipes import PapersRecipe, Recipe

CRUST1 = "crust1"  # the reference that every study has: the Moho of data.crust


class Fit(Settings):
    """The value that gives the least RMS against a reference."""

    fit: Name


class MeanOf(Settings):
    """The mean of a reference over the study area."""

    reference: Name


Depth = Annotated[Number, between(3, 100)]
Contrast = Annotated[Number, between(10, 2000)]
ContrastRule = Literal["decorrelation", "mantle_minus_reference", "mantle_minus_lower_crust"]


def path_as_grid(given: Any) -> Any:
    """Read text as a rule's name, or as a grid if it looks like a path."""
    is_path = isinstance(given, str) and re.search(r"/|\.[A-Za-z]", given)
    return {"source": given} if is_path or isinstance(given, PurePath) else given


def grid_as_mapping(given: Any) -> Any:
    """Keep the name of a rule from being taken for a path."""
    if not isinstance(given, dict | Source):
        raise ValueError("should be the path of a grid")
    return given


ContrastGrid = Annotated[DensityGrid, BeforeValidator(grid_as_mapping)]
AnyContrast = Annotated[Contrast | ContrastRule | Fit | ContrastGrid, BeforeValidator(path_as_grid)]


class Parameters(Settings):
    mean_depth_km: Depth | MeanOf | Fit = MeanOf(reference=CRUST1)
    density_contrast: AnyContrast = "mantle_minus_reference"
    min_contrast: Contrast = 200.0
    """The floor of a contrast that is taken from CRUST1.0, in kg/m³."""
    mean_by: Literal["area", "cell"] = "area"
    """Whether the mean depth weighs each cell by its area, or all cells alike as the papers do."""


class Method(Parameters):
    """A method declares here what it needs and gives. Nothing else asks which method it is."""

    function: ClassVar[str]  # from a `Problem` and these settings to an `Estimate`
    title: ClassVar[str]  # as in "The Moho was found by …"
    citation: ClassVar[str]  # Authors (year): title
    paragraph: ClassVar[str] = "mohoflow.report.text.paragraphs:linear"  # writes its sentences
    recipe: ClassVar[type[Recipe]] = PapersRecipe
    inputs: ClassVar[tuple[str, ...]] = ()  # the fields of `Inputs` that not every method gets
    own_figures: ClassVar[tuple[str, ...]] = ()
    constants: ClassVar[tuple[str, ...]] = ROCK  # of `Densities`, which it reads itself
    functionals: ClassVar[tuple[str, ...]] = tuple(UNITS)
    needs_real_field: ClassVar[bool] = False  # whether a simulated one is refused
    planar: ClassVar[bool] = False
    coarsens: ClassVar[bool] = False  # whether a fine study is solved on fewer cells
    has_level: ClassVar[bool] = True  # whether a mean depth and a contrast describe its result
    has_posterior: ClassVar[bool] = False  # whether an ensemble can be drawn
    has_densities: ClassVar[bool] = False  # whether what it leaves of the field becomes densities
    relief_share: ClassVar[float] = 0.0  # of its Moho that comes from the relief, or NaN if unknown

    method: str
    observable: Name | tuple[Name, ...] | None = None
    """By default the first one. Several are combined by their noise."""
    anchor: bool = True
    """Whether the mean depth over the study area is held at `mean_depth_km`."""
    drop: tuple[Name, ...] = ()
    """Masses of its recipe that this solution does not strip."""

    @property
    def figures(self) -> tuple[str, ...]:
        """The figures that it adds to the report."""
        of_fit = ("residuals", "residual_density") if self.uses_field else ()
        of_densities = ("densities",) if self.gets_densities else ()
        return (*of_fit, *of_densities, *self.own_figures)

    @property
    def further_inputs(self) -> tuple[str, ...]:
        """The `inputs` that it needs with these settings."""
        return self.inputs

    @property
    def gets_densities(self) -> bool:
        """Whether the stage of densities follows it."""
        return self.has_densities and self.uses_field

    def cost(self, area: Grid, grid: Grid) -> Cost:
        """Estimate what one solution costs, once its inputs are loaded."""
        return Cost(seconds=0.1)

    def faults(self, field: ObservableSettings, degree: int, stations: Set[str]) -> Iterator[str]:
        """Say what does not fit the observable, the model's degree or the lists of stations."""
        if field.functional not in self.functionals:
            yield f"observable: {self.method} needs {' or '.join(self.functionals)}"
        if field.simulate and self.density_contrast == "decorrelation":
            yield "density_contrast: decorrelation needs a real field, not a simulated one"
        for key, name in self.published.items():
            if name in stations:
                yield f"{key}: {name} is a list of stations, but must be a grid"
        if field.simulate and self.needs_real_field and self.uses_field:
            yield (
                f"observable: {self.method} needs a real field, since it strips the real Earth's "
                "masses and uses its maps. To see what it resolves, use resolution_test."
            )
        for name in set(self.station_lists) - stations:
            yield f"stations: {name} is not a list of stations"

    @property
    def unused_keys(self) -> tuple[str, ...]:
        """The keys that it takes, as every method does, but that cannot move its result."""
        if not self.has_level:
            return ("min_contrast", "mean_by", "anchor")
        of_field = () if self.uses_field else ("observable", "drop")
        has_floor = self._uses_crust1 and str(self.density_contrast).startswith("mantle_minus")
        return of_field if has_floor else (*of_field, "min_contrast")

    @property
    def uses_field(self) -> bool:
        return True

    @property
    def physics(self) -> Physics:
        """The constants that the physical recipe reads."""
        return Physics()

    @property
    def maps_used(self) -> tuple[bool, ...]:
        """Which fit of the worldwide calibration it takes, if any."""
        return ()

    @property
    def without_gravity(self) -> Self | None:
        """The same solution with no gravity, if the method has such a one."""
        return None

    @property
    def station_lists(self) -> tuple[str, ...]:
        """The lists of stations that it is tied to."""
        return ()

    @property
    def weighs_stations(self) -> bool:
        """Whether it gives each station a weight of its own."""
        return bool(self.maps_used and self.station_lists)

    @property
    def constraints(self) -> set[str]:
        """The references that enter as data."""
        return {*self.station_lists, *self.published.values()}

    @property
    def published(self) -> dict[str, str]:
        """The grids that it starts from, by their keys. Their makers may have used any station."""
        return {}

    @property
    def fitted_to(self) -> set[str]:
        """The references that the solution was made to agree with."""
        return self.constraints | {value.fit for _, value in self if isinstance(value, Fit)}

    @property
    def references(self) -> set[str]:
        """Every reference that the settings call on."""
        used = self.fitted_to
        if isinstance(self.mean_depth_km, MeanOf):
            used.add(self.mean_depth_km.reference)
        return used | {CRUST1} if self._uses_crust1 else used

    @property
    def _uses_crust1(self) -> bool:
        return isinstance(self.density_contrast, str)
