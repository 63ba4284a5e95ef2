"""What every reader of grids gives: a raster in rising order, and what its file says of it."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr

from mohoflow.core.reading import file_name, refusal, refusing
from mohoflow.earth.constants import RADIUS
from mohoflow.earth.raster import Raster
from mohoflow.fetch.sources import Mask, Provinces, Table
from mohoflow.read.formats.projected import projection, to_degrees
from mohoflow.read.formats.statements import Statements
from mohoflow.read.gaps import undeclared_marks, with_gaps

_MOST_SEARCHED = 4_000_000  # values; a larger grid is a publisher's, and declares its gaps
_MOST_VALUES = 30_000_000  # of a projected grid, once it is resampled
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
    notes: tuple[str, ...] = ()  # on values that are left out
    said: Statements = field(default_factory=Statements)
    positive: str = ""


def for_scattered(settings: Table) -> str:
    """Say what to do with points that were given as a grid."""
    return _FOR_SCATTERED.get(settings.holds, "Grid them, as with gmt surface.")


def without_marks(file: GridFile, settings: Table) -> GridFile:
    """Make gaps of values such as -999 that stand far from all the others."""
    raster = file.raster
    if raster.lat.size * raster.lon.size > _MOST_SEARCHED:
        return file
    values = raster.values
    marks = undeclared_marks(values, settings.holds == "reference")
    notes = [
        f"{file_name()}: {(values == mark).sum()} values of {mark:g} count as gaps."
        for mark in marks
    ]
    values = np.where(np.isin(values, marks), np.nan, values)
    return replace(file, raster=raster.with_values(values), notes=(*file.notes, *notes))


def in_order(
    lat: np.ndarray,
    lon: np.ndarray,
    data: xr.Variable,
    lat_dim: Hashable,
    marks: Sequence[float],
) -> Raster:
    """Sort a grid to rising latitudes, and rising longitudes that start after the widest gap."""
    # Through text, so that single-precision 27.1 becomes 27.1.
    lat, lon = (np.asarray(axis).astype(str).astype(float) for axis in (lat, lon))
    if not (np.abs(lat).max() <= 90.01 and np.abs(lon).max() <= 720):
        raise refusal(
            f"latitudes reach {np.abs(lat).max():g} and longitudes {np.abs(lon).max():g}. "
            "Are they swapped? If they are projected, set crs, such as crs: EPSG:3031."
        )
    lon, columns = np.unique(np.round(lon % 360, 6) % 360, return_index=True)
    if min(lat.size, lon.size) < 2 or abs(np.sign(np.diff(lat)).sum()) != lat.size - 1:
        raise refusal("needs two or more rows and columns, with latitudes in order")
    gaps = np.diff(lon, append=lon[0] + 360)
    if gaps.max() > 1.5 * np.median(gaps):
        start = (int(gaps.argmax()) + 1) % lon.size
        lon = np.r_[lon[start:], lon[:start] + 360]
        columns = np.roll(columns, -start)
    falling = lat[0] > lat[-1]

    def read(rows: slice) -> np.ndarray:
        start, stop, _ = rows.indices(lat.size)
        stored = slice(lat.size - stop, lat.size - start) if falling else rows
        with refusing("the file is damaged ({error})", OSError, RuntimeError):
            values = data.isel({lat_dim: stored}).load().transpose(lat_dim, ...).values

        return with_gaps(values[:: -1 if falling else 1, columns], marks)

    return Raster(np.sort(lat), lon, read)


def raster_from(
    y: np.ndarray,
    x: np.ndarray,
    values: np.ndarray,
    crs: Any,
    settings: Table,
    marks: Sequence[float],
) -> Raster:
    """Make a raster of `values[y, x]`, whether the axes are degrees or those of a projection."""
    if crs is None:
        return in_order(y, x, xr.Variable(("lat", "lon"), values), "lat", marks)
    from scipy.ndimage import map_coordinates

    values = with_gaps(values, marks)
    project = projection(crs)
    lat, lon = _geographic_axes(y, x, crs)
    order = 0 if isinstance(settings, Provinces | Mask) else 1

    def read(rows: slice) -> np.ndarray:
        east, north = project.transform(*np.meshgrid(lon, lat[rows]))
        index = np.array([_index_on(y, north), _index_on(x, east)])
        inside = np.isfinite(index).all(axis=0)
        found = map_coordinates(values, np.where(inside, index, 0), order=order, mode="nearest")
        return np.where(inside, found, np.nan)

    return Raster(lat, lon, read)


def _index_on(axis: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Give fractional indices on an even axis, and NaN beyond its outer cells."""
    index = (places - axis[0]) / (axis[1] - axis[0])
    return np.where(np.abs(index - (axis.size - 1) / 2) <= axis.size / 2, index, np.nan)


def _geographic_axes(y: np.ndarray, x: np.ndarray, crs: Any) -> tuple[np.ndarray, np.ndarray]:
    """Choose cell centres that cover the grid, at twice its own resolution if memory allows."""
    if min(y.size, x.size) < 2:
        raise refusal("needs two or more rows and columns, with latitudes in order")
    if any(np.ptp(np.diff(axis)) > 1e-2 * abs(axis[1] - axis[0]) for axis in (y, x)):
        raise refusal("its projected axes are not evenly spaced")
    mesh = np.meshgrid(*(np.linspace(axis[0], axis[-1], 200) for axis in (x, y)))
    lon, lat = to_degrees(crs, *mesh)
    known = np.isfinite(lat) & np.isfinite(lon)
    if not known.any():
        raise refusal("its coordinates do not fit its projection")
    lat = lat[known]
    lon = np.sort(lon[known] % 360)
    metres = crs.axis_info[0].unit_conversion_factor
    step = np.degrees(min(abs(x[1] - x[0]), abs(y[1] - y[0])) * metres / RADIUS) / 2
    gaps = np.diff(lon, append=lon[0] + 360)
    west = lon[(gaps.argmax() + 1) % lon.size]
    width = 360 - gaps.max()
    south = max(lat.min() - 2 * step, -90)
    north = min(lat.max() + 2 * step, 90)
    if width > 340:  # round a pole, or the whole Earth
        west = 0.0
        width = 360.0
        reach = np.ptp(lat) / 50
        south = -90 if south < reach - 90 else south
        north = 90 if north > 90 - reach else north
    else:
        rim = min(2 * step / np.cos(np.radians(np.abs(lat).max())), 5)
        west = west - rim
        width = width + 2 * rim
    step = max(step, np.sqrt(width * (north - south) / _MOST_VALUES))
    rows, columns = (max(2, round(span / step)) for span in (north - south, width))
    return (
        south + (np.arange(rows) + 0.5) * (north - south) / rows,
        west + (np.arange(columns) + 0.5) * width / columns,
    )
