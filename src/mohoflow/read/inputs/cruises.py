"""What the fields of MGD77 say of a cruise: its quality, platform, gravity formula and datum."""

import numpy as np

from mohoflow.core.reading import file_name, warn
from mohoflow.earth.constants import MGAL
from mohoflow.earth.normal import normal_gravity
from mohoflow.fetch.sources import PLATFORMS
from mohoflow.read.formats.points import PointTable

_BAD = 4
_SUSPECT = (5, 6)  # to the contributor, and to the data centre
_PLATFORM_CODES = {3: "air", 5: "ground", 6: "ground"}  # Any other is taken for a ship.
# By their codes: gravity at the equator in mGal, and the factors of sin²φ, sin²2φ and, for
# Heiskanen's triaxial Earth, cos²φ cos²(λ - 18°).
_FORMULAS = {
    1: (978052, 0.005285, -7.0e-6, 27e-6),
    2: (978049, 0.0052884, -5.9e-6, 0),
    3: (978031.846, 0.0053024, -5.8e-6, 0),
}
_POTSDAM = 2
_POTSDAM_EXCESS = 14 * MGAL  # over IGSN71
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


def change_of_reference(points: PointTable, is_anomaly: bool) -> np.ndarray:
    """Give what brings each value onto IGSN71 and, if it is an anomaly, onto GRS80."""
    change = -_POTSDAM_EXCESS * (points.labelled("G_RFSYS_CO") == _POTSDAM)
    formula = points.labelled("G_FORMU_CO")
    for code, (equator, *factors) in _FORMULAS.items():
        chosen = (formula == code) & points.kept & is_anomaly
        lat = np.radians(points.lat[chosen])
        lon = np.radians(points.lon[chosen] - 18)
        terms = np.square([np.sin(lat), np.sin(2 * lat), np.cos(lat) * np.cos(lon)])
        change[chosen] += equator * MGAL * (1 + factors @ terms)
        change[chosen] -= normal_gravity(points.lat[chosen], 0 * lat)
    return change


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
