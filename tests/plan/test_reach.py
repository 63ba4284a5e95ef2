"""Which settings reach which solutions, and what is said of the others."""

import pytest

import mohoflow
from mohoflow.config.load import load_study
from mohoflow.plan.reach import settings_reach
from mohoflow.plan.stages import Stages
from mohoflow.report.text.setting_warnings import setting_warnings

SOLUTIONS = {name: {"method": name} for name in ("joint", "physical", "tikhonov")}
STUDY = {"name": "a", "region": "5/11/44/48", "solutions": SOLUTIONS}
LAYER = {"top_km": 0, "bottom_km": -1, "density": -100}


def reach(**keys):
    return settings_reach(Stages(load_study([], STUDY | keys)))


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, {}),
        ({"filter": {"cutoff_degree": 17}}, {}),
        ({"filter": {"cutoff_degree": 9}}, {"filter.cutoff_degree": ["tikhonov"]}),
        ({"stripping": {"steps": ["ice"]}}, {"stripping.steps": ["tikhonov"]}),
        ({"stripping": {"reference_density": 2800}}, {"stripping.reference_density": ["tikhonov"]}),
        ({"stripping": {"topographic_density": 2500}}, {}),
        ({"stripping": {"mantle": {"strength": 1}}}, {"stripping.mantle": ["joint", "physical"]}),
        ({"data": {"rift_age": 20}}, {"data.rift_age": ["joint", "physical"]}),
        ({"data": {"provinces": "sl2013sv_provinces"}}, {"data.provinces": ["joint"]}),
        ({"data": {"marine_sediments": None}}, {}),
        ({"data": {"gravity": {"source": "egm2008_starter", "max_degree": 180}}}, {}),
        ({"stripping": {"engine": "tesseroid"}}, {"stripping.engine": ["tikhonov"]}),
        ({"layers": {"a": LAYER}}, {}),
        ({"layers": {"a": LAYER}, "observables": {"gradient": {"skip": ["a"]}}}, {"layers.a": []}),
        ({"observables": {"gradient": {}, "potential": {}}}, {"observables.potential": []}),
        ({"solutions": {"j": {"method": "joint", "anchor": False}}}, {"solutions.j.anchor": []}),
    ],
)
def test_a_setting_is_traced_to_the_solutions_that_depend_on_it(keys, expected):
    assert reach(**keys) == expected


def test_the_warnings_name_the_keys_and_the_way_out():
    found = reach(stripping={"steps": ["ice"], "engine": "spectral", "order": 5})
    nowhere, elsewhere = setting_warnings(study := load_study([], STUDY), found, "joint")
    assert nowhere == "No solution depends on stripping.order."
    assert "joint, does not depend on stripping.engine, stripping.steps" in elsewhere
    assert "solutions.joint.drop" in elsewhere
    assert setting_warnings(study, found, "tikhonov") == [nowhere]


def test_the_library_warns_of_a_setting_that_reaches_nothing():
    with pytest.warns(UserWarning, match=r"No solution depends on filter\.cutoff_degree"):
        mohoflow.prepare(
            **STUDY | {"solutions": {"a": {"method": "airy"}}}, filter={"cutoff_degree": 5}
        )
