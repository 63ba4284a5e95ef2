"""The masses at the surface: what is there, less the standard rock."""

import numpy as np
import xarray as xr

from mohoflow.earth.constants import ICE_DENSITY, LAKE_DENSITY, SEA_WATER_DENSITY
from mohoflow.earth.grid import Grid
from mohoflow.earth.layer import MassLayer, in_place_of_rock
from mohoflow.earth.raster import Raster, resample
from mohoflow.model.materials import Densities


def topography(
    relief: xr.Dataset, topographic_density: float, reference_density: float
) -> list[MassLayer]:
    """Make the rock above sea level, and the air in dry hollows below it."""
    grid = Grid.of(relief)
    layers = [MassLayer.between(grid, relief["land"].values, 0, topographic_density)]
    if (hollow := _hollow(relief)).any():
        layers.append(MassLayer.between(grid, 0, hollow, -reference_density))
    return layers


def sea(relief: xr.Dataset, reference_density: float) -> list[MassLayer]:
    """Make the sea's water, which grows denser with depth."""
    terms = (SEA_WATER_DENSITY[0] - reference_density, *SEA_WATER_DENSITY[1:])
    surface = _hollow(relief)
    floor = surface + relief["sea"].values
    return [MassLayer.with_depth_polynomial(Grid.of(relief), surface, floor, terms)]


def ice(
    relief: xr.Dataset, topographic_density: float, reference_density: float
) -> list[MassLayer]:
    """Make the ice under the relief's surface."""
    top = relief["elevation"].values
    rock = topographic_density, reference_density
    return in_place_of_rock(Grid.of(relief), top, top - relief["ice"].values, ICE_DENSITY, rock)


def lakes(
    relief: xr.Dataset, grid: xr.Dataset, topographic_density: float, reference_density: float
) -> list[MassLayer]:
    """Make the lakes' water under the relief's surface, from a `grid` of their depths."""
    top = relief["elevation"].values
    bottom = top - (grid["thickness"] * grid["coverage"]).values
    rock = topographic_density, reference_density
    return in_place_of_rock(Grid.of(relief), top, bottom, LAKE_DENSITY, rock)


def surface_load(relief: xr.Dataset, densities: Densities, grid: Grid) -> np.ndarray:
    """Give the mass in kg/m² that the relief adds to a column of rock that ends at sea level."""
    land, sea, ice = (resample(relief[n], grid) for n in ("land", "sea", "ice"))
    rock = densities.topographic_density
    water = densities.reference_density - SEA_WATER_DENSITY[0]
    air = densities.reference_density * resample(Raster.on(Grid.of(relief), _hollow(relief)), grid)
    return rock * land + water * sea + air + (ICE_DENSITY - rock) * ice


def _hollow(relief: xr.Dataset) -> np.ndarray:
    return relief["hollow"].values if "hollow" in relief else np.zeros(relief["sea"].shape)
