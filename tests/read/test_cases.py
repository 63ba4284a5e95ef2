"""Files in the forms that users really have, with made-up values."""

import struct
import zipfile
from datetime import date

import numpy as np
import pyproj
import pytest
import rasterio
import shapefile
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from mohoflow.config.load import load_study
from mohoflow.core.errors import InputError
from mohoflow.core.project import PROJECT
from mohoflow.earth.angles import parse_angle
from mohoflow.earth.grid import Grid
from mohoflow.earth.observable import Observable
from mohoflow.earth.raster import resample
from mohoflow.fetch.sources import GravityModel, ObservedGrid, Provinces, Reference, Thickness
from mohoflow.plan.study import Plan
from mohoflow.read.formats.grids import open_grid
from mohoflow.read.formats.relief_coefficients import holds_coefficients, read_relief_coefficients
from mohoflow.read.inputs.gravity import prepare_gravity
from mohoflow.read.inputs.provinces import prepare_provinces
from mohoflow.read.inputs.references import prepare_reference
from mohoflow.read.inputs.relief import prepare_thickness
from mohoflow.synthesis.observed import read_observed

CASES, AREA = PROJECT.joinpath("tests/cases"), Grid.within(28, 36, 84, 92, 1.0)


@pytest.fixture
def reference(relief, tmp_path):
    def read(name, text=None, area=AREA, **settings):
        path = CASES / name if text is None and "/" not in str(name) else tmp_path / name
        if text is not None:
            path.write_text(text, encoding="utf-8")
        found = prepare_reference([path], Reference(source=path, **settings), area, relief)
        return found.assign(km=found["moho_depth"] / 1e3)

    return read


def observed(path, height, strips=False, **settings):
    grid = ObservedGrid(source=path, **settings)
    return read_observed(
        [path], grid, Observable("gravity", height), AREA, strips_topography=strips
    )


@pytest.mark.parametrize(
    ("name", "settings", "count", "mean"),
    [
        ("comma_header_space_rows.txt", {"kind": "grid"}, 64, 46.0),
        ("depth_below_surface.csv", {}, 6, 67.0),
        ("stddev_and_station_sum.csv", {}, 6, 72.0),
        ("spaced_thousands_elevation.csv", {"area": AREA.widened(2)}, 3, (47.5 + 63.9 + 68.4) / 3),
        (
            "esri_moho.asc",
            {"quantity": "depth", "area": Grid.within(34, 43, 34, 43, 1.0)},
            81,
            40.5,
        ),
        ("geotiff_moho.tif", {"quantity": "depth"}, 64, 46.0),
    ],
)
def test_references_give_their_right_values(reference, name, settings, count, mean):
    found = reference(name, **settings)
    assert found["km"].count() == count and found["km"].mean() == pytest.approx(mean)
    assert not found.attrs.get("warnings")


def test_stations_keep_their_errors_and_a_grid_is_noticed(reference):
    assert reference("stddev_and_station_sum.csv")["uncertainty"].values.tolist() == list(
        range(1000, 3501, 500)
    )
    assert "set kind: grid" in reference("grid_as_stations.csv").attrs["warnings"]


def test_observed_grids_are_held_to_what_they_say_of_themselves():
    with pytest.raises(InputError, match=r"lies at 4.5 to 4.9 km.*gravity_disturbance_sa"):
        observed(CASES / "surface_disturbance.gdf", 255e3)
    with_gaps = observed(CASES / "gap_minus999.xyz", 0, unit="mGal")
    assert with_gaps["observed"].isnull().sum() == 4
    assert "-999 count as gaps" in with_gaps.attrs["warnings"]
    bouguer = observed(CASES / "bouguer.gdf", 0)
    assert bouguer["observed"].mean() * 1e5 == pytest.approx(-440.02, abs=0.005)
    assert "an anomaly" in bouguer.attrs["warnings"]
    with pytest.raises(InputError, match=r"skip: .topography"):
        observed(CASES / "bouguer.gdf", 0, strips=True)


@pytest.mark.parametrize("form", ["attribute", "coordinate", "comment", "column"])
def test_a_height_counts_in_every_format(tmp_path, form):
    grid, path = AREA.array(20.0, "mGal", "").rename("g"), tmp_path / "own"
    rows = grid.to_dataframe().reset_index()
    if form == "attribute":
        grid.assign_attrs(height_km=10).to_netcdf(path)
    elif form == "coordinate":
        grid.assign_coords(height=((), 10000, {"units": "m"})).to_netcdf(path)
    elif form == "comment":
        path.write_text("# Gravity at 10 km altitude\n" + rows.to_csv(index=False))
    else:
        rows.assign(height_m=10000).to_csv(path, index=False)
    assert np.allclose(observed(path, 10e3, unit="mGal")["observed"], 20e-5)
    with pytest.raises(InputError, match="lies at 10 km, but height_km is 255"):
        observed(path, 255e3, unit="mGal")


@pytest.mark.parametrize(
    ("text", "settings", "message"),
    [
        ("lon,lat,depth below surface\n86,30,70\n", {"quantity": "depth"}, "from the surface"),
        ("# Depths below sea level\nlon,lat,H\n86,30,70\n", {"quantity": "thickness"}, "sea level"),
        ("lon,lat,depth (km)\n86,30,70\n", {"unit": "m"}, "in km, but unit is m"),
        ("# missing value: 0\nlon,lat,depth\n86,30,70\n", {"missing": 99}, "0 marks a gap"),
        ("lon lat Bulk contrast depth\n86 30 400 70\n", {}, "cannot be placed"),
    ],
)
def test_a_file_that_contradicts_the_config_or_itself_is_refused(
    reference, text, settings, message
):
    with pytest.raises(InputError, match=message):
        reference("own.csv", text, **settings)


@pytest.mark.parametrize(
    "text",
    [
        "lon,lat,depth\n-99.9,30.5,40\n",
        "lon,lat,depth\n99°54′W,30°30′N,40\n",
        "lon lat depth\n99.9 W 30.5 N 40\n",
        "lat;lon;depth\n30:30:00;-99:54;40\n",
        "lon,EW,lat,NS,depth\n99.9,W,30.5,N,40\n",
        "Lon (°W),Lat (°N),depth\n99.9,30.5,40\n",
        "lon_deg,lon_min,lat_deg,lat_min,depth\n-99,54,30,30,40\n",
        'lon,lat,elevation,thickness\n-99.9,30.5,"1,500",41.5\n',
        "lon;lat;elevation;thickness\n-99,9;30,5;1.500;41,5\n",
        "lon,lat,elevation,thickness\n-99.9,30.5,999,40.999\n",
        "# No data: 99\nlon,lat,depth\n-99.9,30.5,40\n-99,31,99\n",
    ],
)
def test_one_station_however_it_is_written(reference, text):
    found = reference("own.csv", text, Grid.within(25, 35, -105, -95, 1.0))
    assert [found[name].item() for name in ("lon", "lat", "km")] == pytest.approx([-99.9, 30.5, 40])


@given(st.integers(0, 179), st.integers(0, 59), st.integers(0, 59), st.sampled_from("EW"))
def test_degrees_minutes_and_seconds(degrees, minutes, seconds, side):
    expected = (degrees + minutes / 60 + seconds / 3600) * (-1 if side == "W" else 1)
    for form in ("{}°{}′{}″{}", "{} {} {} {}", "{3}{0}:{1}:{2}", "{}d{}'{}\"{}"):
        assert parse_angle(form.format(degrees, minutes, seconds, side)) == pytest.approx(expected)
    assert parse_angle(f"{degrees}°{minutes + 60}′") is None


def test_warnings_concern_the_region_alone_and_no_value_is_replaced_in_silence(reference):
    text = "lon,lat,depth,error\n86,30,70,high\n10,50,-,1\n"
    notes = reference("own.csv", text).attrs["warnings"]
    assert "'high' on line 2" in notes and "dropped" not in notes
    elsewhere = reference("own.csv", text, Grid.within(-20, -10, -60, -50, 1.0))
    assert (
        not elsewhere.sizes["station"] and "none of its 1 stations" in elsewhere.attrs["warnings"]
    )


def surfer(path, grid, kind):
    (rows, columns), values = grid.shape, grid.values
    extent = [float(grid[axis][end]) for axis in ("lon", "lat") for end in (0, -1)]
    if kind == "DSAA":
        header = "DSAA\n{} {}\n{} {}\n{} {}\n0 99".format(columns, rows, *extent)
        np.savetxt(path, values, "%.3f", header=header, comments="")
    elif kind == "DSBB":
        path.write_bytes(
            b"DSBB"
            + struct.pack("<2h6d", columns, rows, *extent, 0, 99)
            + values.astype("<f4").tobytes()
        )
    else:
        layout = struct.pack(
            "<2i8d", rows, columns, extent[0], extent[2], 1, 1, 0, 99, 0, 1.70141e38
        )
        parts = (b"DSRB", struct.pack("<i", 1)), (b"GRID", layout), (b"DATA", values.tobytes())
        path.write_bytes(b"".join(tag + struct.pack("<I", len(part)) + part for tag, part in parts))


@pytest.mark.parametrize("kind", ["DSAA", "DSBB", "DSRB"])
def test_surfer_grids_agree_with_gdal(tmp_path, reference, kind):
    grid, path = AREA.array(AREA.lat[:, None] + AREA.lon / 4, "km", ""), tmp_path / "own.grd"
    surfer(path, grid, kind)
    with rasterio.open(path) as file:
        assert np.allclose(reference(path, quantity="depth")["km"], file.read(1)[::-1])
    assert np.allclose(reference(path, quantity="depth")["km"], grid)


@pytest.mark.parametrize("kind", ["DSAA", "DSBB", "DSRB", "esri", "tif", "classic", "xyz", "gdf"])
@pytest.mark.parametrize("lost", [3, 9, 60])
def test_no_cut_off_grid_is_read_as_whole(tmp_path, kind, lost):
    path, grid = tmp_path / "own", AREA.array(46.5, "km", "").rename("z")
    whole = {
        "esri": "esri_moho.asc",
        "tif": "geotiff_moho.tif",
        "xyz": "thickness_small_negative.xyz",
        "gdf": "bouguer.gdf",
    }
    if kind in whole:
        path.write_bytes((CASES / whole[kind]).read_bytes())
    elif kind == "classic":
        xr.Dataset(coords=grid.coords).assign(z=grid).to_netcdf(path, format="NETCDF3_CLASSIC")
    else:
        surfer(path, grid, kind)
    path.write_bytes(path.read_bytes()[:-lost])
    try:
        with open_grid(path, Reference(source=path)) as file:
            said = " ".join(file.notes)
    except InputError as error:
        said = str(error)
    assert "cut off" in said


def test_cut_off_text(reference):
    with pytest.raises(InputError, match="cut off"):
        reference("cut_off_grid.xyz", quantity="depth")
    stations = reference("own.csv", "lon,lat,depth\n86,30,70\n87,31,72\n88,32,7")
    assert stations["km"].min() == 70 and "cut off here" in stations.attrs["warnings"]
    assert not reference("own.csv", "lon,lat,depth\n86,30,70\n87,31,72\n88,32,71").attrs["warnings"]


@pytest.mark.parametrize("form", ["GTiff", "AAIGrid", "netcdf"])
@pytest.mark.parametrize(
    ("crs", "x", "y", "bounds"),
    [
        ("EPSG:3031", -1.5e6, -1.5e6, (-90, -80, -180, 180)),
        ("EPSG:32645", 0, 3e6, (29, 33, 85, 89)),
    ],
)
def test_projected_grids(tmp_path, reference, form, crs, x, y, bounds):
    def moho(lat, lon):
        return 40 + lat / 10 + 9 * np.cos(np.radians(lat)) * np.sin(np.radians(lon))

    across, up, path = (
        x + 2e4 * np.arange(150),
        y + 2e4 * np.arange(150)[::-1],
        tmp_path / "own.grd",
    )
    values = moho(
        *pyproj.Transformer.from_crs(crs, "EPSG:4326").transform(*np.meshgrid(across, up))
    )
    if form == "netcdf":
        mapping = (), 0, pyproj.CRS(crs).to_cf()
        xr.Dataset(
            {"moho": (("y", "x"), values), "mapping": mapping}, {"x": across, "y": up}
        ).to_netcdf(path)
    else:
        place = rasterio.Affine(2e4, 0, x - 1e4, 0, -2e4, up[0] + 1e4)
        with rasterio.open(path, "w", form, 150, 150, 1, crs, place, "float32") as file:
            file.write(values, 1)
    area = Grid.within(*bounds, 1.0)
    assert np.allclose(
        reference(path, area=area, quantity="depth")["km"],
        moho(area.lat[:, None], area.lon),
        atol=0.01,
    )
    with pytest.raises(InputError, match="but crs is EPSG:3413"):
        reference(path, area=area, quantity="depth", crs="EPSG:3413")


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


def test_a_slightly_negative_thickness_is_held_at_zero():
    path = CASES / "thickness_small_negative.xyz"
    found = prepare_thickness([path], Thickness(source=path, unit="km"), Grid.whole_earth(1.0))
    assert found["thickness"].min() == 0 and "held at 0" in found.attrs["warnings"]


def test_coefficients_with_float_degrees_or_no_header():
    path, grid = CASES / "relief_coefficients_float.txt", Grid.whole_earth(10.0)
    assert holds_coefficients(path)
    assert grid.mean(
        resample(read_relief_coefficients(path, grid, "geodetic"), grid, "mean")
    ) == pytest.approx(-2400, abs=1)

    def model(name, **settings):
        return prepare_gravity([CASES / name], GravityModel(source=name, max_degree=2, **settings))

    with pytest.raises(InputError, match=r"data.gravity.gm .* data.gravity.radius_m"):
        model("headerless_model.dat")
    assert (
        model("headerless_model.dat", gm=3.986e14, radius_m=6378137)["coefficients"][1, 2, 2]
        == -1.4e-6
    )
    with pytest.raises(InputError, match="valid from 2005-01-01 to 2010-01-01"):
        model("epoch_outside.gfc", epoch=date(2015, 1, 1))


@pytest.mark.parametrize(
    ("start", "named"),
    [
        (b"MATLAB 5.0 MAT-file", "MATLAB.*ncwrite"),
        (b"SQLite format 3\0", "GeoPackage.*ogr2ogr"),
        (b"GRIB\0\0", "GRIB.*gdal_translate"),
    ],
)
def test_a_foreign_format_is_named_with_a_way_out(tmp_path, reference, start, named):
    (tmp_path / "own").write_bytes(start + bytes(range(256)))
    for kind in ("grid", "stations"):
        with pytest.raises(InputError, match=named):
            reference(tmp_path / "own", kind=kind)


def test_too_many_stations_stop_the_plan_itself(tmp_path):
    (tmp_path / "many.csv").write_text("1,2,30\n" * 1_100_000)
    with pytest.raises(InputError, match=r"many.csv.*stations is beyond the limit"):
        Plan(
            load_study(
                [],
                {"name": "a", "region": [0, 9, 0, 9], "references": {"r": tmp_path / "many.csv"}},
            )
        )


def test_a_spreadsheets_error_in_the_first_column_is_no_comment(reference):
    rows = "lon,lat,moho_depth_km\n#DIV/0!,30,61\n86,31,62\n#REF!,32,63\n88,33,64\n"
    found = reference("sheet.csv", rows)
    assert found["km"].values.tolist() == [62, 64] and "Rows dropped: 2" in found.attrs["warnings"]


KALAHARI = Grid.within(-28, -24, 20, 24, 1.0)


def test_rows_with_more_fields_than_the_header_are_not_read_by_position(reference):
    alps = Grid.within(42, 50, 5, 15, 1.0)
    with pytest.raises(InputError, match=r"more cells than the header.*degrees and minutes"):
        reference("minutes_by_spaces.txt", area=alps)
    with pytest.raises(InputError, match="more cells than the header"):
        reference("a.xyz", "lon lat moho\n" + "".join(f"{n % 2} {n // 2} 7 35\n" for n in range(4)))
    text = "Station Lat Lon Moho\nA 45 8 35\nB 46 9 30.0 48\nC 47 11 41\nD 47 12 38\n"
    found = reference("b.txt", text, area=alps)
    assert list(found["name"].values) == ["A", "C", "D"] and "line 3" in found.attrs["warnings"]
    text = "Lat Lon Moho Source\n45 8 35 Made et al 2001\n46 9 48 Made et al 2002\n"
    assert list(reference("c.txt", text, area=alps)["km"]) == [35, 48]


def test_units_in_cells_count(reference):
    assert reference("units_in_cells.csv", area=KALAHARI)["km"].mean() == 38
    text = "lat,lon,moho\n-25,21,35000 m\n-26,22,38 km\n-27,23,41000m\n"
    assert list(reference("mixed.csv", text, area=KALAHARI)["km"]) == [35, 38, 41]
    with pytest.raises(InputError, match="the cells under 'moho \\(km\\)' are in m"):
        reference("both.csv", text.replace("moho", "moho (km)"), area=KALAHARI)


def test_a_mark_for_gaps_under_gdals_name_is_heeded(reference, tmp_path):
    assert np.nanmax(reference("nodatavals.nc", area=KALAHARI)["km"]) == 35
    stored = xr.load_dataset(CASES / "nodatavals.nc")["moho"]
    stored.where(stored < 99, 77).assign_attrs(nodatavals=[77.0]).to_netcdf(tmp_path / "a.nc")
    assert np.nanmax(reference(tmp_path / "a.nc", area=KALAHARI)["km"]) == 35


def test_a_palette_is_a_picture():
    with pytest.raises(InputError, match=r"colour palette\. It holds a picture"):
        observed(CASES / "palette.tif", 0, unit="mGal")


def test_axes_that_are_meshes_are_read_unless_they_are_curved(tmp_path):
    def read(path):
        settings = ObservedGrid(source=path)
        return read_observed([path], settings, Observable("gravity", 0), KALAHARI)["observed"]

    assert read(CASES / "meshgrid_axes.nc")[0, 0] * 1e5 == pytest.approx(-101.5)
    curved = xr.load_dataset(CASES / "meshgrid_axes.nc")
    curved.assign_coords(lat=curved["lat"] + curved["lon"] / 50).to_netcdf(tmp_path / "a.nc")
    with pytest.raises(InputError, match="do not follow parallels and meridians"):
        read(tmp_path / "a.nc")
