"""The unit, the sign and the meaning of a file's values: as stated, and then checked."""

import re
from pathlib import Path
from typing import TypeVar

import numpy as np

from mohoflow.core.reading import current_file, refusal, take
from mohoflow.earth.constants import DEEPEST_MOHO, KM
from mohoflow.earth.observable import Observable
from mohoflow.fetch.sources import Reference, Signed
from mohoflow.read.formats.grid_file import GridFile
from mohoflow.read.formats.statements import Statements
from mohoflow.read.units import is_unit, metres_in, si_factor, unit_in

Fact = TypeVar("Fact")
DATUMS = {
    "depth": "sea level",
    "thickness": "the surface",
    "thickness_below_seabed": "the sea floor",
}


def reconcile(stated: Fact | None, configured: Fact | None, conflict: str) -> Fact | None:
    """Give what the file or else the config states. If they differ, refuse with `conflict`."""
    if stated and configured not in (None, stated):
        raise refusal(conflict)
    return stated or configured


def field_scale(stated: str, configured: str | None, observable: Observable) -> float:
    """Give the SI units in one of the file's. If both state a unit, they must agree."""
    by_file = si_factor(stated, observable.units)
    wanted = observable.functional
    if is_unit(stated) and not by_file:
        choose = " If the file holds several things, choose one with `variable` or `columns`."
        advice = choose if isinstance(current_file(), Path) else ""
        raise refusal(f"its unit {stated!r} is not one of a {wanted}.{advice}")
    take(unit=configured or stated)
    if not configured:
        if not by_file:
            fault = f"its unit {stated!r} is not one of" if stated else "it states no unit for"
            raise refusal(f"{fault} a {wanted}. Set `unit`.")
        return by_file
    if not (by_config := si_factor(configured, observable.units)):
        raise refusal(f"unit is {configured}, which is no unit of a {wanted}")
    if by_file and by_file != by_config:
        raise refusal(f"says that it is in {stated}, but unit is {configured}. Leave `unit` out.")
    return by_config


def density_scale(unit: str) -> float:
    """Give the kg/m³ in a unit of density. No unit counts as kg/m³."""
    if not (scale := si_factor(unit or "kg m-3", "kg m-3")):
        raise refusal(f"its unit, {unit}, is no density, such as kg/m³ or g/cm³")
    take(unit=unit or "kg/m³, assumed")
    return scale


def metres_per_unit(stated: str, usual: str, configured: str | None = None) -> float:
    """Give the metres in the unit that the file or the config states, or else in the usual one."""
    by_file = metres_in(stated)
    unit = stated if is_unit(stated) else unit_in(stated)
    if unit and not by_file:
        raise refusal(f"is in {unit}, but should hold lengths, such as in m or km")
    by_config = KM if (configured or usual) == "km" else 1.0
    if by_file and configured and by_file != by_config:
        raise refusal(f"says that it is in {unit}, but unit is {configured}. Leave `unit` out.")
    take(unit=unit or configured or f"{usual}, assumed")
    return by_file or by_config


def sign_of(stated: str, settings: Signed) -> int:
    """Give -1 if the file or else the config says that values count against the usual direction."""
    positive = reconcile(
        stated if stated in ("up", "down") else None,
        settings.positive,
        f"says that it is positive {stated}, but positive is {settings.positive}",
    )
    return 1 if positive in (None, settings.usually_positive) else -1


def signed_metres(file: GridFile, settings: Signed, usual: str) -> float:
    """Give the factor that turns a grid's values into m, counted in the usual direction."""
    return metres_per_unit(file.unit, usual, settings.unit) * sign_of(file.positive, settings)


def credible(stated: str, values: np.ndarray, settings: Reference) -> str:
    """Give a label's unit, unless it puts the Moho where none is and the config has another."""
    typical = np.nanmedian(np.abs(values)) * (metres_in(stated) or 1)
    return "" if settings.unit and not 2 * KM < typical < DEEPEST_MOHO else stated


def moho_in_metres(
    values: np.ndarray, stated: str, settings: Reference, positive: str = ""
) -> np.ndarray:
    """Convert depths or thicknesses to m. A wrong unit or sign is refused, never guessed."""
    sign = sign_of(positive, settings)
    if not np.isfinite(values).any():
        raise refusal("has no values in the region")
    unit = credible(stated, values, settings)
    metres = sign * values * metres_per_unit(unit, "km", settings.unit)
    typical = np.nanmedian(metres)
    written = np.nanmedian(values)
    if typical < 0:
        other = "down" if sign < 0 else "up"
        raise refusal(f"the values are about {written:g}. Set positive: {other}.")
    if not 2 * KM < typical < DEEPEST_MOHO:
        advice = "metres, set unit: m" if typical > DEEPEST_MOHO else "km, set unit: km"
        raise refusal(
            f"values of about {written:g} put the Moho at {typical / KM:g} km. "
            f"If they are {advice}; if the column is the wrong one, set columns.value."
        )
    return metres


def quantity_of(label: str, settings: Reference, said: Statements) -> str:
    """Tell a depth from a thickness.

    Under Tibet the two differ by 5 km, so a label that names neither is refused.
    """
    if re.search(r"crystalline|(below|without) (its |the )?sediments", label.lower()):
        raise refusal(
            f"{label.strip()!r} leaves the sediments out, and so does not give the Moho's "
            "depth. Choose a depth or a whole thickness, with `variable` or `columns`."
        )
    datum = said.datum_of(label)
    conflict = (
        f"says that its values are measured from {DATUMS.get(datum)}, which is quantity: "
        f"{datum}, but quantity is {settings.quantity}"
    )
    if stated := reconcile(datum, settings.quantity, conflict):
        return stated
    if "thick" in label.lower():
        return "thickness"
    if re.search("depth|moho", label.lower()):
        return "depth"
    raise refusal(
        "nothing says whether the values are Moho depths below sea level or crustal "
        "thicknesses. Set quantity: depth or quantity: thickness."
    )
