"""The whole gradient tensor of the observed and the refined field, and its invariants."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import xarray as xr

from mohoflow.combine.conversion import continued_up
from mohoflow.earth.components import COMPONENTS
from mohoflow.earth.crs import with_crs
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import fields_on, max_degree_of, resized, scaled
from mohoflow.earth.observable import Observable
from mohoflow.model.recipes import Recipe
from mohoflow.stripping.fields import total_potential
from mohoflow.synthesis.disturbance import model_window


def whole_tensor(
    grid: Grid,
    fields: xr.Dataset,
    model: xr.Dataset,
    expansions: Mapping[str, xr.Dataset],
    max_degree: int,
    combination: xr.Dataset | None = None,
) -> xr.Dataset:
    """Give the six components that go with the radial `fields`, over the region.

    The coefficients of the model and of the masses, to `max_degree`, give nearly all of them. What
    those leave of zz, such as a user's own data, is turned into the others from the grid.
    """
    area = Grid.of(fields)
    radial = Observable.of(fields.attrs)
    observables = [replace(radial, component=component) for component in COMPONENTS]
    inner = grid.index_in(area)
    potentials = _potentials(Recipe.of(fields.attrs), model, expansions, max_degree, combination)
    tensor = xr.Dataset(attrs={key: fields.attrs[key] for key in ("height_m", "recipe")})
    for name, potential in potentials.items():
        broad = fields_on(potential, observables, area)
        rest = continued_up(fields[name].values - broad[-1], radial, observables, area, grid)
        parts = dict(zip(COMPONENTS, np.add(broad, rest)[:, *inner], strict=True))
        trace = parts["xx"] + parts["yy"] + parts["zz"]  # of what is finer than any series here
        parts["xx"] -= trace / 2
        parts["yy"] -= trace / 2
        maps = {key: (values, "s-2", f"{key} gradient") for key, values in parts.items()}
        for key, (values, units, label) in (maps | invariants(**parts)).items():
            tensor[f"{name}_{key}"] = grid.array(values, units, f"{name} {label}")
    return with_crs(grid.masked_maps(tensor).assign_attrs(frame="nwu"))


def invariants(
    xx: np.ndarray, xy: np.ndarray, xz: np.ndarray, yy: np.ndarray, yz: np.ndarray, zz: np.ndarray
) -> dict[str, tuple[np.ndarray, str, str]]:
    """Give the maps that no turn about the vertical changes, each with its unit and its name.

    The invariants are those of Pedersen & Rasmussen (1990), and the shape index is that of
    Ebbing et al. (2018): 1 for a dome over an excess of mass, 0.5 for a ridge, -1 for a bowl.
    """
    first = xx * yy + yy * zz + xx * zz - xy**2 - yz**2 - xz**2
    second = xx * (yy * zz - yz**2) + xy * (yz * xz - xy * zz) + xz * (xy * yz - xz * yy)
    ratio = (second / 2) ** 2 / np.maximum(-((first / 3) ** 3), 1e-300)
    shape = 2 / np.pi * np.arctan2(zz, np.hypot(xx - yy, 2 * xy))
    return {
        "i1": (first, "s-4", "first invariant"),
        "i2": (second, "s-6", "second invariant, the determinant"),
        "dimensionality": (ratio, "1", "dimensionality: 0 for a line source, 1 for a point"),
        "shape_index": (shape, "1", "shape index"),
    }


def _potentials(
    recipe: Recipe,
    model: xr.Dataset,
    expansions: Mapping[str, xr.Dataset],
    max_degree: int,
    combination: xr.Dataset | None,
) -> dict[str, np.ndarray]:
    observed = resized(model["potential"].values, max_degree)
    masses = total_potential(expansions, max_degree)
    if recipe.faded_degree:
        window = model_window(max_degree, recipe.faded_degree)
        observed = scaled(observed, window)
        masses = scaled(masses, window)
    if recipe.cutoff:
        observed[:, : recipe.cutoff + 1] = 0
    if recipe.masses_cutoff:
        masses[:, : recipe.masses_cutoff + 1] = 0
    if combination is not None:
        departure = combination["potential"].values
        top = max(max_degree, max_degree_of(departure))
        observed = resized(observed, top) + resized(departure, top)
        masses = resized(masses, top)
    return {"observed": observed, "refined": observed - masses}
