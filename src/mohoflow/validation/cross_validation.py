"""Spatially blocked cross-validation: each fold is predicted by a solution that never saw it."""

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from mohoflow.config.solutions import AnyMethod
from mohoflow.core.errors import InputError
from mohoflow.core.gathering import gathering
from mohoflow.earth.constants import RADIUS
from mohoflow.earth.grid import described, unit_vectors
from mohoflow.earth.sites import Sites, is_stations
from mohoflow.inversion.problem import Inputs
from mohoflow.inversion.solve import solve
from mohoflow.validation.ranking import at_sites


def cross_validate(settings: AnyMethod, inputs: Inputs, stations: str) -> xr.Dataset:
    """Predict each site's depth and its `std` (m), with the whole solution redone for each fold.

    A fold leaves every list of stations, not just the one that is scored.
    """
    sites = Sites.of(inputs.reference(stations), inputs.grid)
    if np.unique(sites.folds).size == 1 and not settings.maps_used:
        raise InputError(
            f"stations: all of {stations} lie in one fold of 3° blocks, so none can be held out"
        )
    predicted, std, distance = np.full((3, sites.depth.size), np.nan)
    for fold in np.unique(sites.folds):
        held_out, rest = sites.folds == fold, inputs.without_fold(fold, sites)
        depth, error = at_sites(solve(settings, rest), sites)
        predicted[held_out], std[held_out] = depth[held_out], error[held_out]
        used = [rest.reference(name) for name in settings.constraints]
        distance[held_out] = _nearest(sites, list(filter(is_stations, used)))[held_out]
    arrays = {
        "predicted": (predicted, "depth predicted while held out"),
        "std": (std, "standard error of that depth"),
        "distance": (distance, "distance to the nearest station that was used"),
    }
    return xr.Dataset(
        {n: ("site", values, described("m", text)) for n, (values, text) in arrays.items()}
    )


def _nearest(sites: Sites, lists: list[xr.Dataset]) -> np.ndarray:
    used = [unit_vectors(stations["lat"].values, stations["lon"].values) for stations in lists]
    tree = KDTree(np.concatenate([np.empty((0, 3)), *used]))
    return RADIUS * tree.query(unit_vectors(sites.lat, sites.lon))[0]


held_out_from = gathering(cross_validate)
