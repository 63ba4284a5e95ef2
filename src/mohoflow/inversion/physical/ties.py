"""The evidence beyond ordinary ocean that the physical solution's long wavelengths are tied to."""

import numpy as np
import pandas as pd
import xarray as xr

from mohoflow.config.methods.world import Physical
from mohoflow.earth.harmonics import smoothed
from mohoflow.earth.raster import Raster, resample
from mohoflow.inversion.physical.levelling import GRID, TIE_SHARE, Tie
from mohoflow.inversion.problem import Inputs

_SHELF_EDGE = -500.0  # m
_COAST_DEGREE = 90  # a tie on land fades out over some 200 km beyond the shelf
# A station cell misses the level by some 4 km, and the level without it is good to about 2.
_CELLS_FOR_HALF = 4.0


def ties_of(inputs: Inputs, settings: Physical, start: xr.DataArray) -> list[Tie]:
    """List the ties, with the stations last. `start` is the Moho before any of them."""
    on_continent = continent_reach(inputs.ground)
    coarse = resample(start, GRID, "plain")
    ties = []
    if settings.follows_crust1:
        depth = resample(inputs.crust["moho_depth"], GRID, "mean")
        ties.append(Tie(depth, _continent(inputs.ground), on_continent))
    lists = [inputs.references[name] for name in settings.station_lists]
    if any(stations.sizes["station"] for stations in lists):
        misfit, has_station = _station_misfit(lists, start)
        # One cell of 1° is this share of what the moving mean takes in.
        one_cell = GRID.areas.max() * (TIE_SHARE * settings.levelling_degree) ** 2 / (4 * np.pi)
        for reach in (on_continent, 1 - on_continent):
            ties.append(
                Tie(coarse - misfit, has_station * reach, reach, _CELLS_FOR_HALF * one_cell)
            )
    return ties


def continent_reach(ground: xr.Dataset) -> np.ndarray:
    """Say from 0 to 1 how far evidence from the continents moves each cell."""
    return np.clip(2 * smoothed(_continent(ground), GRID, _COAST_DEGREE) - 0.3, 0, 1)


def _continent(ground: xr.Dataset) -> np.ndarray:
    return resample((ground["surface"] > _SHELF_EDGE) & (ground["dated"] < 0.5), GRID, "plain")


def _station_misfit(lists: list[xr.Dataset], start: xr.DataArray) -> tuple[np.ndarray, np.ndarray]:
    """Give the median of the Moho less the stations in each cell, and mark the cells with any."""
    lat, lon, depth = (
        np.concatenate([stations[name].values for stations in lists])
        for name in ("lat", "lon", "moho_depth")
    )
    misfit = pd.Series(Raster.of(start).sample(lat, lon) - depth)
    medians = misfit.groupby(GRID.cell_of(lat, lon)).median()
    cells = np.full(GRID.size, np.nan)
    cells[medians.index] = medians
    return np.nan_to_num(cells).reshape(GRID.shape), np.isfinite(cells).reshape(GRID.shape)
