"""The density of a survey's hills, by Nettleton's rule: the one that leaves no trace of them."""

import numpy as np
from scipy.spatial import KDTree

from mohoflow.survey.terrain import SLAB

_ROCKS = (1800.0, 3200.0)  # kg/m³, from loose tuff to gabbro
_NEIGHBOURS = 6
_LEAST_STATIONS = 20
_LARGEST_ERROR = 150.0  # kg/m³: a vaguer estimate is no better than the usual density


def hill_density(
    place: np.ndarray, hill: np.ndarray, residual: np.ndarray, assumed: float
) -> tuple[float, float] | None:
    """Give the density and its standard error, or None if the stations cannot tell it.

    Only neighbours are compared, since over longer distances roots follow the relief too. The
    slope is a weighted median, which blunders do not move.
    """
    if hill.size < _LEAST_STATIONS:
        return None
    near = KDTree(place).query(place, range(2, _NEIGHBOURS + 2))[1]
    rise = SLAB * (hill[near] - hill[:, None]).ravel()
    change = (residual[near] - residual[:, None]).ravel()
    if not (differs := rise != 0).any():
        return None
    rise = rise[differs]
    change = change[differs]
    # A false height would give its pairs the most weight, so weights are capped.
    weights = np.minimum(np.abs(rise), np.quantile(np.abs(rise), 0.6))
    slope = float(np.quantile(change / rise, 0.5, weights=weights, method="inverted_cdf"))
    scatter = 1.48 * np.median(np.abs(change - slope * rise))
    stations = differs.sum() / _NEIGHBOURS
    error = 1.25 * scatter * np.sqrt(np.mean(weights**2) / stations) / np.mean(weights * abs(rise))
    if error > _LARGEST_ERROR or not _ROCKS[0] <= assumed + slope <= _ROCKS[1]:
        return None
    return assumed + slope, float(error)
