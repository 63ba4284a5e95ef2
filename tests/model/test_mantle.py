import numpy as np
import pytest
import xarray as xr
from scipy.special import erfc

import mohoflow
from mohoflow.earth.grid import Grid
from mohoflow.earth.layer import column_mass
from mohoflow.model.masses.mantle import continental_root, oceanic_plate, plate_coldness
from mohoflow.model.materials import Mantle

MYR = 3.15576e13


def test_a_young_plate_is_a_half_space_and_an_old_one_is_linear():
    young, old = plate_coldness(20e3, np.array([10, 2000]) * MYR, 125e3, 8e-7)
    assert young == pytest.approx(erfc(20e3 / 2 / np.sqrt(8e-7 * 10 * MYR)), rel=1e-6)
    assert old == pytest.approx(1 - 20 / 125)


def test_the_mantles_columns_weigh_what_their_temperatures_say():
    grid, constants = Grid(0.5, 0.5, 1.0, 2, 3), Mantle(depletion=20)
    values = {"age": [20, 80, 0], "oceanic": [1, 1, 0], "base": [60e3, 90e3, 235e3]}
    data = xr.Dataset(
        {name: grid.array(np.array(row, float), "", "") for name, row in values.items()}
    )
    coldest, depth = 3300 * 3.28e-5 * 1330, np.linspace(10e3, 125e3, 999)
    coldness = [plate_coldness(level, np.array([20, 80]) * MYR, 125e3, 8.05e-7) for level in depth]
    plate = column_mass(oceanic_plate(data, constants), grid)[0]
    assert plate == pytest.approx([*coldest * np.trapezoid(coldness, depth, axis=0), 0], rel=1e-3)
    root = column_mass([continental_root(data, constants)], grid)[0]
    assert root == pytest.approx([0, 0, 200e3 * (coldest * 200 / 235 / 2 - 20)])


def test_the_mantle_step_is_alike_in_both_engines_and_comes_only_if_asked():
    def stripped(**stripping):
        study = mohoflow.prepare(
            name="ridge", region=[-50, -25, 23, 26], margin=0, stripping=stripping
        )
        return mohoflow.strip(study)

    first, second = (
        stripped(steps=["mantle"], engine=engine)["mantle"] for engine in ("tesseroid", "spectral")
    )
    assert np.abs(first - second).max() < 1e-3 * np.abs(first).max()
    assert -48 < first["lon"][first.mean("lat").argmin("lon")] < -43  # the Mid-Atlantic Ridge
    assert "mantle" not in stripped(engine="spectral")
