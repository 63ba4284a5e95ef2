"""A user's own layer, from rasters on any cells to the blocks that the engines take."""

import math
from bisect import bisect_left
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from itertools import pairwise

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
_TERMS = 5  # of the polynomial that stands for a smooth density law
_TABULATED = 2**14  # heights at which a density law is examined, which places a step well enough
_LAW_ERROR = 2e-3  # of its largest value
_MOST_SLICES = 200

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
        terms = list(polynomial_terms(lambda u: density(upper - u * thickness), _TERMS))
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


def sliced(layer: MassLayer, law: Law, growth: float) -> list[MassLayer]:
    """Cut a layer at the heights where its density law steps or bends beyond one polynomial."""
    filled = layer.top > layer.bottom
    if not filled.any():
        return [layer]
    heights = np.linspace(layer.top[filled].max(), layer.bottom[filled].min(), _TABULATED + 1)
    cuts = heights[_polynomial_runs(law((heights[1:] + heights[:-1]) / 2))]
    if cuts.size == 2:
        return [layer]

    def terms_between(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
        def density(u: float) -> np.ndarray:
            height = top - u * (top - bottom)
            return law(height) + growth * (layer.top - height)

        return np.nan_to_num(polynomial_terms(density, _TERMS))

    whole = terms_between(layer.top, layer.bottom)[0]
    # A cell that the grids cover only in part holds that share of the density.
    share = np.divide(layer.density[0], whole, out=np.ones_like(whole), where=whole != 0)
    slices = []
    for upper, lower in pairwise(cuts):
        top = layer.top.clip(lower, upper)
        bottom = layer.bottom.clip(lower, upper)
        terms = terms_between(top, bottom) * share
        slices.append(MassLayer.between(layer.grid, top, bottom, *terms))
    return slices


def _polynomial_runs(table: np.ndarray) -> list[int]:
    """Give the ends of the longest runs of a tabulated law that one polynomial follows."""
    table = np.nan_to_num(table)
    ends = [0]
    tolerance = _LAW_ERROR * np.abs(table).max()

    def fails(first: int, end: int) -> bool:
        x = np.linspace(-1, 1, end - first)
        run = table[first:end]
        if run.size <= _TERMS:
            return bool(np.ptp(run) > tolerance)
        return np.abs(np.polyval(np.polyfit(x, run, _TERMS - 1), x) - run).max() > tolerance

    while (first := ends[-1]) < table.size:
        if len(ends) > _MOST_SLICES:
            raise InputError(f"density: has over {_MOST_SLICES} steps. Give a smoother function.")
        candidates = range(first + 2, table.size + 1)
        ends.append(first + 1 + bisect_left(candidates, True, key=partial(fails, first)))
    return ends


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
