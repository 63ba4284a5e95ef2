import boule
import numpy as np
import pyshtools
import pytest
import xarray as xr

import mohoflow
from mohoflow.config.data import Data
from mohoflow.core.errors import InputError
from mohoflow.earth.constants import EOTVOS, MGAL, RADIUS
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import scaled, synthesise
from mohoflow.earth.observable import Observable
from mohoflow.fetch.download import fetched
from mohoflow.fetch.sources import ObservedGrid
from mohoflow.read.formats.icgem import Model
from mohoflow.read.inputs.gravity import model_dataset, prepare_gravity
from mohoflow.synthesis.disturbance import disturbing_potential, normal_zonals, synthesise_field
from mohoflow.synthesis.observed import read_observed

TIBET = {"name": "t", "region": [80, 90, 28, 36], "margin": 0}


def test_gravity_stands_at_the_reliefs_latitudes_unless_asked_otherwise():
    def observed(**geometry):
        data = {"gravity": {"source": "egm2008_starter", **geometry}}
        return mohoflow.synthesise(mohoflow.prepare(**TIBET, data=data))["observed"]

    xr.testing.assert_equal(observed(), observed(geometry="ellipsoid"))
    assert np.abs(observed() - observed(geometry="sphere")).max() > 0.05


GRID, GRADIENT = Grid(20.5, 70.5, 2.0, 8, 10), Observable("gradient", 255e3)


@pytest.fixture(scope="module")
def model():
    return prepare_gravity(fetched("egm2008_starter"), Data().gravity)


def test_the_normal_field_has_the_published_zonal_terms():
    """Moritz (2000), Geodetic Reference System 1980."""
    j = -normal_zonals(8)[2::2] * np.sqrt([5, 9, 13, 17])
    assert j == pytest.approx(
        [108263e-8, -0.237091222e-5, 0.608347e-8, -0.1427e-10], rel=1e-3, abs=0
    )
    assert j[0] == pytest.approx(108263e-8, rel=1e-9)


def test_no_flattening_is_left_whatever_the_models_own_constants():
    gm, radius, degree = 3.986e14, 6.37e6, np.arange(21)
    stokes = np.zeros((2, 21, 21))
    stokes[0, :, 0] = normal_zonals(20) * 3.986005e14 / gm * (6378137 / radius) ** degree
    field = synthesise_field(
        model_dataset(Model(stokes, gm, radius, "")),
        Observable("gravity", 0),
        Grid.whole_earth(10.0),
    )
    assert np.abs(field["observed"]).max() < 1e-6 * MGAL


def test_gravity_agrees_with_pyshtools(model):
    stokes, gm, radius = model["coefficients"].values, model.attrs["gm"], model.attrs["radius_m"]
    normal = np.zeros_like(stokes)
    normal[0, :, 0] = normal_zonals(180)
    expected = [
        pyshtools.gravmag.MakeGravGridPoint(normal, 3.986005e14, 6378137, RADIUS + 1e4, *point)[0]
        - pyshtools.gravmag.MakeGravGridPoint(stokes, gm, radius, RADIUS + 1e4, *point)[0]
        for point in zip(*GRID.centres(), strict=True)
    ]
    found = synthesise_field(model, Observable("gravity", 1e4), GRID)["observed"].values.ravel()
    assert np.abs(found - expected).max() < 1e-4 * MGAL


def test_the_ellipsoid_option_gives_the_potential_on_the_ellipsoid(model):
    sphere = disturbing_potential(model)
    _, lat, radius = boule.GRS80.geodetic_to_spherical((0.0, 30.5, 0.0))
    expected = synthesise(
        scaled(sphere, (RADIUS / radius) ** np.arange(1, 182)), Grid(lat, 70.5, 1.0, 1, 40)
    )
    row = Grid(30.5, 70.5, 1.0, 1, 40)
    misses = [
        np.abs(synthesise(c, row) - expected).max()
        for c in (disturbing_potential(model, "ellipsoid"), sphere)
    ]
    assert misses[0] < misses[1] / 10


def test_an_observed_grid_stands_in_for_the_model(model, tmp_path):
    synthesis, path = synthesise_field(model, GRADIENT, GRID), tmp_path / "goce.nc"
    settings = ObservedGrid(source=path)
    (synthesis["observed"] / EOTVOS).assign_attrs(units="Eotvos").to_netcdf(path)
    from_file = read_observed([path], settings, GRADIENT, GRID)
    assert np.allclose(from_file["observed"], synthesis["observed"], atol=1e-20)
    wider = read_observed([path], settings, GRADIENT, GRID.widened(4))["observed"]
    assert wider.count() == GRID.size
    with pytest.raises(InputError, match="not one of a gravity"):
        read_observed([path], settings, Observable("gravity", 0), GRID)
    (synthesis["observed"] / EOTVOS + 2740).assign_attrs(units="E").to_netcdf(path)
    with pytest.raises(InputError, match="normal field is removed"):
        read_observed([path], settings, GRADIENT, GRID)


def test_an_icgem_grid_of_whole_gravity_matches_our_synthesis(model, real_data):
    (path,) = (real_data / "samples").glob("*.gdf")
    grid, gravity = Grid.within(-50, 10, -80, -35, 1.0), Observable("gravity", 250e3)
    theirs = read_observed([path], ObservedGrid(source=path), gravity, grid)["observed"]
    ours = synthesise_field(model, gravity, grid, "ellipsoid")["observed"]
    # Their finer grid is averaged over each cell, and ours is the value at its centre.
    assert np.abs(theirs - ours).max() < MGAL < theirs.std() / 10
    with pytest.raises(InputError, match="lies at 250 km"):
        read_observed([path], ObservedGrid(source=path), Observable("gravity", 0), grid)
