"""The local scale and the heavy tails, against SciPy's distributions."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from mohoflow.stats.scale import degrees_of_freedom, local_scale
from mohoflow.stats.student import quantile


def test_the_scale_is_the_variance_nearby_and_the_prior_far_away():
    random = np.random.default_rng(0)
    known = np.c_[random.uniform(0, 3000, (4000, 2)), np.zeros(4000)]
    squares = random.normal(0, np.where(known[:, 0] < 1500, 0.5, 1.5)) ** 2
    wanted = np.array([[700, 1500, 0], [2300, 1500, 0], [9000, 0, 0.0]])
    found = local_scale(known, squares, wanted, 200, np.array([0.25, 2.25, 7]))
    assert np.allclose(found, [0.25, 2.25, 7], rtol=0.3)
    assert np.array_equal(found > 1, local_scale(known, squares, wanted, 200, 1.1 + 0 * found) > 1)


@given(st.integers(1, 50))
def test_an_array_counts_as_one_station_and_a_blunder_as_five_errors(count):
    place = np.full((1, 3), 10.0)
    found = local_scale(place.repeat(count, 0), np.full(count, 1e4), place, 200, np.ones(1))
    assert found == pytest.approx((1.5 + 25) / (1.5 + 1))


@pytest.mark.parametrize(("freedom", "least", "most"), [(5, 4, 6.5), (1000, 12, 40)])
def test_the_tails_are_found(freedom, least, most):
    random = np.random.default_rng(0)
    known = np.c_[random.uniform(0, 3000, (6000, 2)), np.zeros(6000)]
    assert least <= degrees_of_freedom(known, random.standard_t(freedom, 6000) ** 2, 200) <= most


@given(st.floats(0.01, 0.99), st.floats(4, 40), st.floats(-12, 0))
def test_a_quantile_is_that_of_students_t_above_the_bound(probability, freedom, least):
    student = stats.t(freedom, scale=np.sqrt(1 - 2 / freedom))
    found = quantile(probability, freedom, np.array(least))
    share = (student.cdf(found) - student.cdf(least)) / student.sf(least)
    assert share == pytest.approx(probability, abs=1e-3)
