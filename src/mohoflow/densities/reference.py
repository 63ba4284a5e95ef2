"""The densities that the anomalies are taken from: those with which the field was stripped."""

from collections.abc import Collection

import numpy as np
import xarray as xr

from mohoflow.config.density_priors import DensityPriors
from mohoflow.earth.constants import KM
from mohoflow.earth.grid import Grid
from mohoflow.earth.layer import column_mass
from mohoflow.earth.raster import Raster, resample
from mohoflow.inversion.physical.estimate import cell_means
from mohoflow.inversion.physical.margins import thinning_of
from mohoflow.inversion.physical.world import World
from mohoflow.inversion.problem import Inputs
from mohoflow.model.masses.mantle import roots
from mohoflow.model.masses.sediments import mean_density
from mohoflow.model.recipes import Recipe
from mohoflow.model.thermal import heat_mass

_OF_THE_CRUST = {"oceanic_density", "upper_crust_density", "lower_crust_density", "upper_crust_km"}


def reference_column(
    solution: xr.Dataset,
    priors: DensityPriors,
    world: World,
    inputs: Inputs,
    lithosphere: xr.Dataset,
) -> xr.Dataset:
    """Give the maps and the attributes that `earth.column` builds the whole model from."""
    grid = inputs.grid
    rock = inputs.densities
    sediments = np.full(grid.shape, world.physics.upper_crust_density)
    stripped = Recipe.of(solution.attrs).masses
    if "sediments" in stripped:  # else the anomaly has their deficit
        grids = inputs.sediment_grids
        sediments = mean_density(inputs.relief, inputs.crust, grids, rock.sediments, grid)
    layer = np.maximum(priors.mantle.base_km * KM - solution["moho_depth"].values, KM)
    maps = {
        "sediment_density": (sediments, "kg m-3", "mean density of the sediments as stripped"),
        "oceanic_share": (inputs.oceanic[inputs.inner], "1", "share of oceanic crust"),
        "rift_density_anomaly": (
            _rift_mass(world, inputs) / layer,
            "kg m-3",
            "a rift's heat, as a mean over the lithospheric mantle",
        ),
        "plate_density_anomaly": (
            _plate_mass(world, lithosphere, stripped, grid) / layer,
            "kg m-3",
            "the plate and the roots as stripped, as a mean over the lithospheric mantle",
        ),
    }
    attrs = world.physics.model_dump(include=_OF_THE_CRUST)
    attrs |= {"topographic_density": rock.topographic_density}
    attrs |= {"mantle_density": rock.mantle.density, "mantle_base_km": priors.mantle.base_km}
    return xr.Dataset({name: grid.array(*parts) for name, parts in maps.items()}, attrs=attrs)


def _rift_mass(world: World, inputs: Inputs) -> np.ndarray:
    """Give the mass in kg/m² of the heat that the world's first Moho was found with."""
    grid = inputs.grid
    names = ("basement", "rift_age", "rifted")
    basement, age, rifted = (resample(inputs.ground[name], grid) for name in names)
    thickness = cell_means(inputs.world["moho"].values, grid) - basement
    mass = heat_mass(thinning_of(thickness, world.physics), age, world.mantle)
    return world.physics.rift_heat * rifted * mass


def _plate_mass(
    world: World, lithosphere: xr.Dataset, stripped: Collection[str], grid: Grid
) -> np.ndarray:
    """Give the mass in kg/m² by which the stripped lithosphere exceeds a steady plate."""
    mass = np.zeros(grid.shape)
    if "plate" in stripped:
        heat = heat_mass(np.ones(1), lithosphere["age"].values, world.mantle)
        mass += resample(
            Raster.on(Grid.of(lithosphere), lithosphere["oceanic"].values * heat), grid
        )
    if "roots" in stripped:
        layers = roots(lithosphere, world.ground, world.mantle, world.physics.rift_heat)
        cells = layers[0].grid
        mass += resample(Raster.on(cells, column_mass(layers, cells)), grid)
    return mass
