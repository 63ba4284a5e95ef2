"""The mistakes that a survey's points may hold as a whole: in its heights, unit, sign or axes."""

from dataclasses import replace

import numpy as np
import xarray as xr

from mohoflow.core.notes import Alarm
from mohoflow.earth.constants import MGAL
from mohoflow.earth.observable import Observable
from mohoflow.fetch.sources import Survey
from mohoflow.forward.spectral import spectral_field_at
from mohoflow.survey.diagnosis import Reading, diagnose, free_offset, simple_mistakes
from mohoflow.survey.ground import Ground
from mohoflow.survey.terrain import SLAB

_HEIGHT_UNITS = {0.3048: "feet", 1000.0: "km"}
_GRAVITY = Observable("gravity", 0)
_RAISED = 100.0  # m: over lower ground a ratio of heights tells nothing
_DEEPEST_VALLEY = 4.0  # times the stations' usual scatter about the relief
_PLAINLY_ANOTHER = 30 * MGAL  # a smaller slab may fit either platform by chance
_LEAST_POINTS = 10
_SOUND_SHARE = 0.75  # of the points, which leaves room for a fifth of blunders
_HEIGHTS_DISAGREE = "disagrees with the global model's relief in its heights"


def height_unit_mistake(file: str, height: np.ndarray, ground: Ground) -> list[str]:
    """Warn of heights that follow the relief, but in another unit. A level flight does not."""
    raised = (ground.height > _RAISED) & (height != 0)
    if raised.sum() < _LEAST_POINTS:
        return []
    height = height[raised]
    relief = ground.height[raised]
    for metres, unit in _HEIGHT_UNITS.items():
        misfit = np.median(np.abs(height * metres / relief - 1))
        is_level = np.median(np.abs(height / np.median(height) - 1)) < 0.3 * misfit
        if misfit < 0.15 and not is_level:
            advice = f"Name the column so, as in height ({unit})."
            return [Alarm(f"{file} {_HEIGHTS_DISAGREE}, which look like {unit}. {advice}")]
    return []


def point_mistakes(
    reduced: xr.Dataset,
    settings: Survey,
    ground: Ground,
    background: xr.Dataset,
    residuals: tuple[np.ndarray, np.ndarray],
) -> list[str]:
    """Hold a survey against the relief, and then against the global model.

    `residuals` are those of the points on the ground, and above it.
    """
    if notes := _low_heights(reduced, ground):
        return notes
    # The comparison is in the survey's own quantity, since that is where a mistake was made.
    value = reduced["disturbance" if settings.quantity == "absolute" else "value"].values
    expects = value - reduced["residual"].values
    given = Reading("", value, expects, free_offset(_GRAVITY, is_bouguer=False), _SOUND_SHARE)
    mended = [_other_quantity(given, reduced["slab"].values, settings)]
    mended.append(_swapped(given, reduced, background))
    if settings.platform != "auto":
        mended.append(_other_platform(given, *residuals))
    if settings.quantity != "absolute":
        mended += simple_mistakes(given)
    return diagnose(reduced.attrs["file"], given, mended, _GRAVITY)


def _low_heights(reduced: xr.Dataset, ground: Ground) -> list[str]:
    """Warn of heights far under the relief, unless gravity agrees with them, as along a valley."""
    raised = ground.height > _RAISED
    if raised.sum() < _LEAST_POINTS:
        return []
    height = np.median(reduced["height"].values[raised])
    relief = np.median(ground.height[raised])
    scatter = np.median(ground.scatter[raised])
    missing_rock = SLAB * reduced.attrs["density"] * (relief - height)
    is_confirmed = abs(np.median(reduced["residual"].values[raised])) < missing_rock / 2
    if height > min(relief / 2, relief - _DEEPEST_VALLEY * scatter) or is_confirmed:
        return []
    found = f"about {height:.0f} m, where the ground is at {relief:.0f} m"
    advice = "Check columns.height, and the order of the axes."
    return [Alarm(f"{reduced.attrs['file']} {_HEIGHTS_DISAGREE}: they are {found}. {advice}")]


def _other_platform(given: Reading, on_ground: np.ndarray, above: np.ndarray) -> Reading:
    better = np.where(np.abs(on_ground) < np.abs(above), on_ground, above)
    matters = np.abs(on_ground - above) > _PLAINLY_ANOTHER
    cause = "Not all of its points fit the platform that is set: take `platform` out"
    return replace(
        given, cause=cause, expects=np.where(matters, given.values - better, given.expects)
    )


def _other_quantity(given: Reading, slab: np.ndarray, settings: Survey) -> Reading:
    if settings.is_bouguer:
        cause = "It looks like a free-air anomaly, not a Bouguer one: set quantity: free_air"
        return replace(given, cause=cause, expects=given.expects + slab)
    cause = "It looks like a Bouguer anomaly already: set quantity: bouguer"
    return replace(given, cause=cause, expects=given.expects - slab)


def _swapped(given: Reading, reduced: xr.Dataset, background: xr.Dataset) -> Reading:
    """Read the survey with its axes exchanged.

    Near the diagonal, points whose axes are swapped still fall within the region.
    """
    lat = reduced["lat"].values
    height = reduced["height"].values
    lon = ((reduced["lon"].values + 180) % 360 - 180).clip(-90, 90)
    there = spectral_field_at(background["bouguer"].values, lon, lat, height, "gravity")
    cause = "Its axes look swapped: exchange columns.lat and columns.lon"
    return replace(given, cause=cause, expects=given.expects + there - reduced["model"].values)
