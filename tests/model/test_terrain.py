import numpy as np
import pytest
from stripping import layers, made_masses, mass_of

from mohoflow.config.data import Data
from mohoflow.earth.grid import Grid
from mohoflow.earth.layer import column_mass
from mohoflow.fetch.download import fetched
from mohoflow.model.materials import Densities
from mohoflow.read.inputs.relief import prepare_relief


def test_ice_and_lakes_replace_each_rock_in_its_own_range(crust):
    densities = Densities(reference_density=2900)
    relief, lakes = made_masses(200.0, ice=500.0, thickness=300.0)
    assert np.allclose(
        mass_of(layers("ice", densities, relief=relief, crust=crust)),
        200 * (917 - 2670) + 300 * (917 - 2900),
    )
    assert np.allclose(
        mass_of(layers("lakes", densities, relief=relief, crust=crust, grid=lakes)),
        200 * -1670 + 100 * -1900,
    )


def test_land_below_sea_level_is_dry_and_the_caspian_is_not(crust):
    grid, files, mask = Grid.whole_earth(0.5), fetched("etopo1_starter"), fetched("gshhg_starter")
    relief = prepare_relief(
        files, Data().relief, grid, crust, files, Data().relief, None, None, mask, Data().land_mask
    )
    qattara, lowland, caspian, ocean = (
        relief.sel(lat=lat, lon=lon)
        for lat, lon in ((29.75, 27.25), (47.75, 48.25), (38.25, 51.25), (0.25, -30.25))
    )
    assert qattara["sea"] == lowland["sea"] == 0 and qattara["hollow"] < -20 > lowland["hollow"] * 3
    assert caspian["hollow"] == -28 and caspian["sea"] < -500 and ocean["hollow"] == 0
    assert (
        relief[["sea", "hollow"]].sel(lat=slice(-83, -77), lon=slice(-120, -95)).to_array().min()
        == 0
    )
    missing = grid.array(
        column_mass(layers("topography", relief=relief, crust=crust), grid), "", ""
    )
    assert missing.sel(lat=29.75, lon=27.25) == pytest.approx(2670 * float(qattara["elevation"]))
