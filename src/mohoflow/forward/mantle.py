"""The lithospheric mantle: dense since it is cold, and under continents light since depleted."""

from dataclasses import replace

import numpy as np
import xarray as xr

from mohoflow.config.fields import Mantle
from mohoflow.earth.constants import KM, MYR
from mohoflow.earth.grid import Grid
from mohoflow.earth.layer import MassLayer, polynomial_terms
from mohoflow.earth.raster import regridded

# Fixed tops, since a real Moho here would put the answer into the correction.
_OCEANIC_TOP, _CONTINENTAL_TOP = 10 * KM, 35 * KM
_YOUNGEST = 0.5  # Myr; the series needs more terms the younger the plate
_TERMS = 40  # of the cooling plate's series


def mantle_layers(data: xr.Dataset, constants: Mantle) -> list[MassLayer]:
    """Make the mantle's layers, less the hot mantle and a shell that leaves no net mass."""
    layers = [*oceanic_plate(data, constants), continental_root(data, constants)]
    grid, base = Grid.of(data), constants.plate_km * KM
    mass = sum(grid.mean(next(layer.moments(0.0, 1.0))) for layer in layers)
    layers = [*layers, MassLayer.between(grid, -_OCEANIC_TOP, -base, -mass / (base - _OCEANIC_TOP))]
    return [_times(layer, constants.strength) for layer in layers]


def oceanic_plate(data: xr.Dataset, constants: Mantle) -> list[MassLayer]:
    """Make the cooling plate in two storeys, since a young plate is cold only near its top."""
    grid, base = Grid.of(data), constants.plate_km * KM
    strength = coldest(constants) * data["oceanic"].values
    age = np.maximum(data["age"].values, _YOUNGEST) * MYR
    ages = np.geomspace(_YOUNGEST * MYR, age.max() * 1.01, 200)

    def storey(top: float, bottom: float) -> MassLayer:
        def density(u: float) -> np.ndarray:
            curve = plate_coldness(top + u * (bottom - top), ages, base, constants.diffusivity)
            return strength * np.interp(age, ages, curve)

        return MassLayer.between(grid, -top, -bottom, *polynomial_terms(density, 4))

    return [storey(_OCEANIC_TOP, _CONTINENTAL_TOP), storey(_CONTINENTAL_TOP, base)]


def plate_coldness(depth: float, age: np.ndarray, plate: float, diffusivity: float) -> np.ndarray:
    """Give 1 - T / Tₘ in a cooling plate (McKenzie 1967), in SI units."""
    n = np.arange(1, _TERMS + 1)[:, None] * np.pi
    decay = np.exp(-((n / plate) ** 2) * diffusivity * age)
    return 1 - depth / plate - 2 * np.sum(np.sin(n * depth / plate) / n * decay, axis=0)


def continental_root(data: xr.Dataset, constants: Mantle) -> MassLayer:
    """Make the continents' roots, which warm linearly down to the lithosphere's base."""
    base, share = np.maximum(data["base"].values, _CONTINENTAL_TOP), 1 - data["oceanic"].values
    at_top = coldest(constants) * (1 - _CONTINENTAL_TOP / base)
    terms = (at_top - constants.depletion) * share, -at_top * share
    return MassLayer.between(Grid.of(data), -_CONTINENTAL_TOP, -base, *terms)


def root_beside_plate(data: xr.Dataset, rifted: np.ndarray, constants: Mantle) -> list[MassLayer]:
    """Give the continental lithosphere less a steady plate, on 1° cells since both lie deep.

    Under the `rifted` share of a cell the rift's heat accounts for a thin lithosphere.
    """
    grid, plate = Grid.whole_earth(1.0), constants.plate_km * KM
    base = data["base"] + rifted * np.maximum(plate - data["base"], 0)
    maps = {"base": regridded(base, grid), "oceanic": regridded(data["oceanic"], grid)}
    present = xr.Dataset({name: grid.array(values, "", "") for name, values in maps.items()})
    root = continental_root(present, constants)
    steady = continental_root(present.assign(base=xr.full_like(present["base"], plate)), constants)
    return [_times(root, constants.strength), _times(steady, -constants.strength)]


def _times(layer: MassLayer, factor: float) -> MassLayer:
    return replace(layer, density=tuple(factor * term for term in layer.density))


def coldest(constants: Mantle) -> float:
    """Give how much denser mantle is at 0 °C than under the plate, in kg/m³."""
    return constants.density * constants.expansion * constants.temperature_c
