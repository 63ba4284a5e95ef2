from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from scipy.optimize import approx_fprime

from mohoflow.config.fields import Densities, Filter
from mohoflow.config.solutions import Joint, Tikhonov
from mohoflow.earth.grid import Grid, unit_vectors
from mohoflow.earth.harmonics import scaled, synthesise
from mohoflow.earth.layer import MassLayer
from mohoflow.earth.observable import Observable
from mohoflow.earth.raster import Raster
from mohoflow.filter.refine import refine
from mohoflow.forward.spectral import layer_potential
from mohoflow.inversion.joint.covariance import Covariance, Observations, Places, adaptive_priors
from mohoflow.inversion.problem import Inputs
from mohoflow.inversion.solve import solve
from mohoflow.read.stations import station_dataset
from mohoflow.synthesis.disturbance import field_dataset
from mohoflow.validation.cross_validation import cross_validate

GRID, GRADIENT = Grid.within(50, 65, 60, 90, 1.0), Observable("gradient", 255e3)
JOINT = Joint(method="joint", stations="own")


def random_field(seed, std):
    degree = np.arange(121)
    coefficients = np.tril(np.random.default_rng(seed).normal(size=(2, 121, 121)))
    values = synthesise(
        scaled(coefficients, (degree > 10) * (degree + 10.0) ** -1.7), Grid.whole_earth(1.0)
    )
    return values * std / values.std()


@pytest.fixture(scope="module")
def world(relief, crust):
    """A made Moho that gravity sees through a mantle anomaly, and noisy stations on it."""
    earth, random = Grid.of(crust), np.random.default_rng(0)
    truth = 42e3 + random_field(1, 5e3)
    potential = layer_potential(
        [MassLayer.of_moho(earth, truth + random_field(2, 2e3), 42e3, 450.0)], 120
    )
    lat, lon = random.uniform(48, 67, 170), random.uniform(57, 93, 170)
    stations = station_dataset(lat, lon, lat.astype(str), lat.astype(str)).assign_attrs(
        binning="cell"
    )
    depth = Raster.on(earth, truth).sample(lat, lon, nearest=True) + random.normal(
        0, 1500, lat.size
    )
    stations = stations.assign(
        moho_depth=("station", depth), uncertainty=("station", np.full(lat.size, np.nan))
    )

    def inputs(stations=stations, turn=0):
        grid = replace(GRID, west=GRID.west + turn)
        area, angle = grid.widened(3), np.radians(turn) * np.arange(121)
        turned = (potential[0] - 1j * potential[1]) * np.exp(-1j * angle)
        own = np.array([turned.real, -turned.imag])
        synthesis = field_dataset(
            synthesise(scaled(own, GRADIENT.gain(120)), area), own, GRADIENT, area
        )
        stations = stations.assign_coords(lon=(stations["lon"] + turn + 180) % 360 - 180)
        maps = (data.roll(lon=turn) for data in (relief, crust))
        return Inputs(
            grid,
            Densities(),
            refine(Filter(cutoff_degree=0), synthesis),
            *maps,
            {"own": stations},
            synthesis,
            xr.Dataset(),
        )

    return inputs, stations, truth[GRID.index_in(earth)]


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


def test_gravity_and_stations_beat_either_alone_within_honest_errors(world):
    inputs, _, truth = world
    joint = solve(JOINT, inputs())
    error = joint["moho_depth"].values - truth
    for alone in (
        JOINT.model_copy(update={"use_gravity": False}),
        Tikhonov(density_contrast=450, mean_depth_km=truth.mean() / 1e3),
    ):
        assert rms(error) < 0.8 * rms(solve(alone, inputs())["moho_depth"].values - truth)
    assert np.mean(np.abs(error) < 1.96 * joint["moho_depth_std"].values) > 0.88 and joint[
        "moho_depth_std"
    ].mean() < 1.6 * rms(error)
    assert joint.attrs["crust1_prior"] == 1


def test_a_blunder_or_a_station_that_doubts_itself_hardly_moves_the_map(world):
    inputs, stations, _ = world
    clean, inside = (
        solve(JOINT, inputs())["moho_depth"],
        np.flatnonzero(GRID.contains(stations["lat"].values, stations["lon"].values))[0],
    )
    moves = []
    for shift, uncertainty in ((40e3, np.nan), (6e3, 20e3), (6e3, np.nan)):
        changed = stations.copy(deep=True)
        changed["moho_depth"][inside] += shift
        changed["uncertainty"][inside] = uncertainty
        moves.append(np.abs(solve(JOINT, inputs(changed))["moho_depth"] - clean).max())
    assert max(moves[:2]) < min(1e3, moves[2])


def test_without_the_prior_crust1s_moho_has_no_say(world):
    inputs, settings = world[0](), JOINT.model_copy(update={"crust1_prior": False})
    other = replace(
        inputs, crust=inputs.crust.assign(moho_depth=inputs.crust["moho_depth"].roll(lon=40))
    )
    xr.testing.assert_equal(solve(settings, inputs), solve(settings, other))


@pytest.mark.parametrize(
    "settings",
    [
        JOINT,
        Tikhonov(alpha={"fit": "own"}, mean_depth_km={"reference": "own"}, density_contrast=450),
    ],
    ids=["joint", "fitted"],
)
def test_a_held_out_station_has_no_say_in_its_own_prediction(world, settings):
    inputs, stations, _ = world
    sites = inputs().sites("own")
    station = np.flatnonzero(sites.site_of_station >= 0)[0]
    changed = stations.copy(deep=True)
    changed["moho_depth"][station] += 9e3
    before, after = (
        cross_validate(settings, inputs(own), "own")["predicted"].values
        for own in (stations, changed)
    )
    same_fold = sites.folds == sites.folds[sites.site_of_station[station]]
    assert np.array_equal(before[same_fold], after[same_fold])
    assert (before[~same_fold] != after[~same_fold]).all()


@pytest.mark.parametrize("settings", [JOINT, Tikhonov()], ids=["joint", "tikhonov"])
@pytest.mark.parametrize("turn", [107, -71])
def test_turning_the_world_across_the_date_line_or_greenwich_changes_nothing(world, settings, turn):
    first, second = (solve(settings, world[0](turn=own))["moho_depth"].values for own in (0, turn))
    assert np.abs(first - second).max() < 1  # metre


def test_the_likelihoods_gradient_is_right():
    random = np.random.default_rng(0)
    position = 6371 * unit_vectors(*random.uniform(0, 10, (2, 30)))
    places = Places(
        position,
        np.ones((30, 1)),
        {"a": random.normal(size=(30, 3))},
        *random.normal(size=(2, 30, 2)),
    )
    data, priors = (
        Observations(places, random.normal(0, 4, 30), random.integers(1, 5, 30), np.ones(30)),
        adaptive_priors(places),
    )
    logs = np.log([centre for centre, _ in priors.values()]) + random.normal(0, 0.2, len(priors))

    def misfit(logs):
        return Covariance(dict(zip(priors, np.exp(logs), strict=True))).misfit(data)

    assert np.allclose(
        misfit(logs)[1], approx_fprime(logs, lambda x: misfit(x)[0], 1e-6), atol=1e-3
    )
