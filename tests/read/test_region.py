"""A region's polygon, from the files that people have."""

import json

import numpy as np
import pytest
import shapefile
from pyproj import CRS, Transformer

from mohoflow.config.load import complete_config, load_study
from mohoflow.core.errors import InputError

CORNERS = [[5.0, 44.0], [5.0, 48.1], [16.0, 48.1], [5.0, 44.0]]
ROWS = "".join(f"{lon} {lat}\n" for lon, lat in CORNERS)
TEXTS = {
    "a.geojson": json.dumps({"type": "Polygon", "coordinates": [CORNERS]}),
    "a.gmt": f"> the Alps\n{ROWS}",
    "a.txt": ROWS,
    "a.csv": "Latitude;Longitude\n" + "".join(f"{lat};{lon}\n" for lon, lat in CORNERS[:3]),
}


def cells(region):
    return load_study([], {"name": "a", "region": region, "spacing": 0.5}).grid


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", TEXTS)
def test_each_format_gives_the_cells_of_the_same_corners(name, tmp_path):
    (tmp_path / name).write_text(TEXTS[name])
    expected = cells({"polygon": CORNERS})
    assert expected.inside.mean() == pytest.approx(0.5, abs=0.04)
    for region in (name, {"polygon": name}, {"polygon": {"source": name}}, CORNERS):
        assert cells(region) == expected and np.array_equal(cells(region).inside, expected.inside)


def test_a_projected_square_round_the_pole_has_its_area(tmp_path):
    with shapefile.Writer(tmp_path / "a") as file:
        file.field("name")
        file.poly([[(-1e6, -1e6), (-1e6, 1e6), (1e6, 1e6), (1e6, -1e6), (-1e6, -1e6)]])
        file.record("a")
    with pytest.raises(InputError, match="or set crs"):
        cells("a.shp")
    (tmp_path / "a.prj").write_text(CRS("EPSG:3031").to_wkt("WKT1_ESRI"))
    grid = cells("a.shp")
    lat, lon = grid.centres()
    x, y = Transformer.from_crs(4326, 3031, always_xy=True).transform(lon, lat)
    assert np.mean(grid.inside.ravel() != (np.maximum(abs(x), abs(y)) < 1e6)) < 1e-3


def test_the_written_config_gives_the_same_region(tmp_path):
    study = load_study([], {"name": "a", "region": CORNERS})
    (tmp_path / "again.yaml").write_text(complete_config(study), encoding="utf-8")
    assert load_study([tmp_path / "again.yaml"]).grid.mask == study.grid.mask


@pytest.mark.parametrize(
    ("region", "text", "cause"),
    [
        ({"polygon": CORNERS[:2]}, "", "region.polygon: .*at least 3"),
        ({"polygon": [[5, 44], [6], [7, 45]]}, "", r"should be \[lon, lat\]"),
        ({"polygon": CORNERS, "south": 40}, "", "region.south: does not belong here"),
        ([[5, 44], [15, 48], [15, 48.01]], "", "under 3 × 3 cells"),
        ("none.geojson", "", "neither a file"),
        ("a", '{"type": "Point", "coordinates": [5, 44]}', "a: holds a Point"),
        ("a", '{"type": "FeatureCollection", "features": []}', "a: holds no polygon"),
        ("a", "5 44\n5 48\nx y\n16 48\n", "a, line 3"),
    ],
)
def test_a_bad_polygon_is_refused_with_its_cause(region, text, cause, tmp_path):
    (tmp_path / "a").write_text(text)
    with pytest.raises(InputError, match=cause):
        cells(region)


def test_a_later_configs_polygon_replaces_bounds_and_the_reverse(load):
    box = "region: {south: 0, north: 5, west: 0, east: 5}"
    polygon = f"region: {{polygon: {CORNERS}}}"
    assert load(polygon, f"name: a\n{box}").grid.mask
    assert load(box, f"name: a\n{polygon}").grid.inside.sum() == 25
