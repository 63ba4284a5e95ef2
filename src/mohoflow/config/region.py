"""Places in a config: the region, and the lines of sections."""

from functools import lru_cache
from itertools import pairwise
from pathlib import PurePath
from pkgutil import resolve_name
from typing import Annotated, Any

import numpy as np
from pydantic import Discriminator, Field, Tag, model_validator

from mohoflow.core.settings import Number, Settings, between, check
from mohoflow.earth.angles import parse_angle
from mohoflow.earth.grid import Grid
from mohoflow.earth.polygon import Polygon, mask_grid
from mohoflow.fetch.sources import Source

Latitude = Annotated[Number, between(-90, 90)]
Longitude = Annotated[Number, between(-360, 540)]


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

    @check
    def _in_order(self) -> None:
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

    @property
    def width(self) -> float:
        return self.east - self.west + (360 if self.east < self.west else 0)

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """The bounds to the south, north, west and east."""
        return self.south, self.north, self.west, self.east

    def cells(self, spacing: float, nodes: bool) -> Grid:
        east = self.west + self.width
        return Grid.within(self.south, self.north, self.west, east, spacing, nodes=nodes)


class Point(Settings):
    lat: Latitude
    lon: Longitude


class Corner(Point):
    """A point, or `[lon, lat]` as in GeoJSON."""

    @model_validator(mode="before")
    @classmethod
    def _from_pair(cls, given: Any) -> Any:
        if isinstance(given, dict | cls):
            return given
        if isinstance(given, str) or np.shape(given) != (2,):
            raise ValueError("a corner should be [lon, lat]")
        return dict(zip(("lon", "lat"), given, strict=True))


class PolygonFile(Source):
    """A file of a GIS, GMT or Surfer, or a table of corners. All its polygons count."""

    holds = "polygon"
    reader = "mohoflow.read.inputs.region:read_region"
    crs: str | None = None
    """The coordinate system of a file that states none, such as EPSG:3031."""
    layer: str | None = None
    """The layer of a GeoPackage, the folder of a KML file, or the shapefile in a zip."""
    encoding: str | None = None
    """The code page of a text file that is not Unicode."""


def _polygon_kind(given: Any) -> str:
    return "in file" if isinstance(given, str | PurePath | dict | PolygonFile) else "by corners"


class PolygonRegion(Settings):
    """Holds the cells whose centres lie within a polygon."""

    polygon: Annotated[
        Annotated[PolygonFile, Tag("in file")]
        | Annotated[tuple[Corner, ...], Field(min_length=3), Tag("by corners")],
        Discriminator(_polygon_kind),
    ]

    @model_validator(mode="before")
    @classmethod
    def _from_polygon_alone(cls, given: Any) -> Any:
        return given if isinstance(given, dict | cls) else {"polygon": given}

    @property
    def shape(self) -> Polygon:
        if isinstance(self.polygon, PolygonFile):
            return resolve_name(self.polygon.reader)(self.polygon)
        return _through(self.polygon)

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """The bounds to the south, north, west and east."""
        return self.shape.bounds

    def cells(self, spacing: float, nodes: bool) -> Grid:
        box = Grid.within(*self.bounds, spacing, nodes=nodes)
        return mask_grid(box, self.shape) if min(box.shape) > 0 else box


@lru_cache(maxsize=4)
def _through(corners: tuple[Corner, ...]) -> Polygon:
    return Polygon([[np.array([(corner.lon, corner.lat) for corner in corners])]])


def _region_kind(given: Any) -> str:
    if isinstance(given, dict):
        is_polygon = "polygon" in given
    elif isinstance(given, str):
        is_polygon = parse_angle(given.strip().removeprefix("-R").split("/")[0]) is None
        is_polygon |= PurePath(given).suffix[1:].isalpha()  # as in 2024/basin.shp
    elif isinstance(given, list | tuple):
        is_polygon = any(isinstance(item, list | tuple | dict) for item in given)
    else:
        is_polygon = isinstance(given, PurePath | PolygonRegion)
    return "as polygon" if is_polygon else "as bounds"


AnyRegion = Annotated[
    Annotated[Region, Tag("as bounds")] | Annotated[PolygonRegion, Tag("as polygon")],
    Discriminator(_region_kind),
]


class Section(Settings):
    """A line of great circles."""

    start: Point
    end: Point
    via: tuple[Point, ...] = ()
    """The points at which it bends, in order from the start."""

    @property
    def points(self) -> tuple[Point, ...]:
        return self.start, *self.via, self.end

    @check
    def _has_length(self) -> None:
        if any(first == second for first, second in pairwise(self.points)):
            same = "two points in a row" if self.via else "start and end"
            raise ValueError(f"{same} are the same point")
