import numpy as np
import pytest
from stripping import call_of

from mohoflow.config.data import Data
from mohoflow.earth.constants import EOTVOS
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import analyse_samples, scaled, synthesise
from mohoflow.earth.observable import Observable
from mohoflow.fetch.download import fetched
from mohoflow.filter.refine import joined, refine
from mohoflow.filter.spectrum import refined_potential
from mohoflow.model.recipes import Filter
from mohoflow.read.inputs.gravity import prepare_gravity
from mohoflow.stripping.fields import expand, strip
from mohoflow.synthesis.disturbance import synthesise_field

GRID, GRADIENT = Grid(20.5, 70.5, 2.0, 8, 10), Observable("gradient", 255e3)


@pytest.fixture(scope="module")
def model():
    return prepare_gravity(fetched("egm2008_starter"), Data().gravity)


@pytest.mark.parametrize("apply_to", ["observed", "refined"])
def test_the_filter_removes_just_the_low_degrees(model, relief, crust, apply_to):
    earth = Grid.whole_earth(0.75)
    mass = call_of("topography", relief=relief)
    synthesis = synthesise_field(model, GRADIENT, earth)
    expansion = {"topography": expand(**mass, max_degree=180, smooth=False)}
    corrections = {"topography": strip(**mass, observable=GRADIENT, area=earth, engine="spectral")}
    fields = refine(Filter(apply_to=apply_to), synthesis, joined(corrections), joined(expansion))
    power = np.linalg.norm(analyse_samples(fields[apply_to].values, earth, 30), axis=(0, 2))
    assert power[:18].max() < 1e-5 * power[18]
    assert np.allclose(fields["refined"], fields["observed"] - fields["topography"], atol=1e-20)
    again = synthesise(
        scaled(refined_potential(fields, synthesis, expansion, earth), GRADIENT.gain(180)), earth
    )
    assert np.abs(again - fields["refined"]).max() < 0.02 * EOTVOS
