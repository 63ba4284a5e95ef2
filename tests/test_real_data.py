"""The shipped studies against the papers' tables and against held-out stations."""

from functools import cache

import error_scores
import model_scores
import numpy as np
import product_scores
import pytest
import scores
import xarray as xr

import mohoflow
from mohoflow.core.project import PROJECT
from mohoflow.plan import products
from mohoflow.plan.runner import Runner

pytestmark = pytest.mark.usefixtures("real_data")


@pytest.fixture(autouse=True)
def in_the_project(monkeypatch):
    monkeypatch.chdir(PROJECT)


@cache
def prepared(name):
    return mohoflow.prepare(f"config/studies/{name}.yaml")


@cache
def refined(name, observable=None):
    study = prepared(name)
    return mohoflow.refine(
        study, mohoflow.synthesise(study, observable), mohoflow.strip(study, observable), observable
    )


def solved(name, *solutions, observable=None):
    maps = {
        solution: mohoflow.invert(prepared(name), refined(name, observable), solution)
        for solution in solutions
    }
    return maps, mohoflow.validate(prepared(name), maps).set_index(["solution", "reference"])


def test_tibet_gradient():
    fields = refined("tibet_gradient").sel(lat=slice(24, 45), lon=slice(65, 115))
    table_2 = {
        None: (-0.03, 0.42),
        "topography": (-1.80, 1.97),
        "bathymetry": (-1.93, 1.93),
        "sediments": (-1.88, 2.04),
        "crust": (-3.24, 2.41),
    }
    left = fields["observed"]
    for step, (mean, std) in table_2.items():
        left = left - (fields[step] if step else 0)
        assert abs(left.mean() - mean) < 0.1 and abs(left.std() - std) < 0.12, step
    maps, table = solved("tibet_gradient", "uniform", "uniform_fitted")
    assert maps["uniform"].attrs["density_contrast"] == pytest.approx(602, rel=0.1)
    assert maps["uniform"].attrs["alpha_choice"] == "gcv"
    assert (
        table["rms_km"]["uniform", "crust1"] < 4.9
        and table["rms_km"]["uniform_fitted", "crust1"] < 4.6
    )
    assert table["independent"]["uniform"].to_dict() == {
        "crust1": False,
        "li2014": True,
        "seiscrust": True,
    }
    bundled = mohoflow.prepare("config/config.yaml")
    found = mohoflow.invert(
        bundled, mohoflow.refine(bundled, mohoflow.synthesise(bundled), mohoflow.strip(bundled))
    )
    rms = mohoflow.validate(bundled, {"uniform": found})["rms_km"][0]
    assert rms == pytest.approx(table["rms_km"]["uniform", "crust1"], abs=0.2)


def test_tibet_condensation(real_data):
    lon, lat, theirs = np.loadtxt(real_data / "chen2021_bouguer_gravity.txt", skiprows=1).T
    ours = refined("tibet_condensation", "gravity")["refined"].sel(
        lat=xr.DataArray(lat), lon=xr.DataArray(lon)
    )
    assert np.corrcoef(ours, theirs)[0, 1] > 0.98 and abs(ours.mean() - theirs.mean()) < 10
    rms = solved("tibet_condensation", "gradient_uniform")[1]["rms_km"]["gradient_uniform"]
    assert rms["crust1"] < 4.4 and rms["li2014"] < 5.6
    rms = solved("tibet_condensation", "gravity_uniform", observable="gravity")[1]["rms_km"]
    assert rms["gravity_uniform", "crust1"] < 5.4 and rms["gravity_uniform", "li2014"] < 6.4
    rms = solved("tibet_condensation", "parker_oldenburg", observable="gravity_250")[1]["rms_km"]
    assert rms["parker_oldenburg", "crust1"] < 6.5


def test_tibet_vmm():
    std = solved("tibet_vmm", "vmm", "vmm_non_isostatic")[1]["std_km"]
    assert std["vmm", "crust1"] < 5.8 and std["vmm_non_isostatic", "crust1"] < 5.2


def test_europe_isostasy():
    maps, table = solved("europe_isostasy", *prepared("europe_isostasy")._stages.study.solutions)
    rms = table["rms_km"].xs("grad2009", level=1)
    assert len(maps) == 6 and all(found["moho_depth"].min() >= 0 for found in maps.values())
    assert rms.filter(like="airy_").max() < 9.3 and rms.filter(like="vmm_").min() < 7.0


def test_wiener_closed_loop():
    names = [f"v{version}_s{scenario}" for version in (1, 2, 3) for scenario in (1, 2, 3)]
    rms = (
        solved("wiener_closed_loop", *names)[1]["rms_km"]
        .xs("grad2009", level=1)[names]
        .to_numpy()
        .reshape(3, 3)
    )
    assert rms[2].max() < 1.2
    assert np.allclose(rms[:2], [1, 8, 4], atol=0.8)


@pytest.fixture(scope="session")
def protocol(tmp_path_factory, world_cache):
    scores.RUNNER = Runner(tmp_path_factory.mktemp("scores"))
    with world_cache(scores.RUNNER.folder):
        return scores


# RMS in km: no station within 5°; the same without CRUST1.0; with the bundled data; gravity and
# the mantle alone; and the five folds. Each is a limit, with the number of cells.
LIMITS = {
    "tibet": (476, 5.45, 5.21, 5.6, 5.8, 4.74),
    "south_america": (501, 5.7, 7.39, 5.8, 7.4, 5.35),
    "europe": (867, 4.75, 6.1, 4.85, 6.1, 3.99),
    "africa": (550, 4.5, 5.2, 4.85, 5.4, 3.75),
    "australia": (317, 3.8, 4.7, 3.95, 5.1, 3.03),
}


@pytest.mark.xdist_group("scores")
@pytest.mark.parametrize("region", LIMITS)
def test_the_five_folds_and_gravity_alone(protocol, region):
    cells, *_, most_alone, most = LIMITS[region]
    stages = protocol.stages_of(f"{region}_joint")
    sites, *held_out = protocol.held_out(
        protocol.inputs_of(stages), "seiscrust", stations="seiscrust"
    )
    rms, _, coverage = protocol.scored(*held_out)
    assert sites.depth.size == cells and rms <= most and 0.9 <= coverage <= 0.98
    alone = protocol.RUNNER.result(stages.solutions["gravimetric_mantle"])["moho_depth"].values
    assert sites.rms(alone) / 1e3 <= most_alone


@pytest.mark.xdist_group("scores")
def test_the_joint_solution_with_no_stations_and_with_a_few(protocol):
    region = "south_america"  # the hardest; `make scores` has all five
    unseen = protocol.unseen(region, 2)
    figures = [
        protocol.without_stations(unseen),
        protocol.without_stations(unseen, crust1_prior=False),
        protocol.without_stations(protocol.unseen(region, bundled=True)),
    ]
    for (rms, _, coverage), most in zip(figures, LIMITS[region][1:4], strict=True):
        assert rms <= most and 0.9 <= round(coverage, 2) <= 0.98
    with_five, with_none = protocol.with_few(unseen, 5)
    assert with_five <= with_none


@pytest.mark.xdist_group("scores")
def test_the_stated_error_is_true_tile_by_tile(protocol):
    inputs = protocol.inputs_of(protocol.stages_of("global"))
    found = error_scores.by_tile(
        *protocol.held_out(inputs, "seiscrust", stations=error_scores.LISTS)
    )
    assert found["rms"] <= 4.08 and found["negative log density"] <= 2.70
    assert found["tiles"] == 49 and found["over 30% off"] <= 3


@pytest.mark.xdist_group("scores")
def test_irans_intervals_hold_and_one_source_does_not_lift_the_kura_basin(protocol):
    stages = error_scores.bundled(error_scores.IRAN, "seiscrust", spacing=0.5)
    errors = protocol.held_out(protocol.inputs_of(stages), "seiscrust", stations="seiscrust")[1:]
    assert protocol.scored(*errors)[2] >= 0.86
    found = protocol.RUNNER.result(stages.solutions["joint"])
    assert (
        found["moho_depth"].sel(lat=39.75, lon=47.75) >= 36e3 and "75V.2" in found.attrs["warnings"]
    )


@pytest.mark.xdist_group("scores")
@pytest.mark.parametrize("ocean", error_scores.OCEANS)
def test_the_baseline_of_stations_alone_is_fair_at_sea(protocol, ocean):
    assert abs(error_scores.baseline_at_sea(error_scores.OCEANS[ocean], "usgs_gsc")[1]) < 1


@pytest.mark.xdist_group("scores")
def test_the_joint_solution_at_sea(protocol):
    inputs = protocol.marine_inputs()
    for prior, most in ((True, 4.2), (False, 4.45)):
        lists = ("seiscrust", "usgs_gsc")
        sites, errors, std = protocol.held_out(inputs, "marine", stations=lists, crust1_prior=prior)
        assert protocol.rms(errors) < most
        kinds = np.digitize(sites.sample(inputs.elevation), [-3000, -200])
        for kind in range(3):
            _, mean, coverage = protocol.scored(errors[kinds == kind], std[kinds == kind])
            assert abs(mean) < 1 and 0.9 < coverage < 0.98


@pytest.mark.xdist_group("scores")
def test_the_worlds_maps_against_marine_profiles(protocol):
    limits = {"physical, no stations": 3.9, "joint, no stations": 3.6, "joint, offline": 4.0}
    for label, figures in protocol.marine_figures(every=False):  # `make scores` has them all
        assert figures["rms"] <= limits[label] and abs(figures["plateaus"]) < 2, label
        assert 6 <= figures["ocean"] <= 7 and 5.5 <= figures["south_atlantic"] <= 7.5, label
        assert figures["under_4_km"] <= 0.01 and figures["coverage"] >= 0.9, label


@pytest.mark.xdist_group("scores")
def test_the_worlds_densities_against_seismic_velocities(protocol):
    model = protocol.RUNNER.result(protocol.stages_of("global_quarter").models["joint"])
    found = model_scores.against_seismic(model["crust_density"], model["elevation"])
    assert found["n"] > 1500 and found["correlation"] >= 0.33
    for storey, most in (("crust", 150), ("mantle", 60)):
        assert np.percentile(abs(model[f"{storey}_density_anomaly"]), 99) < most


@pytest.mark.xdist_group("scores")
@pytest.mark.parametrize(("solution", "most"), [("joint", 0.40), ("bare", 0.42)])
def test_the_residual_topography_against_seismic_spots(protocol, solution, most):
    stages = protocol.stages_of("global_quarter", solutions=product_scores.MORE)
    maps = protocol.RUNNER.result(products.isostasy(stages, solution))
    found = product_scores.against_spots(maps)
    assert found["all"]["n"] == 523 and found["all"]["std"] <= most
    assert all(0.7 < ocean["z"] < 1.5 for ocean in found.values())
    assert 4 < product_scores.tibet_less_india(maps) < 12


@pytest.mark.xdist_group("scores")
def test_the_elastic_thickness_against_wavelets(protocol):
    maps = protocol.RUNNER.result(protocol.stages_of("global").elastic_thickness())
    for part in product_scores.against_wavelets(maps).values():
        assert part["correlation"] >= 0.8 and 0.6 < part["ratio"] < 1.4 and part["told"] >= 0.7
    hawaii = maps.sel(lat=20.5, lon=-156.5)["elastic_thickness"]
    assert 20e3 < hawaii < 45e3  # seismic profiles of its moat give 25 to 40 km


@pytest.mark.xdist_group("scores")
def test_slab2_makes_the_errors_above_it_honest(protocol):
    (_, before), (count, after) = (
        model_scores.above_slabs("physical", **data)["above"] for data in ({}, {"slabs": "slab2"})
    )
    assert count > 500 and after[0] < before[0] and before[2] < 0.92 <= after[2]
