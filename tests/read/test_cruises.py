"""Points in NetCDF, MGD77 and MGD77T. GMT writes the cruises, as independent code."""

import shutil
import subprocess

import numpy as np
import pytest
import xarray as xr

from mohoflow.core.errors import InputError
from mohoflow.earth.grid import Grid
from mohoflow.fetch.sources import Survey
from mohoflow.read.inputs.survey import prepare_survey

AREA = Grid.within(15, 25, -165, -150, 1.0)
LAT, LON = 19 + np.arange(12) / 50, -160 - np.arange(12) / 40
DEPTH, FREE_AIR = 4000.5 + 10 * np.arange(12), -12.3 + 3.1 * np.arange(12)


@pytest.fixture
def read(relief):
    def read(path, **keys):
        settings = Survey(source=path, **{"quantity": "free_air", **keys})
        return prepare_survey([path], settings, AREA, relief)

    return read


def records():
    """MGD77's data records, by NOAA's description of the format. The last has no gravity."""
    for n, (lat, lon, depth, anomaly) in enumerate(zip(LAT, LON, DEPTH, FREE_AIR, strict=True)):
        gravity = (
            f"{9786000 + n}+99999{round(10 * anomaly):+05d}" if n < 11 else "9999999+99999+9999"
        )
        yield (
            f"5MADE0001+0019820813{n:02d}00000{round(lat * 1e5):+08d}{round(lon * 1e5):+09d}1"
            f"999999{round(10 * depth):06d}999999999999999+999999+9999+99999{gravity}999999999999\n"
        )


def assert_is_the_cruise(survey):
    assert np.allclose(survey["lat"], LAT[:11]) and np.allclose(survey["lon"], LON[:11])
    assert np.allclose(survey["depth"], DEPTH[:11])
    assert np.allclose(survey["value"] * 1e5, FREE_AIR[:11], atol=1e-4)


def test_records_with_no_header_are_read_in_either_quantity(read, tmp_path):
    (path := tmp_path / "made.a77").write_text("".join(records()))
    assert_is_the_cruise(read(path))
    assert np.allclose(read(path, quantity="absolute")["value"] * 1e5, 978600 + np.arange(11) / 10)
    path.write_text("".join(records())[:-40])
    with pytest.raises(InputError, match="line 12: is no whole MGD77 record"):
        read(path)


@pytest.mark.skipif(not shutil.which("gmt"), reason="needs GMT")
@pytest.mark.parametrize(("kind", "ending"), [("a", "mgd77"), ("m", "m77t"), ("c", "nc")])
def test_what_gmt_writes_is_read(read, tmp_path, kind, ending):
    header = ["4MADE0001MGD77" + " " * 8 + "5", *[""] * 23]
    lines = [f"{text:<78}{number:02d}\n" for number, text in enumerate(header, 1)]
    (path := tmp_path / "MADE0001.mgd77").write_text("".join([*lines, *records()]))
    if kind != "a":
        command = ["gmt", "mgd77convert", "MADE0001", "-Fa", f"-T{kind}"]
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert_is_the_cruise(read(path.with_suffix(f".{ending}")))


def test_netcdf_points_bring_their_units_datum_and_gaps(read, tmp_path):
    height = {"units": "km", "standard_name": "height_above_reference_ellipsoid"}
    columns = {
        "y": ("obs", LAT, {"units": "degrees_north"}),
        "x": ("obs", LON, {"units": "degrees_east"}),
        "altitude": ((), 3.0, height),
        "g1": ("obs", np.r_[10 * FREE_AIR[:11], 77], {"units": "um s-2", "nodata": 77}),
        "g2": ("obs", FREE_AIR, {"units": "um s-2"}),
    }
    xr.Dataset(columns).to_netcdf(path := tmp_path / "flight.nc")
    survey = read(path, variable="g1")
    assert np.allclose(survey["value"] * 1e5, FREE_AIR[:11]) and (survey["height"] == 3e3).all()
    assert survey.attrs["heights"] == "ellipsoid"
    with pytest.raises(InputError, match="could be"):
        read(path)


def test_rows_that_two_columns_drop_for_one_reason_are_all_counted(read, tmp_path):
    rows = [f"{lat},{lon},0,4000,12" for lat, lon in zip(LAT, LON, strict=True)]
    rows += ["19.5,-160,high,4000,12", "19.6,-160,0,deep,12"]
    (tmp_path / "ship.csv").write_text("\n".join(["lat,lon,height,depth,faa (mGal)", *rows, ""]))
    survey = read(tmp_path / "ship.csv")
    assert survey.sizes["point"] == 12
    assert "2 (the height is not a number; first on line 14)" in survey.attrs["warnings"]
