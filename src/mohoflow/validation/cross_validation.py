"""Spatially blocked cross-validation: each fold is predicted by a solution that never saw it."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from mohoflow.config.solutions import AnyMethod
from mohoflow.core.bundles import unbundle_inputs
from mohoflow.core.errors import InputError
from mohoflow.earth.constants import RADIUS
from mohoflow.earth.grid import described, unit_vectors
from mohoflow.earth.sites import Sites, is_stations
from mohoflow.inversion.problem import Inputs
from mohoflow.inversion.solve import solve
from mohoflow.validation.ranking import at_sites

_LABELS = {
    "predicted": "depth predicted while held out",
    "std": "standard error of that depth",
    "distance": "distance to the nearest station that was used",
}


def cross_validate(settings: AnyMethod, inputs: Inputs, stations: Sequence[str]) -> xr.Dataset:
    """Predict each site's depth and its `std` (m), with the whole solution redone for each fold.

    A fold leaves every list of stations. The sites of the lists `stations` follow one another, and
    `list` tells whose each is.
    """
    lists = [Sites.of(inputs.reference(name), inputs.grid) for name in stations]
    if np.unique(lists[0].folds).size == 1 and not settings.maps_used:
        raise InputError(
            f"stations: all of {stations[0]} lie in one fold of 3° blocks, so none can be held out"
        )
    folds = np.concatenate([sites.folds for sites in lists])
    found = np.full((len(_LABELS), folds.size), np.nan)
    for fold in np.unique(folds):
        rest = inputs.without_fold(fold, *lists)
        try:
            solution = solve(settings, rest)
        except InputError:
            if fold in lists[0].folds:
                raise
            continue  # a further list holds all that the solution needs, and is not scored there
        used = list(filter(is_stations, map(rest.reference, settings.constraints)))
        columns = [(*at_sites(solution, sites), _nearest(sites, used)) for sites in lists]
        found[:, folds == fold] = np.hstack(columns)[:, folds == fold]
    held_out = xr.Dataset()
    for (name, label), values in zip(_LABELS.items(), found, strict=True):
        held_out[name] = "site", values, described("m", label)
    names = np.repeat(np.array(stations, object), [sites.depth.size for sites in lists])
    return held_out.assign(list=("site", names, {"long_name": "list of stations"}))


def _nearest(sites: Sites, lists: list[xr.Dataset]) -> np.ndarray:
    used = [unit_vectors(stations["lat"].values, stations["lon"].values) for stations in lists]
    tree = KDTree(np.concatenate([np.empty((0, 3)), *used]))
    return RADIUS * tree.query(unit_vectors(sites.lat, sites.lon))[0]


held_out_from = unbundle_inputs(cross_validate)
