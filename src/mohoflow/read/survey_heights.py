"""A survey's heights and water depths, as its file means them."""

from pathlib import Path

import numpy as np
import xarray as xr

from mohoflow.core.errors import InputError
from mohoflow.earth.constants import KM
from mohoflow.earth.grid import Grid
from mohoflow.earth.raster import Raster
from mohoflow.fetch.sources import Lengths, Survey
from mohoflow.read.formats.points import NEVER_VALUES, PointTable, garbled
from mohoflow.read.formats.statements import Statements
from mohoflow.read.formats.station_rows import StationRows
from mohoflow.read.gaps import MARKS, too_frequent
from mohoflow.read.lengths import metres_per_unit
from mohoflow.read.units import unit_in, words

_DEEPEST_SEA = 11 * KM
_HIGHEST_FLIGHT = 20 * KM
_MOST_DRY = 0.1  # of a ship's points, which the coarse relief may put on land


def heights_and_depths(points: PointTable, path: Path) -> tuple[np.ndarray, np.ndarray]:
    """Give the gravimeter's height and the water's depth in m, each NaN where there is none."""
    height = _lengths(points, "elevation", path)
    depth = _lengths(points, "depth", path)
    if {"depth", "bathymetry"} & set(words(points.rows.layout.labels.get("elevation", ""))):
        depth = height
        height = np.full(depth.size, np.nan)
    if np.sum(depth < 0) > np.sum(depth > 0):  # files give depths with either sign
        depth = -depth
    is_above_sea = (depth < 0) & (depth > -_HIGHEST_FLIGHT)
    height = np.where(np.isnan(height) & is_above_sea, -depth, height)
    impossible = (height < -_DEEPEST_SEA) | (height > _HIGHEST_FLIGHT)
    points.faults.add("the height is impossible", impossible)
    return height, np.where((depth > 0) & (depth < _DEEPEST_SEA), depth, np.nan)


def _lengths(points: PointTable, role: str, path: Path) -> np.ndarray:
    values = points.rows.numbers(role)
    if role not in points.rows.layout.index:
        return values
    points.faults.add("the height is not a number", garbled(points.rows, role, values))
    # No ground lies 999 m under the sea's level, and a ship does without its depth.
    is_gap = np.isin(values, [*NEVER_VALUES, *points.marks, *MARKS[MARKS <= -999]])
    values[is_gap | too_frequent(values, MARKS[MARKS != 0])] = np.nan
    unit = unit_in(points.rows.layout.labels.get(role, "")) or ""
    return values * metres_per_unit(Lengths(source=path.name), unit, "m", path)


def drop_heightless(
    points: PointTable, lacking: np.ndarray, area: Grid, relief: xr.Dataset, path: Path
) -> None:
    """Drop the points on land that are `lacking` a height. Those at sea are a ship's."""
    lacking = lacking & points.faults.kept & area.contains(points.lat, points.lon)
    has_column = "elevation" in points.rows.layout.index
    is_dry = lacking.copy()
    places = points.lat[lacking], points.lon[lacking]
    is_dry[lacking] = Raster.of(relief["sea"]).sample(*places) == 0
    if has_column:  # then a gap beside a coast may as well be a station's
        is_dry[lacking] |= Raster.of(relief["elevation"]).sample(*places) > 0
    if not has_column and is_dry.sum() > _MOST_DRY * lacking.sum():
        raise InputError(
            f"{path}: has no column of heights, but {is_dry.sum():,} of its points lie on land. "
            "Name it in columns.height; or if they are a ship's, set platform: sea."
        )
    points.faults.add("the height is missing", is_dry)


def height_datum(rows: StationRows, settings: Survey, path: Path) -> str:
    """Tell what the heights are above, by their label, the file's prose and the config."""
    label = rows.layout.labels.get("elevation", "")
    stated = Statements(f"height {label}").height_datum or rows.said.height_datum
    if stated and settings.heights not in (None, stated):
        raise InputError(
            f"{path}: says that its heights are above the {stated.replace('_', ' ')}, but heights "
            f"is {settings.heights}. Leave `heights` out."
        )
    # Heights "in WGS84" are mostly ellipsoidal, but not surely, so the config comes first.
    implied = "ellipsoid" if "wgs" in words(label) else "sea_level"
    return stated or settings.heights or implied
