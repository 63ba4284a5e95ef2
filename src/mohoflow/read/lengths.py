"""The unit, the sign and the meaning of a file's lengths: as stated, and then checked."""

from pathlib import Path

import numpy as np

from mohoflow.config.sources import Lengths, Quantity, Reference
from mohoflow.core.errors import InputError
from mohoflow.earth.constants import DEEPEST_MOHO, KM
from mohoflow.read.columns import unit_in, words


def metres_per_unit(settings: Lengths, stated: str, usual: str, path: Path) -> float:
    """The config's unit, else the one that the file states, else the usual one."""
    if not settings.unit and {"ft", "feet", "foot", "mi", "miles"} & set(words(stated)):
        raise InputError(f"{path}: its unit, {stated}, is neither m nor km")
    return KM if (settings.unit or unit_in(stated) or usual) == "km" else 1.0


def moho_in_metres(values: np.ndarray, stated: str, settings: Reference, path: Path) -> np.ndarray:
    """Depths or thicknesses, positive, in m. A wrong unit or sign is refused, never guessed."""
    sign = -1 if settings.positive == "up" else 1
    metres = sign * values * metres_per_unit(settings, stated, "km", path)
    if not np.isfinite(metres).any():
        raise InputError(f"{path}: has no values in the region")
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


def quantity_of(label: str, settings: Reference, path: Path) -> Quantity:
    """Under Tibet the two differ by 5 km, so a label that names neither is refused."""
    if settings.quantity:
        return settings.quantity
    if "thick" in label.lower():
        return "thickness"
    if "depth" in label.lower() or "moho" in label.lower():
        return "depth"
    raise InputError(
        f"{path}: nothing says whether the values are Moho depths below sea level or crustal "
        "thicknesses. Set quantity: depth or quantity: thickness."
    )
