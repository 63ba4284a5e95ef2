"""The joint solution, on the bundled data with made stations."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from bodies import rms
from scipy.optimize import approx_fprime
from siberia import ALONE, JOINT, scattered, stations

import mohoflow
from mohoflow.config.methods.papers import Tikhonov
from mohoflow.config.methods.world import Joint
from mohoflow.core.notes import notes_of
from mohoflow.earth.grid import Grid, unit_vectors
from mohoflow.earth.raster import Raster
from mohoflow.earth.sites import fold_of
from mohoflow.inversion.joint.calibration import Calibration, calibrate
from mohoflow.inversion.joint.covariance import Places, TrendError
from mohoflow.inversion.joint.trend import Variant
from mohoflow.inversion.solve import solve
from mohoflow.inversion.stations import join_stations, merge_into_sites
from mohoflow.stats.points import Observations
from mohoflow.stats.process import GaussianProcess, Tiling
from mohoflow.validation.cross_validation import cross_validate

pytestmark = pytest.mark.xdist_group("joint")


def test_a_name_and_a_region_give_a_sound_map_with_errors():
    study = mohoflow.prepare(name="alps", region=[4, 17, 41, 49])
    found = mohoflow.invert(study, solution="joint")
    depth, std = found["moho_depth"], found["moho_depth_std"]
    assert depth.sel(lat=46.5, lon=10.5) > 40 and 10 < depth.sel(lat=41.5, lon=6.5) < 20
    assert 2 < std.min() < std.max() < 10 and not found["held"].any()
    assert mohoflow.invert(study).attrs["method"] == "tikhonov"


def test_stations_improve_the_map_and_its_error_grows_away_from_them(siberia):
    inputs, prior = siberia
    network, truth = scattered(prior)
    found = solve(JOINT, inputs(network=network.isel(station=network["lon"].values < 69)))
    errors, west = found["moho_depth"].values / 1e3 - truth, found["lon"].values < 69
    assert rms(errors[:, west]) < 0.6 * rms(prior["moho_depth"].values / 1e3 - truth)
    assert np.mean(np.abs(errors) < 1.96e-3 * found["moho_depth_std"].values) > 0.95
    share = (found["moho_depth_std"] / prior["moho_depth_std"]).mean("lat")
    assert share[10] < 0.9 and share[10] < share[45] < share[-1] <= 1


def test_a_station_acts_where_it_stands(siberia):
    inputs, prior = siberia
    for lat, lon in ((58.125, 68.125), (58.875, 68.875)):
        deeper = float(prior["moho_depth"].sel(lat=lat, lon=lon)) / 1e3 + 6
        move = (
            solve(JOINT, inputs(network=stations(lat, lon, deeper)))["moho_depth"]
            - prior["moho_depth"]
        )
        peak = move.isel(move.argmax(...))
        assert (peak["lat"], peak["lon"]) == (lat, lon) and 1500 < peak < 6000


def test_a_blunder_or_a_station_that_doubts_itself_hardly_moves_the_map(siberia):
    inputs, prior = siberia
    network = scattered(prior)[0]
    clean, moves = solve(JOINT, inputs(network=network))["moho_depth"], []
    for shift, uncertainty in ((40e3, np.nan), (6e3, 20e3), (6e3, np.nan)):
        changed = network.copy(deep=True)
        changed["moho_depth"][0] += shift
        changed["uncertainty"][0] = uncertainty
        moves.append(np.abs(solve(JOINT, inputs(network=changed))["moho_depth"] - clean).max())
    assert max(moves[:2]) < min(1e3, moves[2])


@pytest.mark.parametrize("wrong_km", [-15, 15])
def test_a_lone_station_cannot_overrule_the_map_but_three_can(siberia, wrong_km):
    inputs, prior = siberia
    lat, lon = np.array([58.125, 58.375, 57.875]), np.array([68.125, 68.625, 68.875])
    three = stations(lat, lon, Raster.of(prior["moho_depth"]).sample(lat, lon) / 1e3 + wrong_km)
    alone, together = (solve(JOINT, inputs(network=n)) for n in (three.isel(station=[0]), three))
    assert np.abs(alone["moho_depth"] - prior["moho_depth"]).max() < 4e3
    assert (
        "lone station" in alone.attrs["warnings"] and "58.125°, 68.125°" in alone.attrs["warnings"]
    )
    assert np.abs(together["moho_depth"] - prior["moho_depth"]).max() > 7e3
    assert "lone" not in together.attrs["warnings"]


def test_a_lone_station_is_warned_of_with_its_size_unless_it_lies_far_outside(siberia):
    inputs, prior = siberia
    lon = np.array([68.125])
    for lat, is_warned in ((58.125, True), (float(prior["lat"].max()) + 1.5, False)):
        network = stations(np.array([lat]), lon, np.array([65.0]))
        assert inputs().area.contains(network["lat"].values, lon).all()
        notes = notes_of(solve(JOINT, inputs(network=network)))
        assert [3 < note.km < 25 for note in notes if "lone" in note] == [True] * is_warned


@pytest.mark.slow
def test_a_false_station_on_an_island_leaves_its_root():
    azores = {"name": "azores", "region": [-28, -23, 36, 40], "spacing": 0.25, "margin": 1}
    azores["solutions"] = {"with": {"method": "joint", "stations": "false"}}
    azores["solutions"]["without"] = {"method": "joint", "stations": []}
    false = pd.DataFrame({"lat": [37.8], "lon": -25.5, "moho_depth": 4.6, "name": "Miguel"})
    study = mohoflow.prepare(**azores, references={"false": false})
    with pytest.warns(mohoflow.MohoflowWarning, match="Miguel at 37.8°, -25.5°"):
        moved = mohoflow.invert(study, solution="with") - mohoflow.invert(study, solution="without")
    assert 1 < np.abs(moved["moho_depth"]).max() < 4


def test_lists_go_together_and_no_station_counts_twice(siberia):
    inputs, prior = siberia
    network = scattered(prior, 40)[0]
    rounded = network.assign_coords(lat=network["lat"].round(1), lon=network["lon"].round(1) - 360)
    lists = {"network": network[{"station": slice(25)}], "again": rounded[{"station": slice(10)}]}
    lists |= {"rest": network[{"station": slice(25, None)}], "none": network[{"station": slice(0)}]}
    found = solve(Joint(method="joint", stations=tuple(lists)), inputs(**lists))
    assert np.allclose(found["moho_depth"], solve(JOINT, inputs(network=network))["moho_depth"])
    assert (
        "10 stations are listed twice" in found.attrs["warnings"]
        and "none has no station" in found.attrs["warnings"]
    )


def test_a_precise_station_outweighs_a_vague_one_beside_it():
    sites = merge_into_sites(
        join_stations({"a": stations([10.1, 10.11], 20.1, [30, 40], [0.5, 10], source="")}), 0.25
    )
    assert len(sites) == 1 and 30 < sites["depth"][0] < 30.5


def test_without_the_prior_crust1s_moho_has_no_say(siberia):
    inputs, settings = siberia[0](), Joint(method="joint", crust1_prior=False)
    other = {
        name: predictor + 1
        for name, predictor in inputs.predictors.items()
        if "crust1" in name or "disagree" in name
    }
    assert len(other) == 5
    xr.testing.assert_equal(
        solve(settings, inputs),
        solve(settings, replace(inputs, predictors=inputs.predictors.assign(other))),
    )


@pytest.mark.parametrize(
    "settings",
    [JOINT, Tikhonov(alpha=0.3, mean_depth_km={"reference": "network"}, density_contrast=450)],
    ids=["joint", "fitted"],
)
def test_a_held_out_station_has_no_say_in_its_own_prediction(siberia, settings):
    inputs, prior = siberia
    network = scattered(prior, 60)[0]
    sites, changed = inputs(network=network).sites("network"), network.copy(deep=True)
    changed["moho_depth"][0] += 3e3
    before, after = (
        cross_validate(settings, inputs(network=one), ["network"])["predicted"].values
        for one in (network, changed)
    )
    same_fold = sites.folds == sites.folds[sites.site_of_station[0]]
    assert (
        np.array_equal(before[same_fold], after[same_fold])
        and (before[~same_fold] != after[~same_fold]).all()
    )


def test_a_held_out_fold_gets_the_calibration_that_never_saw_it(siberia):
    inputs = siberia[0]()
    spoilt = inputs.calibration.copy(deep=True)
    spoilt["weight"].loc[{"fold": [-1, 0, 1, 3, 4]}] = 0
    maps = [
        solve(ALONE, replace(inputs, calibration=stored, fold=2))
        for stored in (inputs.calibration, spoilt)
    ]
    xr.testing.assert_equal(*maps)


@pytest.mark.slow
def test_a_calibration_learns_the_weights_and_leaves_out_what_it_says(siberia):
    # As strong as under mountains: the ridge would take a plain's faint maps for noise.
    predictors, random = 40 * siberia[0]().predictors, np.random.default_rng(0)
    lat, lon = random.uniform(52, 64, 1500), random.uniform(60, 78, 1500)
    gravity = 0.5 * (predictors["gravity_100"] + predictors["relief_100"])
    depth = 38 + Raster.of(gravity).sample(lat, lon) + random.normal(0, 1, lat.size)
    box, variant = Grid.within(52, 55, 60, 63, 1.0), Variant(False, True, False, False)

    def fitted(depth):
        stored = calibrate(
            [tuple(vars(variant).values())],
            True,
            box,
            [],
            predictors,
            {"made": stations(lat, lon, depth)},
        )
        return [Calibration.of(stored, variant, fold) for fold in (None, 3)]

    (every, without), spoilt = (
        fitted(depth),
        fitted(depth + 20 * (box.contains(lat, lon) | (fold_of(lat, lon) == 3))),
    )
    maps = {name: predictor.values for name, predictor in predictors.items()}
    assert rms(variant.regression(maps, every.weights) - 38 - gravity.values) < 0.4 * float(
        gravity.std()
    )
    assert spoilt[1] == without and spoilt[0] != every


def made_places(count, seed=0):
    random = np.random.default_rng(seed)
    position = 6371 * unit_vectors(*random.uniform(0, 20, (2, count)))
    sea, first, second = random.uniform(0, 1, (3, count))
    return Places(position, sea, {"rugged": first}, {"gravity": 3 * second})


def test_many_sites_are_solved_in_blocks_as_they_would_be_at_once():
    sites, places = made_places(2500), made_places(300, 1)
    error = TrendError({name: centre for name, (centre, _) in sites.priors.items()})
    points, wanted = error.points(sites), error.points(places)
    factor = np.linalg.cholesky(error.covariance().between(points, points) + 4 * np.eye(2500))
    values = factor @ np.random.default_rng(2).normal(size=2500)
    data = Observations(points, values, np.full(2500, 4.0), sites.sea > 0.5)
    in_blocks = GaussianProcess(error.covariance(), data).predict(wanted)
    whole = GaussianProcess(error.covariance(), data, tiling=Tiling(most_seen=10_000))
    mean, variance = whole.predict(wanted)
    assert 0 < rms(in_blocks[0] - mean) < 0.03 * rms(mean)
    assert np.allclose(in_blocks[1], variance, rtol=0.02)


def test_the_date_line_is_no_edge():
    network = xr.Dataset(
        {"lat": ("n", [-17.0, -18]), "lon": ("n", [179.0, -179]), "depth": ("n", [25.0, 14])}
    )
    maps = [
        mohoflow.invert(
            mohoflow.prepare(
                name="fiji", region=[west, west + 8, -21, -14], references={"network": network}
            )
        )
        for west in (176, -184)
    ]
    assert maps[0].attrs["sites"] == 2 and np.allclose(
        maps[0]["moho_depth"], maps[1]["moho_depth"], atol=1e-3
    )


def test_the_likelihoods_gradient_is_right():
    places, random = made_places(30), np.random.default_rng(0)
    data, priors = (random.normal(0, 4, 30), random.integers(1, 5, 30), np.ones(30)), places.priors
    logs = np.log([centre for centre, _ in priors.values()]) + random.normal(0, 0.2, len(priors))

    def misfit(logs):
        return TrendError(dict(zip(priors, np.exp(logs), strict=True))).misfit(places, *data)

    assert np.allclose(
        misfit(logs)[1], approx_fprime(logs, lambda x: misfit(x)[0], 1e-6), atol=1e-3
    )
