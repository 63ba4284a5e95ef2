"""Blunders among made residuals in mGal, on a square of 330 km."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mohoflow.earth.grid import geocentric_km
from mohoflow.survey.blunders import blunders
from mohoflow.survey.collocation import readings

CENTRE = geocentric_km(np.array([1.5]), np.array([1.5]))


def flagged(place, value):
    return blunders(readings(place, 0 * value, value, 0), 10, hidden=0 * value)


def scattered(random, count=400):
    place = geocentric_km(*random.uniform(0, 3, (2, count)))
    return place, np.linalg.norm(place - CENTRE, axis=1), random.normal(0, 0.7, count)


@settings(max_examples=8)
@given(
    seed=st.integers(0, 1000),
    share=st.sampled_from([0.02, 0.2]),
    kind=st.sampled_from(["alike", "any size", "cluster"]),
)
def test_up_to_a_fifth_are_found_on_a_broad_anomaly(seed, share, kind):
    random = np.random.default_rng(seed)
    place, from_centre, noise = scattered(random)
    order = np.linalg.norm(place - place[0], axis=1) if kind == "cluster" else random.random(400)
    is_bad = order <= np.quantile(order, share)
    size = random.choice([-1, 1], 400) * random.uniform(30, 300, 400) if kind == "any size" else 60
    found = flagged(place, noise - 50 * np.exp(-((from_centre / 110) ** 2)) + is_bad * size)
    assert found[is_bad].all() and found[~is_bad].mean() < 0.02


def test_a_blunder_does_not_confirm_itself_however_often_it_repeats():
    place, _, noise = scattered(np.random.default_rng(0))
    place[:20], noise[:20] = place[0], 40.0
    assert list(np.flatnonzero(flagged(place, noise))) == list(range(20))


def test_a_track_with_a_tare_is_found_among_parallel_ones():
    lat, lon = (axis.ravel() for axis in np.meshgrid(np.arange(8) / 10, np.arange(100) / 100))
    value = np.random.default_rng(0).normal(0, 0.7, 800) + 8 * np.sin(3 * lat + 2 * lon)
    assert np.array_equal(flagged(geocentric_km(lat, lon), value + 50 * (lat == 0.3)), lat == 0.3)


@pytest.mark.parametrize("shape", ["intrusion", "rift", "fault"])
def test_a_steep_real_anomaly_stays(shape):
    """Each changes by 60 mGal or more within two spacings of the stations."""
    place, from_centre, noise = scattered(np.random.default_rng(1), 500)
    north = place[:, 2] - CENTRE[0, 2]
    anomaly = {
        "intrusion": 80 * np.exp(-(from_centre**2) / 2 / 15**2),
        "rift": 80 * np.exp(-(north**2) / 2 / 15**2),
        "fault": 35 * np.tanh((north - 100) / 15),
    }
    assert not flagged(place, noise + anomaly[shape]).any()


@pytest.mark.parametrize("count", [10, 40, 300])
def test_a_rough_survey_of_any_size_keeps_its_points(count):
    place, _, noise = scattered(np.random.default_rng(count), count)
    assert not flagged(place, 40 * noise).any()
