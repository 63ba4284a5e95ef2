"""A polygon's cells, against Shapely and against plain geometry."""

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from mohoflow.earth.grid import Grid
from mohoflow.earth.polygon import Polygon, mask_grid


def cells_of(*parts, spacing=1.0):
    polygon = Polygon([[np.array(ring, float) for ring in part] for part in parts])
    return mask_grid(Grid.within(*polygon.bounds, spacing), polygon)


def box(west, east, south, north):
    return [(west, south), (east, south), (east, north), (west, north)]


@given(st.integers(0, 10_000), st.sampled_from([-60, 0, 180]))
def test_the_cells_are_those_that_shapely_finds_on_either_side_of_the_date_line(seed, centre):
    random = np.random.default_rng(seed)
    angle = np.sort(random.uniform(0, 2 * np.pi, 12))
    ring = random.uniform(4, 20, (12, 1)) * np.column_stack([np.cos(angle), np.sin(angle)])
    ring += centre, 30
    typed = np.column_stack([(ring[:, 0] + 180) % 360 - 180, ring[:, 1]])
    grid = cells_of([typed])
    lat, lon = grid.centres()
    expected = shapely.contains_xy(
        shapely.Polygon(ring), (lon - centre + 180) % 360 + centre - 180, lat
    )
    assert np.array_equal(grid.inside.ravel(), expected) and grid.columns <= 41


def test_holes_are_left_out_and_parts_that_overlap_count_once():
    grid = cells_of([box(0, 10, 0, 10), box(2, 4, 2, 5)], [box(8, 12, 0, 2)])
    assert grid.inside.sum() == 100 - 6 + 4


def test_parts_that_were_cut_at_the_date_line_make_one_narrow_region():
    grid = cells_of([box(175, 180, 0, 4)], [box(-180, -177, 0, 4)])
    assert grid.shape == (4, 8) and grid.inside.all()


def test_a_ring_round_a_pole_holds_its_cap():
    grid = cells_of([[(lon, -70) for lon in range(-150, 181, 30)]], spacing=2)
    assert grid.wraps and grid.shape == (10, 180) and grid.inside.all()


def test_a_mean_is_that_of_the_cells_within():
    grid = cells_of([[(0, -5), (10, -5), (0, 5.1)]])
    assert grid.mean(np.where(grid.inside, 3.0, np.nan)) == pytest.approx(3)
    assert not grid.inside.all()
