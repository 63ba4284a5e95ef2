"""The physical recipe's fields, which hold the degrees that the gravity holds."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from mohoflow.core.notes import notes_in, notes_of, with_notes
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import field_on, scaled
from mohoflow.earth.observable import Observable
from mohoflow.earth.origin import Origin
from mohoflow.filter.refine import as_files, with_refined
from mohoflow.model.recipes import PhysicalRecipe
from mohoflow.synthesis.disturbance import model_window


def windowed_files(
    recipe: PhysicalRecipe,
    observable: Observable,
    area: Grid,
    grid: Grid,
    model: xr.Dataset,
    expansions: Mapping[str, xr.Dataset],
    synthesis: xr.Dataset | None = None,
    terrain: Mapping[str, xr.Dataset] = {},
    surface: Mapping[str, xr.Dataset] = {},
) -> dict[str, xr.Dataset]:
    """Give `observed`, each correction and `refined`, from the model and the masses' expansions.

    `synthesis` is a user's own field. It was reduced with the fields of the `terrain`, whose
    expansions are `surface`, and where it has data it also holds the degrees beyond the model.
    """
    window = model_window(recipe.filter.top_degree, recipe.filter.model_degree)

    def field_of(expansion: xr.Dataset, gain: np.ndarray) -> np.ndarray:
        return field_on(scaled(expansion["potential"].values, gain), observable, area)

    parts = {"observed": field_of(model, window)}
    parts |= {name: field_of(expansion, window) for name, expansion in expansions.items()}
    attrs = Origin(max_degree=recipe.filter.model_degree).attrs
    if synthesis is not None:
        origin = Origin.of(synthesis.attrs)
        attrs = origin.attrs | {"measured_share": grid.mean(grid.cut(synthesis["coverage"]))}
        if origin.max_degree:
            attrs["max_degree"] = max(origin.max_degree, recipe.filter.model_degree)
        beyond = (1 - window)[: origin.max_degree]
        coverage = synthesis["coverage"].values
        parts["observed"] += synthesis["departure"].values
        for name, expansion in expansions.items():
            parts[name] += coverage * field_of(expansion, beyond)
            if name in surface:  # the reduction has taken this much of it off already
                parts[name] -= coverage * field_of(surface[name], beyond)
        for name, field in terrain.items():
            fine = field["correction"].values - field_of(surface[name], window)
            for part in parts.keys() & {"observed", name}:
                parts[part] += fine
        for name in parts.keys() & synthesis.attrs["left_in"].split():
            parts[name] *= 1 - coverage
    labels = {name: f"{name} correction" for name in expansions}
    labels["observed"] = f"disturbing {observable.quantity}"
    maps = {name: (parts[name], observable.units, labels[name]) for name in parts}
    fields = with_refined(area.dataset(maps, observable.attrs | attrs))
    notes = [*notes_of(model if synthesis is None else synthesis), *notes_in(expansions)]
    return as_files(with_notes(fields, *notes), recipe, grid)
