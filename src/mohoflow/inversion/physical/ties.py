"""The evidence beyond ordinary ocean that the physical solution's long wavelengths are tied to."""

import numpy as np
import pandas as pd
import xarray as xr

from mohoflow.config.solutions import CRUST1, MeanOf, Physical
from mohoflow.earth.harmonics import smoothed
from mohoflow.earth.raster import Raster, regridded
from mohoflow.inversion.physical.levelling import GRID, TIE_SHARE, Tie
from mohoflow.inversion.physical.world import coarsened
from mohoflow.inversion.problem import Problem

_SHELF_EDGE = -500.0  # m
_COAST_DEGREE = 90  # a tie on land fades out over some 200 km beyond the shelf
# A station cell misses the level by some 4 km, and the level without it is good to about 2.
_CELLS_FOR_HALF = 4.0


def ties_of(
    problem: Problem, settings: Physical, start: xr.DataArray, added: np.ndarray
) -> list[Tie]:
    """List the ties, with the stations last.

    `start` is the Moho before any of them, and `added` what a user's own gravity has added to it.
    CRUST1.0 knows nothing of that, and must not level it away.
    """
    inputs = problem.inputs
    assert inputs.world is not None
    ground = inputs.world
    is_continent = (ground["surface"].values > _SHELF_EDGE) & (ground["dated"].values < 0.5)
    continent = coarsened(is_continent, GRID)
    on_continent = np.clip(2 * smoothed(continent, GRID, _COAST_DEGREE) - 0.3, 0, 1)
    coarse = coarsened(start.values, GRID)
    ties = []
    if settings.anchor and settings.mean_depth_km == MeanOf(reference=CRUST1):
        depth = regridded(inputs.crust["moho_depth"], GRID) + added
        _, in_study = Raster.on(inputs.grid, np.ones(inputs.grid.shape)).area_means(GRID, [])
        ties.append(Tie(depth, continent, on_continent, within=in_study))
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
