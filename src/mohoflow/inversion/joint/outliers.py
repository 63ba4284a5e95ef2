"""Sites that disagree with their neighbours, and the noise that takes their weight away."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from mohoflow.stats.points import Observations
from mohoflow.stats.process import GaussianProcess

_NEIGHBOURS = 24  # by which a site is judged
# Standard errors from what the neighbours predict. A lower bound would smooth real steps away.
_SUSPECT = 3.5
# In km. A lone station this far from what all the others say, twice the usual error, may move the
# map by no more than a cell's stations scatter. A nearer one has more say.
LONE_MISFIT = 10.0
_LONE_PULL = 3.0
_WITNESSES = 8  # the nearest sites, of which one must confirm it
_WITNESS_KM = 400.0  # the length of the smooth error


@dataclass(frozen=True, eq=False)
class Screened:
    """A `process` in which `outliers` have lost weight, and each site's misfit to its neighbours.

    A `lone` site has a single station, which no other confirms.
    """

    process: GaussianProcess
    outliers: int
    misfits: np.ndarray
    lone: np.ndarray


def screen_sites(process: GaussianProcess, is_single: np.ndarray) -> Screened:
    """Add noise to the outliers, and to the lone stations that would move the map too far."""
    data = process.data
    extra = outlier_variance(process)
    near = _neighbours(data)
    misfits, expected = _left_out(process, near, extra)
    lone = is_single & ~_is_confirmed(data, near[:, 1 : 1 + _WITNESSES])
    pull = np.abs(misfits) * (expected - data.noise) / expected
    excess = pull / _LONE_PULL * np.minimum(np.abs(misfits) / LONE_MISFIT, 1) ** 2
    added = np.maximum(extra, lone * expected * (excess - 1))
    return Screened(_with_noise(process, added), int(np.count_nonzero(extra)), misfits, lone)


def outlier_variance(process: GaussianProcess) -> np.ndarray:
    """Find the variance to add to each site that lies far from what its neighbours predict.

    Its pull on the map then falls as its misfit grows. The second round clears the neighbours that
    a blunder made look bad.
    """
    near = _neighbours(process.data)
    extra = np.zeros(len(near))
    judged = near[:, 0]
    for _ in range(2):
        extra[judged] = excess_variance(*_left_out(process, near[judged], extra), _SUSPECT)
        judged = np.flatnonzero(extra[near].any(axis=1))
    return extra


def excess_variance(misfit: np.ndarray, expected: np.ndarray, suspect: float) -> np.ndarray:
    """Give the noise to add where a misfit is over `suspect` times its expected size."""
    return expected * np.maximum((np.abs(misfit) / np.sqrt(expected) / suspect) ** 3 - 1, 0)


def _with_noise(process: GaussianProcess, extra: np.ndarray) -> GaussianProcess:
    return replace(process, data=replace(process.data, noise=process.data.noise + extra))


def _left_out(
    process: GaussianProcess, near: np.ndarray, extra: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Judge each row's first site. Its own `extra` noise is no excuse for its misfit."""
    misfit, expected = _with_noise(process, extra).leave_one_out(near)
    return misfit, expected - extra[near[:, 0]]


def _neighbours(data: Observations) -> np.ndarray:
    """Give a row for each site: itself, and then those nearest to it."""
    position = data.points.position
    ranks = 1 + np.arange(max(1, min(_NEIGHBOURS + 1, len(position))))
    near = KDTree(position).query(position, ranks)[1]
    near[:, 0] = np.arange(len(near))
    return near


def _is_confirmed(data: Observations, witnesses: np.ndarray) -> np.ndarray:
    """Mark the sites that have a witness at least half as far off the trend, on the same side."""
    position = data.points.position
    is_near = np.linalg.norm(position[witnesses] - position[:, None], axis=2) < _WITNESS_KM
    value = data.value[:, None]
    return np.any(is_near & (data.value[witnesses] * value > value**2 / 2), axis=1)
