"""The fields of the physical recipe, and what `physical` and `joint` make of them."""

import json

import numpy as np
import pytest

import mohoflow
from mohoflow.files.netcdf import as_result

pytestmark = pytest.mark.xdist_group("window")
CHILE = {
    "name": "chile",
    "region": "-75/-62/-28/-18",
    "observables": {"gravity": {"height_km": 10}},
}
SOLUTIONS = {name: {"method": name} for name in ("physical", "joint")}


@pytest.fixture(scope="module")
def study():
    return mohoflow.prepare(**CHILE, solutions=SOLUTIONS)


def fields_of(study, name):
    stages = study._stages
    fields = study._runner.result(stages.fields_of(stages.study.solutions[name]))
    return as_result(fields).sel(lat=slice(-28, -18), lon=slice(-75, -62))


@pytest.mark.parametrize("name", SOLUTIONS)
def test_a_solution_is_held_against_the_field_that_it_inverted(study, name):
    found, fields = mohoflow.invert(study, solution=name), fields_of(study, name)
    masses = json.loads(found.attrs["recipe"])["masses"]
    assert list(fields) == ["observed", *masses, "refined"] and "roots" in masses
    assert np.allclose(found["predicted"] + found["residual"], fields["refined"])
    assert found.attrs["unexplained_share"] < 0.35
    # The Moho's own field is about that of a slab, at 19 mGal for each km.
    own = (found["predicted"] - found["regional"]).values.ravel()
    slope = np.polyfit(found["moho_depth"].values.ravel(), own, 1)[0]
    assert -19 < slope < -11


@pytest.mark.slow
def test_a_dropped_mass_stays_in_the_field_and_goes_into_the_moho(study):
    solutions = {name: {"method": name, "drop": ["sediments"]} for name in (*SOLUTIONS, "tikhonov")}
    without = mohoflow.prepare(**CHILE, solutions=solutions | {"whole": {}})
    before, after = fields_of(study, "physical"), fields_of(without, "physical")
    assert np.allclose(after["refined"], before["refined"] + before["sediments"])

    def moved(name, whole, whole_name):
        dropped = mohoflow.invert(without, solution=name)
        assert "sediments" not in json.loads(dropped.attrs["recipe"])["masses"]
        return (dropped - mohoflow.invert(whole, solution=whole_name))["moho_depth"].values.ravel()

    # A slab has 19 mGal for each km of Moho.
    slope = np.polyfit(
        -before["sediments"].values.ravel(), moved("physical", study, "physical"), 1
    )[0]
    assert 0.5 < 19 * slope < 1.5
    assert np.abs(moved("joint", study, "joint")).max() > 0.3
    assert np.abs(moved("tikhonov", without, "whole")).max() > 0.5


def test_an_edit_of_a_mass_that_the_recipe_lacks_is_named_and_left_out(study):
    corrections = mohoflow.strip(study).drop_vars("crust")
    fields = mohoflow.refine(study, mohoflow.synthesise(study), corrections)
    with pytest.warns(UserWarning, match="joint does not strip crust"):
        edited = mohoflow.invert(study, fields, "joint")
    assert np.allclose(edited["moho_depth"], mohoflow.invert(study, solution="joint")["moho_depth"])
