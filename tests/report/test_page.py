"""The report as people use it: in a real browser, on a desktop and on a phone."""

import base64
import re
import zlib
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pages import assert_fit_a_page
from PIL import Image

from mohoflow.earth.grid import Grid
from mohoflow.report.figures.files import as_png
from mohoflow.report.figures.projection import Projection

pytestmark = pytest.mark.xdist_group("workflow")
SCREENS = {"desktop": (1280, 900), "phone": (375, 700)}
REGIONS = {
    "aea": (24, 45, 65, 115),
    "laea": (-20, 10, 170, 200),
    "stere": (-90, -60, -180, 180),
    "eqearth": (-90, 90, -180, 180),
}


@pytest.fixture(params=SCREENS)
def page(browser, edited_project, request):
    width, height = SCREENS[request.param]
    page, faults = browser.new_page(viewport={"width": width, "height": height}), []
    address = (edited_project.results / "report.html").as_uri()
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("dialog", faults.append)
    own = (edited_project.results.as_uri(), "data:", "blob:")
    page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
    page.goto(address)
    page.wait_for_selector("#map")
    page.locator("#map").evaluate("map => map.scrollIntoView({block: 'center'})")
    yield page
    assert page.evaluate("document.documentElement.scrollWidth") <= width and not faults
    page.close()


def pixel(page, grid, lat, lon):
    """By PROJ, and so apart from the page's own formulas."""
    projection, box = Projection(grid), page.locator("#map").bounding_box()
    (x, y), (left, right, bottom, top) = (
        projection.forward(np.array(lat), np.array(lon)),
        projection.extent,
    )
    return box["x"] + box["width"] * (x - left) / (right - left), box["y"] + box["height"] * (
        top - y
    ) / (top - bottom)


def test_pointing_gives_the_files_values(page, edited_project):
    joint, uniform = (
        xr.load_dataset(edited_project.results / f"moho/{n}.nc") for n in ("joint", "uniform")
    )
    page.select_option("#less", label="uniform")
    page.uncheck("#stations")  # or the readout would be that of a station nearby
    page.locator("#map").evaluate("map => map.scrollIntoView({block: 'center'})")
    for lat, lon in ((-23.5, 171.5), (-17.5, 180.5), (-11.5, 188.5)):
        page.mouse.move(*pixel(page, Grid.of(joint), lat, lon))
        text = page.inner_text("#readout").splitlines()[0].replace("−", "-")
        south, east, *values = map(float, re.findall(r"[-+]?\d+\.\d+", text))
        assert (south, east) == pytest.approx((-lat, min(lon, 360 - lon)), abs=0.1)
        shown, other = (data.sel(lat=lat, lon=lon) for data in (joint, uniform))
        expected = (
            shown["moho_depth"],
            shown["moho_depth_std"],
            shown["moho_depth"] - other["moho_depth"],
        )
        assert values == pytest.approx(list(map(float, expected)), abs=0.051)


def test_pointing_gives_the_files_densities(page, edited_project):
    joint = xr.load_dataset(edited_project.results / "moho/joint.nc")
    for kind, name in (
        ("density", "crust_density"),
        ("crust", "crust_density_anomaly"),
        ("mantle", "mantle_density_anomaly"),
    ):
        page.select_option("#shown", value=f"0:{kind}")
        for lat, lon in ((-23.5, 171.5), (-17.5, 180.5)):
            page.mouse.move(*pixel(page, Grid.of(joint), lat, lon))
            shown = re.search(r"(-?\d+) kg/m³", page.inner_text("#readout"))[1]
            assert float(shown) == pytest.approx(float(joint[name].sel(lat=lat, lon=lon)), abs=2)


def test_a_station_shows_its_name_as_text_and_two_clicks_draw_a_section(page, edited_project):
    joint = xr.load_dataset(edited_project.results / "moho/joint.nc")
    name, lon, lat, depth = edited_project.station
    page.mouse.click(*pixel(page, Grid.of(joint), lat, lon))
    text = page.inner_text("#readout").replace("−", "-")
    assert f"Station {name} of points: {depth:.1f} km" in text and page.is_hidden("#section")
    residual = float(joint["moho_depth"].interp(lat=lat, lon=lon)) - depth
    assert float(text.split()[-2]) == pytest.approx(residual, abs=0.06)
    page.mouse.click(*pixel(page, Grid.of(joint), -12, 187))
    colours = (
        "c => new Set(new Uint32Array(c.getContext('2d')"
        ".getImageData(0, 0, c.width, c.height).data.buffer)).size"
    )
    assert page.is_visible("#section") and page.locator("#section").evaluate(colours) > 20


def numbers(page):
    return [
        float(n)
        for n in re.findall(r"[-+]?\d+\.\d+", page.inner_text("#readout").replace("−", "-"))
    ]


def test_at_a_station_the_two_depths_give_the_difference_that_is_shown(page, edited_project):
    table = pd.read_csv(edited_project.results / "stations.csv")
    page.focus("#map")
    for _ in range(15):
        page.keyboard.press("s")
        south, _, depth, _, station, difference = numbers(page)
        row = table.loc[
            (table["lat"] + south).abs().add((table["moho_depth_km"] - station).abs()).idxmin()
        ]
        assert difference == pytest.approx(depth - station, abs=0.101)
        assert difference == pytest.approx(row["residual_km"], abs=0.051)


def test_the_keyboard_alone_reads_the_map_and_saves_sections_under_their_own_names(
    page, edited_project
):
    joint = xr.load_dataset(edited_project.results / "moho/joint.nc")
    page.focus("#stations")
    page.keyboard.press("Tab")
    start = numbers(page)
    for key in ("ArrowUp", "ArrowLeft", "ArrowLeft", "Enter"):
        page.keyboard.press(key)
    south, east, depth, _ = numbers(page)
    assert (south, east) == (start[0] - 1, 178.5) and page.is_visible("#keys")
    assert depth == pytest.approx(float(joint["moho_depth"].sel(lat=-south, lon=east)), abs=0.051)
    names = []
    for key in ("Shift+ArrowDown", "Shift+ArrowUp"):  # each stops at the map's edge
        page.focus("#map")
        for pressed in ("Escape", "Enter", key, "Enter", "Tab", "Tab"):
            page.keyboard.press(pressed)
        with page.expect_download() as saved:
            page.keyboard.press("Enter")
        names.append(saved.value.suggested_filename)
        last = pd.read_csv(saved.value.path()).iloc[-1]
        at_end = joint["moho_depth"].sel(lat=last["lat"], lon=last["lon"])
        assert last["moho_depth_km"] == pytest.approx(float(at_end), abs=0.002)
    assert names == [
        "fiji_joint_16.50S_178.50E_to_24.50S_178.50E.csv",
        "fiji_joint_24.50S_178.50E_to_14.50S_178.50E.csv",
    ]


def test_the_readout_follows_a_change_of_the_map(page, edited_project):
    uniform = xr.load_dataset(edited_project.results / "moho/uniform.nc")
    page.mouse.move(*pixel(page, Grid.of(uniform), -23.5, 171.5))
    page.select_option("#shown", label="uniform")
    expected = float(uniform["moho_depth"].sel(lat=-23.5, lon=171.5))
    assert "uniform" in page.inner_text("#readout")
    assert numbers(page)[2:] == pytest.approx([expected], abs=0.051)


def test_after_a_figures_link_and_back_the_controls_and_the_map_agree(page):
    page.select_option("#shown", value="0:error")
    page.click("#figures summary")
    page.click("text=PNG at 150 dpi")
    page.wait_for_url("**/figures/answer.png")
    page.go_back()
    page.wait_for_selector("#map")
    page.wait_for_timeout(300)  # a browser restores the controls a little after it has loaded
    is_error = page.input_value("#shown") == "0:error"
    assert page.inner_text("#quantity").startswith("Standard error" if is_error else "Moho depth")


def test_a_section_has_the_files_own_95_per_cent_interval(page, edited_project):
    joint = xr.load_dataset(edited_project.results / "moho/joint.nc")
    packed = page.evaluate(
        "JSON.parse(document.getElementById('data').textContent).maps[0].interval"
    )
    for end, part in zip(("min", "max"), packed, strict=True):
        changes = np.frombuffer(zlib.decompress(base64.b64decode(part["steps"])), np.uint8)
        offset = part["low"] + part["step"] * np.cumsum(changes, dtype=np.uint8)
        expected = joint[f"moho_depth_{end}95"] - joint["moho_depth"]
        assert offset == pytest.approx(expected.values.ravel(), abs=0.05)


def test_the_page_opens_short_and_every_link_leads_to_a_file(page, edited_project):
    assert len(page.inner_text("body").split()) < 750  # five minutes of careful reading
    assert len(re.findall(r"(?<![\w.])\d[\d.,]*", page.inner_text(".lead"))) <= 8
    links = page.locator("a:not([href^='#'])").evaluate_all(
        "all => all.map(a => a.getAttribute('href'))"
    )
    assert {"figures/answer.png", "figures/answer.pdf", "moho/joint.nc"} < set(links)
    assert all((edited_project.results / unquote(link)).exists() for link in links)


def test_no_column_of_errors_lies_off_the_screen(page):
    page.evaluate("document.querySelectorAll('details').forEach(part => part.open = true)")
    columns = (
        page.locator("#scores th, #held-out th, .stacked th")
        .filter(has_text=re.compile("RMS|^Within \\("))
        .all()
    )
    boxes = [column.bounding_box() for column in columns]
    assert len(boxes) > 4
    assert max(box["x"] + box["width"] for box in boxes) <= page.viewport_size["width"]


def test_without_scripts_and_in_print_the_answer_is_still_there(browser, edited_project):
    page = browser.new_page(java_script_enabled=False)
    page.goto((edited_project.results / "report.html").as_uri())
    page.emulate_media(media="print")
    assert page.is_hidden("#explorer") and page.locator("figure img").first.is_visible()
    text = page.inner_text("body")
    for kind in ("Table", "Figure"):
        numbers = [int(number) for number in re.findall(rf"{kind} (\d+)\.", text)]
        assert len(numbers) > 5 and numbers == list(range(1, len(numbers) + 1))
    assert "The Moho lies" in text and "@article{pavlis2012" in text


@pytest.mark.parametrize("kind", REGIONS)
def test_the_pages_projections_agree_with_proj(browser, kind):
    from mohoflow.core.project import PROJECT

    grid = Grid.within(*REGIONS[kind], 5.0)
    projection, (lat, lon) = Projection(grid), grid.centres()
    assert projection.parameters["proj"] == kind
    (left, right, bottom, top), (x, y) = projection.extent, projection.forward(lat, lon).T
    shares = np.column_stack([(x - left) / (right - left), (top - y) / (top - bottom)])
    page = browser.new_page()
    page.add_script_tag(path=PROJECT / "workflow/report/report.projections.js")
    placed, found = page.evaluate(
        "([own, points, shares]) => { const p = makeProjection(own);"
        "return [points.map(a => p.place(...a)), shares.map(a => p.position(...a))] }",
        [
            projection.parameters | {"radius": 6371, "extent": list(map(float, projection.extent))},
            np.column_stack([lat, lon]).tolist(),
            shares.tolist(),
        ],
    )
    assert np.allclose(placed, shares, atol=1e-6)
    assert np.allclose((np.array(found) - np.column_stack([lat, lon]) + 180) % 360, 180, atol=1e-5)


def test_figures_come_in_each_format_and_fit_a_page(edited_project):
    figures = edited_project.results / "figures"
    assert (figures / "answer.pdf").read_bytes().startswith(b"%PDF")
    assert {path.stem for path in figures.glob("*.png")} == {
        path.stem for path in figures.glob("*.pdf")
    }
    assert_fit_a_page(edited_project.results)


def test_pillow_reads_our_png_back(tmp_path):
    pixels = np.random.default_rng(0).integers(0, 256, (7, 5, 3), np.uint8)
    (tmp_path / "a.png").write_bytes(as_png(pixels, 300))
    with Image.open(tmp_path / "a.png") as image:
        assert np.array_equal(image, pixels) and round(image.info["dpi"][0]) == 300


def test_real_coasts_are_drawn_only_where_there_are_some():
    def length(*bounds):
        lines = Projection(Grid.within(*bounds, 0.5)).coasts(1.0)
        return sum(np.hypot(*np.diff(line, axis=0).T).sum() for line in lines)

    assert 3000 < length(63.5, 66, -22, -16) < 6000  # Iceland, with its fjords
    assert length(20, 24, 0, 8) == 0  # the Sahara
