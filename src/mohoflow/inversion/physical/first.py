"""A first Moho of the whole Earth, which `physical` and `joint` both start from."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from mohoflow.core.notes import notes_in, with_notes
from mohoflow.earth.constants import KM
from mohoflow.earth.grid import Grid, described
from mohoflow.earth.harmonics import (
    analyse_smooth,
    coefficient_array,
    field_on,
    max_degree_of,
    resized,
    scaled,
    zero_series,
)
from mohoflow.earth.observable import Observable
from mohoflow.earth.origin import Origin
from mohoflow.filter.spectrum import grid_potential
from mohoflow.inversion.physical.world import GRID, World
from mohoflow.model.materials import Mantle, Physics
from mohoflow.stripping.fields import total_potential
from mohoflow.synthesis.disturbance import model_window


def invert_world(
    physics: Physics,
    mantle: Mantle,
    model: xr.Dataset,
    expansions: Mapping[str, xr.Dataset],
    ground: xr.Dataset,
    region: Grid | None = None,
    fields: xr.Dataset | None = None,
) -> xr.Dataset:
    """Invert the model less the masses, with the long wavelengths tied to ordinary ocean alone.

    No station and no seismic model of the Moho has a part in it, so any fold may start from it.
    `fields` has a user's own refined field, which takes the model's place around the `region`.
    """
    degree = physics.top_degree
    disturbing = model["potential"].values
    passed = model_window(degree, max_degree_of(disturbing))
    potential = scaled(resized(disturbing, degree) - total_potential(expansions, degree), passed)
    added = zero_series(0)
    if fields is not None and region is not None:
        observable = Observable.of(fields.attrs)
        departure = fields["refined"] - field_on(potential, observable, Grid.of(fields))
        added = grid_potential(departure, observable, region, degree, level=False)
        held = slice(min(max_degree_of(added), Origin.of(fields.attrs).max_degree or degree) + 1)
        passed[held] += fields.attrs["measured_share"] * (1 - passed[held])
    added = resized(added, degree)
    potential += added
    # Airy's rule gives the start, only to spare the iteration a few steps.
    height = ground["surface"].values.astype(float)
    start = analyse_smooth(30 * KM + np.where(height > 0, 5.9, 3.6) * height, GRID, 100)
    found = World(ground, physics, mantle).solve(potential, start)
    potentials = {
        "potential": (potential, "potential of the Moho and the deep mantle"),
        "added": (added, "part of it that a user's field adds"),
        "explained": (found.explained, "part of it that the solution explains"),
        "regional": (found.regional, "part of that which is put down to the deep mantle"),
    }
    world = xr.Dataset(
        {n: coefficient_array(c, "m2 s-2", text) for n, (c, text) in potentials.items()}
    )
    world["moho"] = coefficient_array(found.moho, "m", "Moho depth")
    world["passed"] = ("degree", passed, described("1", "share of each degree that the data hold"))
    return with_notes(world, *notes_in(expansions))
