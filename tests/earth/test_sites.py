from dataclasses import replace

import numpy as np
import xarray as xr

from mohoflow.earth.grid import Grid, Mask
from mohoflow.earth.sites import Sites, fold_of


def test_folds_follow_the_protocol_and_ignore_whole_turns():
    lat, lon = np.array([30.0, 30.2, -44.5]), np.array([90.0, 89.9, 200.0])
    assert fold_of(lat, lon).tolist() == [0, 2, 4] == fold_of(lat, lon - 360).tolist()


def test_a_station_on_a_polygons_edge_is_a_site_only_if_the_map_has_a_value_for_it():
    inside = np.array([[False] * 4] * 2 + [[True] * 4] * 2)
    grid = replace(Grid.within(0, 2, 0, 2, 0.5), mask=Mask.of(inside))
    places = {"lat": ("station", [1.0, 2.0, 1.2]), "lon": ("station", [0.5, 0.5, 1.5])}
    stations = xr.Dataset({"moho_depth": ("station", [1.0] * 3)}, places, {"binning": "cell"})
    assert Sites.of(stations, grid).sample(np.ones(grid.shape)).tolist() == [1, 1]
