"""A map carried on beyond its edge, so that what is added to another leaves no seam."""

import numpy as np
from scipy.ndimage import binary_dilation
from scipy.spatial import KDTree

from mohoflow.earth.grid import Grid, geocentric_km
from mohoflow.earth.harmonics import cosine_fade

_REACH_KM = 400.0  # about the length of a Moho map's smooth errors
_NEIGHBOURS = 32


def faded_out(values: np.ndarray, grid: Grid) -> np.ndarray:
    """Fill the gaps from the cells at their edges, with values that fade to 0 with the distance."""
    gaps = np.isnan(values)
    edge = binary_dilation(gaps) & ~gaps
    filled = np.where(gaps, 0.0, values)
    if not edge.any():
        return filled
    places = geocentric_km(*grid.centres()).reshape(*grid.shape, 3)
    tree = KDTree(places[edge])
    near = gaps.copy()
    near[gaps] = tree.query(places[gaps], distance_upper_bound=_REACH_KM)[0] < _REACH_KM
    apart, nearest = tree.query(places[near], 1 + np.arange(min(_NEIGHBOURS, tree.n)))
    means = np.average(values[edge][nearest], axis=1, weights=(apart + 1) ** -3)
    filled[near] = means * cosine_fade(apart[:, 0], 0, _REACH_KM)
    return filled
