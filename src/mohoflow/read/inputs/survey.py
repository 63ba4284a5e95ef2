"""A gravity survey from a table of points."""

from pathlib import Path

import numpy as np
import xarray as xr

from mohoflow.config.sources import Lengths, Survey
from mohoflow.core.errors import InputError
from mohoflow.core.notes import with_notes
from mohoflow.core.taken import take, take_range
from mohoflow.earth.constants import KM, MGAL
from mohoflow.earth.grid import LATITUDE, LONGITUDE, Grid, described
from mohoflow.earth.observable import Observable
from mohoflow.read.field_units import field_scale
from mohoflow.read.formats.points import NEVER_VALUES, PointTable, read_points
from mohoflow.read.lengths import metres_per_unit
from mohoflow.read.units import unit_in

_WHOLE_GRAVITY = (9.70, 9.85)  # m/s², from an aircraft at the equator to a pole
_LARGEST_ANOMALY = 1000 * MGAL
_HEIGHTS = (-11 * KM, 20 * KM)
_LEAST_POINTS = 10


def prepare_survey(files: list[Path], settings: Survey, area: Grid) -> xr.Dataset:
    """Read the points in `area`: `value` in m/s², `height` in m, and the file's `line`."""
    path = files[0]
    points = read_points(path, settings, area, NEVER_VALUES)
    label = points.rows.layout.labels.get("value", "")
    stated = unit_in(label) or points.rows.said.unit
    value = points.value * field_scale(stated, settings.unit, Observable("gravity", 0), path)
    height = _heights(points, path)
    kept = points.faults.kept & area.contains(points.lat, points.lon)
    if kept.sum() < _LEAST_POINTS:
        raise InputError(
            f"{path}: {kept.sum()} of its {kept.size} points can be used in the region and its "
            f"margin, but a survey needs {_LEAST_POINTS}. " + " ".join(points.account(area))
        )
    _check_size(float(np.median(value[kept])), settings, path)
    datum = f"{settings.quantity}, at heights above {settings.heights}".replace("_", " ")
    take(path, datum=datum, count=f"{kept.sum():,} points", dropped=points.left_out(area))
    take_range(path, value[kept] / MGAL, "mGal")
    survey = xr.Dataset(
        {
            "value": ("point", value[kept], described("m s-2", f"gravity: {settings.quantity}")),
            "height": ("point", height[kept], described("m", "height")),
            "line": ("point", points.rows.lines[kept], described("1", "line of the file")),
        },
        {
            "lat": ("point", points.lat[kept], LATITUDE),
            "lon": ("point", area.unwrap(points.lon[kept]), LONGITUDE),
        },
        {"featureType": "point", "file": path.name},
    )
    notes = [*points.notes, *points.account(area)]
    return with_notes(survey, *(f"{path.name}: {note}" for note in notes))


def _heights(points: PointTable, path: Path) -> np.ndarray:
    layout = points.rows.layout
    if "elevation" not in layout.index:
        raise InputError(
            f"{path}: has no column of heights. Name it in columns.height; for a ship, add a "
            "column of zeros."
        )
    height = points.rows.numbers("elevation")
    height[np.isin(height, [*NEVER_VALUES, *points.marks])] = np.nan
    height *= metres_per_unit(
        Lengths(source=path.name), layout.labels.get("elevation", ""), "m", path
    )
    points.faults.add("the height is missing", np.isnan(height))
    points.faults.add("the height is impossible", (height < _HEIGHTS[0]) | (height > _HEIGHTS[1]))
    return height


def _check_size(typical: float, settings: Survey, path: Path) -> None:
    is_whole = _WHOLE_GRAVITY[0] < typical < _WHOLE_GRAVITY[1]
    if is_whole if settings.quantity == "absolute" else abs(typical) < _LARGEST_ANOMALY:
        return
    if is_whole:
        advice = "That is whole gravity: set quantity: absolute."
    elif _WHOLE_GRAVITY[0] < -typical < _WHOLE_GRAVITY[1]:
        advice = "Its sign is flipped: gravity is positive downward."
    elif settings.quantity == "absolute":
        advice = (
            "Whole gravity is about 980,000 mGal. Check `unit`; or if these are anomalies, set "
            "quantity to disturbance, free_air or bouguer."
        )
    else:
        advice = "No anomaly is that large. Check `unit`."
    raise InputError(f"{path}: its values are about {typical / MGAL:,.0f} mGal. {advice}")
