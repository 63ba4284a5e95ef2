import numpy as np
import pytest

from mohoflow import DivergenceError
from mohoflow.combine.collocation import collocate
from mohoflow.combine.samples import Samples
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import synthesise
from mohoflow.earth.observable import Observable
from mohoflow.stats import spectral

EARTH = Grid.whole_earth(6.0)


def sea_level_potential(coefficients, noise):
    values = synthesise(coefficients, EARTH)
    return Samples(Observable("potential", 0), EARTH, values, np.ones(EARTH.shape), noise, 8)


def test_on_the_whole_sphere_collocation_halves_each_coefficient_whose_noise_equals_its_signal():
    """That holds for polar and equatorial harmonics alike only if cells weigh by their area."""
    true = np.zeros((2, 9, 9))
    true[0, 8, 0] = true[0, 8, 8] = true[1, 3, 1] = 1
    signal = np.full(sea_level_potential(true, 1).top_degree + 1, 4.0)
    found = collocate([sea_level_potential(true, 4.0)], signal)
    assert np.allclose(found[:, :9, :9], true / 2, atol=0.01)


def test_a_collocation_that_does_not_converge_says_so(monkeypatch):
    monkeypatch.setattr(spectral, "_MOST_STEPS", 1)
    data = sea_level_potential(np.tril(np.ones((2, 9, 9))), 1e-2)
    with pytest.raises(DivergenceError, match="did not converge"):
        collocate([data], 1 / np.arange(1.0, data.top_degree + 2) ** 3)
