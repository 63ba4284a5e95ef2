"""Stations whose Moho cannot be where they put it."""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from scipy.ndimage import minimum_filter
from scipy.spatial import KDTree

from mohoflow.core.reading import file_name, warn
from mohoflow.earth.constants import KM, RADIUS, THINNEST_CRUST
from mohoflow.earth.crust import basement_depth, bed_depth
from mohoflow.earth.grid import Grid, unit_vectors
from mohoflow.earth.raster import Raster
from mohoflow.earth.sites import station_label

_THINNEST_UNDER_SEDIMENTS = 1.5 * KM  # less, since the sediments' own thickness is in doubt
# A profile that gives thicknesses for depths is wrong all along, though some of it looks possible.
_SAME_PROFILE = 400 * KM
_LEAST_WITNESSES = 3  # impossible points, since one or two may be slips
_NAMED = 3  # stations in a warning


def screened(stations: xr.Dataset, ground: Mapping[str, xr.Dataset]) -> xr.Dataset:
    """Drop the impossible stations, and name them in a warning. `dropped` counts them."""
    lat, lon, depth = (stations[name].values for name in ("lat", "lon", "moho_depth"))
    relief = ground["relief"]
    grid = Grid.of(relief)

    def shallowest_near(horizon: np.ndarray) -> np.ndarray:
        """Give a station the benefit of the doubt: positions are rounded, and slopes steep."""
        around = minimum_filter(horizon, 3, mode=("nearest", "wrap"))
        return Raster.on(grid, around).sample(lat, lon, nearest=True)

    bed = shallowest_near(bed_depth(relief, grid))
    sediments = ground.get("sediment_grids")
    basement = shallowest_near(basement_depth(relief, ground["crust"], sediments, grid))
    least = np.maximum(bed + THINNEST_CRUST, basement + _THINNEST_UNDER_SEDIMENTS)
    impossible = depth < least
    faults = {
        "in the water": depth <= bed,
        "in the sediments": (bed < depth) & (depth <= basement),
        "too close under the sea floor or the sediments": (basement < depth) & impossible,
        "among impossible ones, as on one profile": _among_impossible(
            stations, impossible, bed > 0
        ),
    }
    dropped = np.any(list(faults.values()), axis=0)
    if not dropped.any():
        return stations
    accounts = [_account(stations, which, why) for why, which in faults.items() if which.any()]
    warn(
        f"{file_name()}: {dropped.sum()} of {dropped.size} stations are dropped, since their Moho "
        f"lies {'; '.join(accounts)}. If the values are measured from the sea floor, set quantity: "
        "thickness_below_seabed. To keep them as they are, set screen: false."
    )
    return stations.isel(station=~dropped).assign_attrs(dropped=dropped.sum())


def _among_impossible(
    stations: xr.Dataset, impossible: np.ndarray, at_sea: np.ndarray
) -> np.ndarray:
    """Mark the possible stations at sea around which a third of their source is impossible."""
    marked = np.zeros(impossible.size, bool)
    places = unit_vectors(stations["lat"].values, stations["lon"].values) * RADIUS
    sources = stations["source"].values
    for source in set(sources[impossible & at_sea]):
        same = at_sea & (sources == source)
        suspects = same & ~impossible
        wrong, possible = (
            KDTree(places[which]).query_ball_point(
                places[suspects], _SAME_PROFILE, return_length=True
            )
            for which in (same & impossible, suspects)
        )
        marked[suspects] = wrong >= np.maximum(possible / 2, _LEAST_WITNESSES)
    return marked


def _account(stations: xr.Dataset, which: np.ndarray, why: str) -> str:
    first = stations.isel(station=np.flatnonzero(which)[:_NAMED])
    named = map(station_label, *(first[key].values for key in ("name", "lat", "lon")))
    more = " and others" if which.sum() > _NAMED else ""
    return f"{why} ({which.sum()}: {' / '.join(named)}{more})"
