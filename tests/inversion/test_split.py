"""The filter against Earths drawn from its own priors, with fields from thin sheets."""

import numpy as np
import pyshtools
import pytest

from mohoflow.config.density_priors import DensityPriors
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import synthesise
from mohoflow.inversion.split import Split

DEGREE, RADIUS_KM = 300, 6371.0
CELLS = Grid.whole_earth(2.0)
N = np.arange(DEGREE + 1)


def drawn(std, length_km, random):
    """Coefficients of an exponential covariance by quadrature, and the variance that they lack."""
    cosine, weights = np.polynomial.legendre.leggauss(700)
    covariance = std**2 * np.exp(-np.arccos(cosine) * RADIUS_KM / length_km)
    each = (weights * covariance / 2) @ np.polynomial.legendre.legvander(cosine, DEGREE)
    values = np.tril(random.normal(size=(2, DEGREE + 1, DEGREE + 1))) * np.sqrt(each)[:, None]
    return values, std**2 - each @ (2 * N + 1)


def potential(density, top_km, base_km):
    radii = 1 - np.linspace(top_km, base_km, 201)[1::2, None] / RADIUS_KM
    sheets = np.mean(radii ** (N + 2), axis=0) * (base_km - top_km) * 1e3
    return density * (4 * np.pi * 6.6743e-11 * RADIUS_KM * 1e3 / (2 * N + 1) * sheets)[:, None]


@pytest.mark.parametrize(("top", "thickness", "moho_error"), [(0, 35, 0), (0, 35, 4), (4, 10, 1)])
def test_the_stated_errors_are_the_true_ones(top, thickness, moho_error):
    random = np.random.default_rng(thickness)
    moho = top + thickness
    true = {"crust": drawn(50, 150, random), "mantle": drawn(15, 300, random)}
    field = potential(true["crust"][0], top, moho) + potential(true["mantle"][0], moho, 200)
    field += potential(drawn(10, 1000, random)[0], 200, 660)
    field += potential(drawn(450 * moho_error, 150, random)[0], moho - 0.5, moho + 0.5)
    split = Split(DensityPriors(), np.ones(DEGREE + 1))
    crust = np.full(CELLS.shape, 1e3 * thickness)
    for storey, (density, finer) in true.items():
        missed = split.anomaly(storey, field, CELLS, crust) - synthesise(density, CELLS)
        stated = split.error(storey, crust, np.array(450e3 * moho_error)).mean()
        assert np.sqrt(CELLS.mean(missed**2) + finer) == pytest.approx(stated, rel=0.06), storey


def test_the_error_of_the_crusts_mass_is_that_of_draws_with_a_wrong_moho():
    earth = Grid.whole_earth(1.0)
    split = Split(DensityPriors(), np.ones(180))
    thickness = np.full(earth.shape, 35e3)
    n = np.arange(180)
    power = (2 * n + 1) * (3e6 * 150 / 6371) ** 2 / 2 * (1 + (n * 150 / 6371) ** 2) ** -1.5
    random = np.random.default_rng(0)
    deficit = synthesise(pyshtools.SHCoeffs.from_random(power, seed=1).coeffs, earth)
    denser = split.draw_errors(earth, thickness, deficit, random)["crust"]
    unresolved = 3e6**2 - power.sum()
    drawn = np.sqrt(earth.mean((thickness * denser - deficit) ** 2) + unresolved)
    assert split.mass_error(np.array(35e3), np.array(3e6)) == pytest.approx(drawn, rel=0.07)
