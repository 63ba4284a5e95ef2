"""Airy's local isostasy, from the relief alone."""

import numpy as np
import xarray as xr

from mohoflow.config.fields import Densities
from mohoflow.config.solutions import Airy
from mohoflow.core.constants import ICE_DENSITY, SEA_WATER_DENSITY
from mohoflow.core.grid import Grid
from mohoflow.core.raster import regridded
from mohoflow.inversion.problem import Estimate, Problem


def invert(problem: Problem, settings: Airy) -> Estimate:
    inputs = problem.inputs
    load = surface_load(inputs.relief, inputs.densities, inputs.area)
    return Estimate(problem.depth_from(load, settings.anchor))


def surface_load(relief: xr.Dataset, densities: Densities, grid: Grid) -> np.ndarray:
    """The mass in kg/m² that the relief adds to a column of rock that ends at sea level."""
    land, sea, ice = (regridded(relief[name], grid) for name in ("land", "sea", "ice"))
    rock = densities.topographic_density
    water = densities.reference_density - SEA_WATER_DENSITY[0]
    return rock * land + water * sea + (ICE_DENSITY - rock) * ice
