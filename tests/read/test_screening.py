import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from stations import ATLANTIC, SAHARA, made, read

from mohoflow.earth.grid import Grid
from mohoflow.read.lattices import on_lattices


def test_a_line_of_impossible_stations_is_dropped_whole_and_named():
    wrong = pd.DataFrame(
        {"lat": -12.0, "lon": np.linspace(-22, -17, 12), "name": list("abcdefghijkl")}
    )
    wrong["moho_depth"] = [3, *np.linspace(5, 5.6, 10), 8.5]  # the last, alone, would be possible
    sound = pd.DataFrame({"lat": [-18.0], "lon": -8.0, "name": "z", "moho_depth": 10.5})
    table = pd.concat([wrong, sound])
    kept = read(ATLANTIC, table)
    assert list(kept["name"].values) == ["z"]
    assert "12 of 13 stations are dropped" in kept.attrs["warnings"]
    assert "in the water (1: a at -12°, -22°)" in kept.attrs["warnings"]
    assert read(ATLANTIC, table, screen=False).sizes["station"] == 13


def test_a_lattice_in_a_users_list_is_dropped_and_said():
    lat, lon = Grid.within(20, 23, 10, 14, 0.5).centres()
    lattice = pd.DataFrame({"lat": lat, "lon": lon, "moho_depth": 35.0})
    kept = read(SAHARA, pd.concat([made(30), lattice]))
    assert kept.sizes["station"] == 30 and "lattice" in kept.attrs["warnings"]


@given(st.integers(0, 1000), st.sampled_from([1, 2, 3]))
def test_stations_with_rounded_positions_are_no_lattice(seed, digits):
    table = made(400, seed=seed).round(digits)
    assert not dropped(table["lat"], table["lon"], table["moho_depth"]).any()


def dropped(lat, lon, depth_km):
    lat, lon, depth_km = map(np.asarray, (lat, lon, depth_km))
    return on_lattices(lat, lon, 1e3 * depth_km, np.zeros(lat.size))[0]


def swell(lat, lon):
    return 36 + 4 * np.sin(lat) * np.cos(lon / 1.5)


@pytest.mark.parametrize("seed", range(5))
def test_a_regular_array_is_told_from_a_grid_by_its_scatter(seed):
    lat, lon = Grid.within(19, 24, 10, 16, 0.5).centres()
    assert dropped(lat, lon, swell(lat, lon).round(1)).all()
    measured = swell(lat, lon) + np.random.default_rng(seed).normal(0, 2, lat.size)
    assert not dropped(lat, lon, measured).any()


def test_a_rough_lattice_is_kept_with_a_warning():
    lat, lon = Grid.within(19, 24, 10, 16, 0.5).centres()
    depth = np.random.default_rng(0).normal(36, 2, lat.size)
    array = pd.DataFrame({"lat": lat, "lon": lon, "moho_depth": depth})
    kept = read(SAHARA, pd.concat([made(30), array]))
    assert kept.sizes["station"] == 150 and "120 rows fill a lattice" in kept.attrs["warnings"]


def test_parallel_profiles_are_no_lattice_however_smooth():
    lat, lon = (axis.ravel() for axis in np.meshgrid(np.arange(190, 240) / 10, np.arange(10, 16.0)))
    assert not dropped(lat, lon, swell(lat, lon)).any()


@pytest.mark.parametrize("rounding", [1e-4, 1e-3, 0.01, 0.02, 0.05, 0.1])
def test_real_arrays_stay_and_real_grids_go_at_any_rounding(real_data, rounding):
    rows = pd.read_csv(real_data / "seisCRUST_thickness.csv", na_values="-")
    share = {}
    for source, study in rows.dropna(subset="MOHO_DEPTH").groupby("AUTHOR"):
        lat, lon = ((study[axis] / rounding).round() * rounding for axis in ("LAT", "LONG"))
        share[source] = dropped(lat.round(4), lon.round(4), study["MOHO_DEPTH"]).mean()
    assert share["Konstantinos2023"] == share["Kennett2023"] == share["Gorbatov2020"] == 0
    assert share["Cheng2022"] == 1
    assert share["Irandoust2022"] >= (1 if rounding <= 0.01 else 0.7)  # its nodes need two decimals
