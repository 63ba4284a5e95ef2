"""Latitudes, margins, degrees, means and bounds: each a way to be wrong in silence."""

import numpy as np
import pytest
from loops import CONTRAST, GRADIENT, LEVEL, run

import mohoflow
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import analyse_samples
from mohoflow.earth.layer import MassLayer
from mohoflow.forward.tesseroid import tesseroid_field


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
