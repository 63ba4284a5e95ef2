"""Spatially blocked cross-validation: each fold is predicted by a solution that never saw it."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from mohoflow.config.fields import Densities
from mohoflow.config.solutions import CRUST1, Method
from mohoflow.core.constants import KM
from mohoflow.core.errors import InputError
from mohoflow.core.grid import Grid, described
from mohoflow.core.raster import Raster
from mohoflow.core.sites import Sites, is_stations
from mohoflow.inversion.problem import Inputs
from mohoflow.inversion.solve import solve
from mohoflow.validation.scores import as_dataset, baselines, statistics

_Z95 = 1.959964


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
        depth, error = _at_sites(
            solve(settings, inputs.without_fold(fold, sites)), sites, inputs.reference(stations)
        )
        predicted[held_out], std[held_out] = depth[held_out], error[held_out]
    return xr.Dataset(
        {
            "predicted": ("site", predicted, described("m", "depth predicted while held out")),
            "std": ("site", std, described("m", "error of the model and the stations together")),
        }
    )


def rank(
    grid: Grid,
    densities: Densities,
    stations: str,
    relief: xr.Dataset,
    crust: xr.Dataset,
    references: Mapping[str, xr.Dataset],
    solutions: Mapping[str, xr.Dataset],
    held_out: Mapping[str, xr.Dataset],
) -> xr.Dataset:
    """The table of held-out scores, best first, and every `residual(row, site)`.

    `solutions` are those that use no station, for which every site is held out as it stands.
    """
    sites = Sites.of(references[stations], grid)
    unknown = np.full(sites.depth.size, np.nan)
    results = {
        name: (sites.sample(grid.cut(data["moho_depth"])), unknown)
        for name, data in references.items()
        if not is_stations(data)
    }
    results[CRUST1] = Raster.of(crust["moho_depth"]).sample(sites.lat, sites.lon), unknown
    results["airy"] = sites.sample(baselines(grid, densities, relief, crust)["airy"]), unknown
    results |= {
        name: _at_sites(data, sites, references[stations]) for name, data in solutions.items()
    }
    results |= {name: (d["predicted"].values, d["std"].values) for name, d in held_out.items()}
    rows, residuals = [], []
    for name, (depth, std) in results.items():
        residuals.append(residual := depth - sites.depth)
        known = np.isfinite(residual)
        figures = statistics(residual[known] / KM)
        covered = np.mean(np.abs(residual) <= _Z95 * std) if np.isfinite(std).all() else np.nan
        rows.append((name, int(known.sum()), figures["mean_km"], figures["rms_km"], covered))
    table = pd.DataFrame(rows, columns=["solution", "n", "mean_km", "rms_km", "coverage95"])
    order = np.argsort(table["rms_km"].to_numpy(), kind="stable")
    ranking = as_dataset(table.iloc[order])
    residual_attrs = described("m", "held-out prediction minus stations")
    ranking["residual"] = (("row", "site"), np.array(residuals)[order], residual_attrs)
    return ranking.assign_coords(
        lat=("site", sites.lat, described("degrees_north", "latitude")),
        lon=("site", sites.lon, described("degrees_east", "longitude")),
        fold=("site", sites.folds.astype(np.int32), described("1", "fold")),
    ).assign_attrs(stations=stations)


def _at_sites(
    solution: xr.Dataset, sites: Sites, stations: xr.Dataset
) -> tuple[np.ndarray, np.ndarray]:
    """The depth, and the error of its difference from the site (NaN if the method gives none)."""

    def variance(name: str, default: float) -> np.ndarray | float:
        return sites.sample(solution[name].values) ** 2 if name in solution else default

    count, stated = sites.station_errors(stations)
    total = variance("moho_depth_std", np.nan) + variance("site_error_std", 0.0)
    total += variance("station_error_std", 0.0) / count + stated
    return sites.sample(solution["moho_depth"].values), np.sqrt(total)
