"""The refined field: what was observed, less its long wavelengths, less the corrections."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from mohoflow.config.fields import NOT_STEPS
from mohoflow.core.notes import notes_in, notes_of, with_notes
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import field_on
from mohoflow.earth.observable import Observable
from mohoflow.earth.origin import Origin
from mohoflow.model.recipes import Filter, PapersRecipe, Recipe

# Attributes that all corrections have alike.
_SHARED = ("functional", "height_m", "component", "engine")


def refined_files(
    recipe: PapersRecipe,
    grid: Grid,
    noise: float | None,
    synthesis: xr.Dataset,
    corrections: Mapping[str, xr.Dataset],
    expansions: Mapping[str, xr.Dataset] = {},
) -> dict[str, xr.Dataset]:
    """Refine a field by the papers' recipe. `noise` is that of each cell, in SI units."""
    fields = refine(recipe.filter, synthesis, joined(corrections), joined(expansions))
    return as_files(fields.assign_attrs({"noise_si": noise} if noise else {}), recipe, grid)


def as_files(fields: xr.Dataset, recipe: Recipe, grid: Grid) -> dict[str, xr.Dataset]:
    """Record the recipe, and give the fields with and without their margin."""
    fields = fields.assign_attrs(recipe=recipe.model_dump_json())
    return {".nc": fields, ".study.nc": over_study_area(fields, grid)}


def joined(masses: Mapping[str, xr.Dataset]) -> xr.Dataset:
    """Put the results of several masses' jobs into one dataset, each under its mass's name."""
    arrays = {name: array for name, mass in masses.items() for array in mass.values()}
    attrs = {
        key: value
        for mass in masses.values()
        for key, value in mass.attrs.items()
        if key in _SHARED
    }
    return with_notes(xr.Dataset(arrays, attrs=attrs), *notes_in(masses))


def refine(
    settings: Filter,
    synthesis: xr.Dataset,
    corrections: xr.Dataset | None = None,
    expansions: xr.Dataset | None = None,
) -> xr.Dataset:
    """Give `observed` (filtered), each correction, and `refined` = observed - corrections.

    With `apply_to: refined` each correction loses its long wavelengths too, for which
    `expansions` gives their coefficients.
    """
    area = Grid.of(synthesis)
    observable = Observable.of(synthesis.attrs)

    def filtered(data: xr.DataArray, source: xr.Dataset | None, name: str) -> xr.DataArray:
        if source is None or not settings.cutoff_degree:
            return data
        long = field_on(source[name].values, observable, area, settings.cutoff_degree)
        return data.copy(data=data.values - long)

    origin = Origin.of(synthesis.attrs)
    fields = xr.Dataset(attrs=observable.attrs | settings.model_dump() | origin.attrs)
    fields["observed"] = filtered(synthesis["observed"], synthesis, "potential")
    for step, correction in (corrections or {}).items():
        source = expansions if settings.apply_to == "refined" else None
        fields[step] = filtered(correction, source, str(step))
    notes = [*notes_of(synthesis), *notes_of(corrections or xr.Dataset())]
    return with_notes(with_refined(fields), *notes)


def with_refined(fields: xr.Dataset) -> xr.Dataset:
    """Add `refined`, which is `observed` less every correction."""
    refined = fields["observed"].values - sum(fields[step].values for step in steps_in(fields))
    label = f"refined {Observable.of(fields.attrs).quantity}"
    return fields.assign(
        refined=fields["observed"].copy(data=refined).assign_attrs(long_name=label)
    )


def steps_in(fields: xr.Dataset) -> list[str]:
    """List the masses that were stripped, in order."""
    return [str(name) for name in fields if name not in NOT_STEPS]


def stepwise(fields: xr.Dataset) -> dict[str, np.ndarray]:
    """Yield the observed field, and what is left of it after each step."""
    left = fields["observed"].values
    stages = {"observed": left}
    for step in steps_in(fields):
        stages[f"less {step}"] = left = left - fields[step].values
    return stages


def over_study_area(fields: xr.Dataset, grid: Grid) -> xr.Dataset:
    """Give the fields as users get them, without the margin."""
    names = ["observed", *steps_in(fields), "refined"]
    arrays = {name: grid.array(grid.cut(fields[name]), **fields[name].attrs) for name in names}
    return grid.masked_maps(xr.Dataset(arrays, attrs=fields.attrs))
