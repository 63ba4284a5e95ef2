import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mohoflow.earth.grid import Grid
from mohoflow.earth.raster import Raster, resample

SPACINGS = st.sampled_from([10.0, 6.0, 5.0, 4.0, 2.5])


@given(SPACINGS, SPACINGS, st.integers(-400, 400), st.integers(0, 99))
def test_averaging_by_area_keeps_the_mass(source, target, turn, seed):
    first, second = Grid.whole_earth(source), Grid.whole_earth(target)
    values = np.random.default_rng(seed).normal(5, 1, first.shape)
    means = resample(Raster(first.lat, first.lon + turn, values.__getitem__), second, "mean")
    assert np.sum(means * second.areas) == pytest.approx(np.sum(values * first.areas))


def test_cells_stay_blocks_on_a_finer_grid():
    coarse = Grid.whole_earth(10.0)
    values = np.random.default_rng(0).normal(size=coarse.shape)
    fine = resample(Raster.on(coarse, values), Grid.whole_earth(2.5), "mean")
    assert np.allclose(fine, np.kron(values, np.ones((4, 4))))


def test_sampling_wraps_round_the_globe_but_not_round_a_region():
    globe, region = Grid.whole_earth(90.0), Grid(0.0, 170.0, 10.0, 2, 3)
    values = np.tile([1.0, 2, 3, 5], (2, 1))
    assert Raster.on(globe, values).sample(np.zeros(2), np.array([180.0, -180])) == pytest.approx(3)
    found = Raster.on(region, values[:, :3]).sample(np.zeros(2), np.array([-175.0, 0]))
    assert found[0] == pytest.approx(2.5) and np.isnan(found[1])


def test_a_point_on_the_rim_has_a_value():
    grid = Grid.within(-31.5, -24.5, 20.8, 28.2, 0.1)
    lat, lon = np.meshgrid([-31.5, -24.5], [20.8, 28.2])
    for parts in (1, 3, 7):
        fine = grid.divided(parts)
        assert np.all(Raster.on(fine, np.ones(fine.shape)).sample(lat, lon) == 1)
