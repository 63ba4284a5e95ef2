import harmonica
import numpy as np
import pytest
import xarray as xr
from scipy.linalg import expm

from mohoflow.earth.constants import MGAL, RADIUS
from mohoflow.earth.harmonics import synthesise
from mohoflow.inversion.physical.world import GRID, World
from mohoflow.model.materials import Mantle, Physics
from mohoflow.model.thermal import heat_mass

MANTLE, AGE_MYR, PLATE_LAYERS = Mantle(), 10.0, 10


def warming(stretching, age_myr, nodes=200):
    """Kelvins above the steady plate at even depths, from the heat equation by differences."""
    depth = (np.arange(nodes) + 0.5) / nodes
    start = MANTLE.temperature_c * (np.minimum(np.outer(stretching, depth), 1) - depth)
    second = np.eye(nodes, k=1) + np.eye(nodes, k=-1) - 2 * np.eye(nodes)
    second[0, 0] = second[-1, -1] = -3
    rate = MANTLE.diffusivity / (MANTLE.plate_km * 1e3 / nodes) ** 2
    return start @ expm(second * rate * age_myr * 3.15576e13)


def margin(lat):
    """A polar continent of 35 km, which thins to an ocean's 6.5 between 82°N and 79°N."""
    way = (1 - np.cos(np.pi * np.clip((82 - lat) / 3, 0, 1))) / 2
    return 3.5e3 * way, 35e3 - 28.5e3 * way


def margin_tesseroids():
    """The margin's masses against a Moho at 10 km, which is the ocean's."""
    lat = np.arange(79, 90, 0.125) + 0.0625
    basement, thickness = margin(lat)
    moho, plate = basement + thickness, np.linspace(5e3, 130e3, PLATE_LAYERS + 1)
    heat = warming(35e3 / thickness, AGE_MYR).reshape(lat.size, PLATE_LAYERS, -1).mean(axis=2)
    layers = [(10e3, np.minimum(moho, 20e3), -550.0), (20e3, np.maximum(moho, 20e3), -450.0)]
    lighter = -MANTLE.density * MANTLE.expansion * heat.T
    layers += zip(plate[:-1], plate[1:], lighter, strict=True)
    rows = [
        (west, west + 15, south - 0.0625, south + 0.0625, RADIUS - bottom, RADIUS - top, density)
        for layer in layers
        for south, top, bottom, density in zip(*np.broadcast_arrays(lat, *layer), strict=True)
        if bottom > top + 1 and abs(density) > 1e-3
        for west in range(-180, 180, 15)
    ]
    return np.array(rows)[:, :6], np.array(rows)[:, 6]


def zonal_potential(degree, height=10e3):
    sine, weights = np.polynomial.legendre.leggauss(degree + 20)
    points = 0 * sine + 3, np.degrees(np.arcsin(sine)), 0 * sine + RADIUS + height
    gravity = harmonica.tesseroid_gravity(points, *margin_tesseroids(), "g_z") * MGAL
    n, radius = np.arange(degree + 1), RADIUS + height
    legendre = np.polynomial.legendre.legvander(sine, degree) * np.sqrt(2 * n + 1)
    potential = np.zeros((2, degree + 1, degree + 1))
    gain = (n + 1) / radius * (RADIUS / radius) ** (n + 1)
    potential[0, :, 0] = (weights * gravity / 2) @ legendre / gain
    return potential


@pytest.mark.slow
@pytest.mark.documented
def test_a_young_margin_is_found_and_only_with_its_heat():
    lat = GRID.lat[:, None] + np.zeros(GRID.shape)
    basement, thickness = margin(lat)
    maps = {"basement": basement, "surface": -basement, "sediments": 0 * lat}
    maps |= {"oceanic": 1.0 * (lat < 79), "rifted": 1.0 * (lat > 79), "rift_age": 0 * lat + AGE_MYR}
    ground = xr.Dataset({name: (("lat", "lon"), values) for name, values in maps.items()})
    potential, errors = zonal_potential(Physics().top_degree), []
    for heat in (True, False):
        world = World(ground, Physics(melt_km=0, rift_heat=heat), MANTLE)
        start = np.zeros_like(potential)
        start[0, 0, 0] = 10e3
        found = synthesise(world.solve(potential, start).moho, GRID)
        missed = (found - basement - thickness)[(lat > 78) & (lat < 83)]
        errors.append(np.sqrt(np.mean(missed**2)) / 1e3)
    print(f"\nA young margin: {errors[0]:.2f} km with its heat, {errors[1]:.1f} without")
    assert errors[0] < 1 and errors[1] > 2 * errors[0]


@pytest.mark.parametrize(("stretching", "age_myr"), [(1.5, 5), (3, 20), (1000, 60)])
def test_the_heat_follows_the_heat_equation(stretching, age_myr):
    mean = warming([stretching], age_myr).mean()
    expected = -MANTLE.density * MANTLE.expansion * mean * MANTLE.plate_km * 1e3
    found = heat_mass(np.array(1 - 1 / stretching), np.array(age_myr), MANTLE)
    assert found == pytest.approx(expected, rel=0.005)
