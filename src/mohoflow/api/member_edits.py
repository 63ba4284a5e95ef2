"""Edits of the fields of a solution that combines observables, or that takes one component."""

from collections.abc import Mapping

import xarray as xr

from mohoflow.api import edits
from mohoflow.combine.conversion import component_potential, continued_up
from mohoflow.core.errors import InputError
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import field_on
from mohoflow.earth.observable import Observable
from mohoflow.earth.origin import Origin
from mohoflow.filter.edits import is_close, share_of
from mohoflow.filter.refine import steps_in, with_refined

Given = xr.Dataset | xr.DataArray


def as_combined(
    given: Given, combined: xr.Dataset, members: Mapping[str, xr.Dataset], name: str
) -> xr.Dataset:
    """Take in a user's fields, which are the `combined` ones of this `name` or a member's."""
    if len(members) == 1:
        (member,) = members.values()
        if given.attrs.get("component") == "zz":
            return edits.edited_fields(given, combined)
        return _in_radial_form(edits.edited_fields(given, member), member, combined)
    if "refined_signature" not in given.attrs or _is_like(given, combined):
        return edits.edited_fields(given, combined)
    for member in members.values():
        if _is_like(given, member) and edits.is_unedited(
            edits.edited_fields(given, member), member
        ):
            return combined
    raise InputError(
        f"fields: this solution inverts the combined field. To edit that, give observable={name!r} "
        "to synthesise, strip and refine."
    )


def with_edits(
    member: xr.Dataset, edited: xr.Dataset, unedited: xr.Dataset, study: Grid
) -> xr.Dataset:
    """Change a member's refined field as the combined one was changed."""
    observable = Observable.of(member.attrs)
    change = (edited["refined"] - unedited["refined"]).values
    refined = member["refined"].values
    for part in ("observed", *steps_in(unedited)):
        if part in member:  # a share of a part is exact, unlike a conversion from the grid
            added = (_share(edited, unedited, part) - 1) * (1 if part == "observed" else -1)
            change = change - added * unedited[part].values
            refined = refined + added * member[part].values
    radial = Observable.of(unedited.attrs)
    (rest,) = continued_up(change, radial, [observable], Grid.of(member), study)
    return member.assign(refined=member["refined"].copy(data=refined + rest))


def _in_radial_form(edited: xr.Dataset, member: xr.Dataset, combined: xr.Dataset) -> xr.Dataset:
    """Carry the edits of a component over to zz: parts that were scaled exactly, and the rest."""
    area = Grid.of(member)
    carried = combined.copy()
    scaled = member.copy()
    for part in ("observed", *steps_in(member)):
        share = _share(edited, member, part)
        for fields in (carried, scaled):
            fields[part] = fields[part].copy(data=share * fields[part].values)
    carried = with_refined(carried)
    expected = with_refined(scaled)["refined"].values
    if is_close(edited["refined"].values, expected):
        return carried
    rest = edited["refined"].values - expected
    potential = component_potential(rest, Observable.of(member.attrs), area)
    refined = carried["refined"].values + field_on(potential, Observable.of(combined.attrs), area)
    return carried.assign(refined=carried["refined"].copy(data=refined))


def _share(edited: xr.Dataset, unedited: xr.Dataset, part: str) -> float:
    return share_of(edited[part].values, unedited[part].values) if part in edited else 0.0


def _is_like(given: Given, fields: xr.Dataset) -> bool:
    is_same = Observable.of(fields.attrs | given.attrs) == Observable.of(fields.attrs)
    return is_same and Origin.of(given.attrs).origin == Origin.of(fields.attrs).origin
