import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from mohoflow.earth.grid import Grid, unit_vectors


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


@given(st.integers(-90, 70), st.integers(-180, 180), st.integers(4, 90), st.integers(2, 20))
def test_the_margin_holds_every_cell_within_its_arc(south, west, width, margin):
    grid, earth = Grid.within(south, south + 20, west, west + width + 2, 2.0), Grid.whole_earth(2.0)
    closeness = (unit_vectors(*earth.centres()) @ unit_vectors(*grid.centres()).T).max(axis=1)
    near = closeness > np.cos(np.radians(margin // 2 * 2 - 1e-6))
    assert grid.widened(margin).contains(*(axis[near] for axis in earth.centres())).all()
