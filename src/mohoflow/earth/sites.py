"""The places at which a reference is compared with a map, and their cross-validation folds."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from mohoflow.earth.grid import Grid
from mohoflow.earth.raster import Raster

DEPTH_NAME = "Moho depth below sea level"
FOLDS = 5
_OF_DROPPED = {"line": int, "lat": float, "lon": float, "name": str, "source": str, "dropped": str}
_ROUNDING = 1e-9  # degrees: a station on an edge stays there when its longitude is turned


def is_stations(reference: xr.Dataset) -> bool:
    return "station" in reference.dims


def is_trusted(stations: xr.Dataset) -> bool:
    """Tell whether the user vouches for the errors that a list of stations states."""
    return stations.attrs.get("errors") == "stated"


def dropped_rows(stations: xr.Dataset) -> pd.DataFrame:
    """List the rows of a file that became no station, each with why it was `dropped`."""
    return pd.DataFrame({key: stations[f"{key}_of_dropped"].values for key in _OF_DROPPED})


def with_dropped_rows(stations: xr.Dataset, rows: pd.DataFrame) -> xr.Dataset:
    """Store the rows that `dropped_rows` gives."""
    stations = stations.copy()
    for key, kind in _OF_DROPPED.items():
        attrs = {} if kind is str else {"units": "1" if kind is int else "degree"}
        stations[f"{key}_of_dropped"] = "row", rows[key].to_numpy(kind), attrs
    return stations


def station_label(name: str, lat: float, lon: float) -> str:
    """Name a station in a message, by its place and any name that it has."""
    place = f"{lat:g}°, {(lon + 180) % 360 - 180:g}°"
    return f"{name} at {place}" if name else place


def degree_cells(lat: np.ndarray, lon: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give the centre of the 1° cell that holds each point. Edges go to the south and the east."""
    row = np.minimum(np.floor(90 - lat + _ROUNDING), 179)
    return 89.5 - row, np.floor(lon + _ROUNDING) + 0.5


def fold_of(lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    """Deal blocks of 3° × 3° into five folds, so that no two neighbours share one."""
    cell_lat, cell_lon = degree_cells(lat, lon)
    row, column = 89.5 - cell_lat, (cell_lon + 179.5) % 360
    return ((2 * (row // 3) + column // 3) % FOLDS).astype(int)


def without_fold(stations: xr.Dataset, fold: int) -> xr.Dataset:
    return stations.isel(station=fold_of(stations["lat"].values, stations["lon"].values) != fold)


@dataclass(frozen=True, eq=False)
class Sites:
    """A reference within a study area: grid cells, medians of 1° cells, or single stations."""

    grid: Grid
    lat: np.ndarray
    lon: np.ndarray
    depth: np.ndarray
    binned: bool = False
    site_of_station: np.ndarray | None = None  # -1 for a station outside the area

    @classmethod
    def of(cls, reference: xr.Dataset, grid: Grid) -> Sites:
        if not is_stations(reference):
            depth = grid.masked(grid.cut(reference["moho_depth"])).ravel()
            known = np.isfinite(depth)
            lat, lon = grid.centres()
            return cls(grid, lat[known], lon[known], depth[known])
        lat, lon = reference["lat"].values, grid.unwrap(reference["lon"].values)
        binned = reference.attrs["binning"] == "cell"
        inside = np.ones(lat.size, bool)
        if grid.mask:  # a station on an edge goes with its 1° cell, to the south and the east
            inside = grid.in_region(lat - _ROUNDING, lon + _ROUNDING)
        if binned:
            lat, lon = degree_cells(lat, lon)
        table = pd.DataFrame({"lat": lat, "lon": lon, "depth": reference["moho_depth"].values})
        inside &= grid.contains(lat, lon)
        table["single"] = 0 if binned else np.arange(lat.size)
        groups = table[inside].groupby(["single", "lat", "lon"], as_index=False)
        sites = groups.median()
        site_of_station = np.full(lat.size, -1)
        site_of_station[inside] = groups.ngroup().to_numpy()
        lat, lon, depth = (sites[name].to_numpy() for name in ("lat", "lon", "depth"))
        return cls(grid, lat, lon, depth, binned, site_of_station)

    @property
    def folds(self) -> np.ndarray:
        return fold_of(self.lat, self.lon)

    def sample(self, values: np.ndarray) -> np.ndarray:
        """Give a map's values at the sites. A finer map is averaged over each 1° cell."""
        raster = Raster.on(self.grid, self.grid.masked(values))
        if self.binned and self.grid.spacing < 1:
            cells = Grid.around(self.grid.bounds, 1.0)
            raster = Raster.on(cells, raster.area_mean(cells)[0])
        return (raster.sample_to_edge if self.grid.mask else raster.sample)(self.lat, self.lon)

    def stated_variance(self, stations: xr.Dataset) -> np.ndarray:
        """Give each site's variance in m², from the uncertainties of its stations."""
        assert self.site_of_station is not None
        inside = self.site_of_station >= 0
        site = self.site_of_station[inside]
        stated = np.nan_to_num(stations["uncertainty"].values[inside]) ** 2
        return np.bincount(site, stated) / np.bincount(site) ** 2

    def cells_near(self, chosen: np.ndarray) -> np.ndarray:
        """Mark every cell that `sample` could read for the chosen sites."""
        reach, mask = 0.5 * self.binned + self.grid.spacing, np.zeros(self.grid.shape, bool)
        for lat, lon in zip(self.lat[chosen], self.lon[chosen], strict=True):
            apart = np.abs((self.grid.lon - lon + 180) % 360 - 180)
            mask[np.ix_(np.abs(self.grid.lat - lat) < reach, apart < reach)] = True
        return mask

    def rms(self, depth: np.ndarray) -> float:
        return float(np.sqrt(np.mean((self.sample(depth) - self.depth) ** 2)))
