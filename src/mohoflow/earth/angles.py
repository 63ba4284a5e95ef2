"""Angles as people write them, and the two kinds of latitude."""

import re

import numpy as np

from mohoflow.earth.constants import FLATTENING

_NUMBER = r"\d+(?:[.,]\d*)?"
_ANGLE = re.compile(
    rf"""(?P<before>[NSEW])?\s*(?P<sign>[-+])?(?P<degrees>{_NUMBER})
    (?:(?:\s*[°º˚d:]\s*|\s+)(?:(?P<minutes>{_NUMBER})
    (?:(?:\s*['′’m:]\s*|\s+)(?:(?P<seconds>{_NUMBER})\s*(?:["″”s]|''|′′|’’)?)?)?)?)?
    \s*(?P<after>[NSEW])?""",
    re.VERBOSE | re.ASCII,
)


def parse_angle(text: str, hemispheres: str = "NSEW") -> float | None:
    """Read degrees from such as 46.5, 46.5°N, 46°30′N, W 70 15 30 or -70:15:30; else None."""
    text = text.strip()
    if not (match := _ANGLE.fullmatch(text) or _ANGLE.fullmatch(text.upper())):
        return None
    side = (match["before"] or "") + (match["after"] or "")
    parts = [
        part.replace(",", ".") for part in match.group("degrees", "minutes", "seconds") if part
    ]
    if len(side) > 1 or side not in hemispheres or (side and match["sign"] == "-"):
        return None
    if any("." in part for part in parts[:-1]) or any(float(part) >= 60 for part in parts[1:]):
        return None
    angle = sum(float(part) / 60**place for place, part in enumerate(parts))
    return -angle if match["sign"] == "-" or side in ("S", "W") else angle


def geocentric(lat: np.ndarray) -> np.ndarray:
    """Convert geodetic latitudes to geocentric ones."""
    return np.degrees(np.arctan((1 - FLATTENING) ** 2 * np.tan(np.radians(lat))))


def geodetic(lat: np.ndarray) -> np.ndarray:
    """Convert geocentric latitudes to geodetic ones."""
    return np.degrees(np.arctan(np.tan(np.radians(lat)) / (1 - FLATTENING) ** 2))
