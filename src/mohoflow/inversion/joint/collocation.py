"""Least-squares collocation of any number of sites, in time that grows about as their number.

The places to predict are split into compact blocks. Each block sees the sites near it one by one,
and those further off as means over cells that grow with the distance. So no site is left out.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, sparse
from scipy.spatial import KDTree

from mohoflow.core.threads import threaded_map
from mohoflow.earth.grid import split_in_two
from mohoflow.inversion.joint.covariance import Covariance, Points

# These keep a block quick, and within 3% of one solution for all, as a test checks.
_MOST_SEEN = 1100  # sites and cells, by one block
_MOST_PLACES = 3000
_SIZES = 3200 / 2.0 ** np.arange(8)  # km
_OPENING = 2.5  # a cell is opened within this many of its sizes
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
class Observations:
    points: Points
    value: np.ndarray
    noise: np.ndarray  # variances


class Collocation:
    """`misfits` are against each site's neighbours. A `lone` one is `single`, and unconfirmed."""

    def __init__(self, covariance: Covariance, data: Observations, single: np.ndarray) -> None:
        self._covariance = covariance
        extra = outlier_variance(covariance, data)
        self.outliers = int(np.count_nonzero(extra))
        near = _neighbours(data)
        self.misfits, expected = _held_out(covariance, data, near, extra)
        self.lone = single & ~_confirmed(data, near[:, 1 : 1 + _WITNESSES])
        pull = np.abs(self.misfits) * (expected - data.noise) / expected
        excess = pull / _LONE_PULL * np.minimum(np.abs(self.misfits) / LONE_MISFIT, 1) ** 2
        extra = np.maximum(extra, self.lone * expected * (excess - 1))
        self._data = Observations(data.points, data.value, data.noise + extra)

    def predict(self, points: Points, blur: float = 0.0) -> tuple[np.ndarray, np.ndarray]:
        """Give the posterior mean and variance."""
        mean, variance = np.zeros(len(points.position)), points.variance

        def fill(block: tuple[np.ndarray, np.ndarray]) -> None:
            places, seen = block
            data = self._every if self._data.value.size > _MOST_SEEN else self._data
            visible = data.points[seen]
            matrix = self._covariance.between(visible, visible)
            matrix[np.diag_indices_from(matrix)] += data.noise[seen]
            factor = linalg.cholesky(matrix.T, lower=True, overwrite_a=True, check_finite=False)
            whitened = linalg.solve_triangular(factor, data.value[seen], lower=True)
            for part in np.array_split(places, 1 + places.size // _MOST_PLACES):
                cross = self._covariance.between(points[part], visible, blur).T
                cross = linalg.solve_triangular(
                    factor, cross, lower=True, overwrite_b=True, check_finite=False
                )
                mean[part] = whitened @ cross
                variance[part] -= np.einsum("ij,ij->j", cross, cross)

        if self._data.value.size and mean.size:
            threaded_map(fill, self._blocks(points.position[:, :3], np.arange(mean.size)))
        return mean, np.maximum(variance, 0)

    def _blocks(self, position: np.ndarray, places: np.ndarray) -> Iterator[tuple]:
        if self._data.value.size <= _MOST_SEEN:
            yield places, np.arange(self._data.value.size)
            return
        positions = position[places]
        centre = (positions.min(axis=0) + positions.max(axis=0)) / 2
        radius = np.linalg.norm(positions - centre, axis=1).max()
        seen = self._seen_from(centre, radius)
        if seen.size <= _MOST_SEEN or radius < _SIZES[-1]:
            yield places, seen
            return
        for half in split_in_two(positions):
            yield from self._blocks(position, places[half])

    def _seen_from(self, centre: np.ndarray, radius: float) -> np.ndarray:
        """Choose what these places see, as indices into `_every`."""
        position, seen = self._every.points.position, []
        cells = np.arange(self._levels[0].max() + 1)
        for size, first, children in zip(_SIZES, self._firsts, self._children, strict=False):
            apart = np.linalg.norm(position[first + cells, :3] - centre, axis=1) - radius
            near = apart < _OPENING * size
            seen.append(first + cells[~near])
            cells = children[cells[near]].indices
        return np.concatenate([*seen, self._firsts[-1] + cells])

    @cached_property
    def _levels(self) -> list[np.ndarray]:
        """Each site's cell at each size, with land and sea apart, and last the site itself."""
        position = self._data.points.position
        sea = position[:, 3] > self._covariance.value["coast"] / 2
        keys = (np.floor(position[:, :3] / size) @ [2.0, 2e4, 2e8] + sea for size in _SIZES)
        return [*(np.unique(key, return_inverse=True)[1] for key in keys), np.arange(sea.size)]

    @cached_property
    def _firsts(self) -> np.ndarray:
        return np.cumsum([0, *(level.max() + 1 for level in self._levels[:-1])])

    @cached_property
    def _children(self) -> list[sparse.csr_array]:
        pairs = zip(self._levels, self._levels[1:], strict=False)
        return [sparse.csr_array((np.ones(block.size), (block, finer))) for block, finer in pairs]

    @cached_property
    def _every(self) -> Observations:
        """The cells of all sizes, and then the sites."""
        data, sites = self._data, np.arange(self._data.value.size)
        cells = np.concatenate(
            [f + level for f, level in zip(self._firsts, self._levels, strict=True)]
        )
        count = len(self._levels)
        summing = sparse.csr_array((np.tile(1 / data.noise, count), (cells, np.tile(sites, count))))
        precision = summing.sum(axis=1)
        mean = sparse.diags_array(1 / precision) @ summing
        position = mean @ data.points.position
        points = Points(position, tuple(mean @ amplitude for amplitude in data.points.amplitudes))
        # A cell's mean is not the value at its centre, the less so the more its sites are spread.
        squares = mean @ np.sum(data.points.position**2, axis=1) - np.sum(position**2, axis=1)
        spread, noise = np.sqrt(np.maximum(squares, 0)), 1 / precision
        for amplitude, length in zip(points.amplitudes, self._covariance.lengths, strict=True):
            noise += np.sum(amplitude**2, axis=1) * -np.expm1(-spread / length) / 4
        return Observations(points, mean @ data.value, noise)


def outlier_variance(covariance: Covariance, data: Observations) -> np.ndarray:
    """Find the variance to add to each site that lies far from what its neighbours predict.

    Its pull on the map then falls as its misfit grows. The second round clears the neighbours that
    a blunder made look bad.
    """
    extra = np.zeros(data.value.size)
    near = _neighbours(data)
    judged = near[:, 0]
    for _ in range(2):
        misfit, expected = _held_out(covariance, data, near[judged], extra)
        extra[judged] = excess_variance(misfit, expected, _SUSPECT)
        judged = np.flatnonzero(extra[near].any(axis=1))
    return extra


def _neighbours(data: Observations) -> np.ndarray:
    """Give a row for each site: itself, and then those nearest to it."""
    position = data.points.position
    ranks = 1 + np.arange(max(1, min(_NEIGHBOURS + 1, len(position))))
    near = KDTree(position).query(position, ranks)[1]
    near[:, 0] = np.arange(len(near))
    return near


def _confirmed(data: Observations, witnesses: np.ndarray) -> np.ndarray:
    """Mark the sites that have a witness at least half as far off the trend, on the same side."""
    position = data.points.position
    is_near = np.linalg.norm(position[witnesses] - position[:, None], axis=2) < _WITNESS_KM
    value = data.value[:, None]
    return np.any(is_near & (data.value[witnesses] * value > value**2 / 2), axis=1)


def _held_out(
    covariance: Covariance, data: Observations, near: np.ndarray, extra: np.ndarray
) -> np.ndarray:
    """Give each row's first site less what the others predict, and the variance of that."""
    parts = np.array_split(near, 1 + len(near) // 4000)
    return np.hstack([_misfits(covariance, data, part, extra) for part in parts])


def _misfits(
    covariance: Covariance, data: Observations, near: np.ndarray, extra: np.ndarray
) -> np.ndarray:
    position = data.points.position[near] - data.points.position[near[:, :1]]
    squares = np.sum(position**2, axis=2)
    distance = squares[:, :, None] + squares[:, None] - 2 * position @ position.swapaxes(1, 2)
    distance = np.sqrt(np.maximum(distance, 0))
    noise = data.noise[near]
    noise[:, 1:] += extra[near[:, 1:]]
    matrix = noise[:, :, None] * np.eye(near.shape[1])
    for amplitude, length in zip(data.points.amplitudes, covariance.lengths, strict=True):
        matrix += amplitude[near] @ amplitude[near].swapaxes(1, 2) * np.exp(-distance / length)
    first = np.linalg.solve(matrix, np.eye(near.shape[1])[0])
    expected = 1 / first[:, 0]
    misfit = np.sum(first * data.value[near], axis=1) * expected
    return np.array([misfit, expected])


def excess_variance(misfit: np.ndarray, expected: np.ndarray, suspect: float) -> np.ndarray:
    """Give the noise to add where a misfit is over `suspect` times its expected size."""
    return expected * np.maximum((np.abs(misfit) / np.sqrt(expected) / suspect) ** 3 - 1, 0)
