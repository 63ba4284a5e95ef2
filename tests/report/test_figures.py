"""What figures show, and that they fit a page."""

import warnings
from dataclasses import replace
from io import BytesIO
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from pyproj import Geod

import mohoflow
from mohoflow.earth.grid import Grid
from mohoflow.earth.observable import Observable
from mohoflow.fetch.download import at_hand
from mohoflow.forward.kernels import point_kernel
from mohoflow.plan.study import Plan
from mohoflow.report.figures.charts import NOTHING_TO_SHOW, charts
from mohoflow.report.figures.files import drawn
from mohoflow.report.figures.font import small_font
from mohoflow.report.figures.layout import Layout
from mohoflow.report.figures.projection import Projection
from mohoflow.report.figures.style import BOLD, house_style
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
        "plot_maps",
        region="-76/-64/-26/-16",
        observables={"gravity": {"height_km": 50}},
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


def test_stretching_is_not_mapped_where_an_arc_lies_between_ocean_and_continent(trench):
    arc = trench.solutions["own"].copy(deep=True)
    is_thinned = arc["crust_class"] == 1
    arc["crust_class"] = arc["crust_class"].where(~is_thinned, 0)
    arc["thinning_factor"] = arc["thinning_factor"].where(~is_thinned)
    assert "β" not in "".join(titles(drawn(replace(trench, solutions={"own": arc}), "margins")))


def test_a_section_has_no_panel_for_a_field_that_is_only_a_ramp(trench):
    high = {name: data.assign_attrs(height_m=255e3) for name, data in trench.solutions.items()}
    labels = [axes.get_ylabel() for axes in drawn(replace(trench, solutions=high), "sections").axes]
    assert labels == ["Depth (km)"]


def test_a_residual_that_is_only_noise_is_left_out(trench):
    def figure(own, other):
        shares = {"own": own, "a": other}
        fitted = {n: trench.solutions[n].assign_attrs(unexplained_share=shares[n]) for n in shares}
        return drawn(replace(trench, solutions=fitted), "residuals")

    assert titles(figure(0.001, 0.1)) == ["A"] and not figure(0.001, 0.1).get_label()
    assert figure(0.001, 0.001).get_label() == NOTHING_TO_SHOW


@pytest.mark.parametrize(
    ("functional", "km"), [("gradient", 255), ("gravity", 0), ("potential", 9)]
)
def test_the_kernels_series_is_its_closed_form(trench, functional, km):
    observable = Observable(functional, km * 1e3)
    results = replace(trench, fields={"a": xr.Dataset(attrs=observable.attrs)})
    angle, values = drawn(results, "kernel").axes[0].lines[0].get_data()
    source = 6371e3 - 1e3 * np.nanmean(trench.crust1_km)
    versines = 1 - np.cos(np.radians(angle))
    closed = [point_kernel(observable.derivative, observable.radius, source, v) for v in versines]
    assert values == pytest.approx(np.divide(closed, closed[0]), abs=1e-5)


def test_the_small_font_draws_the_same_and_lacks_no_letter():
    def pixels():
        figure = Figure((4, 1))
        figure.text(0, 0.5, "AVATAR 2.5°S, kg/m³ β − Мохо")
        figure.text(0, 0.1, "(a)", BOLD)
        figure.savefig(pdf := BytesIO(), format="pdf")
        figure.savefig(raw := BytesIO(), format="raw")
        return raw.getvalue(), pdf.getvalue()

    with house_style(), warnings.catch_warnings(action="error"):
        whole, _ = pixels()
        with small_font():
            small, pdf = pixels()
    assert small == whole and b"/FontFile2" in pdf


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
