"""Settings of the figures."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator

from mohoflow.core.settings import (
    Count,
    NonNegative,
    Number,
    Positive,
    Settings,
    as_several,
    between,
)
from mohoflow.fetch.sources import Shapes


class Lines(Shapes):
    """Faults, plate boundaries or outlines, in any format of a region's polygon."""

    holds = "lines"
    colour: str = "#b3002d"
    width: Positive = 0.8
    """In points."""
    label: str | None = None
    """For the legend."""

    @field_validator("colour")
    @classmethod
    def _known_colour(cls, name: str) -> str:
        from matplotlib.colors import is_color_like  # slow, and few configs need it

        if not is_color_like(name):
            raise ValueError(f"{name!r} is no colour. Give such as black or '#b3002d'.")
        return name


class MapStyle(Settings):
    """How the map of the answer is drawn. `plot_map` takes the same as arguments."""

    cmap: str | None = None
    """A colour map of Matplotlib's, such as viridis, or of Crameri's, such as batlow."""
    range: tuple[Number, Number] | None = None
    """The values at the two ends of the colour bar."""
    contour_interval: NonNegative | None = None
    """0 for no contours."""
    shading: bool = True
    """Whether the mapped surface is shaded by its own slopes."""
    stations: bool = True
    title: str | None = None
    width_mm: Annotated[Number, between(60, 1200)] | None = None
    lines: Annotated[tuple[Lines, ...], BeforeValidator(as_several)] = ()

    @field_validator("cmap")
    @classmethod
    def _known_colour_map(cls, name: str | None) -> str | None:
        if name is not None:
            colour_map(name)
        return name

    @field_validator("range")
    @classmethod
    def _rising(cls, ends: tuple[float, float] | None) -> tuple[float, float] | None:
        if ends and ends[0] >= ends[1]:
            raise ValueError("should be [lowest, highest]. To turn the colours, end cmap with _r.")
        return ends


def colour_map(name: str) -> Any:
    """Find a colour map by its name."""
    from cmcrameri import cm  # slow, and few configs need it
    from matplotlib import colormaps

    if name not in colormaps and name not in cm.cmaps:
        raise ValueError(f"{name!r} is no colour map of Matplotlib's or Crameri's")
    return colormaps[name] if name in colormaps else cm.cmaps[name]


class Report(Settings):
    formats: Annotated[tuple[Literal["png", "pdf", "svg"], ...], Field(min_length=1)] = ("png",)
    """Each figure is written in each of these."""
    dpi: Annotated[Count, between(50, 1200)] = 300
    map: MapStyle = MapStyle()
    tensor: bool = False
    """Whether the whole gradient tensor and its invariants are written and drawn."""


def section_pages(labels: Sequence[str]) -> dict[str, Sequence[str]]:
    """Deal the sections onto figures that fit a page: `sections`, then `sections_2` and so on."""
    pages = [labels[first : first + 2] for first in range(0, len(labels), 2)]
    return {f"sections_{n}" if n > 1 else "sections": page for n, page in enumerate(pages, 1)}
