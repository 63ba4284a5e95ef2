import numpy as np
import pyshtools
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import mohoflow
from mohoflow.core.errors import InputError
from mohoflow.earth import harmonics
from mohoflow.earth.grid import Grid
from mohoflow.earth.layer import MassLayer
from mohoflow.earth.raster import Raster
from mohoflow.earth.sites import fold_of
from mohoflow.files.netcdf import read_result, write_result

SPACINGS = st.sampled_from([10.0, 6.0, 5.0, 4.0, 2.5])


def random_coefficients(degree, seed=0):
    values = np.tril(np.random.default_rng(seed).normal(size=(2, degree + 1, degree + 1)))
    values[1, :, 0] = 0
    return values


def test_a_region_holds_the_cells_whose_centres_lie_in_it():
    assert Grid.within(24.5, 44.5, 65.5, 114.5, 1.0).shape == (21, 50)
    assert Grid.within(-56, 13, -82, -34, 1.0) == Grid(-55.5, -81.5, 1.0, 69, 48)
    assert Grid.within(44.5, 54.5, 5, 15, 0.125, nodes=True).shape == (81, 81)
    assert Grid.within(60, 90, 0, 360, 1.0).wraps


@given(st.integers(-90, 60), st.integers(-180, 300), st.integers(20, 360), st.integers(0, 40))
def test_a_margin_keeps_its_grid_inside_and_stays_on_the_globe(south, west, width, margin):
    grid = Grid.within(south, south + 30, west, west + width, 2.0)
    area = grid.widened(margin)
    rows, columns = grid.index_in(area)
    assert np.allclose(area.lat[rows[:, 0]], grid.lat)
    assert np.allclose((area.lon[columns[0]] - grid.lon) % 360, 0)
    assert np.abs(area.lat).max() < 90 and area.columns <= area.circle


@given(SPACINGS, SPACINGS, st.integers(-400, 400), st.integers(0, 99))
def test_averaging_by_area_keeps_the_mass(source, target, turn, seed):
    first, second = Grid.whole_earth(source), Grid.whole_earth(target)
    values = np.random.default_rng(seed).normal(5, 1, first.shape)
    means = Raster(first.lat, first.lon + turn, values.__getitem__).area_mean(second)
    assert np.sum(means * second.areas) == pytest.approx(np.sum(values * first.areas))


def test_cells_stay_blocks_on_a_finer_grid():
    coarse = Grid.whole_earth(10.0)
    values = np.random.default_rng(0).normal(size=coarse.shape)
    fine = Raster.on(coarse, values).area_mean(Grid.whole_earth(2.5))
    assert np.allclose(fine, np.kron(values, np.ones((4, 4))))


def test_sampling_wraps_round_the_globe_but_not_round_a_region():
    globe, region = Grid.whole_earth(90.0), Grid(0.0, 170.0, 10.0, 2, 3)
    values = np.tile([1.0, 2, 3, 5], (2, 1))
    assert Raster.on(globe, values).sample(np.zeros(2), np.array([180.0, -180])) == pytest.approx(3)
    found = Raster.on(region, values[:, :3]).sample(np.zeros(2), np.array([-175.0, 0]))
    assert found[0] == pytest.approx(2.5) and np.isnan(found[1])


def test_synthesis_agrees_with_pyshtools():
    coefficients, grid = random_coefficients(40), Grid(-33.3, 171.2, 5.0, 9, 7)
    expected = pyshtools.expand.MakeGridPoint(coefficients, *grid.centres())
    assert np.allclose(harmonics.synthesise(coefficients, grid).ravel(), expected)


def test_analysis_undoes_synthesis():
    coefficients, grid = random_coefficients(30), Grid.whole_earth(5.0)
    found = harmonics.analyse_samples(harmonics.synthesise(coefficients, grid), grid, 30)
    assert np.allclose(found, coefficients)


def test_the_coefficients_of_blocks_do_not_depend_on_how_they_are_cut():
    coarse, fine = Grid(-20.0, 175.0, 10.0, 4, 5), Grid(-24.0, 171.0, 2.0, 20, 25)
    values = np.random.default_rng(1).normal(size=coarse.shape)
    whole = harmonics.analyse_blocks(values, coarse, 90)
    assert np.allclose(whole, harmonics.analyse_blocks(np.kron(values, np.ones((5, 5))), fine, 90))
    assert whole[0, 0, 0] == pytest.approx(np.sum(values * coarse.areas) / (4 * np.pi))


def test_reversed_or_crossing_layer_bounds_are_refused():
    grid = Grid(0.5, 0.5, 1.0, 1, 2)
    with pytest.raises(InputError, match=r"below its bottom in 1 cells.*longitude 1\.5"):
        MassLayer.between(grid, np.array([[0.0, -5]]), -1.0, 100)


def test_folds_follow_the_protocol_and_ignore_whole_turns():
    lat, lon = np.array([30.0, 30.2, -44.5]), np.array([90.0, 89.9, 200.0])
    assert fold_of(lat, lon).tolist() == [0, 2, 4] == fold_of(lat, lon - 360).tolist()


@pytest.fixture
def stored(tmp_path):
    depth = Grid(0.5, 0.5, 1.0, 60, 60).array(35e3, "m", "depth")
    write_result(xr.Dataset({"moho_depth": depth}), tmp_path / "moho.nc")
    return tmp_path / "moho.nc"


def test_files_are_in_km_and_come_back_in_metres(stored):
    plain = xr.load_dataset(stored)
    assert plain["moho_depth"].attrs["units"] == "km" and (plain["moho_depth"] == 35).all()
    assert plain.attrs["format_version"] == 2
    assert (read_result(stored)["moho_depth"] == 35e3).all()


def test_a_flipped_byte_is_found_and_named(stored):
    content = bytearray(stored.read_bytes())
    content[content.index(np.full(50, 35.0).tobytes()) + 6] ^= 1
    stored.write_bytes(content)
    with pytest.raises(InputError, match=r"moho\.nc is damaged"):
        read_result(stored)


def test_a_newer_format_is_refused(stored, tmp_path):
    xr.load_dataset(stored).assign_attrs(format_version=3).to_netcdf(tmp_path / "newer.nc")
    with pytest.raises(InputError, match="upgrade mohoflow"):
        mohoflow.open_result(tmp_path / "newer.nc")
