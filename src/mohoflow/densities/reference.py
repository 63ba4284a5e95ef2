"""The densities that the anomalies are taken from: those with which the field was stripped."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from mohoflow.config.density_priors import DensityPriors
from mohoflow.earth.constants import KM
from mohoflow.earth.grid import Grid
from mohoflow.earth.layer import MassLayer
from mohoflow.earth.raster import Raster, resample
from mohoflow.inversion.physical.world import World, first_moho, thinning_of
from mohoflow.inversion.problem import Inputs
from mohoflow.model.earth_model import BODY
from mohoflow.model.recipes import MassCall

_OF_THE_CRUST = {"oceanic_density", "upper_crust_density", "lower_crust_density", "upper_crust_km"}
_DENSITY = "kg m-3"


def reference_maps(
    solution: xr.Dataset,
    priors: DensityPriors,
    world: World,
    inputs: Inputs,
    masses: Sequence[MassCall],
    lithosphere: xr.Dataset,
    grids: Mapping[str, xr.Dataset],
) -> xr.Dataset:
    """Give the maps and the attributes from which an `EarthModel` takes the stripped masses.

    Some masses have one of the `grids` as their own. A body has gaps where it is absent.
    """
    grid = inputs.grid
    # Sediments that were not stripped count as rock, and the anomaly has their deficit.
    cover = world.physics.upper_crust_density
    in_mantle = np.zeros(grid.shape)
    bodies: dict[str, tuple] = {}
    for mass in masses:
        data = vars(inputs) | {"lithosphere": lithosphere, "grid": grids.get(mass.name)}
        if mass.cover:
            cover = mass.call(mass.cover, data, cells=grid)
        elif mass.place == "mantle":
            in_mantle += sum(_on_cells(each.mass, each, grid, mass) for each in mass.layers(data))
        elif mass.place == "body":
            present = filter(None, (_body(layer, grid, mass) for layer in mass.layers(data)))
            for number, body in enumerate(present, 1):
                bodies |= {f"{BODY}{mass.name}_{number}_{part}": body[part] for part in body}
    thickness = np.maximum(priors.mantle.base_km * KM - solution["moho_depth"].values, KM)
    # The rifts hold the heat that the world's first Moho was found with.
    crystalline = first_moho(inputs, grid) - resample(inputs.ground["basement"], grid)
    rift_mass = world.rift_mass(thinning_of(crystalline, world.physics), grid)
    spread = "as a mean over the lithospheric mantle"
    maps = grid.dataset(
        {
            "sediment_density": (cover, _DENSITY, "mean density of the sediments as stripped"),
            "oceanic_share": (inputs.oceanic[inputs.inner], "1", "share of oceanic crust"),
            "rift_density_anomaly": (
                rift_mass / thickness,
                _DENSITY,
                f"a rift's heat, {spread}",
            ),
            "plate_density_anomaly": (
                in_mantle / thickness,
                _DENSITY,
                f"the plate and the roots as stripped, {spread}",
            ),
            **bodies,
        }
    )
    return maps.assign_attrs(
        world.physics.model_dump(include=_OF_THE_CRUST),
        topographic_density=inputs.densities.topographic_density,
        mantle_density=world.mantle.density,
        mantle_base_km=priors.mantle.base_km,
    )


def _body(layer: MassLayer, grid: Grid, mass: MassCall) -> Mapping[str, tuple]:
    """Bring a layer onto the cells. A cell that it fills in part gets that share of its density."""
    occupied = layer.occupied
    share = _on_cells(occupied, layer, grid, mass)
    share[share < 1e-6] = np.nan
    if np.isnan(share).all():
        return {}
    top = -_on_cells(occupied * layer.top, layer, grid, mass) / share
    base = -_on_cells(occupied * layer.bottom, layer, grid, mass) / share
    parts = {
        "top": (top, "m", f"depth of the top of a layer of the {mass.name}"),
        "base": (base, "m", "depth of its base"),
    }
    for j, term in enumerate(layer.density):
        contrast = _on_cells(term * (layer.top - layer.bottom), layer, grid, mass) / (base - top)
        parts[f"contrast{j}"] = contrast, _DENSITY, f"term in u^{j} of its density contrast"
    return parts


def _on_cells(values: np.ndarray, layer: MassLayer, grid: Grid, mass: MassCall) -> np.ndarray:
    is_smooth = layer.grid.wraps and mass.detail != "blocks"
    found = resample(Raster.on(layer.grid, values), grid, "auto" if is_smooth else "diluted")
    return np.nan_to_num(found)
