"""The joint solution's stated error, its sources and its trusted picks, with made stations."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from bodies import rms
from siberia import ALONE, JOINT, scattered, stations

from mohoflow.config.methods.world import Joint, Physical
from mohoflow.earth.raster import Raster
from mohoflow.earth.sites import fold_of
from mohoflow.inversion.joint.collocation import Collocation
from mohoflow.inversion.solve import solve
from mohoflow.validation.cross_validation import cross_validate

pytestmark = pytest.mark.xdist_group("joint")
NO_MAPS = dict.fromkeys(("crust1_prior", "use_gravity", "use_relief", "use_mantle"), False)


def km_at(values, lat, lon):
    return Raster.of(values).sample(lat, lon) / 1e3


def test_the_error_follows_how_far_the_stations_of_a_place_scatter(siberia):
    inputs, prior = siberia
    random = np.random.default_rng(0)
    lat, lon = random.uniform(52, 64, 500), random.uniform(60, 78, 500)
    depth = km_at(prior["moho_depth"], lat, lon) + random.normal(0, np.where(lon < 69, 1.5, 7))
    given = inputs(network=stations(lat, lon, depth))
    sites, found = given.sites("network"), cross_validate(JOINT, given, ["network"])
    scores = (found["predicted"].values - sites.depth) / found["std"].values
    for side in (sites.lon < 66, sites.lon > 72):
        assert 0.6 < rms(scores[side]) < 1.3
    assert found["std"][sites.lon > 72].mean() > 2.5 * found["std"][sites.lon < 66].mean()


def test_poisoning_a_fold_moves_neither_its_values_nor_its_errors(siberia):
    inputs, prior = siberia
    network = scattered(prior, 80)[0]
    poisoned = network.copy(deep=True)
    poisoned["moho_depth"] += 25e3 * (fold_of(network["lat"].values, network["lon"].values) == 2)
    before, after = (
        cross_validate(JOINT, inputs(network=one), ["network"]) for one in (network, poisoned)
    )
    held_out = inputs(network=network).sites("network").folds == 2
    xr.testing.assert_identical(before.isel(site=held_out), after.isel(site=held_out))
    assert after["std"][~held_out].mean() > 1.2 * before["std"][~held_out].mean()


@pytest.mark.parametrize("apart", [0.02, 0.3])
def test_the_rows_of_one_source_are_one_witness_and_it_is_named(siberia, apart):
    inputs, prior = siberia
    lat = 58.1 + apart * np.array([-1, -1, 1, 1])
    lon = 68.1 + apart * np.array([-1, 1, -1, 1])
    depth = km_at(prior["moho_depth"], lat, lon) + 20
    one, four = (
        solve(JOINT, inputs(network=stations(lat, lon, depth, source=source)))
        for source in ("Survey 7", list("abcd"))
    )
    assert 1e3 < (one["moho_depth"] - prior["moho_depth"]).max() < 6e3
    assert (four["moho_depth"] - prior["moho_depth"]).max() > 9e3
    assert "Survey 7" in one.attrs["warnings"] and "source" not in four.attrs["warnings"]


def test_sources_that_agree_far_from_the_map_get_a_larger_share_than_near_it(siberia):
    """A process of fixed variance would give them the same share, however far off they are."""
    inputs, prior = siberia
    lat, lon = np.array([57.8, 57.8, 58.4, 58.4]), np.array([67.8, 68.4, 67.8, 68.4])
    depth = km_at(prior["moho_depth"], lat, lon)

    def share(shift, source):
        found = solve(JOINT, inputs(network=stations(lat, lon, depth + shift, source=source)))
        return km_at(found["moho_depth"] - prior["moho_depth"], lat, lon).mean() / shift

    assert share(20, list("abcd")) > 1.25 * share(2, list("abcd"))
    assert share(9, "one") <= 1.02 * share(2, "one")


def test_a_source_that_is_believed_is_named_too_if_it_is_worth_5_km(siberia):
    inputs, prior = siberia
    lat, lon = np.linspace(58.1, 58.6, 6), np.linspace(68.1, 68.9, 6)
    depth = km_at(prior["moho_depth"], lat, lon)
    for shift, is_named in ((4, False), (11, True)):
        found = solve(JOINT, inputs(network=stations(lat, lon, depth + shift, source="Survey 7")))
        assert (found["moho_depth"] - prior["moho_depth"]).max() > 500 * shift
        assert ("Survey 7" in found.attrs["warnings"]) == is_named


def test_a_stations_left_out_residual_is_that_of_the_map_without_it(siberia):
    inputs, prior = siberia
    network = scattered(prior, 40)[0]
    network["moho_depth"][0] += 30e3
    judged = Collocation(inputs(network=network), JOINT).judge_stations()
    assert judged["weight"].iloc[0] < 0.1 and judged["weight"].median() == 1
    for row in (0, 7):
        without = solve(JOINT, inputs(network=network.drop_isel(station=row)))["moho_depth"]
        left = network.isel(station=[row])
        residual = km_at(without, left["lat"].values, left["lon"].values) - left["moho_depth"] / 1e3
        assert judged["leave_one_out_km"].iloc[row] == pytest.approx(residual.item(), abs=0.2)


@pytest.mark.parametrize(
    "settings",
    [JOINT, pytest.param(Physical(method="physical", stations="network"), marks=pytest.mark.slow)],
    ids=["joint", "physical"],
)
def test_trusted_picks_are_followed_across_a_step(siberia, settings):
    inputs, prior = siberia
    lat, lon = np.linspace(56, 59, 70), np.linspace(65, 73, 70)
    true = km_at(prior["moho_depth"], lat, lon).mean() + 6 * (np.arange(70) >= 35)
    picks = stations(lat, lon, true + np.random.default_rng(0).normal(0, 0.5, 70), 0.5, "one")
    trusted = solve(settings, inputs(network=picks.assign_attrs(errors="stated")))
    assert rms(km_at(trusted["moho_depth"], lat, lon) - true) < 0.7
    assert km_at(trusted["moho_depth_std"], lat, lon).mean() < 1.5
    assert trusted["moho_depth_std"][-1, 0] > 2.5e3
    if settings is JOINT:
        doubted = solve(settings, inputs(network=picks))
        assert rms(km_at(doubted["moho_depth"], lat, lon) - true) > 0.7


def test_a_trusted_pick_counts_as_its_own_error_says(siberia):
    inputs, prior = siberia
    here = prior.sel(lat=58.125, lon=68.125)
    for error in (0.3, 4):
        pick = stations(58.125, 68.125, float(here["moho_depth"]) / 1e3 + 15, error)
        found = solve(JOINT, inputs(network=pick.assign_attrs(errors="stated")))
        moved = (found["moho_depth"].sel(lat=58.125, lon=68.125) - here["moho_depth"]) / 1e3
        variance = float(here["moho_depth_std"] / 1e3) ** 2
        assert moved == pytest.approx(15 * variance / (variance + error**2), rel=0.02)


def test_no_interval_allows_a_crust_of_negative_thickness(siberia):
    inputs, prior = siberia
    thin = inputs()
    vars(thin)["basement"] = np.full(thin.area.shape, float(prior["moho_depth"].median()) - 4e3)
    found = solve(ALONE, thin)
    below, above = (abs(found[f"moho_depth_{e}95"] - found["moho_depth"]) for e in ("max", "min"))
    assert (above <= found["crystalline_thickness"]).all() and (below > 1.2 * above).any()
    reach = prior["moho_depth_max95"] - prior["moho_depth"]
    assert np.allclose(reach, 2 * prior["moho_depth_std"], rtol=0.02)

    sunk = inputs().relief.copy(deep=True)
    sunk["elevation"][:] = 5e3 - float(prior["moho_depth"].min())
    found = solve(ALONE, replace(inputs(), relief=sunk))
    assert (2 * found["moho_depth_std"] <= found["crustal_thickness"].clip(3e3)).all()
    assert (found["moho_depth_std"] < prior["moho_depth_std"]).any()


def test_the_stations_alone_take_their_level_from_the_region_and_not_from_the_world(siberia):
    inputs, prior = siberia
    network = scattered(prior, 30)[0]
    network["moho_depth"][:] = np.random.default_rng(0).normal(18e3, 2e3, 30)
    continent = stations(np.linspace(52, 64, 20), 78.6, 45)
    given = inputs(network=xr.concat([network, continent], "station"))
    found = cross_validate(Joint(method="joint", stations="network", **NO_MAPS), given, ["network"])
    assert abs(np.mean(found["predicted"] - given.sites("network").depth)) < 500


def test_an_error_of_gridding_adds_the_moho_whose_slab_has_that_field(siberia):
    inputs = siberia[0]()
    error = inputs.area.dataset({"gridding_error": (np.full(inputs.area.shape, 1e-3), "m s-2", "")})
    found = solve(ALONE, replace(inputs, surveys={"survey": error}))
    added = np.sqrt(found["moho_depth_std"] ** 2 - siberia[1]["moho_depth_std"] ** 2)
    slab = 100 / 0.04193 / 450 * 1e3  # 100 mGal
    assert np.allclose(added, slab * abs(found["gain_gravity"][-1]), rtol=0.01)
