"""The disturbing potential of a gravity model, and its functionals."""

import numpy as np
import xarray as xr
from boule import GRS80

from mohoflow.core.notes import notes_of, with_notes
from mohoflow.earth.constants import RADIUS
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import (
    analyse_samples,
    coefficient_array,
    fade,
    field_on,
    max_degree_of,
    scaled,
    synthesise_rings,
)
from mohoflow.earth.observable import Observable


def synthesise_field(
    model: xr.Dataset, observable: Observable, area: Grid, geometry: str = "sphere"
) -> xr.Dataset:
    """Compute the unfiltered `observed` field, and the disturbing `potential`."""
    potential = disturbing_potential(model, geometry)
    values = field_on(potential, observable, area)
    field = field_dataset(values, potential, observable, area)
    return with_notes(field.assign_attrs(max_degree=max_degree_of(potential)), *notes_of(model))


def model_potential(model: xr.Dataset, geometry: str) -> xr.Dataset:
    """Give the coefficients of the disturbing `potential` alone."""
    potential = disturbing_potential(model, geometry)
    array = coefficient_array(potential, "m2 s-2", "disturbing potential")
    return with_notes(xr.Dataset({"potential": array}), *notes_of(model))


def model_window(max_degree: int, model_degree: int) -> np.ndarray:
    """Fade a model's last quarter of degrees, since a sharp cut would ring."""
    return fade(max_degree, 0.75 * model_degree, model_degree)


def field_dataset(
    values: np.ndarray, potential: np.ndarray | None, observable: Observable, area: Grid
) -> xr.Dataset:
    """Give an observable's values as `observed`, with any coefficients as `potential`."""
    observed = area.array(values, observable.units, f"disturbing {observable.quantity}")
    dataset = xr.Dataset({"observed": observed}, attrs=observable.attrs)
    if potential is not None:
        dataset["potential"] = coefficient_array(potential, "m2 s-2", "disturbing potential")
    return dataset


def disturbing_potential(model: xr.Dataset, geometry: str = "sphere") -> np.ndarray:
    """Take GRS80 off the model, and give coefficients in m²/s² on the sphere of radius `RADIUS`.

    Each of the two is scaled by its own GM and radius first, or the flattening would not cancel.
    """
    stokes = model["coefficients"].values
    degree = np.arange(max_degree_of(stokes) + 1)

    def to_sphere(gm: float, radius: float) -> np.ndarray:
        return gm / RADIUS * (radius / RADIUS) ** degree

    potential = scaled(stokes, to_sphere(model.attrs["gm"], model.attrs["radius_m"]))
    normal = to_sphere(GRS80.geocentric_grav_const, GRS80.semimajor_axis)
    potential[0, :, 0] -= normal * normal_zonals(degree.size - 1)
    return _from_ellipsoid(potential) if geometry == "ellipsoid" else potential


def normal_zonals(max_degree: int) -> np.ndarray:
    """Give GRS80's fully normalised zonal coefficients (Heiskanen & Moritz 1967, section 2-9)."""
    e2 = GRS80.first_eccentricity**2
    second = GRS80.second_eccentricity
    spin = GRS80.angular_velocity**2 * GRS80.semimajor_axis**2
    m = spin * GRS80.semiminor_axis / GRS80.geocentric_grav_const
    q0 = ((1 + 3 / second**2) * np.arctan(second) - 3 / second) / 2
    j2 = e2 / 3 * (1 - 2 * m * second / (15 * q0))
    zonals = np.zeros(max_degree + 1)
    for n in range(min(max_degree, 20) // 2 + 1):
        j2n = 3 * (-e2) ** n * (1 - n + 5 * n * j2 / e2) / ((2 * n + 1) * (2 * n + 3))
        zonals[2 * n] = j2n / np.sqrt(4 * n + 1)
    return zonals


def _from_ellipsoid(potential: np.ndarray) -> np.ndarray:
    """Lay the potential of the ellipsoid on the sphere, at the same geodetic latitudes.

    Relief and crust are given on the ellipsoid and modelled on the sphere in just this way.
    """
    max_degree = max_degree_of(potential)
    grid = Grid.whole_earth(180 / (max_degree + 20))
    _, lat, radius = GRS80.geodetic_to_spherical((0.0, grid.lat, 0.0))
    # (RADIUS / r) ** (n + 1) as a series in the logarithm, which differs from ring to ring.
    logarithm = np.log(RADIUS / radius)[:, None]
    power = np.arange(1.0, max_degree + 2)
    gain = np.ones(max_degree + 1)
    values = np.zeros(grid.shape)
    k = 0
    while gain[-1] * np.abs(logarithm).max() ** k > 1e-7:
        values += logarithm**k * synthesise_rings(
            scaled(potential, gain), lat, grid.west, grid.circle
        )
        k += 1
        gain = gain * power / k
    return analyse_samples(values, grid, max_degree)
