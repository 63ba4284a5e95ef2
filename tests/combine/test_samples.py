"""A cell of a combination counts by its area, which near a pole is small."""

import numpy as np
import pytest

from mohoflow.combine.samples import Samples, noise_per_variance
from mohoflow.earth.grid import Grid
from mohoflow.earth.observable import Observable

EARTH = Grid.whole_earth(2.0)
IS_POLAR = np.abs(EARTH.lat[:, None]) > 30 + np.zeros(EARTH.shape)  # half of the area


def samples(values, share):
    return Samples(Observable("gravity", 0), EARTH, values * 1.0, share * 1.0, noise=0.25)


def test_half_of_the_sphere_has_half_of_a_coefficients_weight_and_of_its_count():
    polar = samples(IS_POLAR, IS_POLAR)
    assert polar.cell_weights.sum() == pytest.approx(0.5 / 0.25)
    assert polar.cell_weights[-1, 0] / polar.cell_weights[60, 0] == pytest.approx(
        np.cos(np.radians(89)) / np.cos(np.radians(31))
    )
    assert polar.coefficient_counts[10] == pytest.approx(21 / 2)


def test_the_offset_is_the_mean_by_area():
    misfit = samples(IS_POLAR, np.ones(EARTH.shape)).misfit(np.zeros((2, 3, 3)))
    assert np.allclose(misfit, IS_POLAR - 0.5)


def test_independent_errors_leave_in_a_coefficient_the_sum_of_the_squared_areas():
    """The integral of cos² of the latitude over the sphere's angles is π²."""
    step = np.radians(2)
    assert noise_per_variance(EARTH) == pytest.approx(step**2 / 16, rel=1e-3)
