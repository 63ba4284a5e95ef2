"""The field of a known mass on a study's cells, and its potential's coefficients.

Close above the masses, the cost of the field follows the region. The whole Earth gives the
wavelengths over some 100 km, by spherical harmonics. The shorter ones die out within that distance,
so they come from the masses around the study alone, as thin sheets on a plane.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy import fft

from mohoflow.config.fields import Engine
from mohoflow.core.notes import notes_in, notes_of, with_notes
from mohoflow.earth.components import Component
from mohoflow.earth.constants import KM, RADIUS, G
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import (
    analyse_blocks,
    analyse_smooth,
    coefficient_array,
    fade,
    field_on,
    resized,
    scaled,
    synthesise,
    zero_series,
)
from mohoflow.earth.layer import MassLayer, column_mass
from mohoflow.earth.observable import Observable, converged_degree, cut_shows
from mohoflow.earth.origin import Origin
from mohoflow.earth.raster import Raster, resample
from mohoflow.forward.plane import Plane
from mohoflow.forward.spectral import layer_potential, smooth_potential, spectral_field
from mohoflow.model.recipes import MassCall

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
        k = Plane(grid).wavenumbers(padded.shape)
        spectrum = fft.rfft2(padded) * 2 * np.pi * G
        spectrum *= np.maximum(k, BROAD_DEGREE / 2 / RADIUS) ** (derivative - 1)
        spectrum *= Plane(grid).component_factor(padded.shape, component)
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


def _relief_sheet(world: list[MassLayer], local: list[MassLayer], relief: xr.Dataset) -> Sheet:
    """Give what a mass has on the study's fine `relief`, beyond the broad part of the world's."""
    grid = Grid.of(relief)
    earth = world[0].grid
    series = analyse_smooth(column_mass(world, earth), earth, BROAD_DEGREE)
    averaged = np.sinc(np.arange(BROAD_DEGREE + 1) / earth.circle)
    broad = synthesise(scaled(series, _BROAD / averaged), grid)
    return Sheet(grid, column_mass(local, grid) - broad, relief["elevation"].values)


def _layer_sheet(layer: MassLayer, grid: Grid) -> Sheet:
    """Give what a layer of blocks has beyond its own broad part."""
    load = layer.mass
    broad = synthesise(broad_part(analyse_blocks(load, layer.grid, BROAD_DEGREE)), grid)
    middle = np.average((layer.top + layer.bottom) / 2, weights=np.abs(load) + 1e-9)
    mean = resample(Raster.on(layer.grid, load), grid, "diluted")
    return Sheet(grid, mean - broad, np.full(grid.shape, middle))


def _near_ground_field(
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


def strip(
    mass: MassCall,
    observable: Observable,
    area: Grid,
    engine: Engine,
    data: Mapping[str, xr.Dataset],
    order: int = 3,
    max_degree: int | None = None,
    observed: xr.Dataset | None = None,
    expansion: xr.Dataset | None = None,
    local_relief: xr.Dataset | None = None,
) -> xr.Dataset:
    """Compute the field that a mass has over the area, from the whole globe.

    The spectral engine stops at `max_degree`, or where it has converged. An `observed` grid may
    say that its spectrum ends at a degree, and then so does this field. With the mass's smooth
    `expansion`, that gives the broad part, and `local_relief` the finest. An `expansion` alone
    gives the whole field.
    """
    last = None if observed is None else Origin.of(observed.attrs).max_degree
    if last and cut_shows(observable, last):
        engine = "spectral"
        max_degree = int(last)
    if expansion is not None and local_relief is not None:
        sheets = sheets_of(mass, data, local_relief)
        field = _near_ground_field(
            expansion["potential"].values, sheets, observable, area, max_degree
        )
    elif expansion is not None:
        field = field_on(expansion["potential"].values, observable, area, max_degree)
    elif engine == "spectral":
        degree = max_degree or converged_degree(observable) or 180
        field = spectral_field(mass.layers(data), area, observable, degree)
    else:
        from mohoflow.forward.tesseroid import tesseroid_field  # numba is slow to import

        field = tesseroid_field(mass.layers(data), area, observable, order)
    maps = {"correction": (field, observable.units, f"{mass.name} correction")}
    correction = area.dataset(maps, observable.attrs | {"engine": engine})
    return with_notes(correction, *notes_in(data), *notes_of(expansion or xr.Dataset()))


def expand(
    mass: MassCall, max_degree: int, smooth: bool, data: Mapping[str, xr.Dataset]
) -> xr.Dataset:
    """Compute the coefficients of a mass's potential, with its cells as blocks or as `smooth`."""
    if mass.potential:
        potential = resized(mass.call(mass.potential, data), max_degree)
    else:
        potential = (smooth_potential if smooth else layer_potential)(mass.layers(data), max_degree)
    array = coefficient_array(potential, "m2 s-2", f"potential of the {mass.name}")
    return with_notes(xr.Dataset({"potential": array}), *notes_in(data))


def sheets_of(
    mass: MassCall, data: Mapping[str, xr.Dataset], local_relief: xr.Dataset
) -> Iterator[Sheet]:
    """Yield what the broad part of its expansion leaves out of a mass. Coarse ones have none."""
    if mass.detail == "relief":
        local = mass.layers({**data, "relief": local_relief})
        yield _relief_sheet(mass.layers(data), local, local_relief)
    elif mass.detail == "blocks":
        yield from (_layer_sheet(layer, Grid.of(local_relief)) for layer in mass.layers(data))


def total_potential(expansions: Mapping[str, xr.Dataset], max_degree: int) -> np.ndarray:
    """Add up the coefficients of masses."""
    parts = (resized(mass["potential"].values, max_degree) for mass in expansions.values())
    return sum(parts, zero_series(max_degree))
