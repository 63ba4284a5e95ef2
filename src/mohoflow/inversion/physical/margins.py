"""What a crust's thickness says of its stretching, after Chappell & Kusznir (2008)."""

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from mohoflow.earth.constants import KM, RADIUS
from mohoflow.earth.grid import Grid, unit_vectors
from mohoflow.earth.harmonics import cosine_fade
from mohoflow.model.materials import Physics

CLASSES = ("continental", "thinned", "oceanic", "thickened_oceanic")
ARC = "arc_or_forearc"  # a fifth class, where the slabs are known
MOST_STRETCHED = 100.0  # stands for the infinite β of oceanic crust
_THINNED = 1 / 3  # the thinning factor of β = 1.5
_THICKENED = 1.5  # times ordinary oceanic crust: about 10 km, beyond all that ridges normally make
# Rifted margins are up to some 500 km wide. Further off, the sea floor cannot date a basin.
_MARGIN_KM = (300.0, 700.0)
_SUBSIDED = 4 * KM  # a shallower basement is as often an arc or a shelf as a rifted margin


def thinning_of(thickness: np.ndarray, physics: Physics) -> np.ndarray:
    """Find the thinning factor 1 - 1/β of continental crust that is now this thick, in m.

    Beyond `melt_onset`, melt adds crust in proportion, up to `melt_km` at break-up.
    """
    initial = physics.initial_thickness_km
    onset = physics.melt_onset
    thickness_km = (physics.melt_km, initial * (1 - onset), initial)
    return np.interp(thickness / KM, thickness_km, (1, onset, 0))


def crust_classes(
    thickness: np.ndarray, thinning: np.ndarray, has_age: np.ndarray, physics: Physics
) -> np.ndarray:
    """Give each cell's index in `CLASSES`. Crust that is all melt is oceanic, dated or not."""
    oceanic = has_age | (thinning >= 1)
    thickened = has_age & (thickness > _THICKENED * physics.oceanic_thickness_km * KM)
    return np.select([thickened, oceanic, thinning > _THINNED], [3, 2, 1], 0).astype(np.int8)


def nearest_sea_floor(mantle: xr.Dataset) -> tuple[np.ndarray, np.ndarray]:
    """Give the age in Myr of the nearest dated sea floor, and from 1 to 0 how near that is."""
    grid = Grid.of(mantle)
    dated = mantle["oceanic"].values.ravel() > 0.5
    places = unit_vectors(*grid.centres())
    reach = _MARGIN_KM[1] * KM / RADIUS
    ages = np.append(mantle["age"].values.ravel()[dated], 0.0)  # the last is for none near
    apart, nearest = KDTree(places[dated]).query(places, distance_upper_bound=reach)
    nearness = cosine_fade(apart * RADIUS / KM, *_MARGIN_KM)
    return ages[nearest].reshape(grid.shape), nearness.reshape(grid.shape)


def rift_ages(
    mantle: xr.Dataset, floor_age: np.ndarray, near_ocean: np.ndarray, basement: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Give the age in Myr of each cell's stretching, and how far that age is known to apply.

    Where none is stated, a margin broke up when the nearest sea floor was made.
    """
    applies = near_ocean * np.clip(basement / _SUBSIDED, 0, 1)
    if "rift_age" not in mantle:
        return floor_age, applies
    stated = mantle["rift_age"].values
    return np.where(np.isnan(stated), floor_age, stated), np.where(np.isnan(stated), applies, 1.0)
