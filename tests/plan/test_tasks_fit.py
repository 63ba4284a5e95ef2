"""Every planned task against its function, its job's file and its rule."""

import json
import re
from inspect import signature
from pkgutil import resolve_name

import pytest

from mohoflow.config.load import load_study
from mohoflow.config.solutions import METHODS
from mohoflow.core.project import PROJECT
from mohoflow.plan.call import Call, as_json
from mohoflow.plan.execute import with_typed_settings
from mohoflow.plan.study import Plan

pytestmark = pytest.mark.xdist_group("tasks")
FILE = "config/examples/survey.csv"  # planning reads no file, so any one will do
GRID = "resources/starter/age.nc"
EVERYTHING = {
    "name": "a",
    "region": "23/26/-29.5/-26.5",
    "spacing": 0.25,
    "data": {"lakes": GRID, "provinces": GRID, "rift_age": GRID, "marine_sediments": GRID}
    | {"sediments": GRID, "slabs": GRID, "tomography": GRID},
    "observables": {
        "survey": {"points": {"source": FILE, "quantity": "absolute"}},
        "gradient": {"grid": GRID, "skip": ["basin", "mantle"], "filter": {"apply_to": "refined"}},
        "xz": {"grid": GRID},
    },
    "layers": {"basin": {"top_km": GRID, "bottom_km": GRID, "density": GRID}},
    "references": {"stations": FILE, "grid": GRID},
    "calibration": {"stations": ["stations"], "leave_out_degrees": 5},
    "solutions": {f"by_{name}": {"method": name} for name in METHODS}
    | {"by_given": {"method": "given", "moho": "grid"}}
    | {"gridded": {"density_contrast": GRID, "observable": "gradient"}}
    | {"combined": {"method": "physical", "observable": ["xz", "survey"]}}
    | {"component": {"observable": "xz"}}
    | {"by_coherence": {"method": "flexure", "elastic_thickness_km": "gravity"}}
    | {"by_strength": {"method": "flexure", "elastic_thickness_km": GRID}},
    "isostasy": "gridded",
    "margins": True,
    "elastic_thickness": {"sediment_load": True},
    "sweep": {
        "grid": {"solutions.by_coherence.poisson_ratio": [0.2]},
        "solutions": ["by_coherence"],
    },
    "ensemble": 10,
    "resolution_test": {"wavelength_km": 200, "solution": "combined"},
    "answer": ["by_physical", "by_joint"],
    "report": {"tensor": True, "map": {"lines": FILE}},
}


@pytest.fixture(scope="module")
def tasks():
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(PROJECT)
        studies = [load_study([path]) for path in (PROJECT / "config").rglob("*.yaml")]
        plans = map(Plan, [*studies, load_study([], EVERYTHING)])
        return list({key: task for plan in plans for key, task in plan.tasks.items()}.values())


@pytest.fixture(scope="module")
def rules():
    """The text of each rule, by its name."""
    text = "".join(path.read_text() for path in PROJECT.glob("workflow/rules/*.smk"))
    return dict(re.findall(r"^ *rule (\w+):(.*?)(?=^ *rule |\Z)", text, re.DOTALL | re.MULTILINE))


def test_every_task_binds_to_its_function(tasks):
    for task in tasks:
        parameters = signature(resolve_name(task.function))
        parameters.bind(**task.settings, **task.inputs)
        assert not any(item.kind == item.VAR_KEYWORD for item in parameters.parameters.values())


def test_every_mass_binds_to_its_function(tasks):
    masses = [task for task in tasks if task.stage == "expand"]
    assert {"lakes", "basin", "roots", "slabs", "tomography"} < {task.label for task in masses}
    for task in masses:
        mass = task.settings["mass"]
        signature(resolve_name(mass.function)).bind(**mass.constants, **task.inputs["data"])


def test_settings_come_back_from_a_jobs_file_as_they_were(tasks):
    def comparable(value):
        if isinstance(value, list | tuple):
            return [comparable(item) for item in value]
        return value

    for task in tasks:
        read = with_typed_settings(Call(**json.loads(as_json(task.call())))).settings
        for name, value in task.settings.items():
            assert comparable(read[name]) == comparable(value), (task.function, name)


def test_every_input_is_named_in_its_rule_and_every_rule_is_used(tasks, rules):
    def rule_of(task):
        return f"plot_{task.label}" if task.stage == "plot" else task.stage

    for task in tasks:
        named = re.findall(r'(\w+)=upstream\("\1"', rules[rule_of(task)])
        assert set(task.inputs) <= set(named), rule_of(task)
    assert rules.keys() - set(map(rule_of, tasks)) == {"fetch", "publish"}


def test_every_rule_has_its_own_description_and_a_place_in_the_docs(rules):
    descriptions = {text.split('"""')[1] for text in rules.values()}
    page = (PROJECT / "docs/architecture.md").read_text(encoding="utf-8")
    assert len(descriptions) == len(rules)
    assert rules.keys() <= set(re.findall(r"\w+", page))
