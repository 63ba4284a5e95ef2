import numpy as np
import pandas as pd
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
    assert not on_lattices(table["lat"].values, table["lon"].values, np.zeros(400)).any()
