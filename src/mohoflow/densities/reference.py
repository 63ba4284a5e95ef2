"""The densities that the anomalies are taken from: those with which the field was stripped."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from mohoflow.config.density_priors import DensityPriors
from mohoflow.earth.constants import KM
from mohoflow.earth.grid import Grid
from mohoflow.earth.layer import MassLayer
from mohoflow.earth.raster import Raster, resample
from mohoflow.files.netcdf import in_file_units
from mohoflow.inversion.physical.estimate import cell_means
from mohoflow.inversion.physical.margins import thinning_of
from mohoflow.inversion.physical.world import World
from mohoflow.inversion.problem import Inputs
from mohoflow.model.earth_model import BODY, EarthModel, horizons
from mohoflow.model.recipes import MassCall
from mohoflow.model.thermal import heat_mass

_OF_THE_CRUST = {"oceanic_density", "upper_crust_density", "lower_crust_density", "upper_crust_km"}
_DENSITY = "kg m-3"
# kg/m³, from fresh mud to dolomite. Where sediments thin out, their mass and their thickness are
# interpolated from different cells, and the ratio could be anything.
_SEDIMENT_DENSITIES = (1400.0, 2900.0)

Stripped = Sequence[tuple[MassCall, list[MassLayer]]]


def with_reference(
    solution: xr.Dataset, priors: DensityPriors, world: World, inputs: Inputs, stripped: Stripped
) -> xr.Dataset:
    """Add the maps and the attributes from which an `EarthModel` takes the stripped masses."""
    grid = inputs.grid
    model = solution.assign_attrs(
        world.physics.model_dump(include=_OF_THE_CRUST),
        topographic_density=inputs.densities.topographic_density,
        mantle_density=world.mantle.density,
        mantle_base_km=priors.mantle.base_km,
    )
    spread = {"sediments": np.zeros(grid.shape), "mantle": np.zeros(grid.shape)}
    for mass, layers in stripped:
        for layer in layers if mass.place in spread else ():
            spread[mass.place] += _on_cells(layer.mass, layer, grid, mass)
    sediments = _sediment_density(model, spread["sediments"])
    model["sediment_density"] = grid.array(
        sediments, _DENSITY, "mean density of the sediments as stripped"
    )
    model["oceanic_share"] = grid.array(inputs.oceanic[inputs.inner], "1", "share of oceanic crust")
    lithosphere = np.maximum(priors.mantle.base_km * KM - solution["moho_depth"].values, KM)
    model["rift_density_anomaly"] = grid.array(
        _rift_mass(world, inputs) / lithosphere,
        _DENSITY,
        "a rift's heat, as a mean over the lithospheric mantle",
    )
    model["plate_density_anomaly"] = grid.array(
        spread["mantle"] / lithosphere,
        _DENSITY,
        "the plate and the roots as stripped, as a mean over the lithospheric mantle",
    )
    return model


def body_maps(stripped: Stripped, grid: Grid) -> dict[str, xr.DataArray]:
    """Map each layer of each body that reaches the region, with gaps where it is absent."""
    maps = {}
    for mass, layers in stripped:
        bodies = (_body(layer, grid, mass) for layer in layers if mass.place == "body")
        for number, body in enumerate(filter(None, bodies), 1):
            for part, (values, units, label) in body.items():
                label = f"{label} of layer {number} of the {mass.name}"
                name = f"{BODY}{mass.name}_{number}_{part}"
                maps[name] = grid.array(values.astype(np.float32), units, label)
    return maps


def _body(layer: MassLayer, grid: Grid, mass: MassCall) -> Mapping[str, tuple]:
    """Bring a layer onto the cells. A cell that it fills in part gets that share of its density."""
    occupied = layer.occupied
    share = _on_cells(occupied, layer, grid, mass)
    share[share < 1e-6] = np.nan
    if np.isnan(share).all():
        return {}
    top = -_on_cells(occupied * layer.top, layer, grid, mass) / share
    base = -_on_cells(occupied * layer.bottom, layer, grid, mass) / share
    parts = {"top": (top, "m", "depth of the top"), "base": (base, "m", "depth of the base")}
    for j, term in enumerate(layer.density):
        contrast = _on_cells(term * (layer.top - layer.bottom), layer, grid, mass) / (base - top)
        parts[f"contrast{j}"] = contrast, _DENSITY, f"term in u^{j} of the density contrast"
    return parts


def _on_cells(values: np.ndarray, layer: MassLayer, grid: Grid, mass: MassCall) -> np.ndarray:
    is_smooth = layer.grid.wraps and mass.detail != "blocks"
    found = resample(Raster.on(layer.grid, values), grid, "auto" if is_smooth else "diluted")
    return np.nan_to_num(found)


def _sediment_density(model: xr.Dataset, mass: np.ndarray) -> np.ndarray:
    """Add the mass that was stripped, in kg/m², to the rock that the sediments stand in for."""
    tops = horizons(in_file_units(model))
    bed = tops["bed"]
    basement = np.maximum(tops["basement"], bed + 1e-3)
    rock = EarthModel.of_rock(model.assign(oceanic_share=0.0), bed, basement).mean_density(
        bed, basement
    )
    return np.clip(rock + mass / (basement - bed) / KM, *_SEDIMENT_DENSITIES)


def _rift_mass(world: World, inputs: Inputs) -> np.ndarray:
    """Give the mass in kg/m² of the heat that the world's first Moho was found with."""
    grid = inputs.grid
    ground = inputs.ground
    thickness = cell_means(inputs.world["moho"].values, grid) - resample(ground["basement"], grid)
    age = resample(ground["rift_age"], grid)
    mass = heat_mass(thinning_of(thickness, world.physics), age, world.mantle)
    return world.physics.rift_heat * resample(ground["rifted"], grid) * mass
