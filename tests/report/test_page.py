"""The report as people use it: in a real browser, on a desktop and on a phone."""

import re
import shutil

import numpy as np
import pytest
import xarray as xr
from pages import assert_fit_a_page
from PIL import Image
from playwright.sync_api import sync_playwright

from mohoflow.earth.grid import Grid
from mohoflow.report.figures.files import as_png
from mohoflow.report.figures.projection import Projection

pytestmark = pytest.mark.xdist_group("workflow")
SCREENS = {"desktop": (1280, 900), "phone": (375, 700)}
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
REGIONS = {
    "aea": (24, 45, 65, 115),
    "laea": (-20, 10, 170, 200),
    "stere": (-90, -60, -180, 180),
    "eqearth": (-90, 90, -180, 180),
}


@pytest.fixture(scope="module")
def browser():
    found = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if not found:
        pytest.skip("needs Chromium or Chrome on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found, args=[*QUIET, "--disable-quic"])


@pytest.fixture(params=SCREENS)
def page(browser, edited_project, request):
    width, height = SCREENS[request.param]
    page, faults = browser.new_page(viewport={"width": width, "height": height}), []
    address = (edited_project.results / "report.html").as_uri()
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("dialog", faults.append)
    page.on(
        "request", lambda r: r.url == address or r.url.startswith("data:") or faults.append(r.url)
    )
    page.goto(address)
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


def test_no_column_of_errors_lies_off_the_screen(page):
    page.evaluate("document.querySelectorAll('details').forEach(part => part.open = true)")
    columns = page.locator("#scores th, #held-out th").filter(has_text="RMS").all()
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
