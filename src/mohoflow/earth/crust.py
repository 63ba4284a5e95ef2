"""A layered crust in CRUST1.0's form: `top` and `density` by layer, and `moho_depth`."""

import numpy as np
import xarray as xr

from mohoflow.earth.grid import Grid
from mohoflow.earth.raster import regridded
from mohoflow.earth.sites import DEPTH_NAME

SEDIMENTS = ("upper_sediments", "middle_sediments", "lower_sediments")
CRYSTALLINE = ("upper_crust", "middle_crust", "lower_crust")
LAYERS = ("water", "ice", *SEDIMENTS, *CRYSTALLINE, "mantle")


def layer_of(crust: xr.Dataset, name: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Top, bottom and density of a layer above the mantle."""
    index = LAYERS.index(name)
    top = crust["top"].values
    return top[index], top[index + 1], crust["density"].values[index]


def crust_reference(crust: xr.Dataset, area: Grid) -> xr.Dataset:
    """CRUST1.0's own Moho as a reference."""
    depth = regridded(crust["moho_depth"], area)
    return xr.Dataset({"moho_depth": area.array(depth, "m", DEPTH_NAME)})
