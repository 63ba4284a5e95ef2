"""A layer whose density follows a user's law, cut into slices that the engines can integrate."""

from bisect import bisect_left
from functools import partial
from itertools import pairwise

import numpy as np

from mohoflow.core.errors import InputError
from mohoflow.earth.bodies import TERMS, Law
from mohoflow.earth.layer import MassLayer, polynomial_terms

_TABULATED = 2**14  # heights at which a density law is examined, which places a step well enough
_LAW_ERROR = 2e-3  # of its largest value
_MOST_SLICES = 200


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

        return np.nan_to_num(polynomial_terms(density, TERMS))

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
        if run.size <= TERMS:
            return bool(np.ptp(run) > tolerance)
        return np.abs(np.polyval(np.polyfit(x, run, TERMS - 1), x) - run).max() > tolerance

    while (first := ends[-1]) < table.size:
        if len(ends) > _MOST_SLICES:
            raise InputError(f"density: has over {_MOST_SLICES} steps. Give a smoother function.")
        candidates = range(first + 2, table.size + 1)
        ends.append(first + 1 + bisect_left(candidates, True, key=partial(fails, first)))
    return ends
