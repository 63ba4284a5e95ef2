"""All maps side by side, on stations that none of them saw."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from mohoflow.config.fields import Densities
from mohoflow.config.solutions import CRUST1
from mohoflow.earth.constants import KM
from mohoflow.earth.grid import Grid, described
from mohoflow.earth.raster import Raster
from mohoflow.earth.sites import Sites, is_stations
from mohoflow.validation.scores import as_csv, as_dataset, as_table, baselines, statistics

_Z95 = 1.959964


def ranking_files(**arguments: Any) -> dict[str, xr.Dataset | str]:
    ranking = rank(**arguments)
    return {".nc": ranking, ".csv": as_csv(as_table(ranking))}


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
        name: at_sites(data, sites, references[stations]) for name, data in solutions.items()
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


def at_sites(
    solution: xr.Dataset, sites: Sites, stations: xr.Dataset
) -> tuple[np.ndarray, np.ndarray]:
    """The depth, and the error of its difference from the site (NaN if the method gives none)."""

    def variance(name: str, default: float) -> np.ndarray | float:
        return sites.sample(solution[name].values) ** 2 if name in solution else default

    count, stated = sites.station_errors(stations)
    total = variance("moho_depth_std", np.nan) + variance("site_error_std", 0.0)
    total += variance("station_error_std", 0.0) / count + stated
    return sites.sample(solution["moho_depth"].values), np.sqrt(total)
