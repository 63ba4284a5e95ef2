"""A published grid as the prior of the joint solution."""

import re

import numpy as np
import pandas as pd
import pytest
from bodies import rms

import mohoflow
from mohoflow.earth.grid import Grid
from mohoflow.inversion.joint.starting_model import StartingModel

pytestmark = [
    pytest.mark.xdist_group("joint"),
    pytest.mark.filterwarnings("ignore::mohoflow.MohoflowWarning"),
]
STUDY = {"name": "a", "region": [54, 86, 50, 68], "stripping": {"engine": "spectral", "steps": []}}
AREA = Grid.within(50, 56, 60, 66, 1.0)
NO_SITES = pd.DataFrame({name: np.empty(0) for name in ("lat", "lon", "misfit", "noise")})


def study_of(grid, stations=None, **options):
    references = {"mine": {"source": grid, "kind": "grid", "quantity": "depth", **options}}
    if stations is not None:
        references["on"] = {"source": stations, "screen": False}
    solutions = {"s": {"method": "joint", "prior": "mine"}}
    return mohoflow.prepare(**STUDY, references=references, solutions=solutions)


@pytest.fixture(scope="module")
def alone():
    return mohoflow.invert(mohoflow.prepare(**STUDY), solution="joint")


def waves(like, amplitude, turn=0.0):
    return amplitude * np.sin(like["lat"] / 1.5 + turn) * np.cos(like["lon"] / 3 + turn)


def stations_on(truth, count=120):
    random = np.random.default_rng(0)
    table = truth.to_dataframe("moho_depth").reset_index().sample(count, random_state=0)
    noisy = table["moho_depth"] + random.normal(0, 1.5, count)
    return pd.DataFrame({"lat": table["lat"], "lon": table["lon"], "moho_depth": noisy})


def test_a_sure_prior_is_followed_and_ends_without_a_seam(alone):
    prior = (alone["moho_depth"] + 6 + waves(alone, 4)).sel(lon=slice(54, 68))
    found = mohoflow.invert(study_of(prior, uncertainty_km=1))
    assert rms(found["moho_depth"] - prior) < 0.7
    change = found["moho_depth"] - alone["moho_depth"]
    assert abs(change.diff("lon")).max() < 2.5 and abs(change.sel(lon=slice(80, 86))).max() < 1e-6
    ratio = found["moho_depth_std"] / alone["moho_depth_std"]
    assert ratio.sel(lon=slice(54, 68)).max() < 0.8 and np.allclose(ratio[:, -1], 1)
    assert (found["prior_weight"].sel(lon=slice(69, 86)) == 0).all()


def test_the_stations_weigh_a_prior_that_states_no_error(alone):
    truth = alone["moho_depth"] + waves(alone, 7)
    stations = stations_on(truth)
    good, bad = (
        mohoflow.invert(study_of(grid, stations))
        for grid in (truth, alone["moho_depth"] + waves(alone, 7, turn=np.pi / 2))
    )
    assert good["prior_weight"].mean() > 0.8 and bad["prior_weight"].mean() < 0.15
    assert rms(good["moho_depth"] - truth) < 0.6 * rms(bad["moho_depth"] - truth)


def test_stations_that_agree_with_a_prior_do_not_add_it_again(alone):
    truth = alone["moho_depth"] + 6
    found = mohoflow.invert(study_of(truth, stations_on(truth)))
    assert abs((found["moho_depth"] - truth).mean()) < 0.5


def test_a_weight_that_rests_on_nothing_or_is_disproved_is_warned_of(alone):
    prior = alone["moho_depth"] + waves(alone, 18)
    assert "no station tests it" in mohoflow.invert(study_of(prior)).attrs["warnings"]
    sure = study_of(prior, stations_on(alone["moho_depth"]), uncertainty_km=1)
    assert "km RMS off the stations" in mohoflow.invert(sure).attrs["warnings"]


def test_a_biased_prior_is_corrected_by_stations_and_warned_of_without_them(alone):
    truth = alone["moho_depth"] + waves(alone, 4)
    unchecked = mohoflow.invert(study_of(truth + 10, uncertainty_km=4.5))
    assert "km deeper on average than the maps" in unchecked.attrs["warnings"]
    assert unchecked["moho_depth_std"].mean() > 1.3 * alone["moho_depth_std"].mean()
    west = stations_on(truth).query("lon < 64")
    found = mohoflow.invert(study_of(truth + 10, west, uncertainty_km=1))
    assert abs((found["moho_depth"] - truth).sel(lon=slice(75, 86)).mean()) < 2
    assert "km deeper on average than the stations" in found.attrs["warnings"]
    assert "biased" not in mohoflow.invert(study_of(truth, west)).attrs["warnings"]


def test_a_given_moho_says_that_gravity_cannot_tell_its_level(alone):
    references = {"mine": {"source": alone["moho_depth"] + 9, "kind": "grid", "quantity": "depth"}}
    given = {"s": {"method": "given", "moho": "mine"}}
    found = mohoflow.invert(mohoflow.prepare(**STUDY, references=references, solutions=given))
    told = re.search(r"Gravity cannot tell.*by \+(\S+) km", found.attrs["warnings"])
    assert float(told[1]) == pytest.approx(9, abs=2)


def test_the_scores_say_that_it_may_have_seen_the_stations(alone):
    study = study_of(alone["moho_depth"], stations_on(alone["moho_depth"], 20))
    flagged = mohoflow.cross_validate(study).set_index("solution")["may_have_seen"]
    assert set(flagged[flagged].index) == {"s", "s_without_gravity"}
    given = {"s": {"method": "given", "moho": "crust1"}}
    unused = stations_on(alone["moho_depth"], 20)
    study = mohoflow.prepare(**STUDY, references={"on": unused}, solutions=given)
    scores = mohoflow.validate(study, {"s": alone}).set_index(["solution", "reference"])
    assert scores["may_have_seen"]["s", "on"] and not scores["independent"]["s", "on"]
    assert scores["independent"]["airy", "on"]


def blend(departure, stated, sites=NO_SITES):
    """A model over a trend of 40 km whose error is 4 km."""
    maps = (np.full(AREA.shape, value) for value in (departure, 40.0, 4.0**2))
    return StartingModel("mine", AREA, *maps, sites, stated)


@pytest.mark.parametrize(("stated", "error"), [(3.0, 3.0), (0.5, 0.5), (0.0, 0.12 * 40)])
def test_two_maps_are_blended_by_the_inverses_of_their_variances(stated, error):
    model = blend(2.0, stated)
    assert np.allclose(model.change, 2 * error**-2 / (error**-2 + 4.0**-2))
    if stated:
        assert np.allclose(4 * model.kept, (error**-2 + 4.0**-2) ** -0.5)


def test_a_departure_beyond_both_errors_is_put_down_to_the_trend():
    """Two independent errors that differ by 13 km, of which one is 5 km, leave 12 for the other."""
    assert np.allclose(blend(13.0, 5.0).weight, 12**2 / 13**2)


@pytest.mark.parametrize(("misfit", "is_disproved"), [(9.9, False), (10.1, True)])
def test_a_stated_error_is_disproved_at_twice_what_it_and_the_stations_allow(misfit, is_disproved):
    lat, lon = AREA.centres()
    sites = pd.DataFrame({"lat": lat, "lon": lon, "misfit": misfit, "noise": 4.0**2})
    assert bool(list(blend(0.0, 3.0, sites).notes())) == is_disproved
