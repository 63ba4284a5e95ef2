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


@given(st.integers(0, 8), st.sampled_from([1, -1]), st.sampled_from([1, -1]), st.integers(0, 35))
def test_a_ring_round_a_pole_may_double_back_from_any_corner(start, turn, side, shift):
    hook = [
        (60, 76),
        (60, 78),
        (30, 78),
        (30, 80),
        (120, 80),
        (240, 80),
        (0, 80),
        (20, 80),
        (20, 76),
    ]
    ring = [((lon + 10 * shift + 180) % 360 - 180, side * lat) for lon, lat in hook]
    grid = cells_of([np.roll(ring, start, axis=0)[::turn]])
    assert grid.inside.sum() == 10 * 360 + 2 * 10 + 2 * 40


@pytest.mark.parametrize(
    ("ring", "count"),
    [
        (box(-10, 180, 0, 2), 380),
        (box(-180, 120, 0, 2), 600),
        (box(180, -170, 0, 2), 20),
        (box(120, -80, 0, 2), 320),
        (box(350, 10, 0, 2), 40),
        (box(-180, 180, -60, -58), 720),
        (box(0, 360, -90, -88), 720),
        ([(-180, -88), (-60, -88), (60, -88), (180, -88)], 720),
        ([(170, 0), (180, 0), (-180, 0), (-170, 0), (-170, 2), (-180, 2), (180, 2), (170, 2)], 40),
    ],
)
def test_a_long_edge_goes_the_way_that_was_meant(ring, count):
    assert cells_of([ring]).inside.sum() == cells_of([ring[::-1]]).inside.sum() == count


def test_a_mean_is_that_of_the_cells_within():
    grid = cells_of([[(0, -5), (10, -5), (0, 5.1)]])
    assert grid.mean(np.where(grid.inside, 3.0, np.nan)) == pytest.approx(3)
    assert not grid.inside.all()
