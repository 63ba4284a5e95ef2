"""The open ocean and its age, told from its depth for a study that has no grid of ages."""

import numpy as np

from mohoflow.earth.constants import KM, RIDGE_DEPTH, SEA_WATER_DENSITY
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import smoothed
from mohoflow.model.materials import Mantle
from mohoflow.model.thermal import heat_mass

_UNLOADED = 0.5  # of their thickness: how much deeper the sea would be without its sediments
_SHALLOW = 1.5 * KM  # a continent or a plateau lies above this depth
_MOST_SHALLOW = 0.1  # of the surroundings, which keeps the open ocean some 300 km from a shelf
_CORNER = 40  # smooths over some 200 km
_AGES = np.geomspace(1, 180)


def open_ocean(bed: np.ndarray, basement: np.ndarray, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """Give the age in Myr at which the plate is as deep as the sea floor, and where that applies.

    Margins are left out, since their depth tells of their crust. The depths are in m.
    """
    depth = bed + _UNLOADED * (basement - bed)
    is_shallow = bed < _SHALLOW
    oceanic = 1.0 * (~is_shallow & (smoothed(1.0 * is_shallow, grid, _CORNER) < _MOST_SHALLOW))
    near = np.maximum(smoothed(oceanic, grid, _CORNER), 1e-3)
    broad = smoothed(oceanic * depth, grid, _CORNER) / near
    mantle = Mantle()
    cooled = heat_mass(np.ones(1), _AGES, mantle) - mantle.ridge_heat
    subsided = RIDGE_DEPTH + cooled / (mantle.density - SEA_WATER_DENSITY[0])
    return oceanic * np.interp(broad, subsided, _AGES), oceanic
