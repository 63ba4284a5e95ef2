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


def lift_on_a_plane(moho_km):
    """The basin's mean effect by Fourier transform, with the filters of docs/physical.md."""
    step, count = 5.0, 1024
    north, east = np.abs(step * (np.indices((count, count)) - count / 2 + 0.5))
    inside = (north < 1.5 * 111.2) & (east < 1.5 * 111.2 * np.cos(np.radians(62.5)))
    k = 2 * np.pi * np.hypot(*np.meshgrid(*[np.fft.fftfreq(count, step)] * 2))
    degree = 6371 * k
    damping = np.exp(-((degree / 350) ** 4))
    window = np.cos(np.pi / 2 * np.clip((degree - 270) / 90, 0, 1)) ** 2
    seen = damping * 450 * np.exp(-k * moho_km) + (1 - damping) * 412.5 * np.exp(-k * 10)
    levelled = -np.expm1(-((degree / 21) ** 2))
    gain = 400 * 3 * np.exp(-k * 1.5) * window * damping * levelled / seen
    return np.fft.ifft2(np.fft.fft2(inside) * gain).real[inside].mean()


def test_a_basin_lifts_the_mean_as_its_field_continued_to_the_moho_does(plain, declared):
    expected = lift_on_a_plane(np.mean(plain + declared) / 2)
    assert np.mean(plain - declared) == pytest.approx(expected, rel=0.05)


def test_a_basin_that_the_user_takes_off_gives_the_same_moho(plain, declared):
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
    left_in = from_grid(observed["observed"], skip=["basin"])
    assert rms((left_in - by_us) - (plain - declared)) < 0.3


def test_only_a_mean_depth_that_is_given_holds_the_mean(plain, crust):
    crust1 = float(crust["moho_depth"].sel(lat=slice(61, 64), lon=slice(25, 28)).mean()) / 1e3
    held = depth(prepared(SMALL, physical={"mean_depth_km": {"reference": "crust1"}}))
    assert held.mean() == pytest.approx(crust1, abs=0.1) and abs(plain.mean() - crust1) > 3
    assert np.ptp(held - plain) < 0.01
