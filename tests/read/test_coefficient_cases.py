"""Files of coefficients in the forms that users really have, with made-up values."""

from datetime import date

import pytest
from case_files import CASES

from mohoflow.core.errors import InputError
from mohoflow.earth.grid import Grid
from mohoflow.earth.raster import resample
from mohoflow.fetch.sources import GravityModel
from mohoflow.read.formats.relief_coefficients import holds_coefficients, read_relief_coefficients
from mohoflow.read.inputs.gravity import prepare_gravity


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
