"""The masses and the filter of each solution."""

import pytest

from mohoflow.config.load import load_study
from mohoflow.core.errors import InputError

TERRAIN = ("topography", "ice", "bathymetry")
LAYER = {"top_km": 0, "bottom_km": -1, "density": -100}


def recipe(solution, **keys):
    study = load_study(
        [], {"name": "a", "region": "5/11/44/48", "solutions": {"s": solution}, **keys}
    )
    return study.recipe_of(study.solutions["s"])


def test_the_two_recipes():
    papers, physical = recipe({}), recipe({"method": "physical"})
    assert papers.masses == (*TERRAIN, "sediments", "crust") and papers.cutoff == 17
    assert physical.masses == (*TERRAIN, "sediments", "oceanic_crust", "plate", "roots")
    assert (physical.cutoff, physical.filter.model_degree) == (0, 360)
    assert physical.constants["reference_density"] == 2750
    assert recipe({"method": "joint"}) == physical


@pytest.mark.parametrize("method", ["tikhonov", "physical", "joint"])
def test_any_solution_takes_a_users_layer_and_drops_what_it_is_told(method):
    masses = recipe({"method": method, "drop": ["ice"]}, layers={"salt": LAYER}).masses
    assert masses[-1] == "salt" and "ice" not in masses


@pytest.mark.parametrize(
    ("method", "mass"), [("physical", "crust"), ("tikhonov", "roots"), ("airy", "ice")]
)
def test_a_mass_that_is_not_in_the_recipe_cannot_be_dropped(method, mass):
    with pytest.raises(InputError, match=f"solutions.s.drop: {mass} is not in its recipe"):
        recipe({"method": method, "drop": [mass]})


def test_a_layer_may_keep_a_name_that_a_built_in_mass_has_too():
    masses = recipe({"method": "physical"}, layers={"plate": LAYER}).masses
    assert masses[-3:] == ("global_plate", "roots", "plate")
