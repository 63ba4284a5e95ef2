import numpy as np
import pytest

import mohoflow
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import synthesise
from mohoflow.forward.spectral import sheet_gain


def test_the_physical_recipe_strips_the_oceans_denser_crust():
    """Down to 10 km, oceanic crust of 2890 kg/m³ stands where the reference rock has 2750."""
    solutions = {"p": {"method": "physical"}}
    study = mohoflow.prepare(name="a", region="0/5/0/5", solutions=solutions)
    inputs = study._stages.solutions["p"].inputs["world"].inputs
    potential = study._runner.result(inputs["expansions"]["oceanic_crust"])["potential"].values
    load = potential[:, :61, :61] / sheet_gain(60, -7.5e3)[:, None]
    pacific, asia = Grid(30.0, -150.0, 1.0, 1, 1), Grid(50.0, 90.0, 1.0, 1, 1)
    basement = study._runner.result(inputs["ground"])["basement"]
    depth = float(basement.sel(lat=slice(28, 32), lon=slice(-152, -148)).mean())
    assert synthesise(load, pacific).item() == pytest.approx(140 * (10e3 - depth), rel=0.05)
    assert np.abs(synthesise(load, asia)).item() < 0.05 * synthesise(load, pacific).item()
