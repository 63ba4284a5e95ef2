"""Flexure, and the mantle's density."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from loops import AREA, GRAVITY, run
from scipy.special import erfc

import mohoflow
from mohoflow.config.fields import Mantle
from mohoflow.earth.constants import RADIUS
from mohoflow.earth.grid import Grid
from mohoflow.forward.layers import column_mass
from mohoflow.forward.mantle import continental_root, oceanic_plate, plate_coldness
from mohoflow.inversion.papers.flexure import compensation

MYR = 3.15576e13


def test_a_limp_shell_is_airys(loop):
    airy = run(loop(), method="airy")["moho_depth"]
    for thickness, within in ((0, 1e-6), (0.01, 10)):
        flexed = run(loop(), method="flexure", elastic_thickness_km=thickness)["moho_depth"]
        assert np.abs(flexed - airy).max() < within


def test_short_waves_bend_the_shell_as_they_do_a_flat_plate():
    degree = np.arange(100, 400)
    rigidity = 1e11 * 30e3**3 / 12 / (1 - 0.25**2)
    flat = 1 / (1 + rigidity * ((degree + 0.5) / RADIUS) ** 4 / (9.81 * 600))
    assert np.allclose(compensation(399, 30e3, 600, 1e11, 0.25)[degree], flat, rtol=0.01)


@pytest.mark.parametrize("rule", [{"fit": "truth"}, "gravity"])
def test_the_elastic_thickness_comes_back(loop, rule):
    whole = replace(loop(), grid=AREA)
    settings = {"method": "flexure", "anchor": False, "mean_depth_km": 35}
    truth = run(whole, elastic_thickness_km=40, **settings)["moho_depth"].values
    found = run(loop(GRAVITY, truth), elastic_thickness_km=rule, **settings)
    assert found.attrs["elastic_thickness_km"] == pytest.approx(40, rel=0.12)


def test_light_sediments_lift_the_moho_under_a_basin(loop):
    bare, loaded = (
        run(loop(), method="flexure", anchor=False, sediment_load=loads)["moho_depth"]
        for loads in (False, True)
    )
    assert (loaded - bare).sel(lat=39.5, lon=84.5) < -1000 < (loaded - bare).sel(lat=30.5, lon=88.5)


def test_a_young_plate_is_a_half_space_and_an_old_one_is_linear():
    young, old = plate_coldness(20e3, np.array([10, 2000]) * MYR, 125e3, 8e-7)
    assert young == pytest.approx(erfc(20e3 / 2 / np.sqrt(8e-7 * 10 * MYR)), rel=1e-6)
    assert old == pytest.approx(1 - 20 / 125)


def test_the_mantles_columns_weigh_what_their_temperatures_say():
    grid, constants = Grid(0.5, 0.5, 1.0, 2, 3), Mantle(depletion=20)
    values = {"age": [20, 80, 0], "oceanic": [1, 1, 0], "base": [60e3, 90e3, 235e3]}
    data = xr.Dataset(
        {name: grid.array(np.array(row, float), "", "") for name, row in values.items()}
    )
    coldest, depth = 3300 * 3.28e-5 * 1330, np.linspace(10e3, 125e3, 999)
    coldness = [plate_coldness(level, np.array([20, 80]) * MYR, 125e3, 8.05e-7) for level in depth]
    plate = column_mass(oceanic_plate(data, constants), grid)[0]
    assert plate == pytest.approx([*coldest * np.trapezoid(coldness, depth, axis=0), 0], rel=1e-3)
    root = column_mass([continental_root(data, constants)], grid)[0]
    assert root == pytest.approx([0, 0, 200e3 * (coldest * 200 / 235 / 2 - 20)])


def test_the_mantle_step_is_alike_in_both_engines_and_comes_only_if_asked():
    def stripped(**stripping):
        study = mohoflow.prepare(
            name="ridge", region=[-50, -25, 23, 26], margin=0, stripping=stripping
        )
        return mohoflow.strip(study)

    first, second = (
        stripped(steps=["mantle"], engine=engine)["mantle"] for engine in ("tesseroid", "spectral")
    )
    assert np.abs(first - second).max() < 1e-3 * np.abs(first).max()
    assert -48 < first["lon"][first.mean("lat").argmin("lon")] < -43  # the Mid-Atlantic Ridge
    assert "mantle" not in stripped(engine="spectral")


def test_long_waves_are_held_up_as_by_a_membrane():
    """Turcotte et al. (1981), for a shell that is too thin to resist bending."""
    tau, n = 1e11 * 20e3 / (RADIUS**2 * 9.81 * 600), np.arange(2, 8)
    expected = 1 / (1 + tau * (n**2 + n - 2) / (n**2 + n - 0.75))
    held = 1 - compensation(7, 20e3, 600, 1e11, 0.25)[n]
    assert held == pytest.approx(1 - expected, rel=0.01)
