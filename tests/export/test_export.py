"""Results in other tools: GDAL and GMT must find the same values at the same places."""

import io
import json
import shutil
import subprocess
import sys

import netCDF4
import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from conventions import cf_faults

from mohoflow.cli import main
from mohoflow.earth.crs import with_crs
from mohoflow.earth.grid import Grid
from mohoflow.files.netcdf import write_result


def moho(lat, lon):
    return 30 + lat / 3 + lon % 360 / 10


@pytest.fixture(params=[(-20, -15, 176, 184), (40, 44, -9, -2)], ids=["date line", "west"])
def result(tmp_path, request):
    grid = Grid.within(*request.param, 0.5)
    depth = 1e3 * moho(grid.lat[:, None], grid.lon)
    maps = {"moho_depth": depth, "moho_depth_std": depth / 10, "crustal_thickness": depth - 500}
    stored = xr.Dataset({name: grid.array(values, "m", name) for name, values in maps.items()})
    write_result(with_crs(stored), tmp_path / "joint.nc")
    return tmp_path / "joint.nc", grid


def exported(result, ending, *more):
    main(["export", str(result), str(out := result.with_name(f"out{ending}")), *more])
    return out


@pytest.mark.parametrize("ending", [".tif", ".xyz", ".nc", None])
def test_gdal_reads_each_grid_back(result, ending):
    path, grid = result
    out = exported(path, ending) if ending else path
    with rasterio.open(f"netcdf:{out}:moho_depth" if out.suffix == ".nc" else out) as file:
        lat, lon = grid.centres()
        turned = (lon - file.bounds.left) % 360 + file.bounds.left
        found = [bands[0] for bands in file.sample(zip(turned, lat, strict=True))]
        assert np.allclose(found, moho(lat, lon), atol=1e-3) and file.shape == grid.shape
        assert ending in (".xyz", ".nc") or file.crs.to_epsg() == 4326


@pytest.mark.skipif(not shutil.which("ogr2ogr"), reason="needs GDAL's programs on the PATH")
def test_gdal_reads_the_table_as_points(result):
    options = [
        "-oo",
        "X_POSSIBLE_NAMES=lon",
        "-oo",
        "Y_POSSIBLE_NAMES=lat",
        "-oo",
        "AUTODETECT_TYPE=YES",
    ]
    command = ["ogr2ogr", "-f", "GeoJSON", "/vsistdout/", exported(result[0], ".csv"), *options]
    points = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)["features"]
    lon, lat = np.transpose([point["geometry"]["coordinates"] for point in points])
    assert np.allclose(
        [point["properties"]["moho_depth_km"] for point in points], moho(lat, lon), atol=1e-3
    )


@pytest.mark.skipif(not shutil.which("gmt"), reason="needs GMT on the PATH")
@pytest.mark.parametrize("ending", [".tif", ".xyz", ".csv", ".nc", None])
def test_gmt_reads_each_grid_back(result, ending):
    path, grid = result
    out = exported(path, ending) if ending else path
    command = {
        ".xyz": ["convert", out],
        ".csv": ["convert", out, "-h1", "-o0:2"],
        ".tif": ["grd2xyz", f"{out}=gd+b0"],
    }.get(ending, ["grd2xyz", out])
    printed = subprocess.run(
        ["gmt", *command], cwd=out.parent, capture_output=True, text=True, check=True
    ).stdout
    lon, lat, depth = np.loadtxt([line for line in printed.splitlines() if "lon" not in line]).T
    assert depth.size == grid.size and grid.contains(lat, lon).all()
    assert np.allclose(depth, moho(lat, lon), atol=1e-3)


def test_emc_files_have_what_its_tools_look_for(result):
    with netCDF4.Dataset(exported(result[0], ".nc")) as file:
        assert (file.file_format, file.Conventions) == ("NETCDF4_CLASSIC", "CF-1.0")
        assert file.data_layout == "cell" and file["moho_depth"].source == "data-derived"
        assert all(variable.ndim for variable in file.variables.values())
    path = exported(result[0], ".geocsv")
    header, lines = {}, path.read_text().splitlines()
    for line in (line for line in lines if line.startswith("#")):
        key, value = line[1:].strip().split(":", 1)
        tag, _, fact = key.partition("_")  # as EMC's reader does
        header.setdefault(tag, {})[fact] = value.strip()
    columns = {facts["column"] for facts in header.values() if "column" in facts}
    assert columns == set(pd.read_csv(path, sep="|", comment="#"))
    assert (header["x"]["column"], header["y"]["column"]) == ("longitude", "latitude")


def test_the_legacy_formats_of_emc_agree_and_keep_text_on_its_line(result):
    text = ["--legacy", "--attribute", "author_name=A group\n# delimiter: ,"]
    stored = xr.load_dataset(path := exported(result[0], ".nc", *text))
    assert path.read_bytes().startswith(b"CDF\x01") and "crs" in stored
    assert not cf_faults(exported(result[0], ".nc", "--legacy"))
    assert stored.attrs["geospatial_lat_resolution"] == 0.5 and stored["moho_depth"].dims == (
        "latitude",
        "longitude",
    )
    lines = exported(result[0], ".geocsv", *text).read_text().splitlines()
    assert (
        lines[:2] == ["# dataset: GeoCSV2.0", "# delimiter: |"]
        and "# moho_depth_units: km" in lines
    )
    assert "# global_author_name: A group # delimiter: ," in lines
    table = pd.read_csv(io.StringIO("\n".join(lines)), sep="|", comment="#", index_col=[0, 1])
    assert np.allclose(table.to_xarray()["moho_depth_std"], stored["moho_depth_std"], atol=1e-3)


def test_sampling_keeps_every_row_and_column(result, capsys):
    path, grid = result
    lat, lon = grid.lat[2] + 0.1, (grid.lon[-2] + 180.1) % 360 - 180
    rows = f"site;Latitude;Longitude;note\n=cmd();{lat};{lon};007\nfar;60;60;\nnone;;;x\n"
    (points := path.with_name("points.csv")).write_text(rows.replace(".", ","))
    main(["sample", str(path), str(points)])
    printed, warned = capsys.readouterr()
    table = pd.read_csv(io.StringIO(printed), dtype={"note": str})
    assert table["site"].tolist() == ["'=cmd()", "far", "none"] and table["note"][0] == "007"
    assert (
        table["moho_depth_km"][0] == pytest.approx(moho(lat, lon), abs=1e-3)
        and table["Longitude"][0] == lon
    )
    assert (
        table["moho_depth_std_km"].count() == 1
        and "outside the map" in warned
        and "no position" in warned
    )


def test_faults_are_named_and_nothing_is_overwritten(result, monkeypatch):
    path, before = result[0], result[0].read_bytes()
    monkeypatch.setitem(sys.modules, "rasterio", None)
    for name, message in (
        ("out.png", "must be one of"),
        (path.name, "the result itself"),
        ("out.tif", "extra `geotiff`"),
    ):
        with pytest.raises(SystemExit, match=message):
            main(["export", str(path), str(path.with_name(name))])
    assert list(path.parent.iterdir()) == [path] and path.read_bytes() == before
