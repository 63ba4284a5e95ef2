"""Maps of the whole Earth's basement, sea floor and rifts, on which the physical recipe rests."""

import numpy as np
import xarray as xr

from mohoflow.earth.crust import basement_depth, bed_depth
from mohoflow.earth.harmonics import smoothed
from mohoflow.earth.raster import Raster, resample
from mohoflow.earth.slabs import slab_nearness
from mohoflow.inversion.physical.margins import nearest_sea_floor, rift_ages
from mohoflow.inversion.physical.world import GRID, HEAT_GRID

_TRANSITION_DEGREE = 200  # smooths the change of crust over some 100 km, the width of a real one


def map_ground(
    relief: xr.Dataset,
    crust: xr.Dataset,
    lithosphere: xr.Dataset,
    sediment_grids: xr.Dataset | None = None,
    slabs: xr.Dataset | None = None,
) -> xr.Dataset:
    """Map where the crust begins, how far it is oceanic, and when it was stretched."""
    basement = basement_depth(relief, crust, sediment_grids, GRID)
    dated = resample(lithosphere["oceanic"], GRID)
    floor_age, near_ocean = nearest_sea_floor(lithosphere)
    coarse_basement = resample(Raster.on(GRID, basement), HEAT_GRID, "plain")
    age, applies = rift_ages(lithosphere, floor_age, near_ocean, coarse_basement)
    rifted = applies * (1 - lithosphere["oceanic"].values)
    arc = np.zeros(GRID.shape) if slabs is None else slab_nearness(slabs["arc_depth"].values)
    rifted = np.kron(rifted, np.ones((2, 2))) * (1 - arc)  # an arc's crust was built, not thinned
    maps = {
        "surface": (
            resample(relief["elevation"], GRID),
            "m",
            "elevation of the solid surface",
        ),
        "basement": (basement, "m", "depth of the base of the sediments"),
        "sediments": (basement - bed_depth(relief, GRID), "m", "thickness of the sediments"),
        "dated": (dated, "1", "share of sea floor that has an age"),
        "oceanic": (smoothed(dated, GRID, _TRANSITION_DEGREE).clip(0, 1), "1", "oceanic share"),
        "floor_age": (
            resample(Raster.on(HEAT_GRID, floor_age), GRID),
            "Myr",
            "age of the nearest sea floor",
        ),
        "rift_age": (np.kron(age, np.ones((2, 2))), "Myr", "time since stretching"),
        "rifted": (rifted, "1", "share that may hold a rift's heat"),
    }
    return GRID.dataset(maps).astype(np.float32)
