"""The relief around a study, as finely as its file has it."""

import math
from pathlib import Path

import numpy as np
import xarray as xr

from mohoflow.earth.grid import Grid
from mohoflow.earth.raster import resample
from mohoflow.fetch.sources import Relief
from mohoflow.read.inputs.relief import open_relief
from mohoflow.read.scales import signed_metres

_MOST_CELLS = 2_500_000


def prepare_local_relief(
    files: list[Path], settings: Relief, area: Grid, relief: xr.Dataset
) -> xr.Dataset:
    """Give the variables of the world's `relief` on cells that divide the area's.

    Where the file has nothing finer than that relief, it is interpolated smoothly.
    """
    earth = Grid.of(relief)
    with open_relief(files[0], settings, earth) as file:
        native = file.raster.steps[0]
        wanted = math.ceil(area.spacing / min(native, earth.spacing) - 0.01)
        grid = area.divided(max(1, min(wanted, math.isqrt(_MOST_CELLS // area.size))))
        elevation = resample(relief["elevation"], grid, "spline")
        ice = resample(relief["ice"], grid, "spline").clip(0)
        hollow = resample(relief["hollow"], grid, "spline").clip(None, 0)
        if native < 0.9 * earth.spacing:
            scale = signed_metres(file, settings, "m")
            is_finer = native < 0.9 * grid.spacing
            fine = scale * resample(file.raster, grid, "mean" if is_finer else "linear")
            fine += ice * (settings.surface == "bedrock")
            elevation = np.where(np.isnan(fine), elevation, fine)
    below = np.minimum(elevation, 0)
    is_dry = resample(relief["sea"], grid, "nearest") == 0
    hollow = np.where(is_dry & (hollow < 0), below, np.maximum(hollow, below))
    parts = {"elevation": elevation, "ice": ice, "hollow": hollow}
    parts |= {"land": np.maximum(elevation, 0), "sea": below - hollow}
    return xr.Dataset(
        {name: grid.array(part, **relief[name].attrs) for name, part in parts.items()}
    )
