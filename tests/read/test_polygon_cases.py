"""Polygons in the forms that users really have. pyshp and GDAL's programs write them."""

import json
import shutil
import struct
import subprocess
import zipfile

import numpy as np
import pytest
import shapefile
from case_files import CASES

from mohoflow.config.load import load_study
from mohoflow.core.errors import InputError
from mohoflow.earth.grid import Grid
from mohoflow.fetch.sources import Provinces
from mohoflow.read.inputs.provinces import prepare_provinces
from mohoflow.report.text.setting_warnings import setting_warnings

needs_gdal = pytest.mark.skipif(not shutil.which("ogr2ogr"), reason="needs GDAL's programs")


def box(west, east, south, north):
    return [[west, south], [west, north], [east, north], [east, south], [west, south]]


def polygon(*rings):
    return {"type": "Polygon", "coordinates": list(rings)}


def collection(*geometries):
    features = [
        {"type": "Feature", "properties": {"name": f"n{i}"}, "geometry": geometry}
        for i, geometry in enumerate(geometries)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


def study_of(path, **keys):
    region = {"polygon": {"source": str(path), **keys}}
    return load_study([], {"name": "a", "region": region, "margin": 0})


def cells(path, **keys):
    return int(study_of(path, **keys).grid.inside.sum())


def write_boxes(path, name="Süd", encoding="utf-8"):
    """Three boxes of 12 cells each."""
    with shapefile.Writer(path, encoding=encoding) as file:
        file.field("name")
        for west in (20, 24, 28):
            file.poly([box(west, west + 3, 20, 24)])
            file.record(name)
    return path.with_suffix(".shp")


@pytest.mark.parametrize(
    ("name", "inside", "size", "lat"),
    [
        ("south_cap.geojson", 3700, 5040, -84.795),
        ("basin.bln", 24, 24, 42),
        ("edited_gap.zip", 36, 96, 28.5),
        ("codepage_88591.zip", 24, 24, 27),
    ],
)
def test_the_made_up_files(name, inside, size, lat):
    grid = study_of(CASES / name).grid
    assert (grid.inside.sum(), grid.size) == (inside, size)
    assert grid.centres()[0][grid.inside.ravel()].mean() == pytest.approx(lat, abs=0.01)


HOOK = [[-100, 84], [-100, 86], [-140, 86], [-140, 87], [0, 87], [150, 87], [-150, 87], [-150, 84]]
TEXTS = {
    "north.geojson": (collection(polygon(HOOK)), 3 * 360 + 10 + 2 * 50),
    "north.txt": ("".join(f"{lon % 360} {lat}\n" for lon, lat in HOOK[::-1]), 1190),
    "overlap.geojson": (
        collection({"type": "MultiPolygon", "coordinates": [[box(0, 4, 0, 4)], [box(2, 6, 2, 6)]]}),
        28,
    ),
    "wide.geojson": (collection(polygon(box(-10, 180, 0, 3))), 570),
    "eurasia.geojson": (collection(polygon(box(-30, 170, 0, 3))), 600),
    "fiji.geojson": (collection(polygon(box(175, -175, 0, 3))), 30),
    "null.geojson": (collection(None, polygon(), polygon(box(0, 4, 0, 4))), 16),
    "mixed.geojson": (
        collection(
            {
                "type": "GeometryCollection",
                "geometries": [{"type": "Point", "coordinates": [9, 9]}, polygon(box(0, 4, 0, 5))],
            }
        ),
        20,
    ),
    "named.bln": ('4,1,"a b"\n0,0\n0,4\n4,4\n4,0\n5\n6,0\n6,4\n8,4\n8,0\n6,0\n', 24),
    "hole.BLN": ("4 0\n0 0\n0 6\n6 6\n6 0\n4 1\n2 2\n2 4\n4 4\n4 2\n", 32),
    "renamed.txt": ("5\t1\r\n20\t40\r\n20\t44\r\n26\t44\r\n26\t40\r\n20\t40\r\n", 24),
    "like_a_count.txt": ("4 0\n4 5\n9 5\n9 0\n4 0\n", 25),
    "hole.gmt": ("> -Z1\n0 0\n0 6\n6 6\n6 0\n> -Ph\n2 2\n2 4\n4 4\n4 2\n", 32),
    "matlab.txt": ("0 0\n0 4\n4 4\n4 0\nNaN NaN\n6 0\n6 4\n8 4\n8 0\n", 24),
}


@pytest.mark.parametrize("name", TEXTS)
def test_other_files_of_those_kinds(tmp_path, name):
    text, count = TEXTS[name]
    (tmp_path / name).write_text(text)
    assert cells(tmp_path / name) == count


def test_shapes_that_are_left_out_of_a_region_are_warned_of(tmp_path):
    (tmp_path / "a").write_text(TEXTS["mixed.geojson"][0])
    assert "such as a Point" in setting_warnings(study_of(tmp_path / "a"), {}, "joint")[0]


def test_a_shapefile_whose_first_shape_was_rewritten_at_its_end(tmp_path):
    path = write_boxes(tmp_path / "a!b")
    content = bytearray(path.read_bytes())
    index = bytearray(path.with_suffix(".shx").read_bytes())
    index[100:104] = struct.pack(">i", len(content) // 2)
    content += content[100:236]
    content[100:236] = bytes(136)
    content[24:28] = struct.pack(">i", len(content) // 2)
    path.write_bytes(content)
    path.with_suffix(".shx").write_bytes(index)
    assert cells(path) == 36
    path.with_suffix(".shx").unlink()
    with pytest.raises(InputError, match=r"a!b\.shp: .*repack"):
        cells(path)


def test_a_record_that_is_marked_as_deleted_is_left_out(tmp_path):
    table = write_boxes(tmp_path / "a").with_suffix(".dbf")
    content = bytearray(table.read_bytes())
    content[65] = ord("*")
    table.write_bytes(content)
    assert cells(tmp_path / "a.shp") == 24


def test_a_shapefile_needs_no_index_and_gets_none(tmp_path):
    write_boxes(tmp_path / "a").with_suffix(".shx").unlink()
    assert cells(tmp_path / "a.shp") == 36 and not (tmp_path / "a.shx").exists()


@pytest.mark.parametrize(
    ("page", "encoding", "name"),
    [
        ("ANSI 1252", "cp1252", "Süd"),
        ("88595", "iso8859-5", "Урал"),
        ("65001", "utf-8", "Урал"),
        ("1251", "cp1251", "Урал"),
    ],
)
def test_code_pages_as_arcgis_spells_them(tmp_path, page, encoding, name):
    path = write_boxes(tmp_path / "a", name, encoding)
    path.with_suffix(".cpg").write_text(page)
    area = Grid.within(20, 24, 20, 31, 1.0)
    found = prepare_provinces([path], Provinces(source=path, variable="name"), area)["province"]
    assert json.loads(found.attrs["names"]) == {"1": name} and cells(path) == 36


@needs_gdal
@pytest.mark.parametrize("name", ["a.gpkg", "a.kml", "a.kmz", "a.gmt", "a.shp.zip"])
def test_what_gdal_writes_is_read_with_its_holes_and_its_classes(tmp_path, name):
    shapes = polygon(box(0, 6, 0, 6), box(2, 4, 2, 4)), polygon(box(6, 8, 0, 3))
    (tmp_path / "a.geojson").write_text(collection(*shapes))
    subprocess.run(["ogr2ogr", name, "a.geojson"], cwd=tmp_path, check=True, capture_output=True)
    path = tmp_path / name
    settings = Provinces(source=path, variable="Name" if ".km" in name else "name")
    found = prepare_provinces([path], settings, Grid.within(0, 6, 0, 8, 1.0))["province"]
    assert np.bincount(found.values.ravel()).tolist() == [10, 32, 6] and cells(path) == 38
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 4 // 5])
    with pytest.raises(InputError, match=name):
        cells(path)


def test_one_of_several_layers_must_be_chosen(tmp_path):
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for name in "ab":
            for part in tmp_path.glob(f"{write_boxes(tmp_path / name).stem}.*"):
                archive.write(part, f"folder/{part.name}")
    with pytest.raises(InputError, match=r"set `layer` to one of its layers: [ab], [ab]"):
        cells(tmp_path / "all.zip")
    assert cells(tmp_path / "all.zip", layer="b") == 36
    with pytest.raises(InputError, match="has no layers"):
        cells(CASES / "basin.bln", layer="b")


def test_a_count_of_corners_that_the_rows_do_not_fill_is_refused(tmp_path):
    (tmp_path / "a.bln").write_text("5,1\n20,40\n20,44\n26,44\n")
    with pytest.raises(InputError, match=r"a\.bln, line 1: Surfer's count"):
        cells(tmp_path / "a.bln")
