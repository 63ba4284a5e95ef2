import harmonica
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from mohoflow import InputError, layer_field
from mohoflow.earth.constants import RADIUS, G

ENGINES = ["tesseroid", "spectral"]
POINTS = pd.DataFrame(
    {"lat": [-11.0, -9.3, 89], "lon": [179.0, -178.2, 0], "height_km": [90, 140, 300]}
)


def basin(lat_step=0.5, lon_step=0.5):
    cells = {"lat": np.arange(-12, -8, lat_step), "lon": np.arange(178, 183, lon_step)}
    shape = [axis.size for axis in cells.values()]
    return xr.DataArray(np.random.default_rng(0).uniform(-9, -2, shape), cells)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("functional", "factor", "unit"),
    [("potential", 1, 1), ("gravity", 1, 1e5), ("gradient", 2, 1e9)],
)
def test_a_shell_whose_density_grows_with_depth(engine, functional, factor, unit):
    depth = np.linspace(10, 40, 3001)
    mass = np.trapezoid(
        300 * np.exp(depth / 30) * 4 * np.pi * (RADIUS - 1e3 * depth) ** 2, 1e3 * depth
    )
    power = 1 + ["potential", "gravity", "gradient"].index(functional)
    expected = unit * factor * G * mass / (RADIUS + 1e3 * POINTS["height_km"]) ** power
    found = layer_field(
        -10, -40, lambda z: 300 * np.exp(z / 30), functional=functional, at=POINTS, engine=engine
    )
    assert np.allclose(found, expected, rtol=1e-3, atol=0)


@pytest.mark.slow
@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("steps", [(0.5, 0.5), (0.4, 0.7)])
def test_a_basin_across_the_date_line_agrees_with_harmonica(engine, steps):
    floor = basin(*steps)
    lat, lon = (axis.values.ravel() for axis in xr.broadcast(floor["lat"], floor["lon"]))
    sides = [lon - steps[1] / 2, lon + steps[1] / 2, lat - steps[0] / 2, lat + steps[0] / 2]
    bounds = np.transpose([*sides, RADIUS + 1e3 * floor.values.ravel(), RADIUS + 0 * lat])

    def theirs(lon, lat, height):
        points = lon % 360, lat, RADIUS + 1e3 * height
        return harmonica.tesseroid_gravity(
            points, bounds, np.full(len(bounds), -300.0), "g_z", parallel=False
        )

    ours = layer_field(0, floor, -300, functional="gravity", height_km=80, engine=engine)
    assert ours.dims == floor.dims and ours.attrs["units"] == "mGal"
    assert np.allclose(ours.values.ravel(), theirs(lon, lat, 80 + 0 * lat), rtol=1e-3)
    scattered = layer_field(0, floor, -300, functional="gravity", at=POINTS, engine=engine)
    assert np.allclose(
        scattered, theirs(*POINTS[["lon", "lat", "height_km"]].to_numpy().T), rtol=1e-3, atol=1e-4
    )


def test_the_result_keeps_the_users_own_layout_and_units_are_heeded():
    floor = basin()
    expected = layer_field(0, floor, -300, functional="gradient", height_km=20)
    turned = floor.T.assign_coords(lon=(floor["lon"] + 180) % 360 - 180).sortby("lon")[:, ::-1]
    found = layer_field(
        0, (turned * 1e3).assign_attrs(units="m"), -300, functional="gradient", height_km=20
    )
    assert found.dims == ("lon", "lat") and (found["lon"] == turned["lon"]).all()
    assert np.allclose(
        found.assign_coords(lon=found["lon"] % 360).sortby(["lat", "lon"]).T, expected
    )


def test_a_linear_growth_is_the_same_by_number_or_by_function():
    first = layer_field(0, basin(), -400, density_per_km=30, functional="gravity", height_km=5)
    second = layer_field(0, basin(), lambda z: -400 + 30 * z, functional="gravity", height_km=5)
    assert np.allclose(first, second, rtol=1e-6)


def test_gaps_in_a_bound_are_absent_and_never_silent():
    floor = basin()
    with pytest.warns(UserWarning, match="absent"):
        found = layer_field(0, floor.where(floor < -4), -300, functional="gravity", height_km=5)
    assert np.allclose(
        found, layer_field(0, floor.where(floor < -4, 0), -300, functional="gravity", height_km=5)
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"bottom_km": -basin()}, "a depth is negative"),
        ({"bottom_km": basin() * 1e3}, "check their unit"),
        ({"bottom_km": basin().values}, "DataArray on lat and lon"),
        ({"density": basin().where(basin() < -4)}, "density has a gap"),
        ({"height_km": -1}, "within the masses"),
        ({"height_km": None}, "height_km: is needed"),
        ({"functional": "geoid"}, "none of potential"),
        ({"at": {"lat": [95], "lon": [0]}}, "within ±90"),
    ],
)
def test_faults_are_named(changes, message):
    sound = {
        "top_km": 0,
        "bottom_km": basin(),
        "density": -300,
        "functional": "gravity",
        "height_km": 5,
    }
    with pytest.raises(InputError, match=message):
        layer_field(**sound | changes)


def test_a_density_with_a_step_is_two_layers():
    cells = {"lat": np.arange(40.25, 42, 0.5), "lon": np.arange(10.25, 12, 0.5)}
    floor = xr.DataArray(np.full((4, 4), -10.0), cells)
    at = {"functional": "gravity", "height_km": 20, "at": floor}
    stepped = layer_field(0, floor, lambda km: np.where(np.abs(km) < 3, -400, -100), **at)
    upper = layer_field(0, floor * 0.3, -400, **at)
    assert np.allclose(stepped, upper + layer_field(-3, floor, -100, **at), rtol=0.005)
