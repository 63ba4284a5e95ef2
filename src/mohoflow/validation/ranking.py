"""All maps side by side, on stations that none of them saw."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from mohoflow.config.methods.base import CRUST1
from mohoflow.earth.constants import KM
from mohoflow.earth.grid import LATITUDE, LONGITUDE, Grid, described
from mohoflow.earth.raster import Raster, resample
from mohoflow.earth.sites import Sites, is_stations
from mohoflow.model.materials import Densities
from mohoflow.validation.scores import (
    as_dataset,
    as_table,
    baselines,
    scores_csv,
    statistics,
    with_may_have_seen,
)

Z95 = 1.959964
# By the height of the solid surface, and by the distance to a station, both in km.
SETTINGS = {"land": (0, np.inf), "shelf": (-0.2, 0), "slope": (-3, -0.2), "deep sea": (-np.inf, -3)}
_DISTANCES = {
    "station within 100 km": (-1, 100),
    "station at 100 to 200 km": (100, 200),
    "station at 200 to 500 km": (200, 500),
    "no station within 500 km": (500, np.inf),
}
_COLUMNS = ["n", "mean_km", "rms_km", "coverage95"]


def ranking_files(
    grid: Grid,
    densities: Densities,
    stations: str,
    published: Sequence[str],
    relief: xr.Dataset,
    crust: xr.Dataset,
    references: Mapping[str, xr.Dataset],
    solutions: Mapping[str, xr.Dataset],
    held_out: Mapping[str, xr.Dataset],
) -> dict[str, xr.Dataset | str]:
    """Rank the held-out scores, best first, and keep every `residual` with its `std`.

    `solutions` are those that use no station, for which every site is held out as it stands.
    The `published` ones start from a grid whose makers may have used these stations.
    """
    sites = Sites.of(references[stations], grid)
    unknown = np.full(sites.depth.size, np.nan)
    depths = {
        name: sites.sample(grid.cut(data["moho_depth"]))
        for name, data in references.items()
        if not is_stations(data)
    }
    depths[CRUST1] = Raster.of(crust["moho_depth"]).sample(sites.lat, sites.lon)
    depths["airy"] = sites.sample(baselines(grid, densities, relief, crust)["airy"])
    # Each map has its depth at the sites, its error, and the distance to a station that it used.
    results = {name: [depth, unknown, unknown] for name, depth in depths.items()}
    results |= {name: [*at_sites(data, sites), unknown] for name, data in solutions.items()}
    for name, data in held_out.items():
        of_list = data.isel(site=data["list"].values == stations)
        results[name] = [of_list[key].values for key in ("predicted", "std", "distance")]
    predicted, stds, distances = np.stack(list(results.values()), axis=1)
    residuals = predicted - sites.depth
    rows = [
        (name, *_figures(*errors)) for name, *errors in zip(results, residuals, stds, strict=True)
    ]
    table = pd.DataFrame(rows, columns=["solution", *_COLUMNS])
    # A map that covers only some of the sites has not sat the same test, so it comes last.
    order = np.lexsort((table["rms_km"], table["n"] < sites.depth.size))
    ranking = as_dataset(with_may_have_seen(table.iloc[order], published))
    for name, values, text in (
        ("residual", residuals, "held-out prediction minus stations"),
        ("std", stds, "standard error of the prediction"),
        ("distance", distances, "distance to the nearest station that was used"),
    ):
        ranking[name] = (("row", "site"), values[order], described("m", text))
    elevation = sites.sample(resample(relief["elevation"], grid, "mean"))
    ranking["elevation"] = ("site", elevation, described("m", "elevation of the solid surface"))
    at_sea = (elevation < 0) & (sites.sample(resample(relief["sea"], grid, "mean")) < 0)
    ranking["at_sea"] = ("site", at_sea.astype(np.int8), described("1", "whether it is at sea"))
    ranking = ranking.assign_coords(
        lat=("site", sites.lat, LATITUDE),
        lon=("site", sites.lon, LONGITUDE),
        fold=("site", sites.folds.astype(np.int32), described("1", "fold")),
    ).assign_attrs(stations=stations)
    coverage = scores_csv(coverage_table(ranking))
    return {".nc": ranking, ".csv": scores_csv(as_table(ranking)), ".coverage.csv": coverage}


def at_sites(solution: xr.Dataset, sites: Sites) -> tuple[np.ndarray, np.ndarray]:
    """Sample the depth and its standard error, which is NaN if the method gives none."""
    std = solution.get("moho_depth_std", solution["moho_depth"] * np.nan)
    return sites.sample(solution["moho_depth"].values), sites.sample(std.values)


def coverage_table(ranking: xr.Dataset) -> pd.DataFrame:
    """Score the maps that have errors, by the kind of place and by the distance to a station."""
    height = ranking["elevation"].values / KM
    height = np.where(ranking["at_sea"], height, np.inf)  # a basin below sea level may be dry
    rows = []
    for name, residual, std, distance in zip(
        *(ranking[key].values for key in ("solution", "residual", "std", "distance")), strict=True
    ):
        if not np.isfinite(std).all():
            continue
        for values, classes in ((height, SETTINGS), (distance / KM, _DISTANCES)):
            for label, (low, high) in classes.items():
                if (chosen := (low < values) & (values <= high)).any():
                    rows.append((name, label, *_figures(residual[chosen], std[chosen])))
    return pd.DataFrame(rows, columns=["solution", "class", *_COLUMNS])


def _figures(residual: np.ndarray, std: np.ndarray) -> tuple[int, float, float, float]:
    known = np.isfinite(residual)
    figures = statistics(residual / KM)
    stated = known.any() and np.isfinite(std).all()
    covered = float(np.mean(np.abs(residual) <= Z95 * std)) if stated else np.nan
    return int(known.sum()), figures["mean_km"], figures["rms_km"], covered
