"""Several lists of stations as one set of sites, each where its stations stand. In km."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from scipy.spatial import KDTree

from mohoflow.earth.constants import KM
from mohoflow.earth.grid import Grid, geocentric_km
from mohoflow.earth.raster import Raster
from mohoflow.earth.sites import station_label
from mohoflow.inversion.joint.outliers import LONE_MISFIT, Screened

# Compilations round positions to 0.1°, and convert between depth and thickness in their own ways.
_SAME_PLACE = 8.0
_SAME_DEPTH = 1.0
_CLUSTER = 100.0  # the sites within this distance share one weight
_TYPICAL_ERROR = 2.0  # a station's, beyond what it states. It only weighs those of one site.
_NAMED = 3  # stations in a warning


@dataclass(frozen=True, eq=False)
class Stations:
    lat: np.ndarray
    lon: np.ndarray
    depth: np.ndarray
    uncertainty: np.ndarray  # 0 where none is stated
    name: np.ndarray
    repeats: int = 0  # stations that were left out, as another list has them

    @classmethod
    def of(cls, lists: Iterable[xr.Dataset]) -> Stations:
        """Join lists of stations. One that is listed twice counts once."""
        table = np.empty((0, 4))
        names = np.empty(0, object)
        repeats = 0
        for listed in lists:
            lengths = (
                listed["moho_depth"].values / KM,
                np.nan_to_num(listed["uncertainty"].values) / KM,
            )
            rows = np.column_stack([listed["lat"].values, listed["lon"].values % 360, *lengths])
            new = np.sort(np.unique(rows[:, :3].round(6), axis=0, return_index=True)[1])
            if len(table) and new.size:
                known = KDTree(_likeness(table))
                new = new[np.isinf(known.query(_likeness(rows[new]), distance_upper_bound=1.5)[0])]
            table = np.vstack([table, rows[new]])
            names = np.r_[names, listed["name"].values[new]]
            repeats += len(rows) - new.size
        lat, lon, depth, uncertainty = table.T
        return cls(lat, lon, depth, uncertainty, names, repeats)

    def __getitem__(self, index: np.ndarray) -> Stations:
        return Stations(
            self.lat[index],
            self.lon[index],
            self.depth[index],
            self.uncertainty[index],
            self.name[index],
        )

    def sites(self, spacing: float) -> pd.DataFrame:
        """Merge the stations of each cell of this size into a site, at their mean place.

        `depth` is their median, or with stated errors their weighted mean. `stated` is the variance
        that those errors add.
        """
        cell = [np.floor((90 - self.lat) / spacing + 1e-9), np.floor(self.lon / spacing + 1e-9)]
        weight = 1 / (_TYPICAL_ERROR**2 + self.uncertainty**2)
        columns = {"lat": self.lat, "lon": self.lon, "weighted": self.depth}
        table = pd.DataFrame({name: column * weight for name, column in columns.items()})
        groups = table.assign(depth=self.depth, weight=weight).groupby(cell)
        sums = groups.sum()
        count = groups.size()
        alike = groups["weight"].min() == groups["weight"].max()
        sites = sums[list(columns)].div(sums["weight"], axis=0)
        sites["depth"] = groups["depth"].median().where(alike, sites.pop("weighted"))
        sites["count"] = count
        sites["name"] = pd.Series(self.name).groupby(cell).first()
        sites["stated"] = np.maximum(1 / sums["weight"] - _TYPICAL_ERROR**2 / count, 0)
        return sites.reset_index(drop=True)


def lone_outliers(sites: pd.DataFrame, screened: Screened) -> Iterator[str]:
    """Name the single stations that lie far from what the maps and the other stations predict."""
    misfits = screened.misfits
    far = sites.assign(misfit=misfits)[screened.lone & (np.abs(misfits) > LONE_MISFIT)]
    if far.empty:
        return
    worst = far.sort_values("misfit", key=np.abs, ascending=False).head(_NAMED)
    named = (
        f"{station_label(site.name, site.lat, site.lon)} has {site.depth:.1f} km for "
        f"{site.depth - site.misfit:.0f}"
        for site in worst.itertuples()
    )
    subject = "A lone station lies" if len(far) == 1 else f"{len(far)} lone stations lie"
    yield (
        f"{subject} over {LONE_MISFIT:g} km from the prediction, with no other to confirm it, "
        f"and so can move the map only a little: {' / '.join(named)}."
    )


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
