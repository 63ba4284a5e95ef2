"""What the ties do to the long wavelengths, on a made Earth with one continent."""

from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr

from mohoflow.config.methods.world import Physical
from mohoflow.inversion.physical import levelling
from mohoflow.inversion.physical.world import GRID

START = 40e3
LAND, SEA = (140, 100), (40, 100)  # cells of 1°, at 50°N and 50°S


def tied(stations_km=None, crust1_km=40, **settings):
    """Give the Moho's depth in km once the level is taken off."""
    north = GRID.lat[:, None] + np.zeros(GRID.shape) > 0
    maps = {"surface": np.where(north, 300.0, -4e3), "dated": 1.0 * ~north}
    lat, lon = (axis.ravel() for axis in np.mgrid[45.5:56, -85.5:-73])
    depths = {"lat": lat, "lon": lon, "moho_depth": np.full(lat.size, 1e3 * (stations_km or 0))}
    inputs = SimpleNamespace(
        ground=xr.Dataset({name: GRID.array(values, "", "") for name, values in maps.items()}),
        crust={"moho_depth": levelling.LEVEL_GRID.array(1e3 * crust1_km, "m", "")},
        references={
            "s": xr.Dataset({name: ("station", values) for name, values in depths.items()})
        },
    )
    physical = Physical(method="physical", stations="s" if stations_km else (), **settings)
    ties = levelling.ties_of(inputs, physical, GRID.array(START, "m", ""))
    start = np.full(levelling.LEVEL_GRID.shape, START)
    return (start - levelling.tied_level(start, ties, physical.levelling_degree)) / 1e3


@pytest.mark.parametrize("stations_km", [34, 46])
def test_stations_draw_the_level_to_their_own_depth_and_only_near_them(stations_km):
    depth = tied(stations_km)
    assert depth[LAND] == pytest.approx(stations_km, abs=0.5)
    assert depth[LAND[0], 280] == pytest.approx(40, abs=0.1) == depth[SEA]


def test_the_continents_follow_crust1_unless_told_otherwise():
    assert tied(crust1_km=35)[LAND] == pytest.approx(35, abs=0.1)
    assert tied(crust1_km=35)[SEA] == pytest.approx(40, abs=0.1)
    assert (
        tied(crust1_km=35, anchor=False)[LAND] == 40 == tied(crust1_km=35, mean_depth_km=30)[LAND]
    )
