"""Exports in other systems and as contours, which GDAL must find at the right places."""

import json
import shutil
import subprocess

import numpy as np
import pytest
import xarray as xr

import mohoflow
from mohoflow.cli import main
from mohoflow.earth.grid import Grid
from mohoflow.files.netcdf import write_result

needs_gdal = pytest.mark.skipif(not shutil.which("ogr2ogr"), reason="needs GDAL's programs")
POLAR = (-90, -65, -180, 180)
FIJI = (-20, -15, 176, 184)


def moho(lat, lon):
    lat, lon = np.radians(lat), np.radians(lon)
    return 35 + 20 * np.cos(lat) * np.sin(lon) + 10 * np.sin(lat)


@pytest.fixture
def export(tmp_path):
    def export(bounds, name, *options):
        grid = Grid.within(*bounds, 0.5)
        depth = 1e3 * moho(grid.lat[:, None], grid.lon)
        maps = {"moho_depth": (depth, "m", "depth"), "moho_depth_std": (depth / 10, "m", "error")}
        write_result(grid.dataset(maps), tmp_path / "joint.nc")
        main(["export", str(tmp_path / "joint.nc"), str(tmp_path / name), *options])
        return tmp_path / name

    return export


def run(*command):
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


@needs_gdal
@pytest.mark.parametrize("name", ["a.tif", "a.nc", "a.xyz"])
@pytest.mark.parametrize(
    ("bounds", "crs", "places", "outside"),
    [
        (POLAR, "EPSG:3031", [(106.8, -78.5), (-179.9, -70), (0, -90)], (45, -62)),
        (FIJI, "EPSG:32760", [(178.4, -18.1), (-177, -16)], (-175.9, -19.9)),
        ((48, 51, 12, 19), "EPSG:2065", [(14.4, 50.1), (18, 48.5)], (15, 51.1)),
    ],
)
def test_gdal_finds_known_places(export, name, bounds, crs, places, outside):
    path = export(bounds, name, "--crs", crs)
    source = f"NETCDF:{path}:moho_depth" if name == "a.nc" else path
    if name == "a.xyz":  # which has no place for its system
        run("gdal_translate", "-a_srs", crs, path, source := path.with_suffix(".tif"))

    def at(lon, lat):
        return float(
            run("gdallocationinfo", "-valonly", "-b", "1", "-wgs84", source, str(lon), str(lat))
        )

    assert np.allclose(
        [at(*place) for place in places], moho(*np.transpose(places)[::-1]), atol=0.1
    )
    assert np.isnan(at(*outside))


@needs_gdal
@pytest.mark.parametrize("options", [(), ("--crs", "EPSG:3031")])
@pytest.mark.parametrize("bounds", [POLAR, (-80, -70, 150, 210), (-80, -70, -260, -200)])
def test_contours_lie_at_their_depths_and_do_not_jump_at_the_date_line(export, bounds, options):
    path = export(bounds, "a.geojson", "--interval", "2", *options)
    text = run("ogr2ogr", "-f", "GeoJSON", "-t_srs", "EPSG:4326", "/vsistdout/", path)
    features = json.loads(text)["features"]
    levels = [feature["properties"]["moho_depth_km"] for feature in features]
    assert len(levels) > 2 and set(np.diff(levels)) == {2} and levels[0] % 2 == 0
    for level, feature in zip(levels, features, strict=True):
        assert feature["geometry"]["coordinates"]
        for lon, lat in map(np.transpose, feature["geometry"]["coordinates"]):
            assert np.allclose(moho(lat, lon), level, atol=0.02) and np.abs(lon).max() <= 180
            assert options or np.abs(np.diff(lon)).max() < 1


def test_a_world_map_is_empty_beyond_its_edge(export):
    path = export((-90, 90, -180, 180), "a.nc", "--crs", "+proj=sinu")
    depth = xr.load_dataset(path)["moho_depth"]
    # The sinusoidal map fills 2/π of its box.
    assert depth.notnull().mean() == pytest.approx(2 / np.pi, abs=0.01)


def test_a_projected_export_can_be_read_back_as_a_reference(export, reference):
    for name in ("a.tif", "a.nc"):
        path = export(POLAR, name, "--crs", "EPSG:3031", "--attribute", "title=Mine")
        found = reference(path, area=Grid.within(-85, -70, -180, 180, 1.0))
        assert abs(found["km"] - moho(found["lat"], found["lon"])).max() < 0.02
    assert xr.load_dataset(path).attrs["title"] == "Mine"
    mohoflow.export_result(path.with_name("joint.nc"), path.with_name("a.csv"), crs="EPSG:3031")
    assert path.with_name("a.csv").read_text().startswith("x,y,moho_depth_km,moho_depth_std_km\n")


@pytest.mark.parametrize(
    ("bounds", "name", "options", "cause"),
    [
        (FIJI, "a.tif", ("--crs", "EPSG:0"), "--crs: .*not understood"),
        (POLAR, "a.tif", ("--crs", "EPSG:3413"), "--crs: .*meant for another area"),
        ((-60, 60, -180, 180), "a.tif", ("--crs", "EPSG:32633"), "--crs: .*cannot hold all"),
        (FIJI, "a.geocsv", ("--crs", "EPSG:32760"), "--crs: EMC's formats"),
        (FIJI, "a.tif", ("--interval", "2"), "--interval: applies only to contours"),
        (FIJI, "a.geojson", ("--interval", "0"), "--interval: must be positive"),
        (FIJI, "a.geojson", ("--interval", "100"), "--interval: no multiple of 100 km"),
    ],
)
def test_what_cannot_be_exported_is_refused_and_nothing_is_written(
    export, tmp_path, bounds, name, options, cause
):
    with pytest.raises(SystemExit, match=cause):
        export(bounds, name, *options)
    assert [path.name for path in tmp_path.iterdir()] == ["joint.nc"]
