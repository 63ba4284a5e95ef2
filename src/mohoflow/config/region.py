"""Places in a config: the region, and the lines of sections."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from mohoflow.config.base import Number, Settings
from mohoflow.earth.angles import parse_angle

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
