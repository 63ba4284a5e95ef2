"""Flexure, and the mantle's density."""

from dataclasses import replace

import numpy as np
import pytest
from loops import AREA, GRAVITY, run

from mohoflow.earth.constants import RADIUS
from mohoflow.model.shell import Elasticity

SHELL = Elasticity(young_modulus_gpa=100, poisson_ratio=0.25)


def test_a_limp_shell_is_airys(loop):
    airy = run(loop(), method="airy")["moho_depth"]
    for thickness, within in ((0, 1e-6), (0.01, 10)):
        flexed = run(loop(), method="flexure", elastic_thickness_km=thickness)["moho_depth"]
        assert np.abs(flexed - airy).max() < within


def test_short_waves_bend_the_shell_as_they_do_a_flat_plate():
    degree = np.arange(100, 400)
    rigidity = 1e11 * 30e3**3 / 12 / (1 - 0.25**2)
    flat = 1 / (1 + rigidity * ((degree + 0.5) / RADIUS) ** 4 / (9.81 * 600))
    assert np.allclose(SHELL.compensation(degree, 30e3, 600), flat, rtol=0.01)


def test_the_elastic_thickness_comes_back_from_a_reference(loop):
    whole = replace(loop(), grid=AREA)
    settings = {"method": "flexure", "anchor": False, "mean_depth_km": 35}
    truth = run(whole, elastic_thickness_km=40, **settings)["moho_depth"].values
    found = run(loop(GRAVITY, truth), elastic_thickness_km={"fit": "truth"}, **settings)
    assert found.attrs["elastic_thickness_km"] == pytest.approx(40, rel=0.12)


def test_light_sediments_lift_the_moho_under_a_basin(loop):
    bare, loaded = (
        run(loop(), method="flexure", anchor=False, sediment_load=loads)["moho_depth"]
        for loads in (False, True)
    )
    assert (loaded - bare).sel(lat=39.5, lon=84.5) < -1000 < (loaded - bare).sel(lat=30.5, lon=88.5)


def test_long_waves_are_held_up_as_by_a_membrane():
    """Turcotte et al. (1981), for a shell that is too thin to resist bending."""
    tau, n = 1e11 * 20e3 / (RADIUS**2 * 9.81 * 600), np.arange(2, 8)
    expected = 1 / (1 + tau * (n**2 + n - 2) / (n**2 + n - 0.75))
    held = 1 - SHELL.compensation(n, 20e3, 600)
    assert held == pytest.approx(1 - expected, rel=0.01)
