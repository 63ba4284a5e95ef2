"""The Gaussian process against the textbook's formulas, written out here with dense matrices."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mohoflow import DivergenceError
from mohoflow.stats import likelihood
from mohoflow.stats.covariance import BuriedMasses, Exponential, Scaled
from mohoflow.stats.points import Observations, Points
from mohoflow.stats.process import GaussianProcess, Tiling

COVARIANCE = Exponential(80, "rough") + Exponential(2500, "drift")


def scattered(count, random, width=600):
    position = np.c_[random.uniform(0, width, (count, 2)), np.full(count, 6371)]
    rough = 2 + position[:, :1] / width
    drift = np.c_[np.ones(count), 2 * np.sin(position[:, 1] / 70)]
    return Points(position, {"rough": rough, "drift": drift, "height": np.zeros(count)})


def by_hand(first, second):
    distance = np.linalg.norm(first.position[:, None] - second.position, axis=2)
    rough, drift = (first.traits[name] @ second.traits[name].T for name in ("rough", "drift"))
    return rough * np.exp(-distance / 80) + drift * np.exp(-distance / 2500)


def observed(count, random, width=600):
    points = scattered(count, random, width)
    noise = random.uniform(0.5, 2, count)
    factor = np.linalg.cholesky(by_hand(points, points) + np.diag(noise))
    return Observations(points, factor @ random.normal(size=count), noise, np.zeros(count))


def posterior(data, points, nugget=0.0):
    cross = by_hand(points, data.points)
    gain = cross @ np.linalg.inv(by_hand(data.points, data.points) + np.diag(data.noise + nugget))
    return gain @ data.value, by_hand(points, points) - gain @ cross.T


@given(st.integers(0, 40), st.integers(0, 999))
def test_it_predicts_as_the_textbook_does(count, seed):
    random = np.random.default_rng(seed)
    data, points = observed(count, random), scattered(20, random)
    mean, variance = GaussianProcess(COVARIANCE, data, nugget=0.3).predict(points)
    true_mean, covariance = posterior(data, points, 0.3)
    assert np.allclose(mean, true_mean) and np.allclose(variance, np.diag(covariance))


@given(st.integers(0, 999))
def test_leaving_one_out_is_predicting_it_from_the_rest(seed):
    data = observed(12, np.random.default_rng(seed))
    rows = (np.arange(12)[:, None] + np.arange(12)) % 12
    misfits, variances = GaussianProcess(COVARIANCE, data, nugget=0.3).leave_one_out(rows)
    for row, misfit, variance in zip(rows, misfits, variances, strict=True):
        mean, covariance = posterior(data[row[1:]], data.points[row[:1]], 0.3)
        assert misfit == pytest.approx(data.value[row[0]] - mean[0], abs=1e-6)
        assert variance == pytest.approx(covariance[0, 0] + data.noise[row[0]] + 0.3)


@pytest.mark.parametrize("count", [0, 150])
def test_samples_have_the_posteriors_mean_and_covariance_across_tiles(count):
    random = np.random.default_rng(count)
    data = observed(count, random)
    points = scattered(400, random) + data.points[:5]  # some coincide with the data
    process = GaussianProcess(COVARIANCE, data, tiling=Tiling(most_seen=120))
    members = process.sample(points, 3000, seed=1)
    mean, covariance = posterior(data, points)
    std = np.sqrt(np.diag(covariance))
    assert np.abs((members.mean(axis=1) - mean) / std).max() < 0.12
    assert np.allclose(members.std(axis=1), std, rtol=0.07)
    assert np.abs(np.corrcoef(members) - covariance / np.outer(std, std)).max() < 0.12
    assert members.mean(axis=0).std() == pytest.approx(np.sqrt(covariance.mean()), rel=0.1)


def test_the_same_seed_draws_the_same_members():
    random = np.random.default_rng(0)
    process, points = GaussianProcess(COVARIANCE, observed(5, random)), scattered(3, random)
    first, again, other = (process.sample(points, 2, seed) for seed in (1, 1, 2))
    assert np.array_equal(first, again) and not np.allclose(first, other)


def test_a_fit_finds_the_variances_and_the_noise_that_made_the_data():
    random = np.random.default_rng(0)
    points = scattered(1500, random, width=1500)
    distance = np.linalg.norm(points.position[:, None] - points.position, axis=2)
    field = 9 * (1 + (distance / 100) ** 2) ** -1.5
    values = np.linalg.cholesky(field + (0.5 + 0.25) * np.eye(1500)) @ random.normal(size=1500)
    data = Observations(points, values, np.full(1500, 0.25), np.zeros(1500))
    unused = BuriedMasses(400)
    fitted = GaussianProcess(BuriedMasses(100) + unused, data).fit(absent=[unused])
    first, second = fitted.covariance.terms
    assert first.factor == pytest.approx(9, rel=0.2) and second.factor < 0.01
    assert fitted.nugget == pytest.approx(0.5, rel=0.2)


def test_buried_masses_have_the_covariance_of_random_point_masses():
    """Summing the product of two points' gravity over a plane of masses 10 km deep."""
    x, y = np.meshgrid(*2 * [np.arange(-600, 600, 1.0)])
    places, heights = np.array([[0.0, 0, 0], [0, 0, 0], [15, 0, 0]]), np.array([0.0, 4, -2])
    fields = [
        (10 + up) / np.hypot(np.hypot(x - east, y), 10 + up).ravel() ** 3
        for (east, _, _), up in zip(places, heights, strict=True)
    ]
    summed = np.inner(fields, fields)
    points = Points(places, {"height": heights})
    ours = Scaled(BuriedMasses(20), summed[0, 0]).between(points, points)
    assert np.allclose(ours, summed, rtol=1e-4)


def test_a_fit_that_does_not_converge_says_so(monkeypatch):
    monkeypatch.setattr(likelihood, "_MOST_STEPS", 1)
    with pytest.raises(DivergenceError, match="did not converge"):
        GaussianProcess(COVARIANCE, observed(50, np.random.default_rng(0))).fit()
