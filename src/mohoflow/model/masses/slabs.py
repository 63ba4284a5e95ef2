"""Subducted slabs, which are cold, and so denser than the mantle around them."""

import numpy as np
import pandas as pd
import xarray as xr

from mohoflow.earth.constants import KM
from mohoflow.earth.grid import Grid
from mohoflow.earth.layer import MassLayer
from mohoflow.model.materials import Mantle


def layers(grid: xr.Dataset, mantle: Mantle) -> list[MassLayer]:
    """Make the slabs. Where they overlap, each has a layer of its own.

    Within the plate's depth the mantle around is cold too, and `plate` and `roots` stand for it. So
    a slab's excess grows from none at the surface to all of it at the plate's base.
    """
    earth = Grid.of(grid)
    plate = mantle.plate_km * KM
    cell = grid["cell"].values
    rank = pd.Series(cell).groupby(cell).cumcount().to_numpy()
    made = []
    for chosen in (rank == number for number in np.unique(rank)):
        top, base, density = np.zeros((3, *earth.shape))
        for values, name in ((top, "top"), (base, "base"), (density, "density")):
            values.flat[cell[chosen]] = grid[name].values[chosen]
        upper, lower = (np.minimum(depth, plate) for depth in (top, base))
        growing = density * upper / plate, density * (lower - upper) / plate
        made.append(MassLayer.between(earth, -upper, -lower, *growing))
        upper, lower = (np.maximum(depth, plate) for depth in (top, base))
        made.append(MassLayer.between(earth, -upper, -lower, density))
    return made
