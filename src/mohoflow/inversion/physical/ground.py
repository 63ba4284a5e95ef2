"""Maps of the whole Earth's basement, sea floor and rifts, on which the physical recipe rests."""

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from mohoflow.earth.constants import KM, RADIUS
from mohoflow.earth.crust import basement_depth, bed_depth
from mohoflow.earth.grid import Grid, unit_vectors
from mohoflow.earth.harmonics import cosine_fade, smoothed
from mohoflow.earth.raster import Raster, resample
from mohoflow.inversion.physical.world import GRID, HEAT_GRID
from mohoflow.inversion.slabs import slab_nearness

_TRANSITION_DEGREE = 200  # smooths the change of crust over some 100 km, the width of a real one
# Rifted margins are up to some 500 km wide. Further off, the sea floor cannot date a basin.
MARGIN_KM = (300.0, 700.0)
_SUBSIDED = 4 * KM  # a shallower basement is as often an arc or a shelf as a rifted margin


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
    floor_age, near_ocean = _nearest_sea_floor(lithosphere)
    coarse_basement = resample(Raster.on(GRID, basement), HEAT_GRID, "plain")
    # Where no age is stated, a margin broke up when the nearest sea floor was made.
    stated = np.asarray(lithosphere.get("rift_age", np.nan))
    age = np.where(np.isnan(stated), floor_age, stated)
    applies = np.where(np.isnan(stated), near_ocean * np.clip(coarse_basement / _SUBSIDED, 0, 1), 1)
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


def _nearest_sea_floor(mantle: xr.Dataset) -> tuple[np.ndarray, np.ndarray]:
    """Give the age in Myr of the nearest dated sea floor, and from 1 to 0 how near that is."""
    grid = Grid.of(mantle)
    dated = mantle["oceanic"].values.ravel() > 0.5
    places = unit_vectors(*grid.centres())
    reach = MARGIN_KM[1] * KM / RADIUS
    ages = np.append(mantle["age"].values.ravel()[dated], 0.0)  # the last is for none near
    apart, nearest = KDTree(places[dated]).query(places, distance_upper_bound=reach)
    nearness = cosine_fade(apart * RADIUS / KM, *MARGIN_KM)
    return ages[nearest].reshape(grid.shape), nearness.reshape(grid.shape)
