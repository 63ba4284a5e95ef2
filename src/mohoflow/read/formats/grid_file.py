"""What every reader of grids gives: a raster in rising order, and what its file says of it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mohoflow.core.reading import file_name, refusal, take
from mohoflow.earth.constants import RADIUS
from mohoflow.earth.grid import Grid, Mask
from mohoflow.earth.raster import Raster
from mohoflow.fetch.locate import catalogue, is_bundled
from mohoflow.fetch.sources import Placed, Table
from mohoflow.read.coordinates import Coordinates, coordinates_of
from mohoflow.read.formats.statements import Statements
from mohoflow.read.gaps import A_MOHO, ANY_VALUE, with_gaps, without_marks

Rows = Callable[[slice], np.ndarray]  # reads rows of a grid, as the file stores them
CLASSES = ("provinces", "mask")  # the inputs whose values cannot be interpolated
_MOST_SEARCHED = 4_000_000  # values; a larger grid is a publisher's, and declares its gaps
_UNWRITTEN = -32767  # NetCDF's fill for short integers, though a station's Moho may be so in m
_MOST_VALUES = 30_000_000  # of a projected grid, once it is resampled
_FOOTPRINT_CELLS = 200  # along its longer side
_FOR_SCATTERED = {
    "reference": "For stations, set kind: stations.",
    "observed": "For a gravity survey, give the file under `points`, with its `quantity`.",
}


@dataclass(frozen=True, eq=False)
class GridFile:
    """A raster with what its file says of it."""

    raster: Raster
    label: str = ""  # the variable's names, which may say what it holds
    unit: str = ""  # as the file gives it
    header: dict[str, str] = field(default_factory=dict)  # of an ICGEM grid, or like attributes
    heights: tuple[float, float] | None = None  # m: the lowest and highest that it says it lies at
    said: Statements = field(default_factory=Statements)
    positive: str = ""


def for_scattered(settings: Placed) -> str:
    """Say what to do with points that were given as a grid."""
    return _FOR_SCATTERED.get(settings.holds, "Grid them, as with gmt surface.")


def take_footprint(raster: Raster, settings: Placed) -> None:
    """Note the cells in which a raster has values. A very large one is taken to have no gaps."""
    if is_bundled(settings.source):  # which covers the Earth
        return
    south, north, west, east = raster.bounds
    circle = np.ceil(360 * _FOOTPRINT_CELLS / max(north - south, east - west))
    cells = Grid.around(raster.bounds, 360 / circle, 0)
    has_values = np.ones(cells.shape, bool)
    if raster.lat.size * raster.lon.size <= _MOST_SEARCHED:
        has_values = raster.area_mean(cells)[1] > 0
    place = [cells.south, cells.west, cells.spacing, *cells.shape]
    name = settings.source if settings.source in catalogue() else file_name()
    take(footprint=[name, settings.holds, place, Mask.of(has_values).runs])


def raster_from(
    y: np.ndarray,
    x: np.ndarray,
    read: Rows,
    crs: Any,
    settings: Table,
    marks: Sequence[float],
    axis_label: str = "",
) -> Raster:
    """Make a raster of stored rows. Its gaps are found first, so that no mark is interpolated."""

    def read_with_gaps(rows: slice) -> np.ndarray:
        return with_gaps(read(rows), [*marks, _UNWRITTEN])

    clean: Rows = read_with_gaps
    is_users = settings.holds not in ("", "provinces") and settings.source not in catalogue()
    if is_users and y.size * x.size <= _MOST_SEARCHED:
        possible = A_MOHO if settings.holds == "reference" else ANY_VALUE
        clean = without_marks(clean(slice(None)), possible).__getitem__
    return placed(y, x, clean, coordinates_of(crs, x, y, axis_label), settings.holds in CLASSES)


def placed(
    y: np.ndarray, x: np.ndarray, read: Rows, axes: Coordinates | None, nearest: bool = False
) -> Raster:
    """Put stored rows on latitudes and longitudes, by resampling them if they are projected."""
    if min(y.size, x.size) < 2 or abs(np.sign(np.diff(y)).sum()) != y.size - 1:
        raise refusal("needs two or more rows and columns, with latitudes in order")
    if not axes:
        return _in_order(y, x, read)
    if axes.crs.is_geographic and not axes.crs.is_derived:  # Its rows are still parallels.
        lon = axes.to_degrees(x, np.zeros(x.size))[0]
        return _in_order(axes.to_degrees(np.zeros(y.size), y)[1], lon, read)
    from scipy.ndimage import map_coordinates  # slow to import

    values = read(slice(None))
    lat, lon = _geographic_axes(y, x, axes)

    def resampled(rows: slice) -> np.ndarray:
        east, north = axes.from_degrees(*np.meshgrid(lon, lat[rows]))
        index = np.array([_index_on(y, north), _index_on(x, east)])
        inside = np.isfinite(index).all(axis=0)
        index = np.where(inside, index, 0)
        found = map_coordinates(values, index, order=int(not nearest), mode="nearest")
        return np.where(inside, found, np.nan)

    return Raster(lat, lon, resampled)


def _in_order(lat: np.ndarray, lon: np.ndarray, read: Rows) -> Raster:
    """Sort a grid to rising latitudes, and rising longitudes that start after the widest gap."""
    # Through text, so that single-precision 27.1 becomes 27.1.
    lat, lon = (axis.astype(str).astype(float) for axis in (lat, lon))
    if not (np.abs(lat).max() <= 90.01 and np.abs(lon).max() <= 720):
        raise refusal(
            f"latitudes reach {np.abs(lat).max():g} and longitudes {np.abs(lon).max():g}. "
            "Are they swapped? If they are projected, set crs, such as crs: EPSG:3031."
        )
    lon, columns = np.unique(np.round(lon % 360, 6) % 360, return_index=True)
    gaps = np.diff(lon, append=lon[0] + 360)
    if gaps.max() > 1.5 * np.median(gaps):
        start = (int(gaps.argmax()) + 1) % lon.size
        lon = np.r_[lon[start:], lon[:start] + 360]
        columns = np.roll(columns, -start)

    def ordered(rows: slice) -> np.ndarray:
        if lat[0] < lat[-1]:
            return read(rows)[:, columns]
        start, stop, _ = rows.indices(lat.size)
        return read(slice(lat.size - stop, lat.size - start))[::-1, columns]

    return Raster(np.sort(lat), lon, ordered)


def _index_on(axis: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Give fractional indices on an even axis, and NaN beyond its outer cells."""
    index = (places - axis[0]) / (axis[1] - axis[0])
    return np.where(np.abs(index - (axis.size - 1) / 2) <= axis.size / 2, index, np.nan)


def _geographic_axes(y: np.ndarray, x: np.ndarray, axes: Coordinates) -> tuple[np.ndarray, ...]:
    """Choose cell centres that cover the grid, at twice its own resolution if memory allows."""
    if any(np.ptp(np.diff(axis)) > 1e-2 * abs(axis[1] - axis[0]) for axis in (y, x)):
        raise refusal("its projected axes are not evenly spaced")
    south, north, west, east = axes.bounds(x, y)
    unit = axes.scale * axes.crs.axis_info[0].unit_conversion_factor  # in m, or else in radians
    step = min(abs(x[1] - x[0]), abs(y[1] - y[0])) * unit / 2
    step = np.degrees(step / RADIUS if axes.crs.is_projected else step)
    step = max(step, np.sqrt((east - west) * (north - south) / _MOST_VALUES))
    cells = Grid.around([south, north, west, east], 180 / np.ceil(180 / step))
    return cells.lat, cells.lon
