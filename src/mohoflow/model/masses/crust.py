"""The crystalline crust: CRUST1.0's for the papers' recipe, the oceans' for the physical one."""

import numpy as np
import xarray as xr

from mohoflow.earth.constants import SHALLOW_MOHO
from mohoflow.earth.crust import CRYSTALLINE, layer_of
from mohoflow.earth.grid import Grid
from mohoflow.earth.layer import MassLayer, in_place_of_rock


def crystalline(
    crust: xr.Dataset, topographic_density: float, reference_density: float
) -> list[MassLayer]:
    """Make CRUST1.0's three crystalline layers, down to its own Moho."""
    return model_layers(crust, CRYSTALLINE, (topographic_density, reference_density))


def oceanic(
    ground: xr.Dataset, oceanic_density: float, reference_density: float
) -> list[MassLayer]:
    """Make oceanic crust, from its basement to the level that the Moho's relief is taken about."""
    excess = ground["oceanic"].values * (oceanic_density - reference_density)
    basement = ground["basement"].values.clip(0)
    return [MassLayer.of_moho(Grid.of(ground), basement, SHALLOW_MOHO, excess)]


def unit_moho(crust: xr.Dataset) -> list[MassLayer]:
    """Put crust in place of mantle down to CRUST1.0's Moho, for a contrast of 1 kg/m³."""
    depth = crust["moho_depth"].values
    return [MassLayer.of_moho(Grid.of(crust), depth, float(depth.mean()), 1.0)]


def model_layers(
    crust: xr.Dataset,
    names: tuple[str, ...],
    rock: tuple[float, float],
    share: np.ndarray | float = 1.0,
) -> list[MassLayer]:
    """Put these layers of CRUST1.0 in place of the standard rock, over a share of each cell."""
    grid = Grid.of(crust)
    parts = (in_place_of_rock(grid, *layer_of(crust, name), rock, share) for name in names)
    return [layer for part in parts for layer in part]
