"""Solutions and baselines against every reference."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from mohoflow.config.methods.base import CRUST1
from mohoflow.config.methods.papers import Airy
from mohoflow.config.solutions import Sources
from mohoflow.earth.constants import KM
from mohoflow.earth.crust import crust_reference
from mohoflow.earth.grid import Grid
from mohoflow.earth.sites import Sites, is_stations
from mohoflow.files.csv import as_csv
from mohoflow.inversion.joint.footprint import Footprint
from mohoflow.model.masses.terrain import surface_load
from mohoflow.model.materials import Densities

STATISTICS = ("min_km", "max_km", "mean_km", "std_km", "rms_km")


def validation_files(
    grid: Grid,
    densities: Densities,
    used: Mapping[str, Sources | None],
    relief: xr.Dataset,
    crust: xr.Dataset,
    references: Mapping[str, xr.Dataset],
    solutions: Mapping[str, xr.Dataset],
    calibration: xr.Dataset | None = None,
) -> dict[str, xr.Dataset | str]:
    """Score each map against each reference. `used` says what made a solution, if known."""
    sites = sites_of(grid, crust, references)
    maps = {name: data["moho_depth"].values for name, data in solutions.items()}
    for name, depth in baselines(grid, densities, relief, crust).items():
        maps.setdefault(name, depth)
    rows = [
        {"solution": name, **row}
        for name, depth in maps.items()
        for row in score(depth, sites, used.get(name, Sources([CRUST1])), references, calibration)
    ]
    published = [name for name, sources in used.items() if sources and sources.published]
    scores = as_dataset(with_may_have_seen(pd.DataFrame(rows), published))
    return {".nc": scores, ".csv": scores_csv(as_table(scores))}


def with_may_have_seen(table: pd.DataFrame, published: Sequence[str]) -> pd.DataFrame:
    """Mark the solutions that start from a published grid, if there are any."""
    return table.assign(may_have_seen=table["solution"].isin(published)) if published else table


def sites_of(
    grid: Grid, crust: xr.Dataset, references: Mapping[str, xr.Dataset]
) -> dict[str, Sites]:
    """Give the sites of CRUST1.0 and of each reference."""
    every = {CRUST1: crust_reference(crust, grid), **references}
    return {name: Sites.of(reference, grid) for name, reference in every.items()}


def score(
    depth: np.ndarray,
    sites: Mapping[str, Sites],
    used: Sources | None,
    references: Mapping[str, xr.Dataset],
    calibration: xr.Dataset | None,
) -> Iterator[dict]:
    """Yield unweighted statistics of the map minus each reference, and of its unseen sites."""
    for name, compared in sites.items():
        errors = (compared.sample(depth) - compared.depth) / KM
        row: dict[str, Any] = {"reference": name, "independent": None}
        row["n"] = np.isfinite(errors).sum()
        row |= statistics(errors) | {"seen_share": np.nan, "unseen_rms_km": np.nan}
        if used is not None:
            seen = _seen_sites(name, compared, used, references, calibration)
            row["independent"] = not (seen.any() or name in used.references)
            if used.published and not seen.all():  # the rest may have been seen too
                row["independent"] = False
            elif seen.size:
                row["seen_share"] = seen.mean()
                row["unseen_rms_km"] = statistics(errors[~seen])["rms_km"]
        yield row


def statistics(values: np.ndarray) -> dict[str, float]:
    """Give `STATISTICS` of the values that are no gaps."""
    values = values[np.isfinite(values)]
    if not values.size:
        return dict.fromkeys(STATISTICS, np.nan)
    figures = values.min(), values.max(), values.mean(), values.std(), np.sqrt(np.mean(values**2))
    return dict(zip(STATISTICS, map(float, figures), strict=True))


def baselines(
    grid: Grid, densities: Densities, relief: xr.Dataset, crust: xr.Dataset
) -> dict[str, np.ndarray]:
    """Make the maps that use no gravity. Both get CRUST1.0's mean depth, as most solutions do."""
    mean = grid.mean(crust_reference(crust, grid)["moho_depth"].values, "cell")
    root = surface_load(relief, densities, grid) / Airy.model_fields["density_contrast"].default
    maps = {"constant": np.full(grid.shape, mean), "airy": mean + root - grid.mean(root, "cell")}
    return {name: grid.masked(depth) for name, depth in maps.items()}


def as_dataset(table: pd.DataFrame) -> xr.Dataset:
    """Store a table as variables along `row`."""
    dataset = xr.Dataset()
    for name, column in table.items():
        values = column.to_numpy(None if pd.api.types.is_numeric_dtype(column) else object)
        attrs = {"long_name": name}
        if str(name).endswith("_km"):
            values = values * KM
            attrs["units"] = "m"
        elif name == "seen_share":
            attrs["units"] = "1"
        dataset[name] = "row", values, attrs
    return dataset


def as_table(dataset: xr.Dataset) -> pd.DataFrame:
    """Turn stored scores into the table that their CSV file has."""
    return pd.DataFrame(
        {
            name: data.values / KM if str(name).endswith("_km") else data.values
            for name, data in dataset.data_vars.items()
            if data.dims == ("row",)
        }
    )


def scores_csv(table: pd.DataFrame) -> str:
    """Write a table as CSV, with its scores rounded."""
    figures = (*STATISTICS, "coverage95", "seen_share", "unseen_rms_km")
    return as_csv(table.round(dict.fromkeys(figures, 4)))


def _seen_sites(
    name: str,
    sites: Sites,
    used: Sources,
    references: Mapping[str, xr.Dataset],
    calibration: xr.Dataset | None,
) -> np.ndarray:
    """Mark the sites of the reference `name` at which the solution was given a station.

    That is told by where the stations stand, whichever list they came from.
    """
    seen = np.full(sites.depth.size, name in used.references)
    if sites.site_of_station is None or seen.all():
        return seen
    lists = (references[key] for key in used.references if key in references)
    footprints = [
        Footprint.around(s["lat"].values, s["lon"].values) for s in filter(is_stations, lists)
    ]
    if used.calibrated and calibration:
        if "station_cells" not in calibration:  # one of mohoflow 0.2 does not say
            return ~seen
        footprints.append(Footprint.unpacked(calibration["station_cells"]))
    lat = references[name]["lat"].values
    lon = references[name]["lon"].values
    for footprint in footprints:
        seen[sites.site_of_station[footprint.holds(lat, lon) & (sites.site_of_station >= 0)]] = True
    return seen
