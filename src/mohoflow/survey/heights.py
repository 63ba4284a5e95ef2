"""The height of each gravimeter, and the depth of the water under a ship. Lengths are in m."""

import numpy as np
import xarray as xr

from mohoflow.core.errors import InputError
from mohoflow.survey.ground import Ground
from mohoflow.survey.platforms import HIGHEST_DECK, SEA, UNKNOWN

_BELOW_SEA = -10.0  # lower than any tide, or any error of the geoid


def gravimeter_heights(
    survey: xr.Dataset, ground: Ground, geoid: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[str]]:
    """Give heights above sea level, depths of water, the platforms that these settle, and notes."""
    written, depth, platform = (survey[name].values for name in ("height", "depth", "platform"))
    may_float = (platform == SEA) | ((platform == UNKNOWN) & ground.near_sea)
    height = written - geoid if survey.attrs["heights"] == "ellipsoid" else written
    at_level = np.isnan(written) | (written == 0)
    has_water = (ground.water > 0) | np.isfinite(depth) | (platform == SEA)
    # At sea a table often gives the water's depth in place of the ship's height, with either sign.
    is_negative = may_float & (height < _BELOW_SEA) & ~at_level
    is_positive = _are_depths(survey, ground, may_float)
    depth = np.where(is_negative | is_positive, np.abs(written), depth)
    afloat = is_negative | is_positive | (at_level & has_water & (platform == UNKNOWN))
    platform = np.where(afloat, SEA, platform)
    height = np.where(afloat | (at_level & (platform == SEA)), 0.0, height)
    height = np.where(np.isnan(height), ground.surface, height)
    water = np.where(np.isnan(depth), ground.water, depth)
    notes = []
    if is_positive.any():
        notes.append(
            f"{survey.attrs['file']}: {is_positive.sum()} heights at sea follow the water's depth, "
            "and are taken as depths under a ship. If they were flown, set platform: air."
        )
    return height, water, platform, notes


def _are_depths(survey: xr.Dataset, ground: Ground, may_float: np.ndarray) -> np.ndarray:
    """Mark the positive heights at sea that are depths of water."""
    written = survey["height"].values
    is_stated = survey["platform"].values == SEA
    raised = may_float & (written > HIGHEST_DECK) & (ground.water > 0)
    alike = raised & (np.abs(written - ground.water) < 0.15 * ground.water + 2 * ground.scatter)
    tested = raised & (ground.water > 3 * ground.scatter)
    if tested.sum() < 5 or alike[tested].mean() < 0.5:
        return raised & is_stated
    height = written[tested & alike]
    water = ground.water[tested & alike]
    if np.std(height) < 0.1 * np.std(water):  # a level flight
        return raised & is_stated
    if np.corrcoef(height, water)[0, 1] > 0.7 or is_stated[tested].all():
        return raised & (alike | is_stated)
    raise InputError(
        f"{survey.attrs['file']}: its heights at sea are about {np.median(height):,.0f} m, and so "
        "is the water's depth. If they are depths, set platform: sea; if flown, platform: air."
    )
