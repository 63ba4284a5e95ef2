"""The field of the known masses close above them, at a cost that follows the region.

The whole Earth gives the wavelengths over some 100 km, by spherical harmonics. The shorter ones
die out within that distance, so they come from the masses around the study alone, as thin sheets
on a plane.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy import fft

from mohoflow.earth.components import Component
from mohoflow.earth.constants import KM, RADIUS, G
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import (
    analyse_blocks,
    analyse_smooth,
    fade,
    field_on,
    scaled,
    synthesise,
)
from mohoflow.earth.layer import MassLayer, column_mass
from mohoflow.earth.observable import Observable
from mohoflow.earth.raster import Raster, resample
from mohoflow.forward.plane import Plane

BROAD_DEGREE = 480  # two thirds of what the world's relief of 0.25° resolves
_BROAD = fade(BROAD_DEGREE, BROAD_DEGREE / 2, BROAD_DEGREE)
# Heights above a sheet at which its field is computed, and between which it is interpolated.
_CLEARANCES = np.r_[0, np.geomspace(0.25, 256, 21)] * KM


@dataclass(frozen=True, eq=False)
class Sheet:
    """A `load` in kg/m² with no broad part, at a `height` in m."""

    grid: Grid
    load: np.ndarray
    height: np.ndarray

    def field_at(
        self,
        lat: np.ndarray,
        lon: np.ndarray,
        heights: np.ndarray | float,
        derivative: int,
        max_degree: int | None = None,
        component: Component = "zz",
    ) -> np.ndarray:
        """Give the field at points. One that lies below the sheet is taken to stand on it."""
        grid = self.grid
        clearance = heights - Raster.on(grid, self.height).sample(lat, lon)
        position = np.interp(clearance, _CLEARANCES, np.arange(_CLEARANCES.size))
        rim = [min(count, 64) for count in grid.shape]
        padded = np.pad(self.load, [(cells, cells) for cells in rim], "symmetric")
        rows, columns = padded.shape
        k = Plane(grid).wavenumbers((rows, columns))
        spectrum = fft.rfft2(padded) * 2 * np.pi * G
        spectrum *= np.maximum(k, BROAD_DEGREE / 2 / RADIUS) ** (derivative - 1)
        spectrum *= Plane(grid).component_factor((rows, columns), component)
        spectrum *= k * RADIUS <= (max_degree or np.inf)
        field = np.zeros(position.shape)
        for index in range(int(position.min()), int(np.ceil(position.max())) + 1):
            level = fft.irfft2(spectrum * np.exp(-k * _CLEARANCES[index]), padded.shape)
            inner = level[rim[0] : -rim[0], rim[1] : -rim[1]]
            share = np.maximum(1 - np.abs(position - index), 0)
            field += share * Raster.on(grid, inner).sample(lat, lon)
        return field


def broad_part(potential: np.ndarray) -> np.ndarray:
    """Fade a potential out at the wavelengths where the sheets take over."""
    return scaled(potential, _BROAD)


def relief_sheet(world: list[MassLayer], local: list[MassLayer], relief: xr.Dataset) -> Sheet:
    """Give what a mass has on the study's fine `relief`, beyond the broad part of the world's."""
    grid = Grid.of(relief)
    earth = world[0].grid
    series = analyse_smooth(column_mass(world, earth), earth, BROAD_DEGREE)
    averaged = np.sinc(np.arange(BROAD_DEGREE + 1) / earth.circle)
    broad = synthesise(scaled(series, _BROAD / averaged), grid)
    return Sheet(grid, column_mass(local, grid) - broad, relief["elevation"].values)


def layer_sheet(layer: MassLayer, grid: Grid) -> Sheet:
    """Give what a layer of blocks has beyond its own broad part."""
    load = layer.mass
    broad = synthesise(broad_part(analyse_blocks(load, layer.grid, BROAD_DEGREE)), grid)
    middle = np.average((layer.top + layer.bottom) / 2, weights=np.abs(load) + 1e-9)
    mean = resample(Raster.on(layer.grid, load), grid, "diluted")
    return Sheet(grid, mean - broad, np.full(grid.shape, middle))


def near_ground_field(
    potential: np.ndarray,
    sheets: Iterable[Sheet],
    observable: Observable,
    area: Grid,
    max_degree: int | None,
) -> np.ndarray:
    """Give a mass's field in the area's cells, up to the degree at which the data end."""
    if max_degree and max_degree <= BROAD_DEGREE:
        return field_on(potential, observable, area, max_degree)
    field = field_on(broad_part(potential), observable, area)
    for sheet in sheets:
        lat, lon = np.ix_(sheet.grid.lat, sheet.grid.lon)
        fine = sheet.field_at(
            lat, lon, observable.height, observable.derivative, max_degree, observable.component
        )
        field += resample(Raster.on(sheet.grid, fine), area)
    return field
