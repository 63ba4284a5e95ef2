"""Settings that say which files to read, and how."""

import codecs
import re
from collections.abc import Callable
from datetime import date
from pathlib import Path, PurePath
from typing import Annotated, Any, ClassVar, Literal, Self, get_args

from pydantic import BeforeValidator, Field, field_validator, model_validator

from mohoflow.core.settings import (
    Count,
    Degree,
    Density,
    NonNegative,
    Number,
    Positive,
    Settings,
    as_several,
    between,
    check,
)
from mohoflow.earth.components import Frame
from mohoflow.fetch.locate import catalogue
from mohoflow.files.archives import first_bytes, raster_format

SurveyRole = Literal["depth", "platform", "terrain_correction", "cruise"]
Role = Literal[
    "lon",
    "lat",
    "value",
    "uncertainty",
    "elevation",
    "height",
    "name",
    "source",
    "method",
    SurveyRole,
]
Platform = Literal["ground", "air", "sea"]
PLATFORMS: tuple[Platform, ...] = get_args(Platform)
Quantity = Literal["depth", "thickness", "thickness_below_seabed"]
_WORLD_DEGREE = 640  # the Moho's field has died away by then, even at sea


class Source(Settings):
    """A data set. A bare string is short for `{source: ...}`."""

    holds: ClassVar[str] = ""
    reader: ClassVar[str]  # of a grid that gives a mass; its name is that of its rule
    on_relief_cells: ClassVar[bool] = True  # whether that reader takes them, as `grid`
    source: str = Field(min_length=1)
    """A name in the catalogue, or a path from the working folder."""

    @model_validator(mode="wrap")
    @classmethod
    def _with_catalogue_options(cls, given: Any, validate: Callable[[Any], Self]) -> Self:
        if isinstance(given, str | PurePath):
            given = {"source": given}
        if not isinstance(given, dict) or "source" not in given:
            return validate(given)
        given = {**given, "source": str(given["source"] or "")}
        entry = catalogue().get(given["source"])
        if entry and entry.kind != cls.holds:
            raise ValueError(f"{given['source']} holds {entry.kind} data, not {cls.holds} data")
        source = validate({**entry.options, **given} if entry else given)
        # The catalogue's options do not count as typed, so a swept source leaves them behind.
        source.model_fields_set.intersection_update(given)
        return source

    @property
    def short_name(self) -> str:
        """What the cache's files of this data set are named for."""
        return PurePath(self.source).stem


class GravityModel(Source):
    holds = "gravity"
    max_degree: Degree | None = None
    """By default 180, and for the physical recipe what the catalogue's model has, up to 640."""
    epoch: date | None = None
    """The day at which time-variable terms are evaluated."""
    geometry: Literal["sphere", "ellipsoid"] = "ellipsoid"
    """Where sea level lies. On the sphere, latitudes are geocentric, unlike the relief's."""
    gm: Positive | None = None
    """In m³/s², for a table of coefficients with no header."""
    radius_m: Positive | None = None

    @property
    def degree(self) -> int:
        """The last degree that the papers' recipe takes."""
        return self.max_degree or 180

    @property
    def world_degree(self) -> int:
        """The last degree that the physical recipe reads. Its inversion may stop sooner."""
        degree = self.degree
        if self.max_degree is None and (entry := catalogue().get(self.source)):
            degree = (entry.stand_in or entry).max_degree
        return min(degree, _WORLD_DEGREE)


class CrustModel(Source):
    holds = "crust"


class Placed(Source):
    """A file whose values have positions."""

    missing: Number | None = None
    """The value that marks a gap, if the file does not say so."""
    crs: str | None = None
    """The coordinate system of a file that states none, such as EPSG:3031."""


class Table(Placed):
    """A grid or a list of points."""

    variable: str | None = None
    """The NetCDF variable, the workbook's sheet, or the GeoJSON property."""
    columns: dict[Role, Annotated[int, Field(ge=1, strict=True)] | str] = {}
    """Columns by their header or their number, counted from 1."""
    encoding: str | None = None
    """The code page of a text file that is not Unicode."""

    @field_validator("columns")
    @classmethod
    def _height_is_elevation(cls, columns: dict) -> dict:
        if {"height", "elevation"} <= columns.keys():
            raise ValueError("height and elevation are the same column; give one")
        if cls.holds != "survey" and (roles := columns.keys() & set(get_args(SurveyRole))):
            raise ValueError(f"{min(roles)} is a column of a gravity survey. Did you mean value?")
        return {"elevation" if role == "height" else role: at for role, at in columns.items()}

    @property
    def is_numbered(self) -> bool:
        """Whether the config places the positions and the value by their numbers."""
        return all(isinstance(self.columns.get(role), int) for role in ("lon", "lat", "value"))

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            return name and codecs.lookup(name).name
        except LookupError:
            raise ValueError(f"{name!r} is not a known encoding") from None


class Lengths(Table):
    unit: Literal["m", "km"] | None = None


class Signed(Lengths):
    usually_positive: ClassVar[str] = "up"
    positive: Literal["up", "down"] | None = None
    """By default what the file says; else up for heights, and down for depths."""


class Relief(Signed):
    holds = "relief"
    surface: Literal["ice", "bedrock"] = "ice"
    """What the grid follows where there is ice."""
    latitudes: Literal["geocentric", "geodetic"] | None = None
    """Which the file has. By default geocentric for coefficients, and geodetic for a grid."""


class Ages(Table):
    """The sea floor's age in Myr, with gaps on continental crust."""

    holds = "age"


class RiftAges(Table):
    """The time since a margin's stretching ended, in Myr."""

    holds = "rift_age"


class Lithosphere(Signed):
    """The depth of the lithosphere's base."""

    holds = "lithosphere"
    usually_positive = "down"


class Mask(Table):
    """0 for sea, 1 for land and 2 for lakes."""

    holds = "mask"


class Thickness(Lengths):
    holds = "thickness"
    reader = "mohoflow.read.inputs.relief:prepare_thickness"


class Basin(Signed):
    """Sediments of one's own, on land or at sea."""

    holds = "basin"
    usually_positive = "down"
    quantity: Literal["thickness", "basement"] | None = None
    """`basement` is the depth of their base below sea level. By default what the file says."""


class Slabs(Signed):
    """The depth of the top of subducted slabs, with gaps where there is none."""

    holds = "slabs"
    reader = "mohoflow.read.inputs.slabs:prepare_slabs"
    density: Annotated[Number, between(0, 200)] = 20.0
    """How much denser a slab is than the hot mantle, in kg/m³. It was tuned on the stations."""
    thickness_km: Annotated[Number, between(10, 200)] = 80.0
    """At right angles to its top."""
    continental: tuple[str, ...] = ()
    """How the names of the files begin whose slabs are continents, with no excess and no arc."""

    @check
    def _is_of_depths(self) -> None:
        if re.search("_slab2_(thk|dip|str|unc|sup|clp)_", self.short_name):
            raise ValueError("of Slab2's files only the depths are read, whose names have _dep_")


class Tomography(Placed):
    """A model of the mantle on depth, latitude and longitude, in NetCDF."""

    holds = "tomography"
    reader = "mohoflow.read.inputs.tomography:prepare_tomography"
    on_relief_cells = False
    variable: str | None = None
    quantity: Literal["density", "temperature", "vs", "vp"] | None = None
    """By default what the variable's name says. It may be absolute, an anomaly, or in per cent."""
    unit: str | None = Field(None, coerce_numbers_to_str=True)
    """Such as km/s, g/cm3, K, % or 1 for a fraction. It is needed unless the file states it."""
    scaling: Annotated[Number, Field(gt=0, le=2)] | None = None
    """For velocities, dlnρ/dlnV. By default 0.2 for vs and 0.4 for vp."""
    top_km: Annotated[Number, between(0, 2000)] = 0.0
    """Nothing shallower is used. What the crust leaks into is always left out."""
    bottom_km: Annotated[Number, Field(gt=0, le=2890)] = 660.0

    @check
    def _has_depth(self) -> None:
        if self.top_km >= self.bottom_km:
            raise ValueError("top_km must be less than bottom_km: both are depths")

    @property
    def ratio(self) -> str:
        """The `scaling` in words, for the methods text."""
        return "a constant ratio" + (f" of {self.scaling:g}" if self.scaling else "")


class Shapes(Table):
    """Polygons or lines."""

    layer: str | None = None
    """The layer of a GeoPackage, the folder of a KML file, or the shapefile in a zip."""


class Provinces(Shapes):
    holds = "provinces"


class Heights(Signed):
    """A grid of heights above sea level, in km unless it says otherwise."""

    holds = "heights"


class DensityGrid(Table):
    holds = "density"
    unit: Literal["kg m-3", "g cm-3"] | None = None


class ElasticGrid(Table):
    """The elastic thickness of the lithosphere."""

    holds = "elastic"
    unit: Literal["m", "km"] | None = None


class ObservedGrid(Table):
    holds = "observed"
    unit: str | None = None
    """Such as E, mE, mGal, um/s2 or m2 s-2. It is needed unless the file states it."""
    max_degree: Degree | None = None
    """The degree at which the grid's spectrum ends, if it does and the file does not say so."""
    frame: Frame = "nwu"
    """Where the x, y and z of a gradient's `component` point, such as ned for north, east, down."""


class Survey(Table):
    """Gravity at scattered points: on the ground, from a ship or from the air."""

    holds = "survey"
    quantity: Literal["absolute", "disturbance", "free_air", "bouguer", "complete_bouguer"]
    """A `bouguer` anomaly has lost a slab, and a `complete_bouguer` one the terrain too."""
    unit: str | None = None
    """Such as mGal or um/s2. It is needed unless the file states it."""
    density: Density | None = None
    """Of the Bouguer slab and the terrain corrections, in kg/m³. By default 2670."""
    platform: Literal["auto", Platform] = "auto"
    """Where the points were measured. With auto it is decided for each."""
    heights: Literal["sea_level", "ellipsoid"] | None = None
    """What the heights are above. By default what the file says, and else sea level."""
    offset_mgal: Number | None = None
    """What the survey reads too high by. By default it is estimated."""

    @check
    def _keys_are_used(self) -> None:
        if self.density and not (self.is_bouguer or "terrain_correction" in self.columns):
            raise ValueError("density belongs to quantity: bouguer, or to terrain corrections")
        if self.platform != "auto" and "platform" in self.columns:
            raise ValueError("give platform or columns.platform, not both")

    @property
    def is_bouguer(self) -> bool:
        return self.quantity in ("bouguer", "complete_bouguer")


class Draw(Settings):
    """Made stations for a closed loop: random cells of a grid, with white noise."""

    count: Annotated[Count, Field(ge=1)] = 30
    noise_km: NonNegative = 1.0
    seed: Count = 0


Labels = Annotated[tuple[str, ...], BeforeValidator(as_several)]


class Selection(Settings):
    """Rows of a list of stations, by the text in their columns. Case does not matter."""

    source: Labels = ()
    method: Labels = ()
    """The kind of measurement, such as Hk or Refraction in SeisCruST."""
    station: Labels = ()


class Reference(Signed):
    holds = "reference"
    kind: Literal["grid", "stations"] | None = None
    """By default a grid if the format is one, or the file's name ends in .gdf or .xyz."""
    quantity: Quantity | None = None
    usually_positive = "down"
    sampling: Literal["centre", "mean"] = "centre"
    """Whether a grid is read at each cell's centre or averaged over the cell."""
    binning: Literal["cell", "none"] = "cell"
    """Whether stations are scored as the median of each 1° cell, or one by one."""
    gridded_sources: dict[str, Positive] = {}
    """Source studies whose rows on nodes of this spacing are grid values, to be dropped."""
    screen: bool = True
    """Whether stations with an impossible Moho, and rows on a lattice, are dropped."""
    uncertainty_km: Positive | None = None
    """The error of each station that states none, or of a grid."""
    errors: Literal["calibrated", "stated"] = "calibrated"
    """With stated, you trust the stations' own errors: the map follows them, and doubts none."""
    include: Selection = Selection()
    """Only the rows that match every key here are used."""
    exclude: Selection = Selection()
    """The rows that match any key here are dropped."""
    draw: Draw | None = None

    @check
    def _keys_are_used(self) -> None:
        chooses = Selection() != self.include or Selection() != self.exclude
        if (chooses and self.file_is_grid) or (self.errors == "stated" and not self.is_stations):
            raise ValueError(
                "errors, include and exclude are for a list of stations, but this is a grid. To "
                "trust a grid, give it a small uncertainty_km and make it the prior."
            )

    @property
    def file_is_grid(self) -> bool:
        if self.kind:
            return self.kind == "grid"
        endings = PurePath(self.source.lower()).suffixes
        if {*endings} & {".nc", ".nc4", ".grd", ".gdf", ".xyz", ".tif", ".tiff"}:
            return True
        try:  # a list of stations may end in .asc too, so the first bytes must tell
            return raster_format(first_bytes(Path(self.source).expanduser())) is not None
        except (OSError, ValueError):
            return False

    @property
    def is_seiscrust(self) -> bool:
        """Whether it is SeisCruST, from the catalogue or in a file that has its name."""
        return self.short_name.lower().startswith("seiscrust")

    @property
    def is_stations(self) -> bool:
        return self.draw is not None or not self.file_is_grid
