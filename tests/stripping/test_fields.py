import numpy as np
import pytest
from stripping import call_of

import mohoflow
from mohoflow.earth.grid import Grid
from mohoflow.earth.observable import UNITS, Observable
from mohoflow.stripping.fields import strip

TIBET = Grid.within(24.5, 44.5, 65.5, 114.5, 1.0)

functionals = pytest.mark.parametrize("functional", UNITS)


def error(found, expected):
    return np.abs(found - expected).max() / np.abs(expected).max()


@functionals
def test_the_engines_agree_on_the_real_layers(functional, relief, crust):
    observable = Observable(functional, 255e3)

    def field(name, engine):
        given = call_of(name, relief=relief, crust=crust)
        return strip(**given, observable=observable, area=TIBET, engine=engine)["correction"]

    names = ("topography", "ice", "bathymetry", "sediments", "crust", "unit_moho")
    first, second = ({n: field(n, engine) for n in names} for engine in ("tesseroid", "spectral"))
    for step in set(names) - {"ice"}:
        assert error(second[step].values, first[step].values) < 1e-3, step
    # There is no ice near Tibet, so its far field is held to the topography's peak.
    assert np.abs(first["ice"] - second["ice"]).max() < 1e-5 * first["topography"].max()


STUDY = {"name": "t", "region": [80, 90, 28, 36], "margin": 0}


@pytest.mark.slow
def test_near_the_ground_the_corrections_hold_the_degrees_of_the_data():
    def topography(**observable):
        observables, stripping = (
            {"gravity": {"height_km": 10, **observable}},
            {"steps": ["topography"]},
        )
        return mohoflow.strip(
            mohoflow.prepare(**STUDY, observables=observables, stripping=stripping)
        )["topography"]

    cut = topography(engine="spectral")
    assert np.allclose(topography(engine="tesseroid"), cut)
    exact, series = (topography(engine=engine, grid=cut) for engine in ("tesseroid", "spectral"))
    assert (series - exact).std() < (cut - exact).std() / 3
    assert np.allclose(topography(grid={"source": cut, "max_degree": 180}), cut)
