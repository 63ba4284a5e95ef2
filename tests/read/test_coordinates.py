"""Known places, sent through many systems and every reader. GDAL does the projecting."""

import json
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pyogrio.raw
import pytest
import rasterio
import shapefile
import shapely
import xarray as xr
from case_files import CASES
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import CRS, Transformer
from rasterio.warp import transform

from mohoflow.config.report import Lines
from mohoflow.core.errors import InputError
from mohoflow.core.reading import reading
from mohoflow.earth.grid import Grid
from mohoflow.earth.raster import Raster
from mohoflow.fetch.sources import Reference, Shapes, Tomography
from mohoflow.read.formats.grids import open_grid
from mohoflow.read.formats.shapes import read_polygons
from mohoflow.read.inputs.lines import prepare_lines
from mohoflow.read.inputs.references import read_stations
from mohoflow.read.inputs.tomography import prepare_tomography

# Each with a longitude and a latitude that it serves.
SYSTEMS = {
    "EPSG:27572": (3, 46.5),  # grads, from Paris
    "EPSG:31282": (13.3, 47.5),  # from Ferro, with the northing first
    "EPSG:20790": (-8, 39.5),  # from Lisbon
    "EPSG:26591": (10, 44.5),  # from Rome
    "EPSG:2065": (16, 49.5),  # from Ferro, counted to the south and the west
    "EPSG:4807": (2, 47),  # not projected, but in grads from Paris
    "EPSG:4805": (14, 47),  # not projected, but from Ferro
    "EPSG:2227": (-121, 37.5),  # in feet
    "EPSG:32760": (179.7, -30),
    "EPSG:3031": (170, -82),
    "EPSG:3413": (-40, 72),
}
EARTH = Grid.whole_earth(1.0)


def moho(lon, lat, centre):
    return 35 + 2 * ((lon - centre[0] + 180) % 360 - 180) + 3 * (lat - centre[1])


def project(crs, lon, lat):
    return np.array(transform("EPSG:4326", crs, np.ravel(lon), np.ravel(lat)))


def made_grid(crs, reach=2.0):
    centre = np.array(SYSTEMS[crs])
    x, y = project(crs, *np.meshgrid(*(centre[:, None] + [-reach, reach])))
    step = max(np.ptp(x), np.ptp(y)) / 30
    x, y = x.min() + step * np.arange(31), y.min() + step * np.arange(31)
    lon, lat = np.array(transform(crs, "EPSG:4326", *(m.ravel() for m in np.meshgrid(x, y))))
    values = moho(lon, lat, centre).reshape(31, 31)
    return xr.DataArray(values, {"y": y, "x": x}, name="moho")


def write_esri(grid, path, crs):
    x, y = grid["x"].values, grid["y"].values
    head = f"ncols 31\nnrows 31\nxllcenter {x[0]}\nyllcenter {y[0]}\ncellsize {x[1] - x[0]}"
    np.savetxt(path, grid.values[::-1], "%.4f", header=head, comments="")
    return crs


def write_geotiff(grid, path, crs):
    x, y = grid["x"].values, grid["y"].values
    step = x[1] - x[0]
    place = rasterio.Affine(step, 0, x[0] - step / 2, 0, -step, y[-1] + step / 2)
    with rasterio.open(path, "w", "GTiff", 31, 31, 1, crs, place, "float32") as file:
        file.write(grid.values[::-1], 1)


def write_netcdf(grid, path, crs):
    grid.T.to_dataset().assign(crs=((), 0, {"crs_wkt": CRS(crs).to_wkt()})).to_netcdf(path)


def write_xyz(grid, path, crs):
    grid.to_dataframe().to_csv(path)
    path.with_suffix(".prj").write_text(CRS(crs).to_wkt())


def by_grid(write):
    def read(path, crs, lon, lat):
        stated = write(made_grid(crs), path, crs)
        with open_grid(path, Reference(source=path, crs=stated)) as file:
            return file.raster.sample(lat, lon) - moho(lon, lat, SYSTEMS[crs])

    return read


def by_cube(path, crs, lon, lat):
    depth = xr.DataArray([100.0, 200], dims="depth")
    cube = (made_grid(crs) + 0 * depth).assign_coords(depth=depth)
    cube.rename("dT").assign_attrs(units="K").to_netcdf(path)
    anomaly = prepare_tomography([path], Tomography(source=path, crs=crs))["anomaly"][0]
    return Raster.of(anomaly).sample(lat, lon) - moho(lon, lat, SYSTEMS[crs])


def off(found_lon, found_lat, lon, lat):
    return moho(found_lon, found_lat, (lon, lat)) - 35


def by_stations(path, crs, lon, lat):
    rows = [f"{x},{y},35" for x, y in project(crs, lon, lat).T]
    path.write_text("\n".join(["x,y,moho", *rows, ""]))
    with reading(path):
        found = read_stations(path, Reference(source=path, crs=crs), EARTH)
    return off(found["lon"].values, found["lat"].values, lon, lat)


def by_lines(path, crs, lon, lat):
    np.savetxt(path, project(crs, lon, lat).T, header="a fault", comments="> ")
    found = prepare_lines([path], Lines(source=path, crs=crs))
    return off(found["lon"].values[[0, -2]], found["lat"].values[[0, -2]], lon[::2], lat[::2])


def by_polygon(kind):
    def read(path, crs, lon, lat):
        ring = project(crs, lon[0] + [-0.02, 0.02, 0], lat[0] + [-0.01, -0.01, 0.02]).T.tolist()
        path = path.with_suffix(kind)
        if kind == ".shp":
            with shapefile.Writer(path) as file:
                file.field("name")
                file.poly([ring])
                file.record("a")
            path.with_suffix(".prj").write_text(CRS(crs).to_wkt("WKT1_GDAL"))
        elif kind == ".gpkg":
            shapes = shapely.to_wkb([shapely.Polygon(ring)])
            pyogrio.raw.write(path, shapes, [], [], geometry_type="Polygon", crs=crs)
        else:
            named = {"type": "name", "properties": {"name": crs}}
            path.write_text(json.dumps({"type": "Polygon", "coordinates": [ring], "crs": named}))
        with reading(path):
            ((_, polygon),) = read_polygons(path, Shapes(source=path))
        return polygon.contains(lat[0] + np.array([0, 0.03]), lon[[0, 0]]) - np.array([1, 0])

    return read


READERS = {
    "esri": by_grid(write_esri),
    "geotiff": by_grid(write_geotiff),
    "netcdf": by_grid(write_netcdf),
    "xyz": by_grid(write_xyz),
    "cube": by_cube,
    "stations": by_stations,
    "lines": by_lines,
    **{kind: by_polygon(kind) for kind in (".shp", ".gpkg", ".geojson")},
}


@pytest.mark.parametrize("crs", SYSTEMS)
@settings(max_examples=2)
@given(seed=st.integers(0, 10_000))
def test_every_reader_finds_known_places_in_every_system(crs, seed):
    lon, lat = (SYSTEMS[crs] + np.random.default_rng(seed).uniform(-0.8, 0.8, (3, 2))).T
    for name, read in READERS.items():
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
            errors = read(Path(folder, "made.dat"), crs, lon, lat)
        # The Moho slopes by 3.6 km to the degree. A cube is averaged over cells of 0.25°.
        assert np.abs(errors).max() < (0.1 if name == "cube" else 0.02), name


def test_a_grid_in_grads_from_paris(reference):
    area = Grid.within(45, 49, 5, 9, 1.0)
    found = reference("moho_lambert_zone2.asc", area=area, crs="EPSG:27572", quantity="depth")
    assert np.allclose(
        found["km"], 32 + 1.5 * (found["lat"] - 46) + 0.8 * (found["lon"] - 7), atol=0.02
    )


def test_axes_in_km_with_no_unit_are_read_with_a_warning(reference, tmp_path):
    polar = reference(
        CASES / "moho_polar_km_axes.nc", area=Grid.within(-84, -80, 20, 30, 1.0), crs="EPSG:3031"
    )
    assert np.allclose(polar["km"], 34) and "taken as km" in polar.attrs["warnings"]
    grid = made_grid("EPSG:32760")
    write_esri(grid.assign_coords(x=grid["x"] / 1e3, y=grid["y"] / 1e3), tmp_path / "a.asc", "")
    area = Grid.within(-31, -29, 179, 181, 1.0)
    utm = reference(tmp_path / "a.asc", area=area, crs="EPSG:32760", quantity="depth")
    assert np.allclose(utm["km"].T, moho(utm["lon"], utm["lat"], SYSTEMS["EPSG:32760"]), atol=0.02)
    rows = "x,y,moho\n500,0,30\n0,-800,31\n"
    assert np.allclose(reference("a.csv", rows, EARTH, crs="EPSG:3031")["lon"] % 360, [90, 180])
    local = "+proj=aeqd +lat_0=30 +lon_0=88 +units=m"
    assert np.allclose(reference("a.csv", rows, crs=local)["lat"], 30, atol=0.01)


@pytest.mark.parametrize("crs", ["EPSG:31282", "EPSG:2065"])
def test_axes_in_the_other_order_are_told_by_the_area_that_the_system_serves(reference, crs):
    (x,), (y,) = project(crs, *SYSTEMS[crs])
    found = reference("a.csv", f"X,Y,moho\n{y},{x},35\n", EARTH, crs=crs)
    assert np.allclose([found["lon"][0], found["lat"][0]], SYSTEMS[crs], atol=1e-3)
    assert "exchanged" in found.attrs["warnings"]


def test_a_withdrawn_code_is_read_as_proj_defines_it_or_as_gdal_replaces_it(reference):
    literal = Transformer.from_crs(4326, 26591, always_xy=True).transform(10, 44.5)
    for x, y in (literal, project("EPSG:3003", 10, 44.5).ravel()):
        found = reference("a.csv", f"x,y,moho\n{x},{y},35\n", EARTH, crs="EPSG:26591")
        assert np.allclose([found["lon"][0], found["lat"][0]], [10, 44.5], atol=1e-3)
    assert "which replaced that system" in found.attrs["warnings"]


def test_a_rotated_pole(reference, tmp_path):
    pole = {"grid_north_pole_latitude": 58.0, "grid_north_pole_longitude": -92.0}
    axis = np.arange(-3, 3.1, 0.25)
    grid = xr.Dataset({"moho": (("rlat", "rlon"), 50 + np.add.outer(axis, 0 * axis))})
    grid = grid.assign(pole=((), 0, {"grid_mapping_name": "rotated_latitude_longitude", **pole}))
    grid.assign_coords(rlat=axis, rlon=axis).to_netcdf(tmp_path / "a.nc")
    found = reference(tmp_path / "a.nc")["km"].sel(lon=88.5, lat=[30.5, 33.5])
    assert np.allclose(found, [48.5, 51.5], atol=0.01)


@pytest.mark.parametrize("crs", ["EPSG:3832", "EPSG:8857", "ESRI:54009"])
def test_a_world_map_reaches_round_the_earth(reference, tmp_path, crs):
    coords = {"y": np.linspace(-8e6, 8e6, 41), "x": np.linspace(-2e7, 2e7, 101)}
    xr.DataArray(np.full((41, 101), 30.0), coords, name="moho").to_netcdf(tmp_path / "a.nc")
    found = reference(tmp_path / "a.nc", area=Grid.within(-40, 40, -180, 180, 10.0), crs=crs)
    assert np.allclose(found["km"], 30)


def test_a_mark_in_a_projected_grid_is_not_interpolated(reference, tmp_path):
    grid = made_grid("EPSG:3413")
    grid[::4, ::4] = -999
    grid.to_netcdf(tmp_path / "a.nc")
    area = Grid.within(71, 73, -41, -39, 0.05)
    found = reference(tmp_path / "a.nc", area=area, crs="EPSG:3413")
    errors = found["km"] - moho(found["lon"], found["lat"], SYSTEMS["EPSG:3413"])
    assert errors.isnull().any() and abs(errors).max() < 0.02


@pytest.mark.parametrize(
    ("text", "crs", "cause"),
    [
        ("lon,lat,moho\n88,30,60\n", "EPSG:32645", "look like degrees"),
        ("x (km),y (km),moho\n88,30,60\n", None, "lengths, not degrees"),
        ("x,y,moho\n88,30,60\n", "EPSG:4978", "no system of a map"),
        ("x,y,moho\n88,30,60\n", "EPSG:0", "not understood"),
    ],
)
def test_positions_that_do_not_fit_their_system_are_refused(reference, text, crs, cause):
    with pytest.raises(InputError, match=f"a.csv: .*{cause}"):
        reference("a.csv", text, crs=crs)
