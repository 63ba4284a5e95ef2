"""What the relief says of the ground under each point of a survey. Lengths are in m."""

from itertools import product

import numpy as np
import xarray as xr

from mohoflow.earth.grid import Grid
from mohoflow.earth.raster import Raster, resample

# A station misses the relief by about this, and by a share of the relief's own range around it.
_LEAST_SCATTER = 40.0
_SCATTER_BY_RANGE = 0.3
_LEAST_ICE = 200.0  # a thinner mean is a few glaciers, between which the stations stand on rock


class Ground:
    """The study's `local_relief` and the world's `relief`, sampled at points."""

    def __init__(
        self, lat: np.ndarray, lon: np.ndarray, local_relief: xr.Dataset, relief: xr.Dataset
    ) -> None:
        def sample(data: xr.DataArray) -> np.ndarray:
            return Raster.of(data).sample(lat, lon)

        self.height = sample(local_relief["elevation"])  # at sea, that of the floor
        self.water = -sample(local_relief["sea"])
        self.surface = self.height + self.water  # of the ground, or of the water over it
        ice = sample(local_relief["ice"])
        self.ice = np.where(ice > _LEAST_ICE, ice, 0.0)

        # These are the world's relief on the cells of the local one, and at the points.
        cells = Grid.of(local_relief)
        self.smooth_map = resample(relief["elevation"], cells, "spline")
        self.smooth = Raster.on(cells, self.smooth_map).sample(lat, lon)

        spacing = Grid.of(relief).spacing
        around = [
            Raster.of(relief["elevation"]).sample((lat + north).clip(-90, 90), lon + east)
            for north, east in product((-spacing, 0, spacing), repeat=2)
        ]
        is_finer = np.abs(local_relief["elevation"].values - self.smooth_map).max() > 1
        share = _SCATTER_BY_RANGE * np.sqrt(cells.spacing / spacing if is_finer else 1.0)
        self.unresolved = share * np.std(around, axis=0)  # the size of the hills that it lacks
        self.scatter = _LEAST_SCATTER + self.unresolved  # of stations' heights about the relief
        # Near means within a cell of the world's relief.
        self.near_sea = (sample(relief["sea"]) < 0) | (self.water > 0)
        self.near_land = np.max(around, axis=0) > 0
