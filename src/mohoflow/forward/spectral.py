"""The spectral engine: potential coefficients from powers of the layers' bounds.

With r = r₀(1 + qx) and x within ±1, rⁿ⁺² is close to a polynomial Σ cₖ xᵏ, so the radial integral
of ρ rⁿ⁺² is Σ cₖ ∫ ρ xᵏ dr. Each term takes one transform, shared by all layers on a grid.
"""

from collections.abc import Callable, Sequence
from itertools import count

import numpy as np
from numpy.polynomial.chebyshev import chebpts1
from scipy.special import bdtrik, ive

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
_MOST_GROWTH = 12  # of q × degree, beyond which an interpolant's terms would cancel in rounding


def radial_gains(max_degree: int, centre: float, half_range: float, error: float) -> np.ndarray:
    """Give `sheet_gain` between two heights as the terms of a polynomial in x, a row for each.

    It is off by under `error` times the gain at the top.
    """
    q = half_range / (RADIUS + centre)
    power = max_degree + 2
    if q * power < _MOST_GROWTH:
        # Chebyshev's interpolant needs a third fewer terms than the binomial series does.
        nodes = chebpts1(next(k for k in count(2) if 4 * ive(k, q * power) < error))
        sheets = [sheet_gain(max_degree, centre + half_range * node) for node in nodes]
        return np.linalg.solve(np.vander(nodes, increasing=True), sheets)
    k = np.arange(1, bdtrik(1 - error, power, q / (1 + q)) + 1)[:, None]
    factors = q * (np.arange(max_degree + 1) + 3 - k) / k
    return np.cumprod([sheet_gain(max_degree, centre), *factors], axis=0)


def layer_potential(
    layers: Sequence[MassLayer],
    max_degree: int,
    analyse: Callable[[np.ndarray, Grid, int], np.ndarray] = analyse_blocks,
    error: float = _SERIES_ERROR,
) -> np.ndarray:
    """Expand the layers' outer potential, continued to the sphere, in m²/s²."""
    total = zero_series(max_degree)
    for grid, members in by_grid(layers).items():
        centre, half_range = height_range(members)
        gains = radial_gains(max_degree, centre, half_range, error)
        for gain, moment in zip(gains, summed_moments(members, centre, half_range), strict=False):
            total += analyse(moment, grid, max_degree) * gain[:, None]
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
            nodes = nodes[0] + np.ptp(nodes) * (1 + chebpts1(5)) / 2
        for node in nodes:
            others = nodes[nodes != node, None]
            weight = np.prod((heights[chosen] - others) / (node - others), axis=0)
            observable = Observable(functional, node, component)
            values[chosen] += weight * field_at(potential, observable, lat[chosen], lon[chosen])
    return values
