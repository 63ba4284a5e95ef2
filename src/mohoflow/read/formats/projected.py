"""Grids on projected coordinates, resampled to latitude and longitude."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from mohoflow.core.reading import current_file, refusal, refusing, take
from mohoflow.earth.constants import RADIUS
from mohoflow.earth.raster import Raster
from mohoflow.fetch.sources import Mask, Provinces, Table
from mohoflow.read.formats.grid_file import in_order
from mohoflow.read.formats.tables import number
from mohoflow.read.gaps import with_gaps
from mohoflow.read.units import metres_in

_MOST_VALUES = 30_000_000


def crs_of(settings: Table, stated: str | dict | None = None) -> Any:
    """Find the projection that the file, its `.prj` or the config states; None for degrees."""
    beside = [
        file for file in map(Path(current_file()).with_suffix, (".prj", ".PRJ")) if file.is_file()
    ]
    stated = stated or (beside[0].read_text(errors="replace").lstrip("\ufeff") if beside else None)
    if not (stated or settings.crs):
        return None
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    with refusing("its projection is not understood ({error!s:.120})", CRSError, KeyError):
        by_file = (
            CRS.from_cf(_with_numbers(stated))
            if isinstance(stated, dict)
            else stated and CRS(stated)
        )
        given = settings.crs and CRS(settings.crs)

    if by_file and given and not _alike(by_file, given):
        raise refusal(f"says that it is in {by_file.name}, but crs is {settings.crs}")
    crs = by_file or given
    if not (crs and crs.is_projected):
        return None
    take(projection=crs.name)
    return crs


def _with_numbers(mapping: dict) -> dict:
    """Turn a projection's parameters into numbers, since some programs write them as text."""
    numbers = {key: number(value) for key, value in mapping.items() if isinstance(value, str)}
    return mapping | {key: value for key, value in numbers.items() if value is not None}


def in_units_of(crs: Any, values: Any, label: str) -> Any:
    """Turn coordinates into the projection's own unit, if their label states another."""
    metres = crs.axis_info[0].unit_conversion_factor
    return values * (metres_in(label) or metres) / metres


def projection(crs: Any) -> Any:
    """Make a transformer from longitude and latitude, with no shift of the datum."""
    from pyproj import Transformer

    return Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True)


def to_degrees(crs: Any, x: Any, y: Any) -> tuple[np.ndarray, np.ndarray]:
    """Give the longitudes and latitudes of projected points."""
    return projection(crs).transform(x, y, direction="INVERSE")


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


def _alike(first: Any, second: Any) -> bool:
    """Compare two projections at a point, since their descriptions seldom match to the letter."""
    if first.is_projected != second.is_projected:
        return False
    place = to_degrees(first, 5e5, 1e6) if first.is_projected else (0, 0)
    by_first = projection(first).transform(*place)
    return np.allclose(by_first, projection(second).transform(*place), atol=500)
