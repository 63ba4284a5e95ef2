"""Latitudes, margins, degrees, means and bounds: each a way to be wrong in silence."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from loops import CONTRAST, GRADIENT, LEVEL, run

import mohoflow
from mohoflow.config.fields import Densities
from mohoflow.config.data import Data
from mohoflow.earth.grid import Grid, unit_vectors
from mohoflow.earth.harmonics import analyse_samples
from mohoflow.earth.layer import MassLayer
from mohoflow.fetch.download import fetched
from mohoflow.forward.layers import Masses, column_mass
from mohoflow.forward.tesseroid import tesseroid_field
from mohoflow.read.formats.relief_coefficients import read_relief_coefficients
from mohoflow.read.inputs.relief import prepare_relief

TIBET = {"name": "t", "region": [80, 90, 28, 36], "margin": 0}


def test_relief_coefficients_are_geocentric(tmp_path):
    (tmp_path / "c.txt").write_text("0 0 0 0\n1 0 1000 0\n1 1 0 0\n")
    raster = read_relief_coefficients(tmp_path / "c.txt", Grid.whole_earth(1.0), "geocentric")
    found = raster.sample(np.array([45.0]), np.array([0.0]))
    assert found == pytest.approx(1000 * np.sqrt(3) * np.sin(np.radians(44.8076)), abs=0.05)


def test_gravity_stands_at_the_reliefs_latitudes_unless_asked_otherwise():
    def observed(**geometry):
        data = {"gravity": {"source": "egm2008_starter", **geometry}}
        return mohoflow.synthesise(mohoflow.prepare(**TIBET, data=data))["observed"]

    xr.testing.assert_equal(observed(), observed(geometry="ellipsoid"))
    assert np.abs(observed() - observed(geometry="sphere")).max() > 0.05


@given(st.integers(-90, 70), st.integers(-180, 180), st.integers(4, 90), st.integers(2, 20))
def test_the_margin_holds_every_cell_within_its_arc(south, west, width, margin):
    grid, earth = Grid.within(south, south + 20, west, west + width + 2, 2.0), Grid.whole_earth(2.0)
    closeness = (unit_vectors(*earth.centres()) @ unit_vectors(*grid.centres()).T).max(axis=1)
    near = closeness > np.cos(np.radians(margin // 2 * 2 - 1e-6))
    assert grid.widened(margin).contains(*(axis[near] for axis in earth.centres())).all()


def test_near_the_ground_the_corrections_hold_the_degrees_of_the_data():
    def topography(**observable):
        observables, stripping = (
            {"gravity": {"height_km": 10, **observable}},
            {"steps": ["topography"]},
        )
        return mohoflow.strip(
            mohoflow.prepare(**TIBET, observables=observables, stripping=stripping)
        )["topography"]

    cut = topography(engine="spectral")
    assert np.allclose(topography(engine="tesseroid"), cut)
    exact, series = (topography(engine=engine, grid=cut) for engine in ("tesseroid", "spectral"))
    assert (series - exact).std() < (cut - exact).std() / 3
    assert np.allclose(topography(grid={"source": cut, "max_degree": 180}), cut)


@pytest.mark.parametrize("method", ["condensation_spectral", "vmm_spectral", "vmm_direct"])
def test_predicted_is_the_field_of_the_moho(loop, method):
    earth = Grid.whole_earth(3.0)
    depth = LEVEL + 15e3 * np.cos(np.radians(earth.lat))[:, None] ** 9 * np.sin(
        9 * np.radians(earth.lon)
    )
    found = run(loop(depth=depth, area=earth, grid=earth), method=method, max_degree=40)
    layer = MassLayer.of_moho(earth, found["moho_depth"].values, LEVEL, CONTRAST)
    field = tesseroid_field([layer], earth, GRADIENT)
    assert (found["predicted"] - field).std() < 1e-3 * field.std()


def test_the_mean_depth_is_weighted_by_area(loop):
    earth = Grid.whole_earth(3.0)
    depth = LEVEL + 15e3 * np.sin(np.radians(earth.lat))[:, None] ** 2 * np.ones(earth.shape)
    inputs, settings = (
        loop(depth=depth, area=earth, grid=earth),
        {"method": "condensation_spectral", "mean_depth_km": 40},
    )
    by_area, by_cell = (
        run(inputs, **settings, mean_by=rule)["moho_depth"].values for rule in ("area", "cell")
    )
    assert analyse_samples(by_area, earth, 0)[0, 0, 0] == pytest.approx(40e3, abs=10)
    assert by_cell.mean() == pytest.approx(40e3)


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
        column_mass(Masses(Densities(), relief, crust).of("topography"), grid), "", ""
    )
    assert missing.sel(lat=29.75, lon=27.25) == pytest.approx(2670 * float(qattara["elevation"]))


def test_no_moho_lies_above_the_base_of_the_sediments(crust):
    thin = {"method": "airy", "density_contrast": 200, "mean_depth_km": 20}
    found = mohoflow.invert(
        mohoflow.prepare(name="liguria", region=[4, 12, 40, 48], solutions={"thin": thin})
    )
    basement = -Grid.of(found).cut(crust["top"][5]) / 1e3
    assert (found["moho_depth"] >= basement - 1e-9).all() and (
        found["crustal_thickness"] >= 0
    ).all()
    assert found["held"].sum() == found.attrs["cells_held"] > 3 and found["held"].sel(
        lat=41.5, lon=6.5
    )
    assert f"In {found.attrs['cells_held']} of 64 cells" in found.attrs["warnings"]
