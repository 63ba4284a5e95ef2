"""A cell of the physical solution, whatever the region around it and whoever strips a layer."""

import numpy as np
import pytest
import xarray as xr

import mohoflow

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("physical region")]
SMALL, LARGE = [25, 28, 61, 64], [16, 36, 52, 72]  # in Finland
CELLS = {"lat": np.arange(61.25, 64, 0.5), "lon": np.arange(25.25, 28, 0.5)}
FLOOR = xr.DataArray(np.full((6, 6), -3.0), CELLS)
BASIN = {"basin": {"top_km": 0, "bottom_km": FLOOR, "density": -400}}
FIELD = {"functional": "gravity", "height_km": 10}


def prepared(region, field=FIELD, physical=(), **keys):
    solutions = {"p": {"method": "physical", **dict(physical)}}
    keys |= {"observables": {"g": field}, "solutions": solutions}
    return mohoflow.prepare(name="a", region=region, spacing=0.25, **keys)


def depth(study, fields=None):
    found = mohoflow.invert(study, fields)["moho_depth"]
    return found.sel(lat=slice(61, 64), lon=slice(25, 28)).values


def rms(values):
    return np.sqrt(np.mean(values**2))


@pytest.fixture(scope="module")
def plain():
    return depth(prepared(SMALL))


@pytest.fixture(scope="module")
def declared():
    return depth(prepared(SMALL, layers=BASIN))


def test_the_same_cells_agree_in_a_small_and_a_large_study(plain, declared):
    assert rms(depth(prepared(LARGE)) - plain) < 0.01
    assert rms(depth(prepared(LARGE, layers=BASIN)) - declared) < 0.01


def test_a_basin_lifts_the_mean(plain, declared):
    assert 2 < np.mean(plain - declared) < 4


def test_a_basin_that_the_user_takes_off_gives_the_same_moho(declared):
    study = prepared(SMALL)
    observed = mohoflow.synthesise(
        prepared(SMALL, data={"gravity": {"source": "egm2008_starter", "max_degree": 360}})
    )
    basin = mohoflow.layer_field(0, FLOOR, -400, **FIELD, at=observed)
    corrections = mohoflow.strip(study).assign(basin=basin)
    edited = mohoflow.refine(study, mohoflow.synthesise(study), corrections)
    assert rms(depth(study, edited) - declared) < 0.3

    def from_grid(values, **keys):
        field = FIELD | {"grid": values.assign_attrs(units="mGal"), **keys}
        return depth(prepared(SMALL, field, layers=BASIN))

    by_us = from_grid(observed["observed"])
    assert rms(from_grid(observed["observed"] - basin, skip=["basin"]) - by_us) < 0.3
    assert 2 < np.mean(from_grid(observed["observed"], skip=["basin"]) - by_us) < 4


def test_only_a_mean_depth_that_is_given_holds_the_mean(plain, crust):
    crust1 = float(crust["moho_depth"].sel(lat=slice(61, 64), lon=slice(25, 28)).mean()) / 1e3
    held = depth(prepared(SMALL, physical={"mean_depth_km": {"reference": "crust1"}}))
    assert held.mean() == pytest.approx(crust1, abs=0.1) and abs(plain.mean() - crust1) > 3
    assert np.ptp(held - plain) < 0.01
