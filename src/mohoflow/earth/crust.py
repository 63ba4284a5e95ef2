"""A layered crust in CRUST1.0's form: `top` and `density` by layer, and `moho_depth`."""

import numpy as np
import xarray as xr

from mohoflow.earth.grid import Grid
from mohoflow.earth.raster import Raster, resample
from mohoflow.earth.sites import DEPTH_NAME

SEDIMENTS = ("upper_sediments", "middle_sediments", "lower_sediments")
CRYSTALLINE = ("upper_crust", "middle_crust", "lower_crust")
LAYERS = ("water", "ice", *SEDIMENTS, *CRYSTALLINE, "mantle")


def layer_of(crust: xr.Dataset, name: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Give the top, bottom and density of a layer above the mantle."""
    index = LAYERS.index(name)
    top = crust["top"].values
    return top[index], top[index + 1], crust["density"].values[index]


def crust_reference(crust: xr.Dataset, area: Grid) -> xr.Dataset:
    """Give CRUST1.0's own Moho as a reference."""
    depth = resample(crust["moho_depth"], area, "mean")
    return area.dataset({"moho_depth": (depth, "m", DEPTH_NAME)})


def bed_depth(relief: xr.Dataset, grid: Grid) -> np.ndarray:
    """Give the depth in m of the solid surface under any ice."""
    return resample(relief["ice"] - relief["elevation"], grid)


def basement_depth(
    relief: xr.Dataset, crust: xr.Dataset, sediment_grids: xr.Dataset | None, grid: Grid
) -> np.ndarray:
    """Give the depth in m of the base of the sediments."""
    top, base = layer_of(crust, SEDIMENTS[0])[0], layer_of(crust, SEDIMENTS[-1])[1]
    bed, tiles = bed_depth(relief, grid), Grid.of(crust)
    depth = bed + resample(Raster.on(tiles, top - base), grid)
    if grid.spacing >= tiles.spacing:  # on finer cells the model's own base would show its tiles
        depth = np.maximum(depth, resample(Raster.on(tiles, -base), grid))
    if sediment_grids is None:
        return depth
    share = thickness = np.zeros(grid.shape)
    for given, coverage in sediment_covers(sediment_grids).values():
        share = share + resample(coverage, grid)
        thickness = thickness + resample(given * coverage, grid)
    return (1 - share) * depth + share * bed + thickness


def sediment_covers(grids: xr.Dataset | None) -> dict[str, tuple[xr.DataArray, xr.DataArray]]:
    """Give the thickness and the coverage of the `marine` sediments, and of a user's `own`."""
    prefixes = {"marine": "", "own": "own_"}
    return {
        name: (grids[f"{prefix}thickness"], grids[f"{prefix}coverage"])
        for name, prefix in prefixes.items()
        if grids is not None and f"{prefix}thickness" in grids
    }
