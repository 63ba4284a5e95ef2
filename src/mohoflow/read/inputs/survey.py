"""A gravity survey from a table of points."""

import json
import re
from pathlib import Path

import numpy as np
import xarray as xr

from mohoflow.core.reading import file_name, reader, refusal, take, take_range, warn
from mohoflow.earth.constants import KM, MGAL
from mohoflow.earth.grid import LATITUDE, LONGITUDE, Grid, described
from mohoflow.earth.normal import normal_gravity
from mohoflow.earth.observable import Observable
from mohoflow.earth.raster import Raster
from mohoflow.fetch.sources import PLATFORMS, Survey
from mohoflow.read.formats.points import PointTable, read_points
from mohoflow.read.formats.statements import Statements
from mohoflow.read.gaps import IN_TABLES, USUAL_MARKS, standing_out, with_gaps
from mohoflow.read.inputs.cruises import apply_platform, drop_bad_records
from mohoflow.read.purposes import QUANTITY_NAMES, plain_words
from mohoflow.read.scales import field_scale, metres_per_unit, reconcile
from mohoflow.read.units import si_factor, unit_in, words

_LEAST_POINTS = 10
_LARGEST_CORRECTION = 200 * MGAL  # for the terrain; Everest's is less
_DEEPEST_SEA = 11 * KM
_HIGHEST_FLIGHT = 20 * KM
_MOST_DRY = 0.1  # of a ship's points, which the coarse relief may put on land
_PLATFORM_WORDS = {
    "ground": "ground|land|terrestrial",
    "air": "air|airborne|aircraft|flight|flown|aero|helicopter",
    "sea": "sea|ship|shipborne|marine",
}

_WHOLE_GRAVITY = (9.70, 9.85)  # m/s², from an aircraft at the equator to a pole
_LARGEST_ANOMALY = 990 * MGAL  # Mauna Kea has 700
_ROUND_CONSTANT = 1000 * MGAL


@reader
def prepare_survey(
    files: list[Path], settings: Survey, area: Grid, relief: xr.Dataset
) -> xr.Dataset:
    """Read the points in `area`, in SI units. What the file does not give is NaN.

    `platform` is a place in `PLATFORMS`, or -1 where it is still to be decided. `formula` and
    `datum` are MGD77's codes, and `cruise` is a place in the attribute `cruises`.
    """
    points = read_points(files[0], settings, area, IN_TABLES)
    label = points.label("value")
    scale = field_scale(points.unit(settings), settings.unit, Observable("gravity", 0))
    account = drop_bad_records(points)
    value = points.value * scale
    height, depth = _heights_and_depths(points)
    platform = _platforms(points, settings)
    apply_platform(points, height, depth, platform)
    platform = _as_configured(platform, settings)
    if not settings.is_bouguer:  # which holds at any height
        is_afloat = np.isfinite(depth) | (platform == PLATFORMS.index("sea"))
        _drop_heightless(points, np.isnan(height) & ~is_afloat, relief)
    points.drop("the value marks a gap", _gap_marks(points, scale, settings))
    kept = _usable(points)
    if not _is_possible(typical := np.median(value[kept]), settings):
        normal = normal_gravity(points.lat[kept], np.nan_to_num(height[kept]).clip(0))
        cause = _cause_of_size(value[kept], normal, settings)
        raise refusal(f"its values are about {typical / MGAL:,.6g} mGal. {cause}")
    points.drop("no gravity has such a value", ~_is_possible(value, settings))
    kept = _usable(points)
    names, cruise = np.unique(points.text("cruise"), return_inverse=True)
    columns = {
        "value": (value, "m s-2"),
        "height": (height, "m"),
        "depth": (depth, "m"),
        "terrain_correction": (_terrain_corrections(points, scale), "m s-2"),
        "uncertainty": (_uncertainties(points, scale, settings), "m s-2"),
        "platform": (platform, "1"),
        "line": (points.lines, "1"),
        "cruise": (cruise, "1"),
        "formula": (points.labelled("G_FORMU_CO"), "1"),
        "datum": (points.labelled("G_RFSYS_CO"), "1"),
    }
    datum = _height_datum(points, settings)
    take(datum=f"{settings.quantity}, at heights above {datum}".replace("_", " "))
    take(count=f"{kept.sum():,} points", dropped=points.left_out())
    take_range(value[kept] / MGAL, "mGal")
    points.warn_of_dropped_rows()
    # A complete anomaly differs too little for the model to show it, so its name must tell.
    is_complete = re.search(QUANTITY_NAMES["complete_bouguer"], plain_words(label))
    if is_complete and settings.quantity == "bouguer":
        warn(
            f"{file_name()}: {label} looks like a complete anomaly. If so, set quantity: "
            "complete_bouguer."
        )
    return xr.Dataset(
        {
            name: ("point", values[kept], described(unit, name))
            for name, (values, unit) in columns.items()
        },
        {
            "lat": ("point", points.lat[kept], LATITUDE),
            "lon": ("point", area.unwrap(points.lon[kept]), LONGITUDE),
        },
        {
            "featureType": "point",
            "file": file_name(),
            "heights": datum,
            "cruises": json.dumps(names.tolist()),
            "account": account,
        },
    )


def _usable(points: PointTable) -> np.ndarray:
    inside = points.inside
    kept = points.kept & inside
    if kept.sum() >= _LEAST_POINTS:
        return kept
    needs = f"the region and its margin, but a survey needs {_LEAST_POINTS}."
    if inside.sum() < min(_LEAST_POINTS, inside.size):
        raise refusal(
            f"{inside.sum()} of its {inside.size} points lie in {needs} {points.whereabouts()}"
        )
    raise refusal(
        f"{kept.sum()} of its {kept.size} points can be used in {needs} {points.account()}"
    )


def _heights_and_depths(points: PointTable) -> tuple[np.ndarray, np.ndarray]:
    """Give the gravimeter's height and the water's depth in m, each NaN where there is none."""
    height = _lengths(points, "elevation")
    depth = _lengths(points, "depth")
    if {"depth", "bathymetry"} & set(words(points.label("elevation"))):
        depth = height
        height = np.full(depth.size, np.nan)
    if np.sum(depth < 0) > np.sum(depth > 0):  # files give depths with either sign
        depth = -depth
    is_above_sea = (depth < 0) & (depth > -_HIGHEST_FLIGHT)
    height = np.where(np.isnan(height) & is_above_sea, -depth, height)
    impossible = (height < -_DEEPEST_SEA) | (height > _HIGHEST_FLIGHT)
    points.drop("the height is impossible", impossible)
    return height, np.where((depth > 0) & (depth < _DEEPEST_SEA), depth, np.nan)


def _lengths(points: PointTable, role: str) -> np.ndarray:
    values = points.numbers(role)
    if role not in points.layout.index:
        return values
    points.drop("the height is not a number", points.garbled(role, values))
    # No ground lies 999 m under the sea's level, and a ship does without its depth.
    values = with_gaps(values, points.marks, (-900, 9000))
    values[standing_out(values)] = np.nan
    return values * metres_per_unit(unit_in(points.label(role)), "m")


def _drop_heightless(points: PointTable, lacking: np.ndarray, relief: xr.Dataset) -> None:
    """Drop the points on land that are `lacking` a height. Those at sea are a ship's."""
    lacking = lacking & points.kept & points.inside
    is_dry = lacking.copy()
    places = points.lat[lacking], points.lon[lacking]
    is_dry[lacking] = Raster.of(relief["sea"]).sample(*places) == 0
    if "elevation" in points.layout.index:  # A gap beside a coast may then be a station's.
        is_dry[lacking] |= Raster.of(relief["elevation"]).sample(*places) > 0
    elif is_dry.sum() > _MOST_DRY * lacking.sum():
        raise refusal(
            f"has no column of heights, but {is_dry.sum():,} of its points lie on "
            "land. Name it in columns.height; or if they are a ship's, set platform: sea."
        )
    points.drop("the height is missing", is_dry)


def _height_datum(points: PointTable, settings: Survey) -> str:
    """Tell what the heights are above, by their label, the file's prose and the config."""
    label = points.label("elevation")
    stated = Statements(f"height {label}").height_datum or points.said.height_datum
    conflict = (
        f"says that its heights are above the {stated.replace('_', ' ')}, but "
        f"heights is {settings.heights}. Leave `heights` out."
    )
    # Heights "in WGS84" are mostly ellipsoidal, but not surely, so the config comes first.
    implied = "ellipsoid" if "wgs" in words(label) else "sea_level"
    return reconcile(stated, settings.heights, conflict) or implied


def _gap_marks(points: PointTable, scale: float, settings: Survey) -> np.ndarray:
    """Mark values such as 0 and 999.9, where they are impossible or stand out by their number."""
    impossible = ~_is_possible(points.value * scale, settings)
    marks = np.r_[0, USUAL_MARKS]
    is_mark = np.isin(points.value.round(4), marks)
    if impossible[points.kept & ~is_mark].all():  # the unit is at fault, and is named
        return np.zeros(is_mark.size, bool)
    return (is_mark & impossible) | standing_out(points.value, marks)


def _further_gravity(points: PointTable, role: str, scale: float) -> np.ndarray:
    """Read a column in its own unit, or else in the value's."""
    values = with_gaps(points.numbers(role), points.marks, (0, 0))
    unit = unit_in(points.label(role))
    return values * (si_factor(unit, "m s-2") or np.nan if unit else scale)


def _terrain_corrections(points: PointTable, scale: float) -> np.ndarray:
    corrections = _further_gravity(points, "terrain_correction", scale)
    if "terrain_correction" not in points.layout.index:
        return corrections
    known = corrections[np.isfinite(corrections)]
    if not known.size or not -MGAL < np.median(known) < _LARGEST_CORRECTION / 3:
        found = f"are about {np.median(known) / MGAL:.3g} mGal" if known.size else "are not gravity"
        raise refusal(
            f"its terrain corrections {found}. They are what is added to a simple "
            "Bouguer anomaly, and mostly 0 to 30 mGal. Check columns.terrain_correction."
        )
    return np.where(np.abs(corrections) < _LARGEST_CORRECTION, corrections, np.nan)


def _uncertainties(points: PointTable, scale: float, settings: Survey) -> np.ndarray:
    """Read them if they are surely the gravity's, since a survey's heights have errors too."""
    has_unit = unit_in(points.label("uncertainty"))
    if not (has_unit or "uncertainty" in settings.columns):
        return np.full(points.value.size, np.nan)
    return np.abs(_further_gravity(points, "uncertainty", scale))


def _platforms(points: PointTable, settings: Survey) -> np.ndarray:
    cells = np.char.lower(points.text("platform"))
    codes = np.full(cells.size, -1, np.int32)
    for word in np.unique(cells[points.kept & (cells != "")]):
        named = [name for name in PLATFORMS if re.fullmatch(_PLATFORM_WORDS[name], word)]
        if named:
            codes[cells == word] = PLATFORMS.index(named[0])
        elif "platform" in settings.columns:  # unasked, such a column may hold a vessel's name
            raise refusal(
                f"its platform is {str(word)!r:.30}, but should be {', '.join(PLATFORMS)} or empty",
                points.lines[cells == word][0],
            )
    return codes


def _as_configured(codes: np.ndarray, settings: Survey) -> np.ndarray:
    if settings.platform == "auto":
        return codes
    code = PLATFORMS.index(settings.platform)
    if (others := codes[(codes >= 0) & (codes != code)]).size:
        raise refusal(
            f"says that {others.size} points are of the {PLATFORMS[others[0]]}, "
            f"but platform is {settings.platform}"
        )
    return np.full_like(codes, code)


def _is_possible(value: np.ndarray, settings: Survey) -> np.ndarray:
    """Mark the values, in m/s², that the survey's quantity has somewhere on Earth."""
    return _is_whole(value) if settings.quantity == "absolute" else abs(value) < _LARGEST_ANOMALY


def _is_whole(value: np.ndarray) -> np.ndarray:
    return (_WHOLE_GRAVITY[0] < value) & (value < _WHOLE_GRAVITY[1])


def _cause_of_size(value: np.ndarray, normal: np.ndarray, settings: Survey) -> str:
    """Say why the typical value of a survey is impossible."""
    from scipy.stats import median_abs_deviation  # slow to import, and needed only for a refusal

    typical = np.median(value)
    if _is_whole(typical):
        return "That is whole gravity: set quantity: absolute."
    if _is_whole(-typical):
        return "Its sign is flipped: gravity is positive downward."
    # Only whole gravity follows normal gravity from place to place.
    lacking = normal - value
    is_cut = median_abs_deviation(lacking) < 0.7 * median_abs_deviation(value)
    factor = 10 ** np.round(np.log10(max(abs(typical), MGAL) / np.median(normal)))
    if not is_cut and _is_whole(typical / factor):
        size = (
            f"{factor:,.0f} times too large" if factor > 1 else f"{1 / factor:,.0f} times too small"
        )
        return f"As whole gravity they are {size}. Check `unit`."
    constant = np.round(np.median(lacking) / _ROUND_CONSTANT) * _ROUND_CONSTANT
    if is_cut or np.round(constant / MGAL) in range(900_000, 980_000, 10_000):
        return (
            f"They look like whole gravity less a constant of about {constant / MGAL:,.0f} mGal. "
            "Add it back, and set quantity: absolute."
        )
    if settings.quantity == "absolute":
        return (
            "Whole gravity is about 980,000 mGal. Check `unit`; or if these are anomalies, set "
            "quantity to disturbance, free_air, bouguer or complete_bouguer."
        )
    return "No anomaly is that large. Check `unit`."
