"""Settings of the observables, alone and combined, and of their stripping."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, GetPydanticSchema, create_model, model_validator

from mohoflow.core.settings import (
    Count,
    Density,
    Name,
    NonNegative,
    Number,
    Positive,
    Settings,
    Spacing,
    as_several,
    between,
    check,
)
from mohoflow.earth.components import POWER_SHARE, Component, in_esa_frame
from mohoflow.earth.constants import KM
from mohoflow.earth.observable import SHOWN_UNITS, Functional, Observable
from mohoflow.fetch.sources import DensityGrid, Heights, ObservedGrid, Survey
from mohoflow.model.known_masses import MASSES, STEPS
from mohoflow.model.materials import Densities
from mohoflow.model.recipes import Filter

Step = Annotated[str, GetPydanticSchema(lambda _, schema_of: schema_of(Literal[STEPS]))]
# The names in a dataset of fields or of coefficients that are not steps.
RESERVED = ("edit", "total_edit", "lat", "lon", "part", "degree", "order")
NOT_STEPS = ("observed", "refined", "unit_moho", *RESERVED)
Engine = Literal["tesseroid", "spectral"]
_SURVEY_HEIGHT_KM = 4.0  # above most ground, and low enough to keep a survey's detail
Names = tuple[str, ...]
_LONGEST_NAME = 200  # it becomes the name of files


class Profile(Settings):
    """Crustal density that grows linearly with depth."""

    at_sea_level: Density = 2670.0
    per_km: Number = 0.0


class Column(Settings):
    """The densities of a two-layer Earth, in kg/m³."""

    crust: Profile = Profile()
    provinces: dict[Annotated[int | str, Field(union_mode="left_to_right")], Profile] = {}
    """Profiles that replace `crust` in the provinces of these numbers or names."""
    mantle: Density = 3300.0

    @property
    def description(self) -> str:
        """The densities in words, for the methods text."""
        profiles = {"the crust": self.crust}
        profiles |= {f"province {name}": profile for name, profile in self.provinces.items()}
        laws = (f"{p.at_sea_level:g} {p.per_km:+g} per km in {n}" for n, p in profiles.items())
        return f"{', '.join(laws)}, and {self.mantle:g} in the mantle"


class Simulation(Settings):
    """Gravity of a known Moho, from prisms, for a closed loop."""

    moho: Name
    """The reference grid that is the truth."""
    densities: Column = Column()
    level_km: Annotated[Number, Field(gt=0, le=100)]
    """The depth of the flat Moho that the field is relative to."""
    noise_mgal: NonNegative = 5.0
    seed: Count = 0


class Layer(Settings):
    """A body of one's own, such as a basin or a slab. Each part is a number or a grid."""

    top_km: Number | Heights
    """Height above sea level."""
    bottom_km: Number | Heights
    density: Number | DensityGrid
    """The contrast at the top with what the other steps leave there, in kg/m³."""
    density_per_km: Number = 0.0
    """How much the contrast grows with each km below the top."""


class ObservableSettings(Settings):
    functional: Functional
    """By default the observable's name, or gravity for points."""
    component: Component = "zz"
    """Of a gradient: x is north, y west and z up, unless its grid states another `frame`."""
    height_km: Annotated[Number, between(0, 2000)] = 255.0
    """By default 4 for points, which is above nearly all ground."""
    grid: ObservedGrid | None = None
    """Observed values, in place of the gravity model."""
    points: Annotated[tuple[Survey, ...], BeforeValidator(as_several)] = ()
    """One survey or a list of them, in place of the gravity model where they reach."""
    simulate: Simulation | None = None
    skip: tuple[Name, ...] = ()
    """Steps that are not wanted here, or that the grid has had already."""
    noise: Positive | None = None
    """The standard deviation of each cell's noise, in E, mGal or m²/s². By default estimated."""
    engine: Engine | None = None
    """In place of `stripping.engine`."""
    filter: Filter | None = None
    """In place of the study's `filter`."""

    @model_validator(mode="before")
    @classmethod
    def _near_ground_for_points(cls, given: Any) -> Any:
        has_points = isinstance(given, dict) and given.get("points")
        return {"height_km": _SURVEY_HEIGHT_KM, **given} if has_points else given

    @check
    def _keys_agree(self) -> None:
        if self.points and (self.grid or self.simulate or self.functional != "gravity"):
            raise ValueError("points need functional: gravity, and neither grid nor simulate")
        if self.simulate and (self.grid or self.functional != "gravity"):
            raise ValueError("simulate needs functional: gravity, and no grid")
        has_axes = self.component != "zz" or (self.grid and self.grid.frame != "nwu")
        if has_axes and self.functional != "gradient":
            raise ValueError("component and frame belong to functional: gradient")
        if self.component != "zz" and self.engine == "tesseroid":
            raise ValueError(f"tesseroids give only zz. Set engine: spectral for {self.component}.")

    @property
    def is_from_model(self) -> bool:
        return not (self.is_measured or self.simulate)

    @property
    def is_measured(self) -> bool:
        """Whether the values are a user's own."""
        return bool(self.own_data)

    @property
    def own_data(self) -> list[ObservedGrid | Survey]:
        """The user's files that it is made of."""
        return [self.grid] if self.grid else list(self.points)

    @property
    def has_grid(self) -> bool:
        """Whether a grid is among them, which may have lost the masses in `skip` already."""
        return any(isinstance(source, ObservedGrid) for source in self.own_data)

    @property
    def noise_si(self) -> float | None:
        unit, _ = SHOWN_UNITS[self.functional]
        return self.noise and self.noise * unit

    @property
    def observable(self) -> Observable:
        component, _ = in_esa_frame(self.component, self.grid.frame if self.grid else "nwu")
        return Observable(self.functional, self.height_km * KM, component)


_OWN_CONSTANTS: dict[str, Any] = {
    key: field for mass in MASSES.values() for key, field in mass.own_constants.items()
}
_Constants = create_model("_Constants", __base__=Densities, **_OWN_CONSTANTS)


class Stripping(_Constants):
    engine: Engine | None = None
    """By default tesseroid, unless the cells or the height call for spectral."""
    order: Annotated[Count, between(2, 8)] = 3
    """Gauss-Legendre nodes along each edge of a tesseroid."""
    steps: tuple[Step, ...] = tuple(name for name in STEPS if "papers" in MASSES[name].recipes)
    """The papers' recipe. A mass that needs a grid in `data` is stripped only if that is given."""
    match_degree: bool = True
    """Whether the corrections are made to hold the degrees that the data hold."""
    spacing: Spacing | None = None
    """The relief's working grid. By default the study's, kept between 0.25° and 1°."""


@dataclass(frozen=True)
class Member:
    """An observable as the combining job is told of it, with a cell's noise in SI units."""

    observable: Observable
    noise: float | None = None


class Combination(ObservableSettings):
    """The one radial field that stands for a solution's list of observables.

    It lies at the height of the lowest member, and is the radial form of that.
    """

    members: dict[str, ObservableSettings]

    @classmethod
    def of(cls, names: Names, observables: Mapping[str, ObservableSettings]) -> "Combination":
        """Make the field of these observables."""
        members = {name: observables[name] for name in names}
        fields = members.values()
        lead = min(fields, key=lambda field: (field.height_km, not field.observable.is_radial))
        noise = None
        # The model's fields are one datum, so together they have the noise of one.
        if lead.noise and all(field.is_from_model for field in fields):
            noise = lead.noise / POWER_SHARE[lead.observable.component] ** 0.5
        return cls.model_construct(
            functional=lead.functional,
            height_km=lead.height_km,
            skip=tuple(step for step in lead.skip if all(step in field.skip for field in fields)),
            noise=noise,
            engine=lead.engine,
            filter=next(filter(None, (field.filter for field in fields)), None),
            members=members,
        )

    @property
    def own_data(self) -> list[ObservedGrid | Survey]:
        return [source for field in self.members.values() for source in field.own_data]

    def faults(self) -> Iterator[str]:
        """Say what keeps the members from becoming one field."""
        if len("+".join(self.members)) > _LONGEST_NAME:
            yield f"the names are over {_LONGEST_NAME} characters long together; shorten them"
        for name, field in self.members.items():
            if field.simulate:
                yield f"{name} is simulated, and cannot be combined. Give it as a grid."
            if field.filter not in (None, self.filter):
                yield f"{name} has another filter than the rest, but they become one field"
            if not field.grid and (steps := [s for s in field.skip if s not in self.skip]):
                yield f"{name} skips {steps[0]} and the rest do not, but they become one field"
