"""Several lists of stations as one set of sites, each where its stations stand. In km."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr
from scipy.spatial import KDTree

from mohoflow.earth.constants import KM
from mohoflow.earth.grid import Grid, geocentric_km
from mohoflow.earth.raster import Raster
from mohoflow.earth.sites import is_trusted

# Compilations round positions to 0.1°, and convert between depth and thickness in their own ways.
_SAME_PLACE = 8.0
_SAME_DEPTH = 1.0
_LARGEST_SITE = 1 / 3  # degrees
_CLUSTER = 100.0  # the sites within this distance share one weight
_TYPICAL_ERROR = 2.0  # a station's, beyond what it states. It only weighs those of one site.
_COLUMNS = ["lat", "lon", "depth", "uncertainty", "name", "source", "trusted"]


def join_stations(lists: Mapping[str, xr.Dataset]) -> pd.DataFrame:
    """Join lists of stations, in which a repeat counts once. An unstated `uncertainty` is 0.

    The index holds each station's list and its place in that. A `trusted` one has a stated error.
    """
    tables = {"": pd.DataFrame(np.empty((0, len(_COLUMNS))), columns=_COLUMNS)}
    known = np.empty((0, 4))
    for name, listed in sorted(lists.items(), key=lambda item: not is_trusted(item[1])):
        uncertainty = np.nan_to_num(listed["uncertainty"].values) / KM
        columns = [listed["lat"], listed["lon"] % 360, listed["moho_depth"] / KM, uncertainty]
        columns += [listed["name"], listed["source"], is_trusted(listed) & (uncertainty > 0)]
        table = pd.DataFrame(dict(zip(_COLUMNS, columns, strict=True)))
        table = table[~table[["lat", "lon", "depth"]].round(6).duplicated()]
        position = geocentric_km(table["lat"].to_numpy(), table["lon"].to_numpy())
        likeness = np.c_[position / _SAME_PLACE, table["depth"] / _SAME_DEPTH]
        is_new = np.isinf(KDTree(known).query(likeness, distance_upper_bound=1.5)[0])
        known = np.r_[known, likeness[is_new]]
        tables[name] = table[is_new]
    return pd.concat(tables).astype({"trusted": bool})


def site_spacing(area: Grid) -> float:
    """Give the size in degrees of the cells whose stations make a site of a map."""
    return min(_LARGEST_SITE, area.spacing)


def site_numbers(stations: pd.DataFrame, spacing: float) -> np.ndarray:
    """Number the sites: each has one source's stations in one cell. The trusted come last."""
    cell = [np.floor(angle / spacing + 1e-9) for angle in (90 - stations["lat"], stations["lon"])]
    return stations.groupby(["trusted", *cell, "source"]).ngroup().to_numpy()


def merge_into_sites(stations: pd.DataFrame, spacing: float) -> pd.DataFrame:
    """Merge the stations into sites, each at their mean place.

    `depth` is their median, or with stated errors their weighted mean. `stated` is the variance
    that those errors add. `label` numbers the sources, and a site that names none is its own.
    """
    site = site_numbers(stations, spacing)
    typical = _TYPICAL_ERROR**2 * ~stations["trusted"]
    weight = 1 / (typical + stations["uncertainty"] ** 2)
    groups = stations.assign(weight=weight).groupby(site)
    total = groups["weight"].sum()
    weighted = stations[["lat", "lon", "depth"]].mul(weight, axis=0)
    sites = weighted.groupby(site).sum().div(total, axis=0)
    sites = sites.join(groups[["name", "source", "trusted"]].first())
    alike = (groups["weight"].min() == groups["weight"].max()) & ~sites["trusted"]
    sites["depth"] = groups["depth"].median().where(alike, sites["depth"])
    sites["count"] = groups.size()
    sites["stated"] = np.maximum(1 / total - typical.groupby(site).first() / sites["count"], 0)
    sites["label"] = sites.groupby(["source", sites.index * (sites["source"] == "")]).ngroup()
    return sites


def cluster_shares(sites: pd.DataFrame) -> np.ndarray:
    """Give each site a weight such that an array counts no more than a lone station."""
    position = geocentric_km(sites["lat"].to_numpy(), sites["lon"].to_numpy())
    return 1 / KDTree(position).query_ball_point(position, _CLUSTER, return_length=True)


def maps_at(maps: dict[str, np.ndarray], grid: Grid, sites: pd.DataFrame) -> dict[str, np.ndarray]:
    """Read each map at the sites."""
    lat, lon = sites[["lat", "lon"]].to_numpy().T
    return {name: Raster.on(grid, values).sample(lat, lon) for name, values in maps.items()}
