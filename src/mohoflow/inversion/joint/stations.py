"""Several lists of stations as one set of sites, each where its stations stand. In km."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import xarray as xr
from scipy.spatial import KDTree

from mohoflow.earth.constants import KM
from mohoflow.earth.grid import Grid, geocentric_km
from mohoflow.earth.raster import Raster

# Compilations round positions to 0.1°, and convert between depth and thickness in their own ways.
_SAME_PLACE = 8.0
_SAME_DEPTH = 1.0
_CLUSTER = 100.0  # the sites within this distance share one weight
_TYPICAL_ERROR = 2.0  # a station's, beyond what it states. It only weighs those of one site.


def join_stations(lists: Iterable[xr.Dataset]) -> pd.DataFrame:
    """Join lists of stations, in which a repeat counts once. An unstated `uncertainty` is 0."""
    table = np.empty((0, 4))
    names = np.empty(0, object)
    for listed in lists:
        lengths = listed["moho_depth"].values / KM, np.nan_to_num(listed["uncertainty"].values) / KM
        rows = np.column_stack([listed["lat"].values, listed["lon"].values % 360, *lengths])
        new = np.sort(np.unique(rows[:, :3].round(6), axis=0, return_index=True)[1])
        if len(table) and new.size:
            known = KDTree(_likeness(table))
            new = new[np.isinf(known.query(_likeness(rows[new]), distance_upper_bound=1.5)[0])]
        table = np.vstack([table, rows[new]])
        names = np.r_[names, listed["name"].values[new]]
    return pd.DataFrame(table, columns=["lat", "lon", "depth", "uncertainty"]).assign(name=names)


def merge_into_sites(stations: pd.DataFrame, spacing: float) -> pd.DataFrame:
    """Merge the stations of each cell of this size into a site, at their mean place.

    `depth` is their median, or with stated errors their weighted mean. `stated` is the variance
    that those errors add.
    """
    cell = [np.floor(angle / spacing + 1e-9) for angle in (90 - stations["lat"], stations["lon"])]
    weight = 1 / (_TYPICAL_ERROR**2 + stations["uncertainty"] ** 2)
    groups = stations.assign(weight=weight).groupby(cell)
    total = groups["weight"].sum()
    weighted = stations[["lat", "lon", "depth"]].mul(weight, axis=0)
    sites = weighted.groupby(cell).sum().div(total, axis=0)
    alike = groups["weight"].min() == groups["weight"].max()
    sites["depth"] = groups["depth"].median().where(alike, sites["depth"])
    sites["count"] = groups.size()
    sites["name"] = groups["name"].first()
    sites["stated"] = np.maximum(1 / total - _TYPICAL_ERROR**2 / sites["count"], 0)
    return sites.reset_index(drop=True)


def cluster_shares(sites: pd.DataFrame) -> np.ndarray:
    """Give each site a weight such that an array counts no more than a lone station."""
    position = geocentric_km(sites["lat"].to_numpy(), sites["lon"].to_numpy())
    return 1 / KDTree(position).query_ball_point(position, _CLUSTER, return_length=True)


def maps_at(maps: dict[str, np.ndarray], grid: Grid, sites: pd.DataFrame) -> dict[str, np.ndarray]:
    """Read each map at the sites."""
    lat, lon = sites[["lat", "lon"]].to_numpy().T
    return {name: Raster.on(grid, values).sample(lat, lon) for name, values in maps.items()}


def _likeness(rows: np.ndarray) -> np.ndarray:
    position = geocentric_km(rows[:, 0], rows[:, 1])
    return np.column_stack([position / _SAME_PLACE, rows[:, 2] / _SAME_DEPTH])
