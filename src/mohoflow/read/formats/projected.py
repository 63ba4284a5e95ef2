"""Grids on projected coordinates, resampled to latitude and longitude."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from mohoflow.core.errors import InputError
from mohoflow.core.taken import take
from mohoflow.earth.constants import RADIUS
from mohoflow.earth.raster import Raster
from mohoflow.fetch.sources import Mask, Provinces, Table
from mohoflow.read.formats.grid_file import in_order
from mohoflow.read.formats.tables import number
from mohoflow.read.units import metres_in

_MOST_VALUES = 30_000_000


def crs_of(stated: str | dict | None, settings: Table, path: Path) -> Any:
    """Find the projection that the file, its `.prj` or the config states; None for degrees."""
    beside = [file for file in map(path.with_suffix, (".prj", ".PRJ")) if file.is_file()]
    stated = stated or (beside[0].read_text(errors="replace").lstrip("\ufeff") if beside else None)
    if not (stated or settings.crs):
        return None
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        by_file = (
            CRS.from_cf(_with_numbers(stated))
            if isinstance(stated, dict)
            else stated and CRS(stated)
        )
        given = settings.crs and CRS(settings.crs)
    except (CRSError, KeyError) as error:
        raise InputError(f"{path}: its projection is not understood ({error!s:.120})") from None
    if by_file and given and not _alike(by_file, given):
        raise InputError(f"{path}: says that it is in {by_file.name}, but crs is {settings.crs}")
    crs = by_file or given
    if not (crs and crs.is_projected):
        return None
    take(path, projection=crs.name)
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


def raster_from(
    y: np.ndarray,
    x: np.ndarray,
    values: np.ndarray,
    crs: Any,
    settings: Table,
    path: Path,
    marks: Sequence[float],
) -> Raster:
    """Make a raster of `values[y, x]`, whether the axes are degrees or those of a projection."""
    if crs is None:
        return in_order(y, x, xr.Variable(("lat", "lon"), values), path, marks=marks)
    from scipy.ndimage import map_coordinates

    # Read through a stand-in geographic grid, for its handling of gaps.
    lat, lon = (np.linspace(0, 1, axis.size) for axis in (y, x))
    values = in_order(lat, lon, xr.Variable(("lat", "lon"), values), path, marks=marks).read(
        slice(None)
    )  # type: ignore[call-arg, misc]
    project = projection(crs)
    lat, lon = _geographic_axes(y, x, project, crs.axis_info[0].unit_conversion_factor, path)
    order = 0 if isinstance(settings, Provinces | Mask) else 1

    def read(rows: slice) -> np.ndarray:
        places = project.transform(*np.meshgrid(lon, lat[rows]))[::-1]
        index = [
            (place - axis[0]) / (axis[1] - axis[0])
            for place, axis in zip(places, (y, x), strict=True)
        ]
        inside = (np.abs(index[0] - (y.size - 1) / 2) <= y.size / 2) & (
            np.abs(index[1] - (x.size - 1) / 2) <= x.size / 2
        )
        found = map_coordinates(values, np.where(inside, index, 0), order=order, mode="nearest")
        return np.where(inside, found, np.nan)

    return Raster(lat, lon, read)


def _geographic_axes(
    y: np.ndarray, x: np.ndarray, project: Any, metres: float, path: Path
) -> tuple[np.ndarray, np.ndarray]:
    """Choose cell centres that cover the grid, at twice its own resolution if memory allows."""
    if any(np.ptp(np.diff(axis)) > 1e-2 * abs(axis[1] - axis[0]) for axis in (y, x)):
        raise InputError(f"{path}: its projected axes are not evenly spaced")
    mesh = np.meshgrid(*(np.linspace(axis[0], axis[-1], 200) for axis in (x, y)))
    lon, lat = project.transform(*mesh, direction="INVERSE")
    known = np.isfinite(lat) & np.isfinite(lon)
    if not known.any():
        raise InputError(f"{path}: its coordinates do not fit its projection")
    lat, lon = lat[known], np.sort(lon[known] % 360)
    step = np.degrees(min(abs(x[1] - x[0]), abs(y[1] - y[0])) * metres / RADIUS) / 2
    gaps = np.diff(lon, append=lon[0] + 360)
    west, width = lon[(gaps.argmax() + 1) % lon.size], 360 - gaps.max()
    south, north = max(lat.min() - 2 * step, -90), min(lat.max() + 2 * step, 90)
    if width > 340:  # round a pole, or the whole Earth
        west, width, reach = 0.0, 360.0, np.ptp(lat) / 50
        south, north = (-90 if south < reach - 90 else south), (90 if north > 90 - reach else north)
    else:
        rim = min(2 * step / np.cos(np.radians(np.abs(lat).max())), 5)
        west, width = west - rim, width + 2 * rim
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
    place = (
        projection(first).transform(5e5, 1e6, direction="INVERSE") if first.is_projected else (0, 0)
    )
    return bool(
        np.allclose(
            projection(first).transform(*place), projection(second).transform(*place), atol=500
        )
    )
