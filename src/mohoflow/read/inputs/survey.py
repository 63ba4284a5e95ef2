"""A gravity survey from a table of points."""

import re
from pathlib import Path

import numpy as np
import xarray as xr

from mohoflow.core.errors import InputError
from mohoflow.core.notes import with_notes
from mohoflow.core.taken import take, take_range
from mohoflow.earth.constants import MGAL
from mohoflow.earth.grid import LATITUDE, LONGITUDE, Grid, described
from mohoflow.earth.observable import Observable
from mohoflow.fetch.sources import PLATFORMS, Survey
from mohoflow.read.field_units import field_scale
from mohoflow.read.formats.points import NEVER_VALUES, PointTable, read_points
from mohoflow.read.gaps import MARKS, too_frequent
from mohoflow.read.gravity_size import is_possible, refuse_wrong_size
from mohoflow.read.purposes import QUANTITY_NAMES, plain_words
from mohoflow.read.survey_heights import drop_heightless, height_datum, heights_and_depths
from mohoflow.read.units import si_factor, unit_in

_LEAST_POINTS = 10
_LARGEST_CORRECTION = 200 * MGAL  # for the terrain; Everest's is less
_PLATFORM_WORDS = {
    "ground": "ground|land|terrestrial",
    "air": "air|airborne|aircraft|flight|flown|aero|helicopter",
    "sea": "sea|ship|shipborne|marine",
}


def prepare_survey(
    files: list[Path], settings: Survey, area: Grid, relief: xr.Dataset
) -> xr.Dataset:
    """Read the points in `area`, in SI units. What the file does not give is NaN.

    `platform` is a place in `PLATFORMS`, or -1 where it is still to be decided.
    """
    path = files[0]
    points = read_points(path, settings, area, NEVER_VALUES)
    label = points.rows.layout.labels.get("value", "")
    stated = unit_in(label) or points.rows.said.unit_for(settings)
    scale = field_scale(stated, settings.unit, Observable("gravity", 0), path)
    value = points.value * scale
    height, depth = heights_and_depths(points, path)
    platform = _platforms(points, settings, path)
    if not settings.is_bouguer:  # which holds at any height
        is_afloat = np.isfinite(depth) | (platform == PLATFORMS.index("sea"))
        drop_heightless(points, np.isnan(height) & ~is_afloat, area, relief, path)
    points.faults.add("the value marks a gap", _gap_marks(points, scale, settings))
    kept = _usable(points, area, path)
    refuse_wrong_size(value[kept], points.lat[kept], height[kept], settings, path)
    points.faults.add("no gravity has such a value", ~is_possible(value, settings))
    kept = _usable(points, area, path)
    columns = {
        "value": (value, "m s-2"),
        "height": (height, "m"),
        "depth": (depth, "m"),
        "terrain_correction": (_terrain_corrections(points, scale, path), "m s-2"),
        "uncertainty": (_uncertainties(points, scale, settings), "m s-2"),
        "platform": (platform, "1"),
        "line": (points.rows.lines, "1"),
    }
    datum = height_datum(points.rows, settings, path)
    take(path, datum=f"{settings.quantity}, at heights above {datum}".replace("_", " "))
    take(path, count=f"{kept.sum():,} points", dropped=points.left_out(area))
    take_range(path, value[kept] / MGAL, "mGal")
    survey = xr.Dataset(
        {
            name: ("point", values[kept], described(unit, name))
            for name, (values, unit) in columns.items()
        },
        {
            "lat": ("point", points.lat[kept], LATITUDE),
            "lon": ("point", area.unwrap(points.lon[kept]), LONGITUDE),
        },
        {"featureType": "point", "file": path.name, "heights": datum},
    )
    notes = [*points.notes, *points.account(area), *_other_bouguer(label, settings)]
    return with_notes(survey, *(f"{path.name}: {note}" for note in notes))


def _usable(points: PointTable, area: Grid, path: Path) -> np.ndarray:
    inside = area.contains(points.lat, points.lon)
    kept = points.faults.kept & inside
    if kept.sum() >= _LEAST_POINTS:
        return kept
    needs = f"the region and its margin, but a survey needs {_LEAST_POINTS}."
    if inside.sum() < min(_LEAST_POINTS, inside.size):
        fault = f"{inside.sum()} of its {inside.size} points lie in {needs}"
        raise InputError(f"{path}: {fault} {points.whereabouts(area)}")
    fault = f"{kept.sum()} of its {kept.size} points can be used in {needs}"
    raise InputError(f"{path}: {fault} {' '.join(points.account(area))}")


def _gap_marks(points: PointTable, scale: float, settings: Survey) -> np.ndarray:
    """Mark values such as 0 and 999.9, where they are impossible or stand out by their number."""
    impossible = ~is_possible(points.value * scale, settings)
    is_mark = np.isin(points.value.round(4), MARKS)
    if impossible[points.faults.kept & ~is_mark].all():  # the unit is at fault, and is named
        return np.zeros(is_mark.size, bool)
    return (is_mark & impossible) | too_frequent(points.value, MARKS)


def _further_gravity(points: PointTable, role: str, scale: float) -> np.ndarray:
    """Read a column in its own unit, or else in the value's."""
    values = points.rows.numbers(role)
    values[np.isin(values, [*points.marks, *NEVER_VALUES, *MARKS[MARKS != 0]])] = np.nan
    unit = unit_in(points.rows.layout.labels.get(role, ""))
    return values * (si_factor(unit, "m s-2") or np.nan if unit else scale)


def _terrain_corrections(points: PointTable, scale: float, path: Path) -> np.ndarray:
    corrections = _further_gravity(points, "terrain_correction", scale)
    if "terrain_correction" not in points.rows.layout.index:
        return corrections
    known = corrections[np.isfinite(corrections)]
    if not known.size or not -MGAL < np.median(known) < _LARGEST_CORRECTION / 3:
        found = f"are about {np.median(known) / MGAL:.3g} mGal" if known.size else "are not gravity"
        raise InputError(
            f"{path}: its terrain corrections {found}. They are what is added to a simple Bouguer "
            "anomaly, and mostly 0 to 30 mGal. Check columns.terrain_correction."
        )
    return np.where(np.abs(corrections) < _LARGEST_CORRECTION, corrections, np.nan)


def _uncertainties(points: PointTable, scale: float, settings: Survey) -> np.ndarray:
    """Read them if they are surely the gravity's, since a survey's heights have errors too."""
    has_unit = unit_in(points.rows.layout.labels.get("uncertainty", ""))
    if not (has_unit or "uncertainty" in settings.columns):
        return np.full(points.value.size, np.nan)
    return np.abs(_further_gravity(points, "uncertainty", scale))


def _platforms(points: PointTable, settings: Survey, path: Path) -> np.ndarray:
    cells = np.char.lower(points.rows.text("platform"))
    codes = np.full(cells.size, -1, np.int32)
    for word in np.unique(cells[points.faults.kept & (cells != "")]):
        named = [name for name in PLATFORMS if re.fullmatch(_PLATFORM_WORDS[name], word)]
        if named:
            codes[cells == word] = PLATFORMS.index(named[0])
        elif "platform" in settings.columns:  # unasked, such a column may hold a vessel's name
            raise InputError(
                f"{path}, line {points.rows.lines[cells == word][0]}: its platform is "
                f"{str(word)!r:.30}, but should be {', '.join(PLATFORMS)} or empty"
            )
    if settings.platform == "auto":
        return codes
    code = PLATFORMS.index(settings.platform)
    if (others := codes[(codes >= 0) & (codes != code)]).size:
        raise InputError(
            f"{path}: says that {others.size} points are of the {PLATFORMS[others[0]]}, but "
            f"platform is {settings.platform}"
        )
    return np.full_like(codes, code)


def _other_bouguer(label: str, settings: Survey) -> list[str]:
    """Tell a complete anomaly by its name. It differs too little for the model to show it."""
    is_complete = re.search(QUANTITY_NAMES["complete_bouguer"], plain_words(label))
    if settings.quantity == "bouguer" and is_complete:
        return [f"{label} looks like a complete anomaly. If so, set quantity: complete_bouguer."]
    return []
