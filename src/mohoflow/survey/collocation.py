"""Gravity between scattered points, by least-squares collocation. Lengths here are in km.

The covariance is that of random masses at a few depths. It is harmonic, so points at any heights
go together, and the field comes out at any other. Each tile of places sees the points near it one
by one, and those further off as block means, so the time grows about as the number of points.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.optimize import minimize
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist
from threadpoolctl import threadpool_limits

from mohoflow.core.threads import threaded_map
from mohoflow.earth.grid import split_in_two
from mohoflow.earth.harmonics import cosine_fade

_SCALES = np.array([8.0, 25.0, 80.0, 250.0])  # twice the depths of the masses
# Near points are merged well within the finest scale, and far ones well beyond it.
_FINE_BLOCK, _COARSE_BLOCK = 3.0, 50.0
_NEAR_POINTS, _FAR_BLOCKS = 500, 150  # that one tile sees
# Between these distances from any point the field fades to the model's. A sparse survey adds its
# own spacing to both.
_FADE = np.array([30.0, 180.0])
_FITTED_PATCHES, _PATCH_POINTS = 10, 200  # enough to fit five variances within a second
# Of a variance over the data's. It keeps made data with no noise solvable.
_LEAST_LOG = np.log(1e-4)


@dataclass(frozen=True, eq=False)
class Points:
    """`place` is geocentric, and `height` counts from the survey's median height."""

    place: np.ndarray
    height: np.ndarray
    value: np.ndarray
    count: np.ndarray  # of the readings in each
    variance: np.ndarray  # of an error that is known for it, beyond the survey's noise

    @classmethod
    def of(
        cls, place: np.ndarray, height: np.ndarray, value: np.ndarray, variance: np.ndarray | float
    ) -> Points:
        """Make points of one reading each."""
        return cls(place, height, value, np.ones(value.size), np.zeros(value.size) + variance)

    def __getitem__(self, index: np.ndarray) -> Points:
        return Points(*(column[index] for column in vars(self).values()))

    def __add__(self, other: Points) -> Points:
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Points(*map(np.concatenate, pairs))

    def block_means(self, size: float) -> tuple[Points, np.ndarray]:
        """Average the points of each block, and say which block has each. Levels stay apart."""
        corners = np.column_stack([np.floor(self.place / size), np.round(self.height / size * 3)])
        block = np.unique(corners, axis=0, return_inverse=True)[1].ravel()
        members = np.bincount(block)
        columns = (*self.place.T, self.height, self.value, self.variance)
        *place, height, value, variance = (np.bincount(block, each) / members for each in columns)
        count = np.bincount(block, self.count)
        return Points(np.column_stack(place), height, value, count, variance / members), block


@dataclass(frozen=True, eq=False)
class Covariance:
    variances: np.ndarray  # of each scale's field at the median height
    noise: float

    @classmethod
    def fitted(cls, points: Points) -> Covariance:
        """Find the likeliest variances, from patches of neighbours and of points far apart."""
        random, tree, total = np.random.default_rng(0), KDTree(points.place), len(points.value)
        size = min(_PATCH_POINTS, total)
        centres = points.place[random.choice(total, _FITTED_PATCHES)]
        groups = [*tree.query(centres, size)[1], *(random.permutation(total)[:size] for _ in "123")]
        patches = [points[group] for group in groups]
        terms = [
            np.array([*_kernels(_squares(p, p), p.height[:, None], p.height), np.diag(1 / p.count)])
            for p in patches
        ]
        scale = max(float(np.mean(points.value**2)), 1e-20)

        def misfit(logs: np.ndarray) -> tuple[float, np.ndarray]:
            variances = scale * np.exp(logs)
            parts = [_likelihood(variances, t, p) for t, p in zip(terms, patches, strict=True)]
            return sum(part[0] for part in parts), np.sum([part[1] for part in parts], axis=0)

        # Masses deeper than a survey is wide would show in it only as an offset or a tilt.
        width = np.linalg.norm(np.ptp(points.place, axis=0))
        highest = np.r_[np.where(max(width, _SCALES[0]) >= _SCALES, 2.0, _LEAST_LOG), 2.0]
        bounds = [(_LEAST_LOG, bound) for bound in highest]
        start = np.minimum(np.log(0.2), highest)
        with threadpool_limits(1):  # on such small matrices, threads only wait for each other
            best = minimize(misfit, start, jac=True, bounds=bounds, options={"ftol": 1e-6}).x
        *variances, noise = scale * np.exp(best)
        return cls(np.array(variances), noise)

    def between(self, squares: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """Give the covariance at these squared distances, between these two heights."""
        kernels = zip(self.variances, _kernels(squares, first, second), strict=True)
        return sum((variance * kernel for variance, kernel in kernels), np.zeros(1))


def _kernels(squares: np.ndarray, first: np.ndarray, second: np.ndarray) -> Iterator[np.ndarray]:
    for scale in _SCALES:
        # Far below the points the finest masses would be reached, so their field stops growing.
        depth = scale + np.maximum(first, -scale / 4) + np.maximum(second, -scale / 4)
        distance = squares + depth**2
        yield scale**2 * depth / (distance * np.sqrt(distance))


def _squares(first: Points, second: Points) -> np.ndarray:
    return cdist(first.place, second.place, "sqeuclidean")


def _likelihood(
    variances: np.ndarray, terms: np.ndarray, points: Points
) -> tuple[float, np.ndarray]:
    """Give the negative log likelihood, and its gradient in the variances' logarithms."""
    value = points.value
    matrix = np.tensordot(variances, terms, 1) + np.diag(points.variance)
    inverse = np.linalg.inv(matrix)
    weights = inverse @ value
    slopes = np.tensordot(terms, inverse - np.outer(weights, weights), 2)
    return (value @ weights + np.linalg.slogdet(matrix)[1]) / 2, variances * slopes / 2


def predict(
    points: Points, covariance: Covariance, place: np.ndarray, height: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Give the field at each place and height, its variance, and the share that is measured."""
    fine = points.block_means(_FINE_BLOCK)[0]
    coarse, block_of = fine.block_means(_COARSE_BLOCK)
    tree = KDTree(fine.place)
    prior = covariance.between(np.zeros(1), height, height)
    mean, variance = np.zeros(height.size), prior.copy()
    # A block's mean is not the value at its centre, by a part of the field's finer scales.
    block_noise = covariance.variances[_SCALES < _COARSE_BLOCK].sum() / 2

    def fill(tile: np.ndarray) -> None:
        centre = place[tile].mean(axis=0)
        near = np.atleast_1d(tree.query(centre, min(_NEAR_POINTS, tree.n))[1])
        others = np.setdiff1d(np.arange(coarse.value.size), block_of[near])
        far = others[
            np.argsort(np.linalg.norm(coarse.place[others] - centre, axis=1))[:_FAR_BLOCKS]
        ]
        seen = fine[near] + coarse[far]
        is_block = np.arange(seen.value.size) >= near.size
        noise = covariance.noise / seen.count + seen.variance + block_noise * is_block
        matrix = covariance.between(_squares(seen, seen), seen.height[:, None], seen.height)
        factor = linalg.cholesky(matrix + np.diag(noise), lower=True, check_finite=False)
        whitened = linalg.solve_triangular(factor, seen.value, lower=True)
        for part in np.array_split(tile, 1 + tile.size // 2000):
            squares = cdist(seen.place, place[part], "sqeuclidean")
            cross = covariance.between(squares, seen.height[:, None], height[part])
            cross = linalg.solve_triangular(factor, cross, lower=True, check_finite=False)
            mean[part] = whitened @ cross
            variance[part] -= np.einsum("ij,ij->j", cross, cross)

    spacing = np.median(tree.query(fine.place, [min(2, tree.n)])[0])
    start, reach = _FADE + spacing
    apart = tree.query(place, distance_upper_bound=reach)[0]
    threaded_map(fill, _tiles(place, np.flatnonzero(apart < reach), tree))
    # The faded field is a mixture of the collocation and the model, and has a mixture's variance.
    kept = cosine_fade(apart, start, reach)
    mixed = kept * variance.clip(0) + (1 - kept) * prior
    return kept * mean, mixed + kept * (1 - kept) * mean**2, 1 - mixed / prior


def _tiles(place: np.ndarray, index: np.ndarray, tree: KDTree) -> Iterator[np.ndarray]:
    """Halve the places until the nearest points of each tile reach well beyond it."""
    if not index.size:
        return
    centre = place[index].mean(axis=0)
    radius = np.linalg.norm(place[index] - centre, axis=1).max()
    if tree.query_ball_point(centre, 1.3 * radius, return_length=True) <= _NEAR_POINTS:
        yield index
        return
    for half in split_in_two(place[index]):
        yield from _tiles(place, index[half], tree)
