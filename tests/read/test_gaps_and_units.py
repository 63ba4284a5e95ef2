"""The rules for gaps, for units and for a table's errors, which all readers share."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mohoflow.core.errors import InputError
from mohoflow.earth.grid import Grid
from mohoflow.read.gaps import without_marks

ALPS = Grid.within(45, 52, 10, 20, 1.0)


@given(st.integers(0, 10_000), st.sampled_from([-99, 99.9, -999.25, 9999]), st.floats(0.05, 0.9))
def test_a_mark_is_found_within_the_values_range_and_beyond_it(seed, mark, share):
    random = np.random.default_rng(seed)
    values = random.normal(0, 100, 500)
    is_gap = random.uniform(size=500) < share
    assert np.array_equal(np.isnan(without_marks(np.where(is_gap, mark, values))), is_gap)


def test_a_single_mark_is_a_gap_only_if_it_lies_far_from_the_other_values():
    assert np.isnan(without_marks(np.array([-3, 1, 4, -99.0]))[-1])
    assert without_marks(np.array([-80, 1, 60, -99.0]))[-1] == -99


@given(st.integers(0, 10_000))
def test_true_values_that_look_like_marks_are_kept(seed):
    heights = np.random.default_rng(seed).integers(-1200, 1200, 50_000).astype(float)
    assert 999 in heights and np.isfinite(without_marks(heights)).all()


def test_a_station_may_have_a_moho_that_is_netcdfs_fill(reference):
    found = reference("a.csv", "lon,lat,moho (m)\n88,30,-32767\n88,31,-9999\n", positive="up")
    assert found["km"].values.tolist() == [32.767]


def test_a_label_that_gives_no_possible_moho_yields_to_the_config_with_a_warning(reference):
    found = reference("a.csv", "lon,lat,moho (m)\n88,30,65\n", unit="km")
    assert found["km"] == 65 and "says that it is in m, but unit is km" in found.attrs["warnings"]
    with pytest.raises(InputError, match="says that it is in km, but unit is m"):
        reference("a.csv", "lon,lat,moho (km)\n88,30,65\n", unit="m")


def test_the_error_of_the_velocity_ratio_is_not_the_mohos(reference):
    found = reference("hk_std_of_ratio.csv", area=ALPS, uncertainty_km=8)
    assert (found["uncertainty"] == 8e3).all() and "such as 'Vp/Vs'" in found.attrs["warnings"]


@pytest.mark.parametrize(
    ("labels", "cells", "error"),
    [
        ("H,std,Vp/Vs,std", "41,1.5,1.75,0.04", 1.5),
        ("κ,±,H,±", "1.75,0.04,41,1.5", 1.5),
        ("H,k,dH,dk", "41,1.75,1.5,0.04", 1.5),
        ("H,kappa,error (km)", "41,1.75,1.5", 1.5),
        ("H,events,error", "41,120,1.5", 1.5),
        ("H,Vp/Vs,std", "41,1.75,1.5", 1.5),
        ("std,Vp/Vs,H", "0.04,1.75,41", 8),
        ("H,Vp/Vs,err,err", "41,1.75,1.5,0.04", 1.5),
        ("H,R,err", "41,1.75,0.04", 8),
        ("H,Vp/Vs,σ", "41,1.75,0.26", 8),
        ("H,Vp/Vs,sd,Poisson,sd", "41±1.5,1.75,0.04,0.26,0.02", 1.5),
    ],
)
def test_a_bare_error_belongs_to_the_measurement_before_it(reference, labels, cells, error):
    text = f"lat,lon,{labels}\n46.5,11.5,{cells}\n"
    found = reference("a.csv", text, ALPS, quantity="depth", uncertainty_km=8)
    assert found["km"] == 41 and found["uncertainty"] == 1e3 * error
