import numpy as np
from surveys import root_mgal

from mohoflow.earth.grid import Grid, geocentric_km
from mohoflow.survey.collocation import fit_field, predict_field, readings

CENTRE = (-28.5, 27.5)


def test_a_field_is_continued_upward_with_its_error():
    random = np.random.default_rng(1)
    lat, lon = random.uniform((-30.5, 25.5), (-26.5, 29.5), (1500, 2)).T
    height = random.uniform(0, 2, 1500)
    value = root_mgal(CENTRE, lat, lon, 1e3 * height) + random.normal(0, 1, 1500)
    points = readings(geocentric_km(lat, lon), height, value, 0)
    lat, lon = Grid.within(-29.5, -27.5, 26.5, 28.5, 0.1).centres()
    mean, variance, _ = predict_field(fit_field(points), geocentric_km(lat, lon), 0 * lat + 6)
    missed = mean - root_mgal(CENTRE, lat, lon, 6e3)
    assert np.sqrt(np.mean(missed**2)) < 1 and np.mean(missed**2 < 4 * variance) > 0.85


def test_beyond_the_points_the_field_fades_and_its_error_covers_what_is_lost():
    random = np.random.default_rng(2)
    lat, lon = random.uniform((-30.5, 24.5), (-26.5, 27.5), (600, 2)).T  # half of the root
    value = root_mgal(CENTRE, lat, lon, 0.0) + random.normal(0, 1, 600)
    points = readings(geocentric_km(lat, lon), 0 * lat, value, 0)
    lon = np.array([27.0, 27.8, 28.3, 29.0, 29.7])
    lat = np.full(5, CENTRE[0])
    mean, variance, measured = predict_field(fit_field(points), geocentric_km(lat, lon), 0 * lat)
    assert mean[-1] == measured[-1] == 0 and measured[0] > 0.95
    assert variance[0] < variance[1] < variance[2:].min()
    assert np.all(np.abs(mean - root_mgal(CENTRE, lat, lon, 0.0)) < 2 * np.sqrt(variance))


def test_a_small_survey_holds_no_masses_deeper_than_it_is_wide():
    random = np.random.default_rng(3)
    lat, lon, height = random.uniform(0, (0.3, 0.3, 1), (300, 3)).T
    terms = fit_field(
        readings(geocentric_km(lat, lon), height, 15 * (0.5 - height), 0)
    ).covariance.terms
    assert max(term.factor for term in terms[2:]) < 0.01
