"""The lithospheric mantle: dense since it is cold, and under continents light since depleted."""

from dataclasses import replace

import numpy as np
import xarray as xr

from mohoflow.earth.constants import KM, MYR
from mohoflow.earth.grid import Grid
from mohoflow.earth.layer import MassLayer, polynomial_terms
from mohoflow.earth.raster import resample
from mohoflow.model.materials import Mantle
from mohoflow.model.thermal import PLATE_TOP, heat_mass, heat_potential

# Fixed tops, since a real Moho here would put the answer into the correction.
_OCEANIC_TOP = 10 * KM
_CONTINENTAL_TOP = 35 * KM
_YOUNGEST = 0.5  # Myr; the series needs more terms the younger the plate
_TERMS = 40  # of the cooling plate's series


def layers(lithosphere: xr.Dataset, mantle: Mantle) -> list[MassLayer]:
    """Make the papers' mantle: less the hot mantle, and less a shell that leaves no net mass."""
    parts = [*oceanic_plate(lithosphere, mantle), continental_root(lithosphere, mantle)]
    grid = Grid.of(lithosphere)
    base = mantle.plate_km * KM
    mass = sum(grid.mean(layer.mass) for layer in parts)
    parts.append(MassLayer.between(grid, -_OCEANIC_TOP, -base, -mass / (base - _OCEANIC_TOP)))
    return [_times(layer, mantle.strength) for layer in parts]


def plate(lithosphere: xr.Dataset, mantle: Mantle) -> list[MassLayer]:
    """Make a layer with the mass of the oceanic plate's heat, relative to the steady plate."""
    thickness = mantle.plate_km * KM
    mass = lithosphere["oceanic"].values * heat_mass(np.ones(1), lithosphere["age"].values, mantle)
    bounds = -PLATE_TOP, -PLATE_TOP - thickness
    return [MassLayer.between(Grid.of(lithosphere), *bounds, mass / thickness)]


def plate_potential(lithosphere: xr.Dataset, mantle: Mantle) -> np.ndarray:
    """Expand the potential of that heat, which lies deeper the older the plate."""
    age = lithosphere["age"].values
    oceanic = lithosphere["oceanic"].values
    return heat_potential(Grid.of(lithosphere), np.ones(1), age, oceanic, mantle)


def roots(
    lithosphere: xr.Dataset, ground: xr.Dataset, mantle: Mantle, rift_heat: bool
) -> list[MassLayer]:
    """Make the continental lithosphere less a steady plate, on 1° cells since both lie deep.

    Under the rifted share of a cell the rift's heat accounts for a thin lithosphere.
    """
    grid = Grid.whole_earth(1.0)
    steady_base = mantle.plate_km * KM
    rifted = rift_heat * resample(ground["rifted"], Grid.of(lithosphere), "plain")
    base = lithosphere["base"] + rifted * np.maximum(steady_base - lithosphere["base"], 0)
    present = grid.dataset(
        {
            "base": (resample(base, grid, "mean"), "", ""),
            "oceanic": (resample(lithosphere["oceanic"], grid, "mean"), "", ""),
        }
    )
    root = continental_root(present, mantle)
    steady = continental_root(present.assign(base=grid.array(steady_base, "", "")), mantle)
    return [_times(root, mantle.strength), _times(steady, -mantle.strength)]


def oceanic_plate(data: xr.Dataset, constants: Mantle) -> list[MassLayer]:
    """Make the cooling plate in two storeys, since a young plate is cold only near its top."""
    grid = Grid.of(data)
    base = constants.plate_km * KM
    strength = constants.coldest * data["oceanic"].values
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
    base = np.maximum(data["base"].values, _CONTINENTAL_TOP)
    share = 1 - data["oceanic"].values
    at_top = constants.coldest * (1 - _CONTINENTAL_TOP / base)
    terms = (at_top - constants.depletion) * share, -at_top * share
    return MassLayer.between(Grid.of(data), -_CONTINENTAL_TOP, -base, *terms)


def plate_anomaly(depth: float, age_myr: np.ndarray, constants: Mantle) -> np.ndarray:
    """Give the density at a depth in m of an oceanic plate, less that of the steady plate."""
    plate = constants.plate_km * KM
    if depth >= plate:
        return np.zeros(age_myr.shape)
    ages = np.geomspace(_YOUNGEST, 400, 200)
    coldness = plate_coldness(depth, ages * MYR, plate, constants.diffusivity)
    return constants.coldest * (np.interp(age_myr, ages, coldness) - (1 - depth / plate))


def root_anomaly(depth: float, base: np.ndarray, constants: Mantle) -> np.ndarray:
    """Give the same of a continent's lithosphere with this base, from its temperature alone."""
    steady = max(1 - depth / (constants.plate_km * KM), 0)
    coldness = np.maximum(1 - depth / np.maximum(base, _CONTINENTAL_TOP), 0)
    return constants.coldest * (coldness - steady)


def _times(layer: MassLayer, factor: float) -> MassLayer:
    return replace(layer, density=tuple(factor * term for term in layer.density))
