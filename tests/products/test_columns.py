"""Residual topography and potential energy against the closed forms of Turcotte & Schubert."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from made_earths import (
    BASALT,
    COLDEST,
    GRAVITY,
    MANTLE,
    PLATE,
    RIDGE_DEFICIT,
    ROCK,
    WATER,
    columns,
)

from mohoflow.config.products import Isostasy
from mohoflow.earth.grid import Grid
from mohoflow.earth.raster import blurred
from mohoflow.model.earth_model import Storey
from mohoflow.model.materials import Mantle
from mohoflow.products.columns import Columns

HEIGHTS = np.array([0, 1000, 3000, 5000, -1000, -3000.0])
AT_SEA_LEVEL = RIDGE_DEFICIT / (MANTLE - ROCK)  # the thickness of crust that floats there


def weighed(model, **settings):
    maps = Columns(model, Isostasy(**{"smoothing_km": 0} | settings), Mantle()).maps()
    return maps["residual_topography"][0], maps["potential_energy"][0] * 1e12


@pytest.mark.parametrize("compensation_km", [100, 300])
def test_an_airy_earth(compensation_km):
    h, depth = HEIGHTS.clip(0), (-HEIGHTS).clip(0)
    root = (ROCK * h - (ROCK - WATER) * depth) / (MANTLE - ROCK)
    residual, energy = weighed(
        columns(HEIGHTS, AT_SEA_LEVEL + root), compensation_km=compensation_km
    )
    of_land = GRAVITY * ROCK * h * (AT_SEA_LEVEL + (h + root) / 2)
    of_sea = -GRAVITY * (ROCK - WATER) * depth * (AT_SEA_LEVEL + (root - depth) / 2)
    assert np.abs(residual).max() < 1e-6
    assert energy[0] - energy[0, 0] == pytest.approx(of_land + of_sea)


def test_a_pratt_earth():
    h, depth = HEIGHTS.clip(0), (-HEIGHTS).clip(0)
    density = (ROCK * AT_SEA_LEVEL - WATER * depth) / (AT_SEA_LEVEL + HEIGHTS)
    residual, energy = weighed(columns(HEIGHTS, AT_SEA_LEVEL, denser=density - ROCK))
    expected = GRAVITY * AT_SEA_LEVEL / 2 * (ROCK * h - (ROCK - WATER) * depth)
    assert np.abs(residual).max() < 1e-6
    assert energy[0] - energy[0, 0] == pytest.approx(expected)


def test_a_cooling_plate_has_no_residual_and_loses_the_ridges_push():
    diffused = 8.05e-7 * np.array([0, 2, 5, 10, 20, 30]) * 3.15576e13
    cooled = 2 * COLDEST * np.sqrt(diffused / np.pi)  # a half-space, as a young plate is
    sinking = cooled / (MANTLE - WATER)
    floor = 2500 + sinking
    model = columns(-floor, floor + 6500, oceanic=1.0, cooling=cooled - COLDEST * PLATE / 2)
    residual, energy = weighed(model)
    # The plate's top is held 5 km down, and the crust sinks with the sea floor.
    push = COLDEST * diffused + cooled * (2500 - sinking / 2) - (MANTLE - BASALT) * 6500 * sinking
    assert np.abs(residual).max() < 1e-6
    assert energy[0] == pytest.approx(-GRAVITY * push, rel=0.03, abs=1e9)


def test_a_rifts_heat_holds_up_its_thinned_crust():
    rift = columns(0, AT_SEA_LEVEL - 4e3)
    rift["rift_density_anomaly"][:] = -4e3 * (MANTLE - ROCK) / (204e3 - AT_SEA_LEVEL)
    assert np.abs(weighed(rift)[0]).max() < 1e-6


def test_an_uplift_comes_back_under_air_and_under_water():
    root = np.where(HEIGHTS < 0, ROCK - WATER, ROCK) * HEIGHTS / (MANTLE - ROCK)
    lifted = columns(HEIGHTS + 400, AT_SEA_LEVEL + root - 400)
    assert weighed(lifted)[0][0] == pytest.approx(400)
    assert weighed(lifted, ridge_depth_km=2.6)[0][0, -1] == pytest.approx(500)


def test_a_column_that_stands_too_high_is_balanced_halfway_down_its_mantle():
    shallow, deep = (weighed(columns(0, 30e3), compensation_km=km)[1] for km in (100, 200))
    excess = (AT_SEA_LEVEL - 30e3) * (MANTLE - ROCK)
    assert deep - shallow == pytest.approx(GRAVITY * excess * 50e3)


def test_the_smoothing_halves_its_wavelength_and_trusts_the_surer_cells():
    grid = Grid.within(55, 65, 0, 30, 0.1)
    east = np.radians(grid.lon) * 6371 * np.cos(np.radians(grid.lat))[:, None]
    moho = AT_SEA_LEVEL + 1000 * np.cos(2 * np.pi * (east - east[:, 150:151]) / 200)
    raw, smooth = (weighed(columns(1, moho, grid), smoothing_km=km)[0] for km in (0, 200))
    assert np.ptp(smooth[50, 110:190]) / np.ptp(raw[50]) == pytest.approx(0.5, abs=0.04)
    unsure = columns(1, moho, grid, moho_depth_std=np.where(moho > AT_SEA_LEVEL, 9e3, 1e3))
    assert weighed(unsure, smoothing_km=2000)[0][50, 150] > 0.5 * raw.max()


def test_a_blur_has_no_seam_and_keeps_gaps_and_levels():
    earth = Grid.whole_earth(5.0)
    values = np.random.default_rng(0).normal(size=earth.shape)
    values[10, 0] = np.nan
    turned = blurred(np.roll(values, 30, 1), earth, 900)
    assert np.allclose(np.roll(blurred(values, earth, 900), 30, 1), turned, equal_nan=True)
    level = blurred(0 * values + 3, earth, 900)
    assert np.isnan(level).sum() == 1 and np.allclose(level[np.isfinite(level)], 3)


@given(st.floats(-5, 50), st.floats(1, 50), st.lists(st.floats(-500, 500), min_size=1, max_size=3))
def test_a_storeys_moment_is_the_integral_of_its_density(top, thickness, terms):
    storey = Storey(np.array(top), np.array(top + thickness), terms)
    depth = top + 0.7 * thickness * (np.arange(2000) + 0.5) / 2000
    integral = np.mean(storey.density_at(depth) * depth) * 0.7 * thickness * 1e6
    assert storey.moment_above(top + 0.7 * thickness) == pytest.approx(integral, rel=1e-4, abs=1e6)
