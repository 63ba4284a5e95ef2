"""Maps, sections and scores from the library, and the keys that style the figures."""

import io
import json
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import mohoflow
from mohoflow.config.report import Lines, MapStyle
from mohoflow.earth.grid import Grid
from mohoflow.fetch.download import at_hand
from mohoflow.plan.execute import compute
from mohoflow.plan.study import Plan
from mohoflow.read.inputs.lines import prepare_lines

pytestmark = pytest.mark.xdist_group("figures")
STATIONS = pd.DataFrame({"lon": [8.4, 13.2, 6], "lat": [46.4, 46.7, 48], "depth_km": [49, 45, 29]})
STUDY = {"name": "alps", "region": "4/17/43/49", "margin": 2, "references": {"mine": STATIONS}}
ENDS = {"lat": 48, "lon": 11}, {"lat": 44, "lon": 11}
STYLES = {
    "cmap": "viridis",
    "range": (0, 80),
    "contour_interval": 1,
    "shading": False,
    "stations": False,
    "title": "$x$ <b>",
    "width_mm": 90,
    "lines": "faults.geojson",
}


@pytest.fixture(scope="module")
def study():
    return mohoflow.prepare(**STUDY, solutions={"joint": {"method": "joint"}})


@pytest.fixture(scope="module")
def moho(study):
    return mohoflow.invert(study)


@pytest.fixture(autouse=True)
def faults(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    line = {"type": "LineString", "coordinates": [[6, 45], [15, 47]]}
    (tmp_path / "faults.geojson").write_text(json.dumps(line))
    yield
    plt.close("all")


def drawn(axes):
    axes.figure.savefig(image := io.BytesIO(), format="raw", dpi=40)
    return image.getvalue()


def test_every_key_is_tried_here():
    assert set(STYLES) == set(MapStyle.model_fields)


@pytest.mark.slow
def test_each_argument_changes_the_map(moho):
    def styled(**style):
        return drawn(mohoflow.plot_map(moho, **({"stations": STATIONS} | style)))

    plain = styled()
    assert styled() == plain
    assert [key for key, value in STYLES.items() if styled(**{key: value}) == plain] == []


@pytest.mark.slow
def test_each_config_key_changes_the_workflows_map(study):
    config = study._stages.study

    def styled(**style):
        report = config.report.model_copy(update={"dpi": 50, "map": MapStyle(**style)})
        task = Plan(config.model_copy(update={"report": report})).plots["plot_maps"]
        call = replace(task, settings={**task.settings, "names": ["answer"]}).call()
        return compute(call, task.mapped(study._runner.result, at_hand))["figures/answer.png"]

    plain = styled()
    assert styled() == plain
    assert [key for key, value in STYLES.items() if styled(**{key: value}) == plain] == []


def test_any_map_is_drawn_in_the_axes_given_even_at_a_pole():
    cells = {"latitude": np.arange(-60.5, -90, -1), "longitude": np.arange(0.5, 360)}
    depth = xr.DataArray(np.random.default_rng(0).uniform(20, 40, (30, 360)), cells)
    axes = plt.subplot()
    assert mohoflow.plot_map(depth, ax=axes) is axes and drawn(axes)


def test_faults_in_the_arguments_are_named(moho, study):
    for call, message in (
        (lambda: mohoflow.plot_map(moho, "mojo"), "no map 'mojo'"),
        (lambda: mohoflow.plot_map(moho, cmap="nope"), "no colour map"),
        (lambda: mohoflow.section(moho, {"lat": 11, "lon": 48}, {"lat": 11, "lon": 44}), "outside"),
        (lambda: mohoflow.sample(moho, {"a": [1], "b": [2]}), "needs one column named lat"),
        (lambda: mohoflow.invert(study, solution={"method": "airy"}), "give it to prepare"),
    ):
        with pytest.raises(mohoflow.InputError, match=message):
            call()


def test_a_section_and_a_sample_give_the_maps_own_values(moho):
    line = mohoflow.section(moho, *ENDS)
    along = moho["moho_depth"].interp(lat=line["lat"], lon=line["lon"])
    assert np.allclose(line["moho_depth"], along, atol=1e-3)
    sampled = mohoflow.sample(moho, {"lat": line["lat"], "lon": line["lon"]})
    assert np.allclose(sampled["moho_depth_km"], along, atol=1e-3)
    drawn(axes := mohoflow.plot_section(line))
    texts = [text.get_text() for text in axes.texts]
    assert {"A  48°N, 11°E", "44°N, 11°E  A′"} < set(texts) and any(
        "exaggeration" in text for text in texts
    )


def test_anyones_grid_is_scored_like_our_own(study, moho):
    theirs = (1e3 * moho["moho_depth"]).assign_attrs(units="m").rename(lat="y", lon="x")
    table = mohoflow.validate(study, {"joint": moho, "theirs": theirs.T}).set_index("solution")
    assert np.allclose(table["rms_km"]["theirs"], table["rms_km"]["joint"], atol=1e-3)
    assert table["independent"]["theirs"].isna().all()


@pytest.mark.slow
def test_the_library_writes_a_report_that_opens_with_the_answer(study, tmp_path):
    page = mohoflow.write_report(study, tmp_path / "r.html").read_text(encoding="utf-8")
    assert page.index("The Moho lies") < page.index('id="explorer"') < page.index("<figure>")
    assert "held-out mine" not in page


def test_a_fine_map_keeps_its_colours_under_the_shading():
    grid = Grid.within(-30, -27, 26, 29, 1 / 30)
    heights = np.random.default_rng(0).uniform(1, 2, grid.shape)
    maps = {"moho_depth": 30 + heights, "elevation": heights}
    fine = xr.Dataset({name: grid.array(values, "km", name) for name, values in maps.items()})
    assert mohoflow.plot_map(fine).images[0].get_array()[..., :3].mean() > 50


@pytest.mark.parametrize("text", ["> a\n6 45\n7 46\n", "lat,lon\n45,6\n46,7\n"])
def test_lines_are_read_in_the_order_that_their_header_gives(text, tmp_path):
    (path := tmp_path / "faults.txt").write_text(text)
    lines = prepare_lines([path], Lines(source=path))
    assert (lines["lon"].values[:2].tolist(), lines["lat"].values[:2].tolist()) == (
        [6, 7],
        [45, 46],
    )
