"""The Moho's long wavelengths, which gravity cannot tell from the deep mantle's.

A smooth surface is fitted to the Moho's misfit with each kind of evidence in turn, and taken off.
All maps here are of the whole Earth, in m.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mohoflow.earth.constants import KM
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import smoothed

GRID = Grid.whole_earth(1.0)
# Ordinary oceanic crust scatters by about 1 km (White et al. 1992). Far thicker crust is a plateau.
_ORDINARY_EXCESS = 2 * KM
# Shares of `levelling_degree`. The broad fits come first, so that no wide plateau passes for level.
_BROAD_TO_FINE = (0.12, 0.3, 0.3, 0.6, 1.0)
# Where less than about this share of the surroundings is evidence, the broader fit stands.
_LEAST_EVIDENCE = 0.1
_THINNEST_USUAL = 5 * KM  # 95% of oceanic crust is thicker (White et al. 1992)
_BASIN_SHARE = 1.5  # of `levelling_degree`
# Other evidence is poorer than ordinary ocean, and a finer fit to it would eat into real roots.
TIE_SHARE = 0.6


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
        return np.zeros(GRID.shape)
    level = np.full(GRID.shape, np.median(excess[ordinary > ordinary.max() / 2]))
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
    level = np.zeros(GRID.shape)
    for tie in ties:
        for share in (TIE_SHARE / 2, TIE_SHARE):
            left = depth - level - tie.depth
            level += tie.reach * _moving_mean(left, tie.weight, share * corner, tie.damping)
    return level


def _moving_mean(
    values: np.ndarray, weight: np.ndarray, corner: float, damping: float
) -> np.ndarray:
    return smoothed(weight * values, GRID, corner) / (smoothed(weight, GRID, corner) + damping)
