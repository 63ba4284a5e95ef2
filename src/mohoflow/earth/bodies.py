"""A user's own layer, from rasters on any cells to the blocks that the engines take."""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from mohoflow.core.errors import InputError
from mohoflow.earth.constants import KM
from mohoflow.earth.grid import Grid
from mohoflow.earth.layer import MassLayer, locate, polynomial_terms
from mohoflow.earth.raster import Raster

_MOST_CELLS = 4_000_000
_HIGHEST = 100 * KM
_LOWEST = -2900 * KM
_DENSEST = 15_000.0  # kg/m³
TERMS = 5  # of the polynomial that stands for a smooth density law

Part = Raster | float
Law = Callable[[np.ndarray], np.ndarray]


def user_layer(
    top: Part, bottom: Part, density: Part | Law, growth: float = 0.0
) -> tuple[MassLayer, list[str]]:
    """Build the layer, and any warnings. It is absent where a bound has a gap, and beyond its grid.

    Heights are in m. `density` may be a function of the height, and `growth` is per metre below
    the top.
    """
    parts = {"top_km": top, "bottom_km": bottom, "density": density}
    grid = _common_grid([part for part in parts.values() if isinstance(part, Raster)])
    values = {}
    share = np.ones(grid.shape)
    for name, part in parts.items():
        if isinstance(part, Raster):
            values[name], coverage = part.area_mean(grid)
            share = np.minimum(share, coverage)
        elif not callable(part):
            values[name] = np.full(grid.shape, part)
    present = np.isfinite(values["top_km"]) & np.isfinite(values["bottom_km"])
    if not present.any():
        raise InputError("top_km and bottom_km have no cell in which both have a value")
    upper = np.where(present, values["top_km"], 0.0)
    lower = np.where(present, values["bottom_km"], 0.0)
    if upper.max() > _HIGHEST or lower.min() < _LOWEST:
        raise InputError(
            f"the layer runs from {upper.max() / KM:g} to {lower.min() / KM:g} km. Its bounds are "
            "heights above sea level in km; check their unit."
        )
    if (crossed := upper < lower - 1e-6).any():
        raise InputError(
            f"top_km lies below bottom_km {locate(crossed, grid)}. Both are heights above sea "
            "level, so a depth is negative."
        )
    thickness = np.maximum(upper - lower, 0)
    if callable(density):
        terms = list(polynomial_terms(lambda u: density(upper - u * thickness), TERMS))
    else:
        terms = [values["density"], np.zeros(grid.shape)][: 2 if growth else 1]
    if growth:
        terms[1] = terms[1] + growth * thickness
    if (unknown := ~(np.abs(terms[0]) < _DENSEST) & (thickness > 0)).any():
        raise InputError(f"density has a gap, or is no density in kg/m³, {locate(unknown, grid)}")
    weighted = (np.where(thickness > 0, term * share, 0.0) for term in terms)
    note = (
        f"The bounds have gaps in {(~present).mean():.1%} of the grid; the layer is absent there."
    )
    layer = MassLayer.between(grid, upper, upper - thickness, *weighted)
    return layer, [] if present.all() else [note]


def _common_grid(rasters: list[Raster]) -> Grid:
    """Choose square cells over the first raster: its own, or ones that divide them."""
    if not rasters:
        return Grid.whole_earth(1.0)
    lat, lon = np.reshape(rasters[0].bounds, (2, 2))
    steps = [np.diff(axis) for raster in rasters for axis in (raster.lat, raster.lon)]
    fractions = [Fraction(float(np.median(step))).limit_denominator(3600) for step in steps]
    denominator = math.lcm(*(fraction.denominator for fraction in fractions))
    numerators = (int(fraction * denominator) for fraction in fractions)
    spacing = math.gcd(360 * denominator, *numerators) / denominator
    finest = min(step.min() for step in steps)
    even = all(np.ptp(step) < 1e-3 * step.min() for step in steps)
    if not even or spacing < finest / 10:
        spacing = 360 / math.ceil(360 / (finest / 3))
    least = math.sqrt(np.ptp(lat) * np.ptp(lon) / _MOST_CELLS)
    while spacing < least:
        spacing = 360 / (round(360 / spacing) // 2)
    rows = math.ceil(np.ptp(lat) / spacing - 1e-3)
    columns = min(math.ceil(np.ptp(lon) / spacing - 1e-3), round(360 / spacing))
    half = spacing / 2
    centres = lat[0] + half + spacing * np.arange(rows)
    centres = centres[np.abs(centres) < 90 + half * 0.999]
    south = round(float(centres[0]), 9)
    west = round(float(lon[0]) + half, 9)
    return Grid(south, west, spacing, centres.size, columns)
