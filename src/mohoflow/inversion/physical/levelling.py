"""The Moho's long wavelengths, which gravity cannot tell from the deep mantle's.

A smooth surface is fitted to the Moho's misfit with each kind of evidence in turn, and taken off.
All maps here are of the whole Earth, in m.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from mohoflow.config.methods.world import Physical
from mohoflow.earth.constants import KM
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import smoothed
from mohoflow.earth.raster import Raster, resample
from mohoflow.inversion.problem import Inputs

LEVEL_GRID = Grid.whole_earth(1.0)
# Ordinary oceanic crust scatters by about 1 km (White et al. 1992). Far thicker crust is a plateau.
_ORDINARY_EXCESS = 2 * KM
# Shares of `levelling_degree`. The broad fits come first, so that no wide plateau passes for level.
_BROAD_TO_FINE = (0.12, 0.3, 0.3, 0.6, 1.0)
# Where less than about this share of the surroundings is evidence, the broader fit stands.
_LEAST_EVIDENCE = 0.1
_THINNEST_USUAL = 5 * KM  # 95% of oceanic crust is thicker (White et al. 1992)
_BASIN_SHARE = 1.5  # of `levelling_degree`
# Other evidence is poorer than ordinary ocean, and a finer fit to it would eat into real roots.
_TIE_SHARE = 0.6
_SHELF_EDGE = -500.0  # m
_COAST_DEGREE = 90  # a tie on land fades out over some 200 km beyond the shelf
# A station cell misses the level by some 4 km, and the level without it is good to about 2.
_CELLS_FOR_HALF = 4.0


@dataclass(frozen=True, eq=False)
class Tie:
    """Evidence for the Moho's `depth`, with a `weight` in each cell. It moves cells by `reach`."""

    depth: np.ndarray
    weight: np.ndarray
    reach: np.ndarray
    damping: float = _LEAST_EVIDENCE / 10


def ocean_level(excess: np.ndarray, ordinary: np.ndarray, corner: float) -> np.ndarray:
    """Fit a surface to the `excess` of the crust's thickness in the cells that may be ordinary."""
    if not ordinary.any():
        return np.zeros(LEVEL_GRID.shape)
    level = np.full(LEVEL_GRID.shape, np.median(excess[ordinary > ordinary.max() / 2]))
    for share in _BROAD_TO_FINE:
        left = excess - level
        weight = ordinary / (1 + (np.maximum(left, 0) / _ORDINARY_EXCESS) ** 4)
        level += _moving_mean(left, weight, share * corner, _LEAST_EVIDENCE)
    return level


def thin_crust_level(thickness: np.ndarray, at_sea: np.ndarray, corner: float) -> np.ndarray:
    """Fit a surface to how far whole basins fall short of the thinnest crust that is usual.

    Such a basin lies on something dense, mostly a slab, and is too small for the ocean's level.
    """
    shortfall = np.minimum(thickness - _THINNEST_USUAL, 0)
    weight = at_sea * (shortfall / KM) ** 2 / (1 + (shortfall / KM) ** 2)
    return _moving_mean(shortfall, weight, _BASIN_SHARE * corner, _LEAST_EVIDENCE)


def tied_level(depth: np.ndarray, ties: Sequence[Tie], corner: float) -> np.ndarray:
    """Fit a surface to what `depth` exceeds the ties by. A later tie corrects an earlier one."""
    level = np.zeros(LEVEL_GRID.shape)
    for tie in ties:
        for share in (_TIE_SHARE / 2, _TIE_SHARE):
            left = depth - level - tie.depth
            level += tie.reach * _moving_mean(left, tie.weight, share * corner, tie.damping)
    return level


def _moving_mean(
    values: np.ndarray, weight: np.ndarray, corner: float, damping: float
) -> np.ndarray:
    return smoothed(weight * values, LEVEL_GRID, corner) / (
        smoothed(weight, LEVEL_GRID, corner) + damping
    )


def ties_of(inputs: Inputs, settings: Physical, start: xr.DataArray) -> list[Tie]:
    """List the ties, with the stations last. `start` is the Moho before any of them."""
    on_continent = continent_reach(inputs.ground)
    ties = []
    if settings.follows_crust1:
        depth = resample(inputs.crust["moho_depth"], LEVEL_GRID, "mean")
        ties.append(Tie(depth, _continent(inputs.ground), on_continent))
    lists = [inputs.references[name] for name in settings.station_lists]
    if any(stations.sizes["station"] for stations in lists):
        misfit = _station_misfit(lists, start)
        depth = resample(start, LEVEL_GRID, "plain") - np.nan_to_num(misfit)
        # One cell of 1° is this share of what the moving mean takes in.
        one_cell = (
            LEVEL_GRID.areas.max() * (_TIE_SHARE * settings.levelling_degree) ** 2 / (4 * np.pi)
        )
        for reach in (on_continent, 1 - on_continent):
            ties.append(Tie(depth, np.isfinite(misfit) * reach, reach, _CELLS_FOR_HALF * one_cell))
    return ties


def continent_reach(ground: xr.Dataset) -> np.ndarray:
    """Say from 0 to 1 how far evidence from the continents moves each cell."""
    return np.clip(2 * smoothed(_continent(ground), LEVEL_GRID, _COAST_DEGREE) - 0.3, 0, 1)


def _continent(ground: xr.Dataset) -> np.ndarray:
    return resample(
        (ground["surface"] > _SHELF_EDGE) & (ground["dated"] < 0.5), LEVEL_GRID, "plain"
    )


def _station_misfit(lists: list[xr.Dataset], start: xr.DataArray) -> np.ndarray:
    """Give the median of the Moho less the stations in each cell, or NaN where there is none."""
    lat, lon, depth = (
        np.concatenate([stations[name].values for stations in lists])
        for name in ("lat", "lon", "moho_depth")
    )
    misfit = pd.Series(Raster.of(start).sample(lat, lon) - depth)
    medians = misfit.groupby(LEVEL_GRID.cell_of(lat, lon)).median()
    return medians.reindex(range(LEVEL_GRID.size)).to_numpy().reshape(LEVEL_GRID.shape)
