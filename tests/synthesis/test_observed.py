"""A user's grid on other nodes than the study's."""

import numpy as np
import pytest
import xarray as xr

import mohoflow
from mohoflow.earth.grid import Grid
from mohoflow.earth.observable import Observable
from mohoflow.fetch.sources import ObservedGrid
from mohoflow.synthesis.observed import read_observed

GOCE = Observable("gradient", 225e3)
TIBET = {"name": "tibet", "region": [70, 105, 25, 42], "margin": 0}


def waves(lat, lon):
    """Degrees 60 and 110, of which bilinear values between nodes of 1° lose 13% and 43%."""
    return np.cos(np.radians(60 * lon)) + 0.3 * np.sin(np.radians(110 * lat))


def in_cells(tmp_path, grid, area):
    grid.assign_attrs(units="E").to_netcdf(path := tmp_path / "grid.nc")
    return 1e9 * read_observed([path], ObservedGrid(source=path), GOCE, area)["observed"].values


@pytest.mark.parametrize("step", [1.0, 0.5, 0.2])
@pytest.mark.parametrize("area", [Grid.within(25, 40, 70, 90, 1.0), Grid.within(-5, 5, -6, 6, 0.5)])
def test_a_grid_on_other_nodes_keeps_its_amplitude(tmp_path, step, area):
    nodes = xr.Dataset(coords={"lat": np.arange(-30, 60, step), "lon": np.arange(0, 360, step)})
    found = in_cells(tmp_path, waves(nodes["lat"], nodes["lon"]).rename("Tzz"), area)
    assert np.abs(found - waves(area.lat[:, None], area.lon)).max() < 0.02


def test_a_gap_stays_a_gap_and_spoils_nothing_beside_it(tmp_path):
    nodes = xr.Dataset(coords={"lat": np.arange(20, 45.0), "lon": np.arange(60, 100.0)})
    slope, area = (
        (nodes["lat"] + nodes["lon"]).rename("Tzz") / 100,
        Grid.within(20, 44, 60, 99, 1.0),
    )
    slope[10:14, 10:14] = np.nan
    missed = in_cells(tmp_path, slope, area) - (area.lat[:, None] + area.lon) / 100
    assert np.isnan(missed).sum() == 25 and np.nanmax(np.abs(missed)) < 1e-3


def test_goces_grid_on_nodes_agrees_with_goco06s_on_cells(real_data):
    grid = {"source": real_data / "samples/gzz_1degree.txt", "unit": "E"}
    observables = {"model": {}, "grid": {"grid": grid, "engine": "spectral"}}
    keys = {"functional": "gradient", "height_km": 225}
    study = mohoflow.prepare(
        **TIBET,
        data={"gravity": {"source": "goco06s", "max_degree": 200}},
        observables={name: keys | field for name, field in observables.items()},
    )
    model, found = (mohoflow.synthesise(study, name)["observed"] for name in observables)
    assert np.sqrt(np.mean((found - model) ** 2)) < 0.01
