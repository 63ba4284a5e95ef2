"""Seismic references in the forms that users really have, with made-up values."""

import pytest
from case_files import AREA, KALAHARI
from hypothesis import given
from hypothesis import strategies as st

from mohoflow.config.load import load_study
from mohoflow.core.errors import InputError
from mohoflow.earth.angles import parse_angle
from mohoflow.earth.grid import Grid
from mohoflow.plan.study import Plan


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


def test_cut_off_text(reference):
    with pytest.raises(InputError, match="cut off"):
        reference("cut_off_grid.xyz", quantity="depth")
    stations = reference("own.csv", "lon,lat,depth\n86,30,70\n87,31,72\n88,32,7")
    assert stations["km"].min() == 70 and "cut off here" in stations.attrs["warnings"]
    assert not reference("own.csv", "lon,lat,depth\n86,30,70\n87,31,72\n88,32,71").attrs["warnings"]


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
