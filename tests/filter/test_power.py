"""Depths from a spectrum, with a sheet of white sources at a known depth."""

import numpy as np
import pytest
import xarray as xr

from mohoflow.earth.grid import Grid
from mohoflow.earth.observable import Observable
from mohoflow.filter.power import bouguer_spectrum

REGION = Grid.within(-2, 2, -2, 2, 0.05)
AREA = REGION.widened(4)
IS_SURVEYED = np.zeros(AREA.shape, bool)
IS_SURVEYED[REGION.index_in(AREA)] = True


def field_of_sheet(depth_km, shortest_km=0):
    k = 2 * np.pi * np.hypot(*np.meshgrid(*[np.fft.fftfreq(AREA.rows, 0.05 * 111.2)] * 2))
    gain = np.exp(-k * depth_km) * (k * shortest_km < 2 * np.pi)
    sheet = np.random.default_rng(0).normal(0, 0.01, AREA.shape)
    return np.fft.ifft2(np.fft.fft2(sheet) * gain).real


def depths_km(values, **maps):
    arrays = {name: AREA.array(each, "", "") for name, each in (maps | {"observed": 0}).items()}
    synthesis = xr.Dataset(arrays, attrs=Observable("gravity", 0.0).attrs)
    depth = bouguer_spectrum(values, synthesis, REGION)["source_depth"].values / 1e3
    return depth[np.isfinite(depth)]


def test_a_survey_gives_its_sources_depth_whatever_model_surrounds_it():
    values = np.where(IS_SURVEYED, field_of_sheet(25), field_of_sheet(25, shortest_km=110))
    depths = depths_km(values, coverage=IS_SURVEYED)
    assert depths.size > 8 and depths == pytest.approx(25, rel=0.15)


def test_no_depth_is_read_from_a_model_or_from_half_a_survey():
    values = field_of_sheet(25, shortest_km=110)
    assert not depths_km(values).size
    assert not depths_km(values, coverage=IS_SURVEYED & (AREA.lon < 0)).size


def test_none_is_read_below_the_noise():
    assert not depths_km(field_of_sheet(25), coverage=IS_SURVEYED, gridding_error=1.0).size


@pytest.mark.parametrize("depth_km", [5, 10, 40, 60, 110, 200])
def test_a_depth_is_right_or_is_not_given(depth_km):
    """The edges of a map that is too small for its sources make a slope of their own."""
    depths = depths_km(field_of_sheet(depth_km), coverage=IS_SURVEYED)
    assert depths == pytest.approx(depth_km, rel=0.25) and (depths.size > 0) == (depth_km < 50)
