"""The Earth model of a made result, against sums by hand and against Harmonica."""

import numpy as np
import pytest
import xarray as xr
from bodies import box, gravity_of
from hypothesis import given
from hypothesis import strategies as st

from mohoflow.earth.grid import Grid
from mohoflow.earth.observable import Observable
from mohoflow.model.earth_model import EarthModel, Storey

GRID = Grid.within(10, 14, 20, 24, 1.0)
ATTRS = {"topographic_density": 2670, "upper_crust_density": 2750, "lower_crust_density": 2850}
ATTRS |= {"upper_crust_km": 20, "oceanic_density": 2890, "mantle_density": 3300}
ATTRS |= {"mantle_base_km": 200}
# Ice from 2 to 1 km above sea level, sediments down to 2 km below, and a Moho at 40 km.
MAPS = {"moho_depth": 40, "crustal_thickness": 41, "crystalline_thickness": 38, "elevation": 2}
MAPS |= {"water_depth": 0, "sediment_density": 2200, "oceanic_share": 0}
MAPS |= {"crust_density_anomaly": 10, "mantle_density_anomaly": -4}
MAPS |= {"rift_density_anomaly": -2, "plate_density_anomaly": 20}
SILL = {"body_sill_1_top": 10, "body_sill_1_base": 14}
SILL |= {"body_sill_1_contrast0": 200, "body_sill_1_contrast1": 100}


def result(maps):
    arrays = {name: GRID.array(float(value), "", "") for name, value in maps.items()}
    return xr.Dataset(arrays, attrs=ATTRS)


@pytest.mark.parametrize(
    ("depth", "density"),
    [(-3, 0), (-1.5, 917), (0, 2210), (5, 2760), (11, 2985), (30, 2860), (90, 3314), (300, 3300)],
)
def test_the_density_at_a_depth_is_the_sum_of_what_lies_there(depth, density):
    assert np.allclose(EarthModel.of(result(MAPS | SILL)).density_at(depth), density)


def test_a_column_weighs_what_its_parts_do_and_a_result_without_bodies_has_none():
    by_hand = 917 + 3 * 2210 + 18 * 2760 + 20 * 2860 + 60 * 3314
    assert np.allclose(EarthModel.of(result(MAPS)).mass_between(-9, 100), 1e3 * by_hand)
    with_sill = EarthModel.of(result(MAPS | SILL)).mass_between(-9, 100)
    assert np.allclose(with_sill, 1e3 * (by_hand + 4 * 250))


@given(st.lists(st.floats(-300, 300), min_size=1, max_size=4), st.floats(0, 9), st.floats(0, 9))
def test_the_mass_between_two_depths_is_the_integral_of_the_density(terms, top, thickness):
    model = EarthModel([Storey(np.array([3.0]), np.array([8.0]), terms)])
    depths = top + thickness * (np.arange(20_000)[:, None] + 0.5) / 20_000
    summed = model.density_at(depths).mean() * thickness * 1e3
    assert model.mass_between(top, top + thickness) == pytest.approx(summed, abs=600)


def test_the_field_of_a_body_is_harmonicas():
    sill = result(MAPS | SILL | {"body_sill_1_contrast1": 0})
    ours = EarthModel.of_bodies(sill).field(GRID, Observable("gravity", 100e3), 500)
    theirs = gravity_of(box(20, 24, 10, 14, 10, 14, 200), sill, 100)
    assert np.allclose(1e5 * ours, theirs, rtol=2e-3)
