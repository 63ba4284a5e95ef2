"""Provinces in the forms that users really have."""

import zipfile

import numpy as np
import pyproj
import pytest
import shapefile
from case_files import AREA, CASES

from mohoflow.core.errors import InputError
from mohoflow.earth.grid import Grid
from mohoflow.fetch.sources import Provinces
from mohoflow.read.inputs.provinces import prepare_provinces


def provinces(path, area=AREA, **settings):
    return prepare_provinces([path], Provinces(source=path, **settings), area)["province"]


def test_provinces_by_name_and_from_gmt():
    named, numbered = (
        provinces(CASES / "named_provinces.geojson", variable="kind"),
        provinces(CASES / "polygons.gmt"),
    )
    assert named.attrs["flag_meanings"] == "craton orogen" and named[0].values.tolist() == [
        1,
        1,
        2,
        2,
        2,
        2,
        1,
        1,
    ]
    assert np.bincount(numbered.values.ravel()).tolist() == [0, 32, 32]


def test_provinces_from_a_projected_shapefile_or_its_zip(tmp_path):
    with shapefile.Writer(tmp_path / "own") as file:
        file.field("kind", "C")
        file.poly([[[-5e5, -5e5], [-5e5, 5e5], [5e5, 5e5], [5e5, -5e5], [-5e5, -5e5]]])
        file.record("Kraton Süd")
    (tmp_path / "own.prj").write_text(pyproj.CRS("EPSG:3031").to_wkt("WKT1_ESRI"))
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for path in tmp_path.glob("own.*"):
            archive.write(path, path.name)
    for name in ("own.shp", "all.zip"):
        found = provinces(tmp_path / name, Grid.within(-90, -80, -180, 180, 1.0), variable="kind")
        assert found[:4].all() and not found[7:].any() and "Kraton Süd" in found.attrs["names"]
    (tmp_path / "own.shp").write_bytes((tmp_path / "own.shp").read_bytes()[:-8])
    with pytest.raises(InputError, match="cut off"):
        provinces(tmp_path / "own.shp")


def test_real_files_of_these_kinds(real_data, reference):
    found = provinces(
        real_data / "samples/global_gprv.shp", Grid.whole_earth(2.0), variable="prov_type"
    )
    assert (found > 0).mean() > 0.99 and "craton" in found.attrs["flag_meanings"]
    settings = {"kind": "grid", "columns": {"value": "Moho depth with sediments"}}
    corner = Grid(-40.0, -25.0, 1.0, 3, 3)
    assert (
        reference(real_data / "Africa_Moho_density_contrast.txt", area=corner, **settings)["km"][
            0, 0
        ]
        == 12.4
    )
