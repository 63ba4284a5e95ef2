"""What a user hands back between two stages, as datasets that take the place of tasks' results."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from mohoflow.api.arrays import as_fields
from mohoflow.combine.conversion import component_potential, continued_up
from mohoflow.core.errors import InputError
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import (
    coefficient_array,
    field_on,
    max_degree_of,
    resized,
    zero_series,
)
from mohoflow.earth.observable import Observable
from mohoflow.earth.origin import Origin
from mohoflow.filter.edits import CHANGE, is_close, share_of, trace_edits
from mohoflow.filter.refine import steps_in, with_refined
from mohoflow.filter.spectrum import grid_potential
from mohoflow.model.recipes import Recipe

Given = xr.Dataset | xr.DataArray


def edited_synthesis(given: Given, computed: xr.Dataset) -> xr.Dataset:
    """Take in a user's edits of the observed field.

    An edit of the coefficients alone carries over to the grid, and a scaling the other way.
    """
    if isinstance(given, xr.DataArray):
        given = given.to_dataset(name="observed")
    if not isinstance(given, xr.Dataset) or "observed" not in given:
        raise InputError("observed: should be a DataArray, or a Dataset that has `observed`")
    if others := [name for name in given if name not in ("observed", "potential", *computed)]:
        raise InputError(
            f"observed: has {others[0]!r} too. Add it to `observed` or the corrections."
        )
    observed = as_fields(given[["observed"]], computed, "observed")["observed"]
    edited = computed.assign(observed=observed)
    if "potential" not in computed:
        return edited
    potential = computed["potential"].values
    edited_potential = potential
    if "potential" in given:
        edited_potential = given["potential"].transpose("part", "degree", "order").values
        if (
            not np.isfinite(edited_potential).all()
            or edited_potential.shape[1] != edited_potential.shape[2]
        ):
            raise InputError(
                "observed['potential']: must be finite, with as many orders as degrees"
            )
        edited_potential = resized(edited_potential, max_degree_of(potential))
    if is_close(edited_potential, potential):
        edited_potential = potential * share_of(observed.values, computed["observed"].values)
    elif is_close(observed.values, computed["observed"].values):
        change = edited_potential - potential
        edited["observed"] = observed + field_on(
            change, Observable.of(computed.attrs), Grid.of(computed)
        )
    return edited.assign(potential=computed["potential"].copy(data=edited_potential))


def edited_corrections(given: xr.Dataset, computed: xr.Dataset) -> xr.Dataset:
    """Take in a user's edits of the corrections."""
    corrections = as_fields(given, computed, "corrections")
    if taken := {"observed", "refined"} & set(corrections):
        raise InputError(f"corrections: has `{taken.pop()}`, which is no correction")
    return corrections


def edited_expansion(
    corrections: xr.Dataset, computed: xr.Dataset, expansion: xr.Dataset, study: Grid
) -> xr.Dataset:
    """Compute the coefficients of the edited corrections, for a filter that applies to them too."""
    observable = Observable.of(computed.attrs)
    degree = expansion.sizes["degree"] - 1
    edited = xr.Dataset()
    for name, data in corrections.items():
        potential = zero_series(degree)
        left = data
        if name in computed:
            share = share_of(data.values, computed[name].values)
            potential = share * expansion[name].values
            left = data - share * computed[name].values
        potential += resized(grid_potential(left, observable, study), degree)
        edited[name] = coefficient_array(potential, "m2 s-2", str(name))
    return edited


def edited_fields(given: Given, computed: xr.Dataset) -> xr.Dataset:
    """Take in a user's edits of the fields.

    `refined` follows its parts, unless it was edited too.
    """
    if isinstance(given, xr.DataArray):
        field = edited_fields(given.to_dataset(name="refined"), computed)["refined"]
        return computed.assign(refined=field)
    fields = as_fields(given, computed, "fields")
    original = fields.attrs.pop("refined_signature", signature(computed["refined"].values))
    fields.attrs = computed.attrs | fields.attrs
    if "observed" not in fields:
        if "refined" not in fields:
            raise InputError("fields: has neither `refined` nor `observed`")
        if all(
            n in computed and is_close(fields[n].values, computed[n].values)
            for n in steps_in(fields)
        ):
            return computed.assign(refined=fields["refined"])
        raise InputError("fields: has edited corrections, but no `observed` to take them from")
    balance: np.ndarray = fields["observed"].values - sum(
        fields[step].values for step in steps_in(fields)
    )
    refined: np.ndarray = fields["refined"].values if "refined" in fields else balance
    if not is_close(refined, balance):
        if is_close(signature(refined), original):
            refined = balance
        elif not is_close(signature(balance), original):
            raise InputError(
                "fields: both `refined` and its parts were edited, and it is no longer `observed` "
                "less the corrections. Edit one or the other."
            )
    return fields.assign(refined=computed["refined"].copy(data=refined))


def for_recipe(
    edited: xr.Dataset, computed: xr.Dataset, inverted: xr.Dataset
) -> tuple[xr.Dataset, list[str]]:
    """Carry the edits of an observable's fields over to those that a solution has `inverted`.

    Also names the edited masses that its recipe lacks, whose edits are left out.
    """
    lacking = [mass for mass in steps_in(computed) if mass not in inverted]
    given = {mass: edited.get(mass, 0 * computed[mass]) for mass in lacking}
    unused = [mass for mass in lacking if not is_close(given[mass].values, computed[mass].values)]
    change = edited["refined"] - computed["refined"]
    change -= sum(computed[mass] - given[mass] for mass in lacking)
    refined = inverted["refined"].copy(data=inverted["refined"] + change)
    if Recipe.of(inverted.attrs).is_worldwide:
        return inverted.assign({"refined": refined, CHANGE: change}), unused
    kept = edited.drop_vars(lacking, errors="ignore").assign(refined=refined)
    return trace_edits(kept.assign_attrs(recipe=inverted.attrs["recipe"]), inverted), unused


def signature(values: np.ndarray) -> np.ndarray:
    """Give a few sums by which a field is known again, after a change of layout or of units."""
    return np.random.default_rng(0).normal(size=(4, values.size)) @ values.ravel()


def is_unedited(given: xr.Dataset, computed: xr.Dataset) -> bool:
    """Tell whether a dataset has come back as it was computed."""
    return set(given) == set(computed) and all(
        np.allclose(data, computed[name], rtol=0, atol=1e-12 * float(np.abs(data).max()))
        for name, data in given.items()
    )


def as_combined(
    given: Given, combined: xr.Dataset, members: Mapping[str, xr.Dataset], name: str
) -> xr.Dataset:
    """Take in a user's fields, which are the `combined` ones of this `name` or a member's."""
    if len(members) == 1:
        (member,) = members.values()
        if given.attrs.get("component") == "zz":
            return edited_fields(given, combined)
        return _in_radial_form(edited_fields(given, member), member, combined)
    if "refined_signature" not in given.attrs or _is_like(given, combined):
        return edited_fields(given, combined)
    for member in members.values():
        if _is_like(given, member) and is_unedited(edited_fields(given, member), member):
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
