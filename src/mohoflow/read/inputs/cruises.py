"""What the fields of MGD77 say of a cruise: its quality and its platform."""

import numpy as np

from mohoflow.core.reading import file_name, warn
from mohoflow.fetch.sources import PLATFORMS
from mohoflow.read.formats.points import PointTable

_BAD = 4
_SUSPECT = (5, 6)  # to the contributor, and to the data centre
_PLATFORM_CODES = {3: "air", 5: "ground", 6: "ground"}  # Any other is taken for a ship.
_OTHER_CODES = {"G_FORMU_CO": (8,), "G_RFSYS_CO": (1, 9), "PLAT_TYPCO": (7, 8)}


def drop_bad_records(points: PointTable) -> str:
    """Drop the records whose gravity or position is coded as bad, and count the suspect ones."""
    codes = np.array([points.labelled("GRA_QUALCO"), points.labelled("NAV_QUALCO|nqc")])
    points.drop("its quality code is 4, for bad", (codes == _BAD).any(axis=0))
    used = points.kept & points.inside
    for label, others in _OTHER_CODES.items():
        if np.isin(points.labelled(label)[used], others).any():
            warn(
                f"{file_name()}: Its header's {label} is a local or unusual choice, for which "
                "nothing is corrected. Only the offset is taken off."
            )
    suspect = np.sum(np.isin(codes, _SUSPECT).any(axis=0) & used)
    told = f"It marks {suspect:,} points as suspect, by the quality codes 5 and 6. They are kept."
    return told if suspect else ""


def apply_platform(
    points: PointTable, height: np.ndarray, depth: np.ndarray, platform: np.ndarray
) -> None:
    """Fill in each platform and an aircraft's height in place, and blank the bad depths."""
    code = points.labelled("PLAT_TYPCO")
    if "PLAT_TYPCO" in points.layout.header:
        platform[:] = [PLATFORMS.index(_PLATFORM_CODES.get(each, "sea")) for each in code]
    depth[points.labelled("BAT_QUALCO") == _BAD] = np.nan
    is_aloft = np.isin(code, list(_PLATFORM_CODES))
    for label in ("MAG_SDEPTH|msd", "MAG_SNSDEP"):  # The magnetometer's depth is negative aloft.
        above = -points.labelled(label)
        is_given = is_aloft & np.isnan(height) & (above > 0)
        height[is_given] = above[is_given]
    points.drop("the aircraft's altitude is missing", (code == 3) & np.isnan(height))
