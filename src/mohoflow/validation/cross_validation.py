"""Spatially blocked cross-validation: each fold is predicted by a solution that never saw it."""

from typing import Any

import numpy as np
import xarray as xr

from mohoflow.config.solutions import Method
from mohoflow.core.errors import InputError
from mohoflow.earth.grid import described
from mohoflow.inversion.problem import Inputs
from mohoflow.inversion.solve import solve
from mohoflow.validation.ranking import at_sites


def cross_validate(settings: Method, inputs: Inputs, stations: str) -> xr.Dataset:
    """`predicted` depth and its `std` (m) at each site, with the whole solution redone per fold.

    A fold leaves every list of stations, not just the one that is scored.
    """
    sites = inputs.sites(stations)
    if np.unique(sites.folds).size < 2:
        raise InputError(
            f"stations: all of {stations} lie in one fold of 3° blocks, so none can be held out"
        )
    predicted, std = np.full((2, sites.depth.size), np.nan)
    for fold in np.unique(sites.folds):
        held_out = sites.folds == fold
        depth, error = at_sites(
            solve(settings, inputs.without_fold(fold, sites)), sites, inputs.reference(stations)
        )
        predicted[held_out], std[held_out] = depth[held_out], error[held_out]
    return xr.Dataset(
        {
            "predicted": ("site", predicted, described("m", "depth predicted while held out")),
            "std": ("site", std, described("m", "error of the model and the stations together")),
        }
    )


def held_out_from(settings: Method, stations: str, **inputs: Any) -> xr.Dataset:
    return cross_validate(settings, Inputs(**inputs), stations)
