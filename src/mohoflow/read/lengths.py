"""The unit, the sign and the meaning of a file's lengths: as stated, and then checked."""

import re
from pathlib import Path

import numpy as np

from mohoflow.core.errors import InputError
from mohoflow.core.taken import take
from mohoflow.earth.constants import DEEPEST_MOHO, KM
from mohoflow.fetch.sources import (
    Lengths,
    Quantity,
    Reference,
    Signed,
)
from mohoflow.read.formats.statements import Statements
from mohoflow.read.units import is_unit, metres_in, unit_in

DATUMS = {
    "depth": "sea level",
    "thickness": "the surface",
    "thickness_below_seabed": "the sea floor",
}


def metres_per_unit(settings: Lengths, stated: str, usual: str, path: Path) -> float:
    """Give the metres in the unit that the file or the config states, or else in the usual one."""
    by_file, unit = metres_in(stated), stated if is_unit(stated) else unit_in(stated)
    if unit and not by_file:
        raise InputError(f"{path}: is in {unit}, but should hold lengths, such as in m or km")
    by_config = KM if (settings.unit or usual) == "km" else 1.0
    if by_file and settings.unit and by_file != by_config:
        raise InputError(
            f"{path}: says that it is in {unit}, but unit is {settings.unit}. Leave `unit` out."
        )
    assumed = "" if settings.unit else ", assumed"
    take(path, unit=unit if by_file and unit else f"{settings.unit or usual}{assumed}")
    return by_file or by_config


def direction(settings: Signed, stated: str, path: Path) -> str:
    """Tell whether values are positive `up` or `down`, by the file or else by the config."""
    if stated not in ("up", "down"):
        return settings.positive or settings.usually_positive
    if settings.positive not in (None, stated):
        raise InputError(
            f"{path}: says that it is positive {stated}, but positive is {settings.positive}"
        )
    return stated


def credible(stated: str, values: np.ndarray, settings: Reference) -> str:
    """Give a label's unit, unless it puts the Moho where none is and the config has another."""
    typical = np.nanmedian(np.abs(values)) * (metres_in(stated) or 1)
    return "" if settings.unit and not 2 * KM < typical < DEEPEST_MOHO else stated


def moho_in_metres(
    values: np.ndarray, stated: str, settings: Reference, path: Path, positive: str = ""
) -> np.ndarray:
    """Convert depths or thicknesses to m. A wrong unit or sign is refused, never guessed."""
    sign = -1 if direction(settings, positive, path) == "up" else 1
    if not np.isfinite(values).any():
        raise InputError(f"{path}: has no values in the region")
    metres = (
        sign * values * metres_per_unit(settings, credible(stated, values, settings), "km", path)
    )
    typical, written = np.nanmedian(metres), np.nanmedian(values)
    if typical < 0:
        other = "down" if sign < 0 else "up"
        raise InputError(f"{path}: the values are about {written:g}. Set positive: {other}.")
    if not 2 * KM < typical < DEEPEST_MOHO:
        advice = "metres, set unit: m" if typical > DEEPEST_MOHO else "km, set unit: km"
        raise InputError(
            f"{path}: values of about {written:g} put the Moho at {typical / KM:g} km. "
            f"If they are {advice}; if the column is the wrong one, set columns.value."
        )
    return metres


def quantity_of(label: str, settings: Reference, path: Path, said: Statements) -> Quantity:
    """Tell a depth from a thickness.

    Under Tibet the two differ by 5 km, so a label that names neither is refused.
    """
    if re.search(r"crystalline|(below|without) (its |the )?sediments", label.lower()):
        raise InputError(
            f"{path}: {label.strip()!r} leaves the sediments out, and so does not give the Moho's "
            "depth. Choose a depth or a whole thickness, with `variable` or `columns`."
        )
    datum = Statements(label).datum or (None if "thick" in label.lower() else said.datum)
    if datum and settings.quantity not in (None, datum):
        raise InputError(
            f"{path}: says that its values are measured from {DATUMS[datum]}, which is quantity: "
            f"{datum}, but quantity is {settings.quantity}"
        )
    if stated := datum or settings.quantity:
        return stated
    if "thick" in label.lower():
        return "thickness"
    if "depth" in label.lower() or "moho" in label.lower():
        return "depth"
    raise InputError(
        f"{path}: nothing says whether the values are Moho depths below sea level or crustal "
        "thicknesses. Set quantity: depth or quantity: thickness."
    )
