"""The one way from a file's coordinates to longitude and latitude on WGS 84.

Grids, cubes, points, lines and polygons all take it. pyproj is imported only if a system is stated.
"""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from mohoflow.core.reading import current_file, file_name, refusal, refusing, take, warn
from mohoflow.earth.grid import Grid
from mohoflow.earth.raster import cell_edges
from mohoflow.fetch.sources import Placed
from mohoflow.read.units import metres_in

_SAME_PLACE = 0.01  # degrees; shifts of the datum are smaller, and no Moho feels them
_MOST_KM = 21_000  # No map reaches further from its origin, and hardly any stays within as many m.


@dataclass(frozen=True)
class Coordinates:
    """A file's x and y, which times `scale` are in the unit of `crs`. `order` is -1 if swapped."""

    crs: Any
    scale: float = 1.0
    order: int = 1

    def to_degrees(self, x: Any, y: Any) -> tuple[np.ndarray, np.ndarray]:
        """Give the longitudes and latitudes, which are infinite off the map."""
        return _transformer(self.crs).transform(*(x * self.scale, y * self.scale)[:: self.order])

    def from_degrees(self, lon: Any, lat: Any) -> np.ndarray:
        """Give x and y."""
        found = _transformer(self.crs).transform(lon, lat, direction="INVERSE")
        return np.array(found[:: self.order]) / self.scale

    def bounds(self, x: np.ndarray, y: np.ndarray) -> list[float]:
        """Bound a grid's cells to the south, north, west and east, round a pole too."""
        sides = [cell_edges(np.sort(axis))[[0, -1]] * self.scale for axis in (x, y)][:: self.order]
        box = np.ravel(sides, "F")
        west, south, east, north = _transformer(self.crs).transform_bounds(*box, 200)
        width = (east - west) % 360 or 360
        lon, _ = self.to_degrees(*np.meshgrid(x[[0, x.size // 2, -1]], y[[0, -1]]))
        # PROJ misjudges a world map whose corners lie off the Earth, or whose edges meet.
        is_sound = south < north and np.isfinite(lon).all() and np.all((lon - west) % 360 <= width)
        return [south, north, west, west + width] if is_sound else [-90, 90, -180, 180]


@cache
def _transformer(crs: Any) -> Any:
    from pyproj import Transformer

    return Transformer.from_crs(crs, "EPSG:4326", always_xy=True)


def crs_of(settings: Placed, stated: str | dict | None = None) -> Any:
    """Find the system that the file, its `.prj` or the config states.

    It is None for plain degrees, but not for grads, another prime meridian or a rotated pole.
    """
    for beside in map(Path(current_file()).with_suffix, (".prj", ".PRJ")):
        if not stated and beside.is_file():
            stated = beside.read_text("utf-8-sig", "replace")
    if not (stated or settings.crs):
        return None
    from pyproj import CRS
    from pyproj.exceptions import ProjError

    with refusing("its projection is not understood ({error!s:.120})", ProjError, KeyError):
        texts = filter(None, (stated, settings.crs))
        systems = [CRS.from_cf(text) if isinstance(text, dict) else CRS(text) for text in texts]
        crs = systems[0]
        if not (crs.is_projected or crs.is_geographic):
            raise refusal(f"{crs.name} is no system of a map")
        # Two descriptions of one system seldom match to the letter, so a point is compared.
        point = (5e5, 1e6) if crs.is_projected else (10, 60)
        places = [Coordinates(system).to_degrees(*point) for system in systems]
    if not np.allclose(places[0], places[-1], atol=_SAME_PLACE):
        raise refusal(f"says that it is in {crs.name}, but crs is {settings.crs}")
    if np.allclose(places[0], point, atol=_SAME_PLACE):
        return None
    take(projection=crs.name)
    return crs


def coordinates_of(crs: Any, x: np.ndarray, y: np.ndarray, label: str = "") -> Coordinates | None:
    """Settle the unit and the order of a file's axes, whose `label` may state the unit.

    The result is None if they are plain degrees.
    """
    metres = metres_in(label)
    if not (crs and crs.is_projected):
        if metres:
            raise refusal("its positions are lengths, not degrees. Set crs.")
        return crs and Coordinates(crs)
    first_axis = crs.axis_info[0]
    reach = np.nanmax(np.abs(np.r_[x, y]))
    if not metres and reach < _MOST_KM and "+units" not in crs.srs:
        if reach <= 360 and np.nanmax(np.abs(y)) <= 90:
            raise refusal(f"its positions look like degrees, not like those of {crs.name}")
        metres = 1000
        warn(
            f"{file_name()}: Its coordinates reach only {reach:,.0f}, and are taken as km. If they "
            "are not, state their unit in the file, or give crs as a PROJ string with +units."
        )
    scale = metres / first_axis.unit_conversion_factor if metres else 1.0
    written = Coordinates(crs, scale)
    others = {}
    if first_axis.direction != "east":  # Surveyors then call the northing x.
        others["with x and y exchanged"] = Coordinates(crs, scale, -1)
    for successor in crs.get_non_deprecated():  # EPSG:26591 was withdrawn for a wrong meridian.
        replaced = Coordinates(crs.from_wkt(successor.to_wkt()), scale)
        others[f"in {successor.name}, which replaced that system"] = replaced
    middle = np.nanmedian(x), np.nanmedian(y)
    if others and crs.area_of_use and not is_meant_for(crs, *written.to_degrees(*middle)):
        for how, axes in others.items():
            if is_meant_for(crs, *axes.to_degrees(*middle)):
                warn(f"{file_name()} would lie outside the area of {crs.name}, and is read {how}.")
                return axes
    return written


def is_meant_for(crs: Any, lon: Any, lat: Any, margin: float = 1.0) -> bool:
    """Tell whether any point lies within `margin` degrees of the area that a system serves."""
    west, south, east, north = crs.area_of_use.bounds
    area = Grid.around([south, north, west, east + 360 * (east < west)], 1.0, margin)
    return bool(np.isfinite(lon).all() and area.contains(lat, lon).any())


def whereabouts(lat: np.ndarray, lon: np.ndarray, area: Grid) -> str:
    """Say where points that miss an area lie, and which slip would explain it."""
    if not lat.size:
        return ""
    lon = (lon + 180) % 360 - 180
    told = (
        f"Its positions lie at latitude {lat.min():.4g} to {lat.max():.4g}, "
        f"longitude {lon.min():.4g} to {lon.max():.4g}."
    )
    signs = "would fit the region: west and south are negative, unless a label says otherwise."
    slips = {
        f"With the other sign, their longitudes {signs}": (lat, -lon),
        f"With the other sign, their latitudes {signs}": (-lat, lon),
        f"With the other sign, their latitudes and longitudes {signs}": (-lat, -lon),
        "Their axes look swapped: exchange latitude and longitude.": (lon, lat),
    }
    for hint, places in slips.items():
        if area.contains(*places).sum() > 2 * area.contains(lat, lon).sum():
            return f"{told} {hint}"
    return told
