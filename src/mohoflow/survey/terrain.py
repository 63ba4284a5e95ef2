"""The terrain at the points of a survey: the ground under each in m, and its field."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import xarray as xr
from scipy import fft

from mohoflow.earth.constants import ICE_DENSITY, KM, RADIUS, SEA_WATER_DENSITY, G
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import synthesise_points
from mohoflow.earth.raster import Raster, resample
from mohoflow.forward.plane import Plane
from mohoflow.forward.spectral import spectral_field_at
from mohoflow.model.recipes import MassCall
from mohoflow.stripping.fields import sheets_of

# A station misses the relief by about this, and by a share of the relief's own range around it.
_LEAST_SCATTER = 40.0
_SCATTER_BY_RANGE = 0.3
_LEAST_ICE = 200.0  # a thinner mean is a few glaciers, between which the stations stand on rock

SLAB = 2 * np.pi * G  # m/s² for each kg/m²
_CORRECTION_REACH = 50 * KM  # beyond it, even the Alps' fine relief adds under 1 mGal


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


def bouguer_slab(rock: np.ndarray, water: np.ndarray, density: float) -> np.ndarray:
    """Give the pull of rock up to a height, and of water in place of rock down to a depth."""
    return SLAB * (density * rock - (density - SEA_WATER_DENSITY[0]) * water)


class Terrain:
    """Parts of the field at each point, in m/s². `density` is that of the rock."""

    def __init__(
        self,
        places: tuple[np.ndarray, np.ndarray, np.ndarray],
        ground: Ground,
        density: float,
        surface: Sequence[MassCall],
        potential: np.ndarray,
        local_relief: xr.Dataset,
        relief: xr.Dataset,
    ) -> None:
        """Add the sheets of the `surface` masses to the broad `potential` of the terrain."""
        lat, lon, height = places
        self.ground = ground
        self.height = height
        self.density = density
        self.of_relief = spectral_field_at(potential, lat, lon, height, "gravity")
        for mass in surface:
            for sheet in sheets_of(mass, {"relief": relief}, local_relief):
                self.of_relief += sheet.field_at(lat, lon, height, derivative=1)
        # A station's terrain correction comes from the relief that is finer than the world's.
        cells = Grid.of(local_relief)
        fine = terrain_corrections(local_relief["land"].values, cells)
        fine -= terrain_corrections(ground.smooth_map.clip(0), cells)
        self.correction = density * Raster.on(cells, fine).sample(lat, lon)
        # The round Earth's terrain pulls this much more than a flat one's.
        self.curvature = synthesise_points(potential, lat, lon) / (2 * RADIUS)

    def field(self, on_ground: np.ndarray) -> np.ndarray:
        """Give the relief's field. A station knows the ground's height better than the relief."""
        ground = self.ground
        density = np.where(ground.ice > 0, ICE_DENSITY, self.density)
        above = self.height - ground.height
        slab = SLAB * (density * above - SEA_WATER_DENSITY[0] * ground.water)
        is_touching = on_ground | (above < 0)
        return self.of_relief + is_touching * slab - on_ground * self.correction

    def corrected_field(
        self, rock: np.ndarray, water: np.ndarray, correction: np.ndarray
    ) -> np.ndarray:
        """Give the field of a slab less a user's terrain `correction`, which is for 1 kg/m³."""
        ice = SLAB * (ICE_DENSITY - self.density) * self.ground.ice
        slab = bouguer_slab(rock, water, self.density)
        return slab - self.density * correction + ice + self.curvature


def terrain_corrections(height: np.ndarray, grid: Grid) -> np.ndarray:
    """Give the terrain correction on each cell's ground, for a density of 1 kg/m³.

    It is G/2 times the integral of Δh² / r³ (Moritz 1968), and so three convolutions.
    """
    steps = Plane(grid).steps
    rims = [min(int(_CORRECTION_REACH / s), n) for s, n in zip(steps, grid.shape, strict=True)]
    padded = np.pad(height.astype(float), [(rim, rim) for rim in rims], "symmetric")
    shape = [fft.next_fast_len(count, real=True) for count in padded.shape]
    north, east = (fft.fftfreq(n, 1 / n) * step for n, step in zip(shape, steps, strict=True))
    distance = np.hypot(north[:, None], east)
    distance[0, 0] = np.inf
    is_near = (np.abs(north[:, None]) <= rims[0] * steps[0]) & (np.abs(east) <= rims[1] * steps[1])
    kernel = is_near * np.prod(steps) / distance**3
    response = fft.rfft2(kernel)
    inner = tuple(slice(rim, rim + count) for rim, count in zip(rims, grid.shape, strict=True))
    first, second = (
        fft.irfft2(fft.rfft2(padded**power, shape) * response, shape)[inner] for power in (1, 2)
    )
    return G / 2 * (second - 2 * height * first + height**2 * kernel.sum())
