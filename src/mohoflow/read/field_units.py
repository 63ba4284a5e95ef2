"""The unit of a field of gravity, by its file and by the config."""

from pathlib import Path

from mohoflow.core.errors import InputError
from mohoflow.core.taken import take
from mohoflow.earth.observable import Observable
from mohoflow.read.units import is_unit, si_factor


def field_scale(
    stated: str, configured: str | None, observable: Observable, where: object
) -> float:
    """Give the SI units in one of the file's. If both state a unit, they must agree."""
    by_file, wanted = si_factor(stated, observable.units), observable.functional
    if is_unit(stated) and not by_file:
        choose = " If the file holds several things, choose one with `variable` or `columns`."
        advice = choose if isinstance(where, Path) else ""
        raise InputError(f"{where}: its unit {stated!r} is not one of a {wanted}.{advice}")
    take(where, unit=configured or stated)
    if not configured:
        if not by_file:
            fault = f"its unit {stated!r} is not one of" if stated else "it states no unit for"
            raise InputError(f"{where}: {fault} a {wanted}. Set `unit`.")
        return by_file
    if not (by_config := si_factor(configured, observable.units)):
        raise InputError(f"{where}: unit is {configured}, which is no unit of a {wanted}")
    if by_file and by_file != by_config:
        raise InputError(
            f"{where}: says that it is in {stated}, but unit is {configured}. Leave `unit` out."
        )
    return by_config
