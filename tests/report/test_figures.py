"""What figures show, and that they fit a page."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.colors import to_hex
from pyproj import Geod

import mohoflow
from mohoflow.earth.grid import Grid
from mohoflow.fetch.download import at_hand
from mohoflow.plan.study import Plan
from mohoflow.report.figures.charts import charts
from mohoflow.report.figures.files import drawn
from mohoflow.report.figures.layout import Layout
from mohoflow.report.figures.projection import Projection
from mohoflow.report.results import Results

pytestmark = pytest.mark.xdist_group("figures")
SHAPES = [(24, 45, 65, 115), (-55, -5, -78, -66), (-90, -60, -180, 180), (-90, 90, -180, 180)]
POINTS = [{"lat": -21, "lon": -74.5}, {"lat": -23, "lon": -70}, {"lat": -21, "lon": -65}]


def results_of(rule, **keys):
    study = mohoflow.prepare(name="a", margin=2, **keys)
    task = Plan(study._stages.study).plots[rule]
    settings = {
        key: value for key, value in task.settings.items() if key not in ("names", "report")
    }
    return Results(**settings, **task.mapped(study._runner.result, at_hand))


@pytest.fixture(scope="module")
def trench():
    grid = Grid.within(-30, -12, -80, -60, 1.0)
    published = grid.array(33.0, "km", "Moho depth").rename("moho_depth")
    return results_of(
        "plot_checks",
        region="-76/-64/-26/-16",
        references={"published": {"source": published, "kind": "grid"}},
        solutions={"own": {"method": "physical"}, "a": {"alpha": 0.1}, "b": {"method": "airy"}},
        sections={"S": {"start": POINTS[0], "via": POINTS[1:2], "end": POINTS[2]}},
    )


def titles(figure):
    return [axes.get_title("left") for axes in figure.axes if axes.get_title("left")]


@given(st.sampled_from(SHAPES), st.integers(1, 40), st.sampled_from([None, 2, 3]), st.booleans())
def test_any_number_of_maps_lie_on_one_page_and_apart(bounds, count, columns, shared):
    layout = Layout.fitting(Projection(Grid.within(*bounds, 1.0)), count, columns, shared, None)
    corners = np.array([layout.corner(index) for index in range(count)])
    assert 25.4 * layout.size[1] <= 230.01
    assert (corners >= 0).all() and (corners + layout.map <= layout.size).all()
    assert all((np.abs(a - b) > layout.map).any() for a, b in combinations(corners, 2))


def test_many_charts_fit_a_page_and_are_lettered():
    figure, panels = charts(12, 2.3, 2)
    assert 25.4 * figure.get_figheight() <= 230.01
    assert [axes.texts[0].get_text() for axes in panels[:3]] == ["(a)", "(b)", "(c)"]


def test_a_section_has_letters_places_references_and_one_meaning_for_each_colour(trench):
    field, section = drawn(trench, "sections").axes[:2]
    texts = [text.get_text() for axes in (field, section) for text in axes.texts]
    assert {"(a)", "(b)", "A  21°S, 74.5°W", "21°S, 65°W  A′"} <= set(texts)
    lines = {line.get_label(): line for axes in (field, section) for line in axes.lines}
    assert lines["Published"].get_ydata() == pytest.approx(33)
    colours = [to_hex(line.get_color()) for line in lines.values()]
    coloured = [colour for colour in colours if colour[1:3] != colour[3:5]]
    assert len(coloured) == len(set(coloured)) == 4


def test_the_crustal_types_lie_above_the_sections_frame(trench):
    section = drawn(trench, "sections").axes[1]
    strips = [each for each in section.collections if not each.get_clip_on()]
    assert len(strips) > 1
    assert all(path.vertices[:, 1].min() > 1 for each in strips for path in each.get_paths())


def test_a_bent_section_passes_through_its_points_and_has_their_length(trench):
    line = mohoflow.section(trench.shown["own"], POINTS[0], POINTS[2], via=POINTS[1:2])
    lat, lon = pd.DataFrame(POINTS).to_numpy().T
    legs = np.array(Geod(a=6371e3, f=0).line_lengths(lon, lat)) / 1e3
    assert float(line["distance"][-1]) == pytest.approx(legs.sum())
    bend = line.sel(distance=legs[0], method="nearest")
    assert (float(bend["lat"]), float(bend["lon"])) == pytest.approx((-23, -70))
    axes = mohoflow.plot_map(trench.shown["own"], sections=line)
    trace = axes.lines[-1].get_xydata()
    assert trace[:, 1].min() < trace[[0, -1], 1].min() - 150  # km: it is drawn with its bend


def test_stretching_is_mapped_at_a_margin_and_not_on_a_craton(trench):
    assert sum("β" in title for title in titles(drawn(trench, "margins"))) == 2
    craton = trench.solutions["own"].copy(deep=True)
    for name, value in (("crust_class", 0), ("thinning_factor", 0), ("stretching_factor", 1)):
        craton[name][:] = value
    figure = drawn(replace(trench, solutions={"own": craton}), "margins")
    assert titles(figure) == ["Own: crystalline crust"]


@pytest.mark.parametrize(("region", "has_ice"), [("80/100/28/38", False), ("-50/-30/66/76", True)])
def test_the_stripping_shows_ice_only_where_there_is_some(region, has_ice):
    results = results_of("plot_fields", region=region, solutions={"a": {"alpha": 0.1}})
    shown = " ".join(" ".join(titles(drawn(results, "stripping_gradient"))).split())
    assert "Field of the topography" in shown and ("Field of the ice" in shown) == has_ice


def test_the_lands_relief_leaves_no_mark_on_a_map_of_the_moho():
    grid = Grid.within(-29.5, -26.5, 23, 26, 1 / 30)
    depth = grid.array(35 + np.sin(grid.lat)[:, None], "km", "depth")
    scarp = grid.array(1.0 * (grid.lon > 24.5), "km", "elevation")
    axes = mohoflow.plot_map(xr.Dataset({"moho_depth": depth, "elevation": scarp}))
    image = axes.images[0].get_array().astype(int)
    assert np.abs(np.diff(image[20:-20, 40:-40, :3], axis=1)).max() <= 3
