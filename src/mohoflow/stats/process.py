"""A Gaussian process that is observed at scattered points, as in least-squares collocation."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np
from scipy import linalg, sparse
from scipy.spatial import KDTree
from threadpoolctl import threadpool_limits

from mohoflow.core.threads import threaded_map
from mohoflow.stats.covariance import Covariance, Scaled, Sum
from mohoflow.stats.likelihood import minimise, misfit_of
from mohoflow.stats.points import Observations, Points, split_in_two

_LARGEST_CELL = 3200.0  # km
_AT_ONCE = 512  # places or small sets, so that their matrices stay in the processor's cache
_PATCHES = 10  # of neighbours: enough to fit five variances within a second
_SCATTERED_PATCHES = 3
_PATCH_POINTS = 200
# The logarithms of a fitted variance over the data's. The least keeps data with no noise solvable.
_LEAST_LOG = np.log(1e-4)
_MOST_LOG = 2.0
_DRAWN_FROM = 30  # earlier points, given which a point's value is drawn


@dataclass(frozen=True)
class Tiling:
    """How a large problem is divided, so that its time grows about as its number of points.

    The places to predict are split into compact tiles. Each tile sees the data near it one by one,
    and those further off as means over cells that grow with the distance. So no datum is left out.
    The defaults keep a tile quick, and within 3% of one solution for all, as a test checks.
    """

    most_seen: int = 1100  # data and cells, by one tile
    halvings: int = 7  # from the largest cell to the smallest
    opening: float = 2.5  # a cell is opened within this many of its sizes

    def tiles(
        self, data: Observations, covariance: Covariance, position: np.ndarray
    ) -> tuple[Observations, list[tuple[np.ndarray, np.ndarray]]]:
        """Give all that a tile may see, and the indices of each tile's places and data."""
        places = np.arange(len(position))
        count = len(data.points)
        if count <= self.most_seen:
            return data, [(places, np.arange(count))]
        sizes = _LARGEST_CELL / 2 ** np.arange(self.halvings + 1)
        levels = [*(cells_of(data, size) for size in sizes), np.arange(count)]
        firsts = np.cumsum([0, *(level.max() + 1 for level in levels[:-1])])
        children = [sparse.csr_array((np.ones(count), pair)) for pair in pairwise(levels)]
        every = cell_means(data, covariance, firsts[:, None] + levels)

        def seen_from(centre: np.ndarray, radius: float) -> np.ndarray:
            seen = []
            cells = np.arange(firsts[1])
            for size, first, finer in zip(sizes, firsts, children, strict=False):
                apart = np.linalg.norm(every.points.position[first + cells, :3] - centre, axis=1)
                is_near = apart - radius < self.opening * size
                seen.append(first + cells[~is_near])
                cells = finer[cells[is_near]].indices
            return np.concatenate([*seen, firsts[-1] + cells])

        def divide(tile: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
            corners = position[tile, :3]
            centre = (corners.min(axis=0) + corners.max(axis=0)) / 2
            radius = np.linalg.norm(corners - centre, axis=1).max()
            seen = seen_from(centre, radius)
            if seen.size <= self.most_seen or radius < sizes[-1]:
                yield tile, seen
                return
            for half in split_in_two(corners):
                yield from divide(tile[half])

        return every, list(divide(places))


def cells_of(data: Observations, size: float) -> np.ndarray:
    """Number the cubes of this size in km, with groups apart, and give each datum's number."""
    key = np.floor(data.points.position[:, :3] / size) @ [1e3, 1e7, 1e11] + data.group
    return np.unique(key, return_inverse=True)[1]


def cell_means(data: Observations, covariance: Covariance, cells: np.ndarray) -> Observations:
    """Average each cell's data by their precision. A row of `cells` has each datum's cell."""
    cell, datum = np.broadcast_arrays(cells, np.arange(len(data.points)))
    summing = sparse.csr_array((1 / data.noise[datum.ravel()], (cell.ravel(), datum.ravel())))
    noise = 1 / summing.sum(axis=1)
    mean = sparse.diags_array(noise) @ summing
    traits = {name: mean @ trait for name, trait in data.points.traits.items()}
    if "label" in traits:  # a cell of several labels gets one of its own
        label = np.round(traits["label"])
        is_mixed = mean @ data.points.traits["label"] ** 2 - traits["label"] ** 2 > 1e-3
        traits["label"] = np.where(is_mixed, -1 - np.arange(label.size), label)
    points = Points(mean @ data.points.position, traits)
    # A cell's mean is not the value at its centre, the less so the more its data are spread.
    squares = mean @ np.sum(data.points.position**2, axis=1) - np.sum(points.position**2, axis=1)
    spread = np.sqrt(np.maximum(squares, 0))
    noise += (covariance.variance(points) - covariance.variance(points, spread)) / 4
    return Observations(points, mean @ data.value, noise, np.round(mean @ data.group))


@dataclass(frozen=True, eq=False)
class GaussianProcess:
    """A field with a mean of zero, and data of it. The `nugget` adds to each datum's noise."""

    covariance: Covariance
    data: Observations
    nugget: np.ndarray | float = 0.0
    tiling: Tiling = Tiling()

    def fit(self, absent: Sequence[Covariance] = ()) -> Self:
        """Find the likeliest nugget and variance of each term. The `absent` ones get next to none.

        Patches of neighbours show the short scales, and patches of scattered points the long ones.
        """
        terms = self.covariance.terms
        patches = [self.data[patch] for patch in _patches(self.data.points.position)]
        shapes = [
            np.array([*(term.between(p.points, p.points) for term in terms), np.eye(p.value.size)])
            for p in patches
        ]
        scale = max(np.mean(self.data.value**2), 1e-20)

        def misfit(logs: np.ndarray) -> tuple[float, np.ndarray]:
            variances = scale * np.exp(logs)
            total = 0.0
            gradient = np.zeros(logs.size)
            for patch, shape in zip(patches, shapes, strict=True):
                matrix = np.tensordot(variances, shape, 1) + np.diag(patch.noise)
                part, slope = misfit_of(matrix, patch.value)
                total += part
                gradient += variances * np.tensordot(shape, slope)
            return total, gradient

        highest = [_LEAST_LOG if term in absent else _MOST_LOG for term in (*terms, None)]
        bounds = [(_LEAST_LOG, bound) for bound in highest]
        with threadpool_limits(1):  # on such small matrices, threads only wait for each other
            best = minimise(misfit, np.minimum(np.log(0.2), highest), bounds, 1e-6)
        *variances, nugget = scale * np.exp(best)
        return replace(self, covariance=Sum(tuple(map(Scaled, terms, variances))), nugget=nugget)

    def predict(self, points: Points) -> tuple[np.ndarray, np.ndarray]:
        """Give the posterior mean and variance."""
        mean = np.zeros((len(points), *self.data.value.shape[1:]))
        variance = self.covariance.variance(points)
        if not (len(points) and len(self.data.points)):
            return mean, variance
        every, tiles = self.tiling.tiles(self.noisy_data, self.covariance, points.position)

        def fill(tile: tuple[np.ndarray, np.ndarray]) -> None:
            places, index = tile
            seen = every[index]
            matrix = self.covariance.between(seen.points, seen.points)
            matrix[np.diag_indices_from(matrix)] += seen.noise
            factor = linalg.cholesky(matrix.T, lower=True, overwrite_a=True, check_finite=False)
            whitened = linalg.solve_triangular(factor, seen.value, lower=True)
            whiten = linalg.blas.dtrsm
            if places.size > index.size:  # the inverse pays, since a product is twice as quick
                factor, _ = linalg.lapack.dtrtri(factor, lower=True)
                whiten = linalg.blas.dtrmm
            for part in _parts(places):
                cross = self.covariance.between(points[part], seen.points).T
                cross = whiten(1, factor, cross, lower=True, overwrite_b=True)
                mean[part] = cross.T @ whitened
                variance[part] -= np.einsum("ij,ij->j", cross, cross)

        threaded_map(fill, tiles)
        return mean, np.maximum(variance, 0)

    def leave_one_out(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give each row's first datum less what the others predict, and the variance of that."""
        data = self.noisy_data
        weights, variance = _first_given_rest(self.covariance, data.points, rows, data.noise[rows])
        return np.sum(weights * data.value[rows], axis=1), variance

    def predict_each(self, points: Points, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give each point's mean and variance, from only the data in its row, where -1 is none."""
        data = self.noisy_data
        every = np.c_[np.arange(len(points)), len(points) + np.maximum(rows, 0)]
        noise = np.c_[np.zeros(len(points)), np.where(rows < 0, 1e12, data.noise[rows])]
        weights, variance = _first_given_rest(self.covariance, points + data.points, every, noise)
        return -np.sum(weights[:, 1:] * data.value[rows], axis=1), variance

    def sample(self, points: Points, members: int, seed: int) -> np.ndarray:
        """Draw fields from the posterior, a column for each member.

        Each is a draw from the prior, corrected by what that draw misses of the data.
        """
        random = np.random.default_rng(seed)
        data = self.noisy_data
        every = points + data.points
        prior = np.zeros((len(every), members))
        for term in self.covariance.terms:
            if (varies := term.variance(every) > 0).any():
                prior[varies] += _draw(term, every[varies], members, random)
        wanted, observed = np.split(prior, [len(points)])
        observed += np.sqrt(data.noise)[:, None] * random.normal(size=observed.shape)
        missed = replace(self.data, value=data.value[:, None] - observed)
        return wanted + replace(self, data=missed).predict(points)[0]

    @property
    def noisy_data(self) -> Observations:
        """The data, with the nugget in their noise."""
        return replace(self.data, noise=self.data.noise + self.nugget)


def _parts(rows: np.ndarray) -> list[np.ndarray]:
    return np.array_split(rows, 1 + len(rows) // _AT_ONCE)


def _patches(position: np.ndarray) -> list[np.ndarray]:
    random = np.random.default_rng(0)
    count = len(position)
    size = min(_PATCH_POINTS, count)
    centres = position[random.choice(count, _PATCHES)]
    scattered = [random.permutation(count)[:size] for _ in range(_SCATTERED_PATCHES)]
    return [*KDTree(position).query(centres, size)[1], *scattered]


def _first_given_rest(
    covariance: Covariance, points: Points, rows: np.ndarray, noise: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Give the weights that take the rest's prediction off each row's first, and what is left."""
    identity = np.eye(rows.shape[1])
    precision = np.empty(rows.shape)
    for part in _parts(np.arange(len(rows))):
        matrices = covariance.within(points[rows[part]]) + noise[part, :, None] * identity
        precision[part] = np.linalg.solve(matrices, identity[0])
    return precision / precision[:, :1], 1 / precision[:, 0]


def _draw(
    covariance: Covariance, points: Points, members: int, random: np.random.Generator
) -> np.ndarray:
    """Draw the points in random order, each given its nearest earlier ones (Vecchia 1988)."""
    count = len(points)
    order = random.permutation(count)
    points = points[order]
    index = np.arange(count)[:, None]
    rows = np.c_[index, _earlier_neighbours(points.position)]
    variance = covariance.variance(points)[rows] + 1e-30
    # A little noise lets points coincide, and a vast one takes a later point out of its row.
    is_later = rows >= index
    is_later[:, 0] = False
    noise = variance * np.where(is_later, 1e12, 1e-8)
    weights, left = _first_given_rest(covariance, points, rows, noise)
    # SciPy 1.16 and earlier solve only with 32-bit indices.
    places = np.array([np.nonzero(~is_later)[0], rows[~is_later]], np.int32)
    system = sparse.csr_array((weights[~is_later], tuple(places)))
    steps = np.sqrt(left)[:, None] * random.normal(size=(count, members))
    return sparse.linalg.spsolve_triangular(system, steps)[np.argsort(order)]


def _earlier_neighbours(position: np.ndarray) -> np.ndarray:
    """List each point's nearest among those before it. With too few, a row ends in later ones."""
    count = len(position)
    found = np.zeros((count, _DRAWN_FROM), int)
    end = count
    while end:  # at least half of the points in each tree come before those that ask
        start = end // 2
        near = KDTree(position[:end]).query(position[start:end], 2 * _DRAWN_FROM)[1]
        near = np.minimum(near, end - 1)
        earlier_first = np.argsort(near >= np.arange(start, end)[:, None], kind="stable")
        found[start:end] = np.take_along_axis(near, earlier_first[:, :_DRAWN_FROM], 1)
        end = start
    return found
