import numpy as np
import pytest
import xarray as xr

import mohoflow
from mohoflow.core.errors import InputError
from mohoflow.earth.grid import Grid
from mohoflow.files.netcdf import read_result, write_result


@pytest.fixture
def stored(tmp_path):
    depth = Grid(0.5, 0.5, 1.0, 60, 60).array(35e3, "m", "depth")
    write_result(xr.Dataset({"moho_depth": depth}), tmp_path / "moho.nc")
    return tmp_path / "moho.nc"


def test_files_are_in_km_and_come_back_in_metres(stored):
    plain = xr.load_dataset(stored)
    assert plain["moho_depth"].attrs["units"] == "km" and (plain["moho_depth"] == 35).all()
    assert plain.attrs["format_version"] == 2
    assert (read_result(stored)["moho_depth"] == 35e3).all()


def test_a_flipped_byte_is_found_and_named(stored):
    content = bytearray(stored.read_bytes())
    content[content.index(np.full(50, 35.0).tobytes()) + 6] ^= 1
    stored.write_bytes(content)
    with pytest.raises(InputError, match=r"moho\.nc is damaged"):
        read_result(stored)


def test_a_newer_format_is_refused(stored, tmp_path):
    xr.load_dataset(stored).assign_attrs(format_version=3).to_netcdf(tmp_path / "newer.nc")
    with pytest.raises(InputError, match="upgrade mohoflow"):
        mohoflow.open_result(tmp_path / "newer.nc")
