"""A whole study, and the checks that span its sections."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from mohoflow.config.base import Name, Number, Settings, Spacing
from mohoflow.config.calibration import CalibrationSettings
from mohoflow.config.fields import (
    NOT_STEPS,
    STEPS,
    Densities,
    Filter,
    Layer,
    ObservableSettings,
    Stripping,
)
from mohoflow.config.report import Report
from mohoflow.config.solutions import (
    CRUST1,
    Joint,
    Method,
    Physical,
    Solution,
    Spectral,
    WorldMethod,
)
from mohoflow.config.sources import Data, Reference
from mohoflow.config.sweep import Sweep
from mohoflow.core import limits
from mohoflow.earth.angles import parse_angle
from mohoflow.earth.grid import Grid
from mohoflow.earth.observable import cut_shows
from mohoflow.fetch.catalogue import catalogue

BASELINES = ("constant", "airy", "stations_only")
SHIPPED_STATIONS = ("seiscrust", "usgs_gsc")  # what the shipped calibrations were fitted to
WITHOUT_GRAVITY = "_without_gravity"
SUMMITS_KM = 8.0  # above this, a field lies outside all the relief that cells can show
Latitude = Annotated[Number, Field(ge=-90, le=90)]
Longitude = Annotated[Number, Field(ge=-360, le=540)]


def _degrees(text: str) -> float | str:
    """Parse an angle. What is none is left for the field's own error."""
    angle = parse_angle(text)
    return text if angle is None else angle


class Region(Settings):
    """Holds the cells whose centres lie within these bounds, in degrees."""

    south: Latitude
    north: Latitude
    west: Longitude
    east: Longitude

    @model_validator(mode="before")
    @classmethod
    def _from_four_numbers(cls, given: Any) -> Any:
        """Read [west, east, south, north], or GMT's west/east/south/north."""
        if isinstance(given, str):
            given = [_degrees(part) for part in given.strip().removeprefix("-R").split("/")]
        if isinstance(given, dict | cls) or not hasattr(given, "__len__"):
            return given
        if len(given) != 4:
            raise ValueError("should be [west, east, south, north], or a mapping of those four")
        return dict(zip(("west", "east", "south", "north"), given, strict=True))

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.south >= self.north:
            raise ValueError(
                f"is reversed: south ({self.south:g}) must be less than north ({self.north:g})"
            )
        # 170 to -170 crosses the date line; 114 to 65 is a slip.
        if self.west >= self.east and not 0 < self.width < 180:
            raise ValueError(
                f"is reversed: west ({self.west:g}) must be less than east ({self.east:g}). "
                "To cross the date line, write such as west: 150, east: 210"
            )
        if self.width > 360:
            raise ValueError("west and east are more than 360° apart")
        return self

    @property
    def width(self) -> float:
        return self.east - self.west + (360 if self.east < self.west else 0)


class Point(Settings):
    lat: Latitude
    lon: Longitude


class Section(Settings):
    start: Point
    end: Point

    @model_validator(mode="after")
    def _has_length(self) -> Self:
        if self.start == self.end:
            raise ValueError("start and end are the same point")
        return self


@dataclass(frozen=True)
class Behind:
    """What made a solution: some of the study's `references`, and perhaps the calibration."""

    references: Sequence[str]
    calibrated: bool = False


class Study(Settings):
    name: Name
    """Results go to results/NAME."""
    title: str | None = None
    region: Region
    spacing: Spacing = 1.0
    registration: Literal["cell", "node"] = "cell"
    """Whether cell edges or cell centres fall on multiples of the spacing."""
    margin: Annotated[Number, Field(ge=0, le=90)] = 5.0
    """Degrees of data around the region."""
    margin_rule: Literal["full", "narrow"] = "full"
    """`narrow` measures the margin at the row nearest the equator, and never across a pole."""
    data: Data = Data()
    observables: dict[Name, ObservableSettings] = Field(
        {"gradient": {}}, min_length=1, validate_default=True
    )  # type: ignore[dict-item]
    stripping: Stripping = Stripping()
    layers: dict[Name, Layer] = {}
    """Further stripping steps."""
    filter: Filter = Filter()
    references: dict[Name, Reference] = {}
    """CRUST1.0 is always there too, as `crust1`."""
    solutions: dict[Name, Solution] = Field({}, validate_default=True)
    """By default `joint` and `gravimetric`, and with your own gravity `physical` before them."""
    calibration: CalibrationSettings = CalibrationSettings()
    stations: Name | None = None
    """The reference for cross-validation. By default the first that is stations."""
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
            return {"functional": "gravity" if settings.get("points") else name, **settings}

        return {
            name: completed(name, entry or {}) if isinstance(entry, dict | None) else entry
            for name, entry in given.items()
        }

    @field_validator("solutions", mode="before")
    @classmethod
    def _with_defaults(cls, given: Any, info: ValidationInfo) -> Any:
        references = info.data.get("references", {})
        stations = next(
            (name for name, reference in references.items() if reference.is_stations), None
        )
        if not given:
            given = {"joint": {"method": "joint"}, "gravimetric": {}}
            observables = info.data.get("observables", {})
            measured = [name for name, field in observables.items() if field.is_measured]
            if measured and "physical" not in references:
                given = {"physical": {"method": "physical", "observable": measured[0]}, **given}
        if not isinstance(given, dict):
            return given
        return {
            name: {"stations": stations, **solution}
            if isinstance(solution, dict)
            and solution.get("method") in ("joint", "physical", "wiener")
            else solution
            for name, solution in given.items()
        }

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if min(self.grid.shape) < 3:
            raise ValueError(f"region: holds under 3 × 3 cells of {self.spacing:g}°")
        limits.STUDY_CELLS.check(self.area.size, "region and spacing")
        limits.RELIEF_CELLS.check(self.relief_grid.size, "stripping.spacing")
        limits.DEGREE.check(self.data.gravity.max_degree, "data.gravity.max_degree")
        faults = [*self._name_faults(), *self._field_faults()]
        for name, solution in self.solutions.items():
            faults += [f"solutions.{name}.{fault}" for fault in self._solution_faults(solution)]
        if faults:
            raise ValueError("\n".join(faults))
        return self

    @property
    def grid(self) -> Grid:
        region = self.region
        bounds = region.south, region.north, region.west, region.west + region.width
        return Grid.within(*bounds, self.spacing, nodes=self.registration == "node")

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
        return Densities(**self.stripping.model_dump(include=set(Densities.model_fields)))

    @property
    def station_references(self) -> list[str]:
        return [name for name, reference in self.references.items() if reference.is_stations]

    @property
    def held_out_reference(self) -> str | None:
        return self.stations or next(iter(self.station_references), None)

    @property
    def cross_validated(self) -> dict[str, Method]:
        """The solutions that use stations, and those that show what the stations alone achieve."""
        stations = set(self.station_references)
        redone: dict[str, Method] = {
            name: solution
            for name, solution in self.solutions.items()
            if solution.references & stations or isinstance(solution, Joint)
        }
        for name, method in self.solutions.items():
            if isinstance(method, Joint) and method.use_gravity:
                redone[name + WITHOUT_GRAVITY] = method.model_copy(update={"use_gravity": False})
        alone = dict.fromkeys(("crust1_prior", "use_gravity", "use_relief", "use_mantle"), False)
        lists = [s.station_lists for s in self.solutions.values() if isinstance(s, Joint)]
        same_lists = next(filter(None, lists), self.held_out_reference)
        redone["stations_only"] = Joint.model_validate(
            {"method": "joint", "stations": same_lists, **alone}
        )
        return redone

    @property
    def contenders(self) -> tuple[str, ...]:
        """The solutions of which the better on held-out stations leads the report."""
        unasked = "solutions" not in self.model_fields_set and "physical" in self.solutions
        return ("physical", "joint") if unasked and self.held_out_reference else ()

    @property
    def library_default(self) -> str | None:
        """The solution that `invert` gives unasked, where that is not the first."""
        names = list(self.solutions)
        if "solutions" not in self.model_fields_set and not self.has_points:
            names = names[-2:]  # a program written before `physical` expects one of these
        if names != ["joint", "gravimetric"]:
            return None
        return "joint" if self.station_references else "gravimetric"

    @property
    def has_points(self) -> bool:
        return any(field.points for field in self.observables.values())

    def observable_of(self, solution: Method) -> str:
        return solution.observable or next(iter(self.observables))

    def steps_of(self, observable: str) -> tuple[str, ...]:
        field = self.observables[observable]
        absent = {*field.skip, *([] if self.data.lakes else ["lakes"])}
        every = (*self.stripping.steps, *self.layers)
        steps = dict.fromkeys(step for step in every if step not in absent)
        return () if field.simulate else tuple(steps)

    def filter_of(self, observable: str) -> Filter:
        field = self.observables[observable]
        return Filter(cutoff_degree=0) if field.simulate else field.filter or self.filter

    def engine_of(self, observable: str) -> Literal["tesseroid", "spectral"]:
        """Give the engine that was asked for, or else one that suits the height and the cells."""
        field = self.observables[observable]
        if field.engine or "engine" in self.stripping.model_fields_set:
            return field.engine or self.stripping.engine
        is_buried = field.is_measured and field.height_km < SUMMITS_KM
        is_fine = self.spacing < 0.25 or self.shows_tiles(observable)
        return "spectral" if is_buried or is_fine else "tesseroid"

    def shows_tiles(self, observable: str) -> bool:
        """Tell whether the field is near enough to the ground, and fine enough, to see 1° cells."""
        field = self.observables[observable]
        return self.spacing < 1 and not field.simulate and cut_shows(field.observable, 360)

    def behind(self, solution: Method) -> Behind:
        """Name every reference that had a part in a solution, under whichever name."""
        used = solution.references
        stripped = solution.uses_field and not isinstance(solution, WorldMethod)
        if stripped and {"sediments", "crust"} & set(self.steps_of(self.observable_of(solution))):
            used |= {CRUST1}
        sources = {self.references[name].source for name in used - {CRUST1}}
        used |= {name for name, other in self.references.items() if other.source in sources}
        return Behind(sorted(used), calibrated=isinstance(solution, Joint))

    def _name_faults(self) -> Iterator[str]:
        if CRUST1 in self.references:
            yield f"references.{CRUST1}: is always there, from data.crust; remove this entry"
        taken = {
            *BASELINES,
            CRUST1,
            *self.references,
            *(n + WITHOUT_GRAVITY for n in self.solutions),
        }
        for name in taken & set(self.solutions):
            yield f"solutions.{name}: a baseline or a reference has this name; choose another"
        for name in {*STEPS, *NOT_STEPS} & set(self.layers):
            yield f"layers.{name}: the fields have a variable of this name; choose another"
        for name, field in self.observables.items():
            for step in set(field.skip) - {*STEPS, *self.layers}:
                known = ", ".join((*STEPS, *self.layers))
                yield f"observables.{name}.skip: {step} is none of {known}"
        for name in set(BASELINES) & set(self.references):
            yield f"references.{name}: a baseline has this name; choose another"
        for section in ("solutions", "observables"):
            names = getattr(self, section)
            if len({name.lower() for name in names}) < len(names):
                yield f"{section}: two names differ only in case, and would share a file"
        if self.stations and self.stations not in self.station_references:
            yield f"stations: {self.stations} is not a reference of stations"
        for name in set(self.calibration.stations) - set(self.station_references):
            yield f"calibration.stations: {name} is not a reference of stations"
        for name in set(self.sweep.solutions if self.sweep else ()) - set(self.solutions):
            yield f"sweep.solutions: there is no solution {name}"

    def _field_faults(self) -> Iterator[str]:
        model = self.data.gravity
        entry = catalogue().get(model.source)
        if entry and model.max_degree > entry.max_degree:
            yield (
                f"data.gravity.max_degree is {model.max_degree}, but {model.source} stops at "
                f"degree {entry.max_degree}"
            )
        if max(self.filter_of(name).cutoff_degree for name in self.observables) >= model.max_degree:
            yield f"filter.cutoff_degree must be below data.gravity.max_degree, {model.max_degree}"
        if self.data.bedrock and self.data.relief.surface == "bedrock":
            yield "data.bedrock: needs a data.relief that follows the ice surface"
        for name, field in self.observables.items():
            truth = self.references.get(field.simulate.moho) if field.simulate else None
            if field.simulate and (truth is None or truth.is_stations):
                yield f"observables.{name}.simulate.moho: must name a reference that is a grid"
            buried = field.height_km == 0 and "topography" in self.steps_of(name)
            if buried and self.engine_of(name) == "tesseroid":
                yield (
                    f"observables.{name}.height_km: 0 lies within the topography, where "
                    "tesseroids do not apply. Set engine: spectral."
                )

    def _solution_faults(self, solution: Method) -> Iterator[str]:
        for name in solution.references - {CRUST1, *self.references}:
            key = next((k for k, value in solution if name in str(value)), "method")
            yield f"{key}: there is no reference {name}"
        if isinstance(solution, WorldMethod):
            for name in solution.constraints & {CRUST1, *self.references} - {
                *self.station_references
            }:
                yield f"stations: {name} is a grid, not a list of stations"
        if getattr(solution, "version", 0) == 3 and not solution.constraints & set(
            self.station_references
        ):
            yield f"stations: {solution.method} needs a reference of stations"
        degree = self.data.gravity.max_degree
        if isinstance(solution, Spectral) and (solution.max_degree or 0) > degree:
            yield f"max_degree is {solution.max_degree}, above data.gravity.max_degree, {degree}"
        if solution.planar and (
            self.area.columns * self.spacing > 180 or max(abs(self.grid.lat)) > 80
        ):
            yield f"method: {solution.method} is planar, and cannot span a pole or half the globe"
        field = self.observables.get(self.observable_of(solution))
        if field is None:
            yield f"observable: {solution.observable} is none of {', '.join(self.observables)}"
        elif field.functional not in solution.functionals:
            yield f"observable: {solution.method} needs {' or '.join(solution.functionals)}"
        elif field.simulate and isinstance(solution, Physical):
            yield "observable: physical needs a real field, since it strips the real Earth's masses"
        elif field.simulate and solution.density_contrast == "decorrelation":
            yield "density_contrast: decorrelation needs a real field, not a simulated one"
