"""The methods text follows every setting that reaches a solution, and credits only what is read."""

from copy import deepcopy
from functools import reduce
from operator import getitem
from types import SimpleNamespace

import pytest
from pydantic import ValidationError

from mohoflow.config.solutions import METHODS
from mohoflow.config.study import Study
from mohoflow.plan.reach import read_by
from mohoflow.plan.stages import Stages
from mohoflow.report.text.credits import Credits
from mohoflow.report.text.methods import methods_text

FILES = ("a.nc", "b.nc", "a.csv", "b.csv")
GRID = {"source": "b.nc"}
# Other values for the keys that are no plain numbers, by the last part of their path.
OTHERS = {
    "source": ["b.nc", "b.csv"],
    "registration": ["node"],
    "margin_rule": ["narrow"],
    "spacing": [0.5],
    "south": [50],
    "north": [70],
    "west": [50],
    "east": [90],
    "geometry": ["sphere"],
    "epoch": ["2010-01-01"],
    "gm": [3.9e14],
    "radius_m": [6.4e6],
    "max_degree": [90],
    "missing": [-999],
    "crs": ["EPSG:3031"],
    "variable": ["z"],
    "columns": [{"value": 4}],
    "encoding": ["cp1252"],
    "unit": ["km", "g cm-3"],
    "positive": ["down"],
    "surface": ["ice", "bedrock"],
    "latitudes": ["geocentric"],
    "layer": ["one"],
    **dict.fromkeys(("bedrock", "provinces", "lakes", "slabs", "tomography"), (GRID,)),
    "sediments": [GRID],
    "marine_sediments": [None, GRID],
    "seafloor_age": [None],
    "land_mask": [None],
    "lithosphere": [["a.nc", "b.nc"]],
    "rift_age": [120, 130, GRID],
    "functional": ["gradient", "gravity", "potential"],
    "component": ["xz"],
    "grid": [GRID],
    "points": [[{"source": "b.csv", "quantity": "bouguer"}]],
    "simulate": [{"moho": "map", "level_km": 30}],
    "skip": [["ice"]],
    "drop": [["ice"]],
    "noise": [0.3],
    "engine": ["spectral", "tesseroid"],
    "filter": [{"cutoff_degree": 5}, "spectrum"],
    "apply_to": ["refined"],
    "steps": [["topography", "mantle"]],
    "law": ["tenzer_gladkikh"],
    "kind": ["stations"],
    "quantity": ["thickness", "free_air", "vs"],
    "sampling": ["mean"],
    "binning": ["none"],
    "gridded_sources": [{"Smith2010": 1}],
    "uncertainty_km": [2],
    "errors": ["stated"],
    "station": [["ABC"]],
    "method": [["Hk"]],
    "draw": [{"count": 20}],
    "platform": ["ground"],
    "heights": ["ellipsoid"],
    "offset_mgal": [14],
    "density": [2500],
    "continental": [["him"]],
    "scaling": [0.3],
    "mean_depth_km": [33, {"fit": "map"}, {"reference": "map"}],
    "reference": ["map"],
    "density_contrast": [
        *(420, "decorrelation", "mantle_minus_lower_crust", "mantle_minus_reference"),
        *({"fit": "map"}, GRID),
    ],
    "mean_by": ["cell"],
    "observable": ["other", ["field", "other"]],
    "alpha": [0.3, "gcv", "l_curve", {"fit": "map"}],
    "unknowns": ["study_area"],
    "cutoff_degree": [{"least_bias": "map"}],
    "least_bias": ["crust1"],
    "solver": ["direct"],
    "non_isostatic": [{"reference": "map"}],
    "elastic_thickness_km": ["gravity", {"fit": "map"}, GRID],
    "version": [1, 3],
    "signal": [{"std_km": 4, "length_km": 200}],
    "stations": ["ships", ["network", "ships"], []],
    "moho": ["crust1"],
    "prior": ["map"],
    "leave_out_degrees": [5],
}
BASE = {
    "name": "a",
    "region": {"south": 55, "north": 65, "west": 60, "east": 80},
    "observables": {"field": {"functional": "gravity"}, "other": {"functional": "gradient"}},
    "references": {"network": "a.csv", "map": "a.nc", "ships": "b.csv"},
}
OWN_INPUTS = {
    "data": {"relief": "a.nc", "slabs": "a.nc", "tomography": "a.nc"},
    "layers": {"sill": {"top_km": -1, "bottom_km": -2, "density": 100}},
    "observables": {"field": {"points": {"source": "a.csv", "quantity": "absolute"}}},
}
NEEDS = {"given": {"moho": "map"}}
VARIANTS = {
    "least bias": {
        "method": "condensation",
        "anchor": False,
        "cutoff_degree": {"least_bias": "map"},
    },
    "non-isostatic": {"method": "vmm", "non_isostatic": {"smoothing_km": 100}},
    "a signal": {"method": "wiener", "signal": {"std_km": 4, "length_km": 200}},
    "a sediment load": {"method": "flexure", "sediment_load": True},
    "a mean depth": {"method": "physical", "mean_depth_km": 40},
}
SOLUTIONS = {name: {"method": name, **NEEDS.get(name, {})} for name in METHODS} | VARIANTS
# Every method shares the other sections, so one of each recipe stands for the rest.
SHARED = ("tikhonov", "physical", "joint")
SECTIONS = ("region", "spacing", "registration", "margin", "margin_rule", "data", "observables")
SECTIONS += ("stripping", "layers", "filter", "references", "density_priors", "calibration")


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in FILES:
        (tmp_path / name).write_text(name)  # planning only hashes them
    monkeypatch.setattr("mohoflow.plan.readings._check_degree", lambda *_: None)


def recorded(solution):
    """A result's attributes: each number that the solution sets, and else always the same."""
    found = dict.fromkeys(("mean_depth_km", "density_contrast", "elastic_thickness_km"), 77)
    found |= dict.fromkeys(("signal_std_km", "signal_length_km", "signal_smoothness"), 77)
    found |= dict.fromkeys(("reference_depth_km", "degrees_of_freedom", "sites"), 77)
    found |= {"cells_held": 0, "outliers": 0, "unexplained_with_densities": 0}
    settings = dict(solution)
    if rule := settings.get("alpha"):
        found |= {"alpha": 0.77, "alpha_choice": rule if isinstance(rule, str) else "given"}
    if settings.get("cutoff_degree"):
        found["cutoff_degree"] = 7
    settings |= {f"signal_{key}": value for key, value in settings.get("signal") or ()}
    return found | {key: settings[key] for key in found if isinstance(settings.get(key), float)}


def key_and_text(config):
    study = Study.model_validate(config)
    task = Stages(study).models["s"]
    result = SimpleNamespace(attrs=recorded(study.solutions["s"]))
    result.attrs["calibrated_on"] = "\n".join(study.calibration.stations)
    results = SimpleNamespace(solutions={"s": result}, tested={}, held_out_scores={}, products={})
    return task.key, " ".join(methods_text(Credits(study, results), {"s": read_by(task)}))


def paths_in(value, path):
    if not isinstance(value, dict) or not value or path[-1] in OTHERS:
        yield path, value
    for key, inner in value.items() if isinstance(value, dict) else ():
        yield from paths_in(inner, (*path, key))
    if isinstance(value, list) and value and isinstance(value[0], dict):
        yield from paths_in(value[0], (*path, 0))


def other_values(path, value):
    if isinstance(value, bool):
        return [not value]
    scaled = [value + 1] if isinstance(value, int) else []
    scaled += [0.9 * value or 0.4] if isinstance(value, float) else []
    return [other for other in (*scaled, *OTHERS.get(path[-1], ())) if other != value]


def unused_keys(solution):
    """A run warns of these. `wiener` is given stations unasked, which only version 3 reads."""
    is_early_wiener = dict(solution).get("version") in (1, 2)
    return (*solution.unused_keys, *["stations"] * is_early_wiener)


def silent_settings(config, sections):
    """Change each setting in turn. List those that change the solution's task but not its text."""
    whole = Study.model_validate(config).model_dump(mode="json")
    key, text = key_and_text(whole)
    silent = []
    reached = 0
    for path, value in (each for name in sections for each in paths_in(whole[name], (name,))):
        if path[-1] == "method" and path[0] == "solutions":
            continue
        others = other_values(path, value)
        assert others or path[-1] in OTHERS or value == {}, f"OTHERS needs a value for {path}"
        keys = {text: key}  # two values that give one text must give one task
        for other in others:
            changed = deepcopy(whole)
            reduce(getitem, path[:-1], changed)[path[-1]] = other
            try:
                new_key, new_text = key_and_text(changed)
            except ValidationError:
                continue
            solution = Study.model_validate(changed).solutions["s"]
            reached += new_key != key
            is_unused = path[0] == "solutions" and path[-1] in unused_keys(solution)
            if keys.setdefault(new_text, new_key) != new_key and not is_unused:
                silent.append((".".join(map(str, path)), other))
    assert reached > 5
    return silent


@pytest.mark.parametrize("name", SOLUTIONS)
def test_each_key_of_a_solution_shows_in_its_text(name):
    assert silent_settings(BASE | {"solutions": {"s": SOLUTIONS[name]}}, ["solutions"]) == []


@pytest.mark.slow
@pytest.mark.parametrize("inputs", [{}, OWN_INPUTS], ids=["bundled data", "own inputs"])
@pytest.mark.parametrize("name", SHARED)
def test_each_other_setting_that_reaches_a_solution_shows_in_its_text(name, inputs):
    config = BASE | inputs | {"solutions": {"s": SOLUTIONS[name]}}
    assert silent_settings(config, SECTIONS) == []


def text_of(solution, **keys):
    return key_and_text(BASE | keys | {"solutions": {"s": solution}})[1]


@pytest.mark.parametrize("method", ["physical", "joint"])
def test_a_method_of_the_whole_earth_does_not_claim_the_field_that_is_only_shown(method):
    text = text_of({"method": method}, observables={"gradient": {}}, data={"rift_age": 123})
    assert "The data are the disturbing potential of the whole Earth" in text
    assert "as the gradient at 255 km, but that is not what was inverted" in text
    assert "ended 123 Myr ago" in text and "no degree above 490" in text
    assert "The data are the gradient at 255 km" in text_of({}, observables={"gradient": {}})


def test_a_data_set_is_credited_only_to_the_solutions_that_read_it():
    data = {"lithosphere": "b.nc"}
    assert "lithosphere from the file b.nc" in text_of({"method": "physical"}, data=data)
    assert "b.nc" not in text_of({}, data=data) and "GlobSed" not in text_of({})
    assert "b.nc" in text_of({}, data=data, stripping={"steps": ["topography", "mantle"]})
    assert "EGM2008" not in text_of({"method": "airy"})


def test_a_survey_credits_the_methods_of_its_reduction():
    text = text_of({}, observables=OWN_INPUTS["observables"])
    for name in ("Hinze et al., 2005", "Moritz, 1968", "Moritz, 1980", "Nettleton, 1939"):
        assert name in text
