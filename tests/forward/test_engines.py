import harmonica
import numpy as np
import plain
import pytest
from hypothesis import given
from hypothesis import strategies as st
from stripping import layers

from mohoflow.core.errors import InputError
from mohoflow.earth.constants import MGAL, RADIUS, G
from mohoflow.earth.grid import Grid
from mohoflow.earth.layer import MassLayer
from mohoflow.earth.observable import UNITS, Observable
from mohoflow.forward.kernels import point_kernel
from mohoflow.forward.plane import Plane
from mohoflow.forward.scattered import tesseroid_field_at
from mohoflow.forward.spectral import layer_potential, radial_gains, spectral_field
from mohoflow.forward.tesseroid import tesseroid_field

TIBET = Grid.within(24.5, 44.5, 65.5, 114.5, 1.0)

functionals = pytest.mark.parametrize("functional", UNITS)

ENGINES = {
    "convolved": lambda layer, grid, o: tesseroid_field([layer], grid, o).ravel(),
    "scattered": lambda layer, grid, o: tesseroid_field_at(layer, *grid.centres(), o),
    "spectral": lambda layer, grid, o: spectral_field([layer], grid, o, 360).ravel(),
}

engines = pytest.mark.parametrize("engine", ENGINES)


def error(found, expected):
    return np.abs(found - expected).max() / np.abs(expected).max()


def rough_layer(grid, seed=0):
    random = np.random.default_rng(seed)
    top = random.uniform(-5e3, 4e3, grid.shape)
    return MassLayer.between(
        grid,
        top,
        top - random.uniform(0, 3e4, grid.shape),
        *random.normal(0, 300, (3, *grid.shape)),
    )


@functionals
@given(degrees=st.floats(0, 180))
def test_the_closed_kernel_equals_its_series(functional, degrees):
    observable, cosine, source = (
        Observable(functional, 255e3),
        np.cos(np.radians(degrees)),
        RADIUS - 47e3,
    )
    closed = point_kernel(observable.derivative, observable.radius, source, 1 - cosine)
    peak = plain.newton(functional, observable.radius, source, 1)
    assert (
        abs(closed - plain.legendre_series(functional, observable.radius, source, cosine))
        < 1e-9 * peak
    )


@engines
@functionals
@pytest.mark.parametrize("height", [255e3, 3e3])
def test_a_shell_whose_density_grows_with_depth(engine, functional, height):
    earth, terms = Grid.whole_earth(5.0), (200.0, 0.02, -3e-7)
    shell = MassLayer.with_depth_polynomial(
        earth, np.full(earth.shape, 1e3), np.full(earth.shape, -3e4), terms
    )
    depth = np.polynomial.Polynomial([0, 1])
    integral = (np.polynomial.Polynomial(terms) * (RADIUS - depth) ** 2).integ()
    gm, r = G * 4 * np.pi * (integral(3e4) - integral(-1e3)), RADIUS + height
    expected = {"potential": gm / r, "gravity": gm / r**2, "gradient": 2 * gm / r**3}[functional]
    found = ENGINES[engine](shell, Grid(-89.0, 179.0, 30.0, 6, 2), Observable(functional, height))
    assert error(found, expected) < 1e-4


@engines
@functionals
def test_the_engines_agree_with_plain_quadrature_near_and_far(engine, functional):
    layer, observable = rough_layer(Grid(40.5, 178.5, 1.0, 4, 5)), Observable(functional, 255e3)
    for grid, tolerance in (
        (Grid(39.3, -183.0, 1.5, 4, 5), 1e-4),
        (Grid(-45.0, 0.0, 5.0, 2, 2), 3e-2),
    ):
        expected = plain.point_masses(layer, *grid.centres(), observable)
        assert error(ENGINES[engine](layer, grid, observable), expected) < tolerance


@functionals
def test_convolution_equals_the_direct_sum_near_the_ground(functional):
    layer, grid = rough_layer(Grid(10.25, 20.25, 0.5, 12, 12)), Grid(11.1, 21.3, 0.25, 5, 9)
    found, expected = (
        ENGINES[e](layer, grid, Observable(functional, 5e3)) for e in ("convolved", "scattered")
    )
    assert error(found, expected) < 1e-4


@functionals
def test_one_large_tesseroid_equals_its_pieces(functional):
    grid, observable = Grid(5.0, 5.0, 6.0, 5, 5), Observable(functional, 2e3)
    whole, pieces = (
        ENGINES["convolved"](MassLayer.between(cells, 0, -5e4, 400, 100), grid, observable)
        for cells in (Grid(15.0, 15.0, 30.0, 1, 1), Grid(1.0, 1.0, 2.0, 15, 15))
    )
    assert error(whole, pieces) < 1e-4


@engines
def test_each_functional_is_the_derivative_of_the_one_before(engine):
    layer, grid = (
        MassLayer.between(Grid(0.5, 0.5, 1.0, 2, 2), 0, -1e4, 300),
        Grid(1.0, 1.0, 2.0, 2, 2),
    )

    def field(functional, height=255e3):
        return ENGINES[engine](layer, grid, Observable(functional, height))

    for lower, higher in (("potential", "gravity"), ("gravity", "gradient")):
        assert error((field(lower, 254e3) - field(lower, 256e3)) / 2e3, field(higher)) < 1e-3
        assert field(higher)[0] > 0


@engines
def test_gravity_agrees_with_harmonica(engine, relief, crust):
    layer, grid = layers("crust", relief=relief, crust=crust)[1], Grid(28.5, 80.5, 4.0, 3, 4)
    (lat, lon), held = layer.grid.centres(), layer.occupied.ravel()
    bounds = [
        lon - 0.5,
        lon + 0.5,
        lat - 0.5,
        lat + 0.5,
        RADIUS + layer.bottom.ravel(),
        RADIUS + layer.top.ravel(),
    ]
    points = (*grid.centres()[::-1], np.full(grid.size, RADIUS + 255e3))
    expected = harmonica.tesseroid_gravity(
        points, np.transpose(bounds)[held], layer.density[0].ravel()[held], "g_z", parallel=False
    )
    assert error(ENGINES[engine](layer, grid, Observable("gravity", 255e3)) / MGAL, expected) < 1e-3


def test_the_series_holds_at_high_degree():
    """A cell's field in one degree is its area's harmonic times the exact radial integral."""
    cell, degree = Grid(10.25, 0.25, 0.5, 1, 1), 900
    thick = layer_potential([MassLayer.between(cell, 8e3, -9e3, 1.0)], degree)
    thin = layer_potential([MassLayer.between(cell, 0.5, -0.5, 1.0)], degree)
    power = np.arange(degree + 1) + 3
    exact = RADIUS / power * ((1 + 8e3 / RADIUS) ** power - (1 - 9e3 / RADIUS) ** power)
    assert np.allclose(
        np.linalg.norm(thick, axis=(0, 2)) / np.linalg.norm(thin, axis=(0, 2)), exact, rtol=1e-4
    )
    assert len(radial_gains(180, 0, 6371, 1e-6)) < len(radial_gains(2160, 0, 6371, 1e-6)) < 20


@pytest.mark.parametrize("error", [1e-6, 3e-3])
@pytest.mark.parametrize("degree", [2, 180, 490, 2160])
@pytest.mark.parametrize("half_range", [1, 9e3, 35e3, 150e3, 350e3, 1400e3])
def test_the_radial_series_keeps_its_error_and_its_terms_do_not_cancel(half_range, degree, error):
    gains = radial_gains(degree, -half_range, half_range, error)
    x, n = np.linspace(-1, 1, 101), np.arange(degree + 1)
    radius = 1 + half_range * (x[:, None] - 1) / RADIUS
    exact = 4 * np.pi * G * RADIUS / (2 * n + 1) * radius ** (n + 2)
    assert np.all(abs(np.polynomial.polynomial.polyval(x, gains).T - exact) < error * exact[-1])
    assert np.all(abs(gains).sum(axis=0) < 30 * exact[-1])


def test_tesseroids_refuse_a_point_inside_the_masses():
    with pytest.raises(InputError, match=r"height_km: 1 lies within.*4\.0 km.*spectral"):
        ENGINES["convolved"](
            MassLayer.between(TIBET, 4e3, 0, 2670), TIBET, Observable("gravity", 1e3)
        )


def test_prisms_agree_with_harmonica():
    plane = Plane(Grid(50.0, 0.0, 0.125, 7, 6))
    depth = np.random.default_rng(0).uniform(25e3, 45e3, plane.grid.shape)
    (north, east), (y, x) = plane.steps, np.indices(depth.shape).reshape(2, -1)
    edges = [(x - 0.5) * east, (x + 0.5) * east, (y - 0.5) * north, (y + 0.5) * north]
    expected = 0
    for share in np.arange(40) / 40:
        upper, lower = (34e3 + (depth.ravel() - 34e3) * s for s in (share, share + 1 / 40))
        prisms = np.transpose([*edges, -np.maximum(upper, lower), -np.minimum(upper, lower)])
        density = np.sign(lower - upper) * (-700 + 0.008 * (upper + lower) / 2)
        expected += harmonica.prism_gravity(
            (x * east, y * north, np.full(x.size, 1e3)), prisms, density, "g_z", parallel=False
        )
    assert (
        error(plane.prism_gravity(1e3, 34e3, depth, -700, 0.008, 100.0).ravel() / MGAL, expected)
        < 1e-3
    )
