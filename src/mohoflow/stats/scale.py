"""A variance that follows the place, found from how large the misfits nearby turned out."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree
from scipy.special import betaln

from mohoflow.core.threads import threaded_map

_MOST_SQUARED = 25.0  # a misfit beyond five standard errors is a blunder, and tells no more
_NEAREST = 64
_AT_ONCE = 10_000
_FREEDOMS = np.geomspace(4, 40, 32).round(1)
_USUAL_FREEDOM = 5.0  # which few data cannot move far


def local_scale(
    known: np.ndarray,
    squares: np.ndarray,
    wanted: np.ndarray,
    reach: float,
    prior: np.ndarray,
    prior_weight: float = 1.5,
) -> np.ndarray:
    """Give the factor of the variance at each `wanted` position, which is `prior` far from data.

    `squares` are those of misfit over standard error, at the `known` positions. Their weight falls
    to 1/e over the `reach`, and those within a quarter of it count as one. The prior counts as
    `prior_weight` points.
    """
    if not len(known):
        return prior
    cubes = list(np.floor(known[:, :3] / (reach / 4)).T)
    table = pd.DataFrame(np.c_[known, np.minimum(squares, _MOST_SQUARED)])
    means = table.groupby(cubes).mean().to_numpy()
    tree = KDTree(means[:, :-1])
    values = np.r_[means[:, -1], 0]  # the last stands for a neighbour that is lacking

    def pooled(part: np.ndarray) -> np.ndarray:
        distance, near = tree.query(wanted[part], _NEAREST, distance_upper_bound=10 * reach)
        weight = np.exp(-distance / reach)
        weight -= weight[:, -1:]  # so that the scale has no step where the nearest points change
        total = prior_weight * prior[part] + np.sum(weight * values[near], axis=1)
        return total / (prior_weight + weight.sum(axis=1))

    parts = np.array_split(np.arange(len(wanted)), 1 + len(wanted) // _AT_ONCE)
    return np.concatenate(threaded_map(pooled, parts))


def degrees_of_freedom(known: np.ndarray, squares: np.ndarray, reach: float) -> float:
    """Fit Student's t to the misfits, each over the scale that only other places give it."""
    is_even = np.floor(known[:, :3] / reach).sum(axis=1) % 2 == 0
    scale = np.ones(squares.size)
    for half in (is_even, ~is_even):
        scale[half] = local_scale(known[~half], squares[~half], known[half], reach, scale[half])
    ratio = (squares / scale)[:, None] / (_FREEDOMS - 2)
    misfit = (_FREEDOMS + 1) / 2 * np.log1p(ratio) + np.log(_FREEDOMS - 2) / 2
    misfit += betaln(_FREEDOMS / 2, 0.5)
    return _FREEDOMS[np.argmin(misfit.sum(axis=0) + 2 * np.log(_FREEDOMS / _USUAL_FREEDOM) ** 2)]
