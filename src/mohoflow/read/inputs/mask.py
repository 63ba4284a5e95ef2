"""Which of the relief below sea level is dry, from a mask of sea, land and lakes."""

from pathlib import Path

import numpy as np

from mohoflow.core.errors import InputError
from mohoflow.earth.grid import Grid
from mohoflow.fetch.sources import Mask
from mohoflow.read.formats.grids import open_grid

_SEA, _LAND, _LAKE = 0, 1, 2
_CASPIAN = Grid.within(36, 51, 44, 57, 1.0)  # with the lowland around it
_CASPIAN_LEVEL = -28.0  # m
_LARGE_LAKE = 0.15  # of a cell


def dry_hollows(path: Path, settings: Mask, grid: Grid, below: np.ndarray) -> np.ndarray:
    """Find the part of `below`, each cell's mean height under sea level, that holds no water.

    A mask and a relief never agree on a coast, so a cell with any sea in it keeps all its water.
    So does a large lake, other than the Caspian, whose surface is itself below sea level.
    """
    with open_grid(path, settings) as file:
        kinds = [lambda values, kind=kind: values == kind for kind in (_SEA, _LAND, _LAKE)]
        (sea, land, lake), coverage = file.raster.area_means(grid, kinds)  # type: ignore[arg-type]
    if not coverage.any() or np.nanmin(sea + land + lake) < 1 - 1e-6:
        raise InputError(f"{path}: a mask holds 0 for sea, 1 for land and 2 for lakes, and no more")
    inland = (coverage == 1) & (sea < 1e-6)
    caspian = _CASPIAN.contains(*grid.centres()).reshape(grid.shape) & (lake > 1e-6)
    dry = np.where(caspian, np.maximum(below, _CASPIAN_LEVEL), below * (lake < _LARGE_LAKE))
    return np.where(inland, dry, 0.0)
