"""Gravity between scattered points, by least-squares collocation. Lengths here are in km.

The covariance is that of random masses at a few depths. It is harmonic, so points at any heights
go together, and the field comes out at any other.
"""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from mohoflow.earth.harmonics import cosine_fade
from mohoflow.stats.covariance import BuriedMasses, Sum
from mohoflow.stats.points import Observations, Points
from mohoflow.stats.process import GaussianProcess, Tiling, cell_means, cells_of

_MASSES = tuple(map(BuriedMasses, (8.0, 25.0, 80.0, 250.0)))
_MERGED = 3.0  # points are averaged in cells of this size, which is well within the finest scale
_LEVEL = 2.0  # of height: points on different levels are never averaged
_TILING = Tiling(most_seen=700, halvings=9, opening=1.5)
# Between these distances from any point the field fades to the model's. A sparse survey adds its
# own spacing to both.
_FADE = np.array([30.0, 180.0])


def readings(
    place: np.ndarray, height: np.ndarray, value: np.ndarray, variance: np.ndarray | float
) -> Observations:
    """Make a survey's data. `place` is geocentric, and `height` counts from the survey's median.

    `variance` is that of an error which is known for a reading, beyond the survey's own noise.
    """
    noise = np.zeros(value.size) + variance
    return Observations(Points(place, {"height": height}), value, noise, np.round(height / _LEVEL))


def fit_field(data: Observations) -> GaussianProcess:
    """Find the likeliest variances of the masses at each depth, and of the noise."""
    # Masses deeper than a survey is wide would show in it only as an offset or a tilt.
    width = np.linalg.norm(np.ptp(data.points.position, axis=0))
    too_deep = [masses for masses in _MASSES[1:] if masses.scale > width]
    return GaussianProcess(Sum(_MASSES), data, tiling=_TILING).fit(too_deep)


def predict_field(
    field: GaussianProcess, place: np.ndarray, height: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Give the field at each place and height, its variance, and the share that is measured."""
    merged = cell_means(field.noisy_data, field.covariance, cells_of(field.data, _MERGED))
    tree = KDTree(merged.points.position)
    spacing = np.median(tree.query(tree.data, [min(2, tree.n)])[0])
    start, reach = _FADE + spacing
    apart = tree.query(place, distance_upper_bound=reach)[0]
    is_near = apart < reach
    points = Points(place, {"height": height})
    mean, variance = np.zeros((2, height.size))
    found = replace(field, data=merged, nugget=0.0).predict(points[is_near])
    mean[is_near], variance[is_near] = found
    # The faded field is a mixture of the collocation and the model, and has a mixture's variance.
    prior = field.covariance.variance(points)
    kept = cosine_fade(apart, start, reach)
    mixed = kept * variance + (1 - kept) * prior
    return kept * mean, mixed + kept * (1 - kept) * mean**2, 1 - mixed / prior
