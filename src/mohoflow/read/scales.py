"""The unit, the sign and the meaning of a file's values: as stated, and then checked."""

import re
from typing import TypeVar

import numpy as np

from mohoflow.core.reading import file_name, refusal, take, warn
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


def unit_scale(
    stated: str, configured: str | None, si: str, what: str, usual: str = "", doubted: bool = False
) -> float:
    """Give how many of `si` make the unit that the file or the config states, or else the `usual`.

    A config that contradicts the file is refused. Where the file's unit is `doubted`, the config
    holds, with a warning.
    """
    if configured and is_unit(stated) and si_factor(stated, si) != si_factor(configured, si):
        conflict = f"says that it is in {stated}, but unit is {configured}"
        if not doubted:
            raise refusal(f"{conflict}. Leave `unit` out, or choose another `variable` or column.")
        warn(f"{file_name()} {conflict}, which is used.")
    unit = configured or stated
    if not (scale := si_factor(unit or usual, si)):
        if is_unit(unit) and not configured:
            raise refusal(
                f"its unit {unit!r} is not one of {what}. Choose another `variable` or column."
            )
        fault = f"{unit!r} is no unit of" if unit else "it states no unit for"
        raise refusal(f"{fault} {what}. Set `unit`.")
    take(unit=unit or f"{usual}, assumed")
    return scale


def field_scale(stated: str, configured: str | None, observable: Observable) -> float:
    """Give the SI units in one of a field's."""
    return unit_scale(stated, configured, observable.units, f"a {observable.functional}")


def density_scale(stated: str, configured: str | None = None) -> float:
    """Give the kg/m³ in a unit of density."""
    return unit_scale(stated, configured, "kg m-3", "a density", "kg/m³")


def metres_per_unit(
    label: str, usual: str, configured: str | None = None, doubted: bool = False
) -> float:
    """Give the metres in the unit that a label or the config states."""
    stated = label if is_unit(label) else unit_in(label)
    return unit_scale(stated, configured, "m", "a length", usual, doubted)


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


def moho_scale(values: np.ndarray, label: str, settings: Reference) -> float:
    """Give the metres in the values' unit. The label's is doubted if it gives no possible Moho."""
    typical = np.nanmedian(np.abs(values)) * (metres_in(label) or 1)
    return metres_per_unit(label, "km", settings.unit, not 2 * KM < typical < DEEPEST_MOHO)


def moho_in_metres(
    values: np.ndarray, stated: str, settings: Reference, positive: str = ""
) -> np.ndarray:
    """Convert depths or thicknesses to m. A wrong unit or sign is refused, never guessed."""
    sign = sign_of(positive, settings)
    metres = sign * values * moho_scale(values, stated, settings)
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
