import numpy as np
import pyshtools
import pytest

from mohoflow.earth import harmonics
from mohoflow.earth.grid import Grid


def random_coefficients(degree, seed=0):
    values = np.tril(np.random.default_rng(seed).normal(size=(2, degree + 1, degree + 1)))
    values[1, :, 0] = 0
    return values


def test_synthesis_agrees_with_pyshtools():
    coefficients, grid = random_coefficients(40), Grid(-33.3, 171.2, 5.0, 9, 7)
    expected = pyshtools.expand.MakeGridPoint(coefficients, *grid.centres())
    assert np.allclose(harmonics.synthesise(coefficients, grid).ravel(), expected)


def test_analysis_undoes_synthesis():
    coefficients, grid = random_coefficients(30), Grid.whole_earth(5.0)
    found = harmonics.analyse_samples(harmonics.synthesise(coefficients, grid), grid, 30)
    assert np.allclose(found, coefficients)


def test_the_coefficients_of_blocks_do_not_depend_on_how_they_are_cut():
    coarse, fine = Grid(-20.0, 175.0, 10.0, 4, 5), Grid(-24.0, 171.0, 2.0, 20, 25)
    values = np.random.default_rng(1).normal(size=coarse.shape)
    whole = harmonics.analyse_blocks(values, coarse, 90)
    assert np.allclose(whole, harmonics.analyse_blocks(np.kron(values, np.ones((5, 5))), fine, 90))
    assert whole[0, 0, 0] == pytest.approx(np.sum(values * coarse.areas) / (4 * np.pi))
