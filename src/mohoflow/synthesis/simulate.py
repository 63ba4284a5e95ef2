"""Made gravity over a known Moho, for closed loops."""

import json

import numpy as np
import xarray as xr

from mohoflow.config.fields import Column, Simulation
from mohoflow.core.errors import InputError
from mohoflow.earth.constants import KM, MGAL
from mohoflow.earth.grid import Grid
from mohoflow.earth.observable import Observable
from mohoflow.forward.plane import Plane
from mohoflow.synthesis.disturbance import field_dataset

_PRISM_HEIGHT = 100.0  # m


def simulate(
    settings: Simulation,
    observable: Observable,
    reference_density: float,
    truth: xr.Dataset,
    provinces: xr.Dataset | None = None,
) -> xr.Dataset:
    """Simulate the field of crust over mantle, less a flat block of reference crust, with noise."""
    area, depth = Grid.of(truth), truth["moho_depth"].values
    if np.isnan(depth).any():
        raise InputError(f"simulate.moho: {settings.moho} has gaps in the region or its margin")
    surface, gradient = crust_profiles(settings.densities, provinces, area)
    plane, level = Plane(area), settings.level_km * KM
    values = sum(
        plane.prism_gravity(observable.height, start, end, surface - other, gradient, _PRISM_HEIGHT)
        for start, end, other in (
            (0.0, level, reference_density),
            (level, depth, settings.densities.mantle),
        )
    )
    noise = np.random.default_rng(settings.seed).normal(0, settings.noise_mgal * MGAL, area.shape)
    return field_dataset(values + noise, None, observable, area).assign_attrs(origin="simulation")


def crust_profiles(
    column: Column, provinces: xr.Dataset | None, area: Grid
) -> tuple[np.ndarray, np.ndarray]:
    """Make maps of the crust's density at sea level (kg/m³) and of its growth (kg/m⁴)."""
    surface = np.full(area.shape, column.crust.at_sea_level)
    gradient = np.full(area.shape, column.crust.per_km / KM)
    names = json.loads(provinces["province"].attrs.get("names", "{}")) if provinces else {}
    numbers = {name: int(number) for number, name in names.items()}
    for key, profile in column.provinces.items():
        number = numbers.get(key, key)
        if provinces is None or not (inside := provinces["province"].values == number).any():
            raise InputError(f"densities.provinces: data.provinces has no province {key} here")
        surface[inside], gradient[inside] = profile.at_sea_level, profile.per_km / KM
    return surface, gradient
