"""The shipped studies against the papers' tables and against held-out stations."""

from functools import cache

import numpy as np
import pytest
import xarray as xr

import mohoflow
from mohoflow import api
from mohoflow.core.project import PROJECT
from mohoflow.validation.cross_validation import cross_validate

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
        own: mohoflow.invert(prepared(name), refined(name, observable), own) for own in solutions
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
    maps, scores = solved("tibet_gradient", "uniform", "uniform_fitted")
    assert maps["uniform"].attrs["density_contrast"] == pytest.approx(602, rel=0.1)
    assert maps["uniform"].attrs["alpha_choice"] == "gcv"
    assert (
        scores["rms_km"]["uniform", "crust1"] < 4.9
        and scores["rms_km"]["uniform_fitted", "crust1"] < 4.6
    )
    assert scores["independent"]["uniform"].to_dict() == {
        "crust1": False,
        "li2014": True,
        "seiscrust": True,
    }
    bundled = mohoflow.prepare("config/config.yaml")
    own = mohoflow.invert(
        bundled, mohoflow.refine(bundled, mohoflow.synthesise(bundled), mohoflow.strip(bundled))
    )
    rms = mohoflow.validate(bundled, {"uniform": own})["rms_km"][0]
    assert rms == pytest.approx(scores["rms_km"]["uniform", "crust1"], abs=0.2)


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
    maps, scores = solved("europe_isostasy", *prepared("europe_isostasy")._study.solutions)
    rms = scores["rms_km"].xs("grad2009", level=1)
    assert len(maps) == 6 and all(own["moho_depth"].min() >= 0 for own in maps.values())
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


def held_out(name, solution):
    study = prepared(name)
    settings, stations = study._study.solutions[solution], study._study.held_out_reference
    inputs = api._inputs(study, refined(name), settings)
    result = cross_validate(settings, inputs, stations)
    error = result["predicted"].values - inputs.sites(stations).depth
    return (
        error.size,
        np.sqrt(np.mean(error**2)) / 1e3,
        np.mean(np.abs(error) < 1.96 * result["std"].values),
    )


@pytest.mark.parametrize(
    ("region", "cells", "most"),
    [
        ("tibet", 535, 4.55),
        ("south_america", 501, 5.35),
        ("europe", 867, 4.00),
        ("africa", 571, 3.80),
        ("australia", 317, 3.05),
    ],
)
def test_the_joint_solution_on_held_out_cells(region, cells, most):
    count, rms, coverage = held_out(f"{region}_joint", "joint")
    assert count == cells and rms < most and 0.92 < coverage < 0.97


def test_assumpcaos_points():
    assert held_out("south_america_assumpcao", "joint")[1] < 4.8
    assert held_out("south_america_assumpcao", "joint_no_prior")[1] < 5.7
