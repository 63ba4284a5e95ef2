"""The spectral engine: potential coefficients from powers of the layers' bounds.

With r = r₀(1 + qx) and x within ±1, the radial integral of ρ rⁿ⁺² is the binomial series
r₀ⁿ⁺² Σ C(n+2, k) qᵏ ∫ ρ xᵏ dr. Each term takes one transform, shared by all layers on a grid.
"""

from collections.abc import Callable, Sequence
from itertools import islice

import numpy as np

from mohoflow.earth.components import Component
from mohoflow.earth.constants import RADIUS, G
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import (
    analyse_blocks,
    analyse_smooth,
    fade,
    field_at,
    field_on,
    max_degree_of,
    resized,
    scaled,
    zero_series,
)
from mohoflow.earth.layer import MassLayer, by_grid, height_range, summed_moments
from mohoflow.earth.observable import Functional, Observable

_SERIES_ERROR = 1e-6
_SMOOTH_ERROR = 1e-3  # at the top degree, which is damped anyway; low ones are far closer


def series_length(max_degree: int, q: float, error: float = _SERIES_ERROR) -> int:
    """Count the terms that leave under `error` of the field of the layer's mass at its top."""
    power = max_degree + 2
    term = (1 + q) ** -power
    count = 0
    while True:
        shrink = q * (power - count) / (count + 1)
        # Later terms shrink faster still, so a geometric series bounds the remainder.
        if shrink < 1 and term / (1 - shrink) < error:
            return count
        term *= shrink
        count += 1


def layer_potential(
    layers: Sequence[MassLayer],
    max_degree: int,
    analyse: Callable[[np.ndarray, Grid, int], np.ndarray] = analyse_blocks,
    error: float = _SERIES_ERROR,
) -> np.ndarray:
    """Expand the layers' outer potential, continued to the sphere, in m²/s²."""
    degree = np.arange(max_degree + 1.0)
    total = zero_series(max_degree)
    for grid, members in by_grid(layers).items():
        centre, half_range = height_range(members)
        q = half_range / (RADIUS + centre)
        gain = sheet_gain(max_degree, centre)
        moments = summed_moments(members, centre, half_range)
        for k, moment in enumerate(islice(moments, series_length(max_degree, q, error))):
            total += analyse(moment, grid, max_degree) * gain[:, None]
            gain = gain * q * (degree + 2 - k) / (k + 1)
    return total


def expand_samples(layers: Sequence[MassLayer], max_degree: int, error: float) -> np.ndarray:
    """Expand layers whose cells are taken for samples of the whole Earth, which is quick."""
    single = [layer.in_single() for layer in layers]
    return layer_potential(single, max_degree, analyse_smooth, error)


def smooth_potential(layers: Sequence[MassLayer], max_degree: int) -> np.ndarray:
    """Expand layers whose cells are means of a smooth Earth, and not blocks.

    The edges of blocks would ring near the ground. So a layer on coarse cells fades out towards
    the last degree that they resolve, and one on fine cells gets back what averaging took.
    """
    total = zero_series(max_degree)
    for grid, members in by_grid(layers).items():
        resolved = grid.circle // 2
        if resolved <= max_degree:
            blocks = layer_potential(members, resolved, error=_SMOOTH_ERROR)
            total += resized(scaled(blocks, fade(resolved, resolved / 2, resolved)), max_degree)
        elif grid == Grid.whole_earth(grid.spacing):
            means = expand_samples(members, max_degree, _SMOOTH_ERROR)
            total += scaled(means, 1 / np.sinc(np.arange(max_degree + 1) / grid.circle))
        else:
            total += layer_potential(members, max_degree, error=_SMOOTH_ERROR)
    return total


def sheet_gain(max_degree: int, height: float) -> np.ndarray:
    """Give, for each degree, the potential on the sphere per kg/m² of a thin sheet at a height."""
    degree = np.arange(max_degree + 1.0)
    return 4 * np.pi * G * RADIUS / (2 * degree + 1) * (1 + height / RADIUS) ** (degree + 2)


def spectral_field(
    layers: Sequence[MassLayer], grid: Grid, observable: Observable, max_degree: int
) -> np.ndarray:
    """Compute the layers' field at the grid's centres, in SI units."""
    return field_on(layer_potential(layers, max_degree), observable, grid)


def spectral_field_at(
    potential: np.ndarray,
    lat: np.ndarray,
    lon: np.ndarray,
    heights: np.ndarray,
    functional: Functional,
    component: Component = "zz",
) -> np.ndarray:
    """Evaluate a functional of a potential at scattered points, each at its own height."""
    # Within a storey the top degree changes e-fold, and five Chebyshev nodes follow that closely.
    storeys = (heights - heights.min()) * max_degree_of(potential) // RADIUS
    values = np.zeros(lat.size)
    for storey in np.unique(storeys):
        chosen = storeys == storey
        nodes = np.unique(heights[chosen])
        if nodes.size > 5:
            nodes = nodes[0] + np.ptp(nodes) * (1 + np.polynomial.chebyshev.chebpts1(5)) / 2
        for node in nodes:
            others = nodes[nodes != node, None]
            weight = np.prod((heights[chosen] - others) / (node - others), axis=0)
            observable = Observable(functional, node, component)
            values[chosen] += weight * field_at(potential, observable, lat[chosen], lon[chosen])
    return values
