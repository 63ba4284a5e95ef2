"""What the relief says of the ground under each point of a survey. Lengths are in m."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import numpy as np
import xarray as xr

from mohoflow.earth.grid import Grid
from mohoflow.earth.raster import Raster, resample

# A station misses the relief by about this, and by a share of the relief's own range around it.
_LEAST_SCATTER = 40.0
_SCATTER_BY_RANGE = 0.3
_LEAST_ICE = 200.0  # a thinner mean is a few glaciers, between which the stations stand on rock


@dataclass(frozen=True, eq=False)
class Ground:
    height: np.ndarray  # on the finest relief at hand; at sea, that of the floor
    smooth: np.ndarray  # the same on the world's relief
    smooth_map: np.ndarray  # that relief on the cells of the local one
    water: np.ndarray
    ice: np.ndarray
    unresolved: np.ndarray  # the likely size of the hills that the relief lacks
    near_sea: np.ndarray  # within a cell of the world's relief
    near_land: np.ndarray

    @classmethod
    def at(
        cls, lat: np.ndarray, lon: np.ndarray, local_relief: xr.Dataset, relief: xr.Dataset
    ) -> Ground:
        """Sample the study's `local_relief` and the world's `relief`."""
        cells = Grid.of(local_relief)
        spacing = Grid.of(relief).spacing
        local = {
            n: Raster.of(local_relief[n]).sample(lat, lon) for n in ("elevation", "sea", "ice")
        }
        smooth = resample(relief["elevation"], cells, "spline")
        around = [
            Raster.of(relief["elevation"]).sample((lat + north).clip(-90, 90), lon + east)
            for north, east in product((-spacing, 0, spacing), repeat=2)
        ]
        is_finer = np.abs(local_relief["elevation"].values - smooth).max() > 1
        share = _SCATTER_BY_RANGE * np.sqrt(cells.spacing / spacing if is_finer else 1.0)
        return cls(
            height=local["elevation"],
            smooth=Raster.on(cells, smooth).sample(lat, lon),
            smooth_map=smooth,
            water=-local["sea"],
            ice=np.where(local["ice"] > _LEAST_ICE, local["ice"], 0.0),
            unresolved=share * np.std(around, axis=0),
            near_sea=(Raster.of(relief["sea"]).sample(lat, lon) < 0) | (local["sea"] < 0),
            near_land=np.max(around, axis=0) > 0,
        )

    @property
    def scatter(self) -> np.ndarray:
        """That of stations' heights about the relief."""
        return _LEAST_SCATTER + self.unresolved

    @property
    def surface(self) -> np.ndarray:
        """The height of the ground, or of the water over it."""
        return self.height + self.water
