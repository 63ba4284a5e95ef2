import pytest
import yaml
from configs import SHIPPED

from mohoflow.config.load import load_study
from mohoflow.config.study import Study
from mohoflow.core.errors import InputError
from mohoflow.core.project import PROJECT
from mohoflow.plan.study import Plan


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.stem)
def test_every_shipped_config_plans(path, monkeypatch):
    monkeypatch.chdir(PROJECT)
    plan = Plan(load_study([path]))
    assert plan.folder == f"results/{path.stem.replace('config', 'tibet')}"


def test_a_missing_file_is_named_when_the_run_is_planned(load):
    with pytest.raises(InputError, match=r"'goco6s' is neither a file nor.*Did you mean goco06s"):
        Plan(load("data: {gravity: goco6s}"))


def stages_of(study):
    stages = {}
    for task in Plan(study).tasks.values():
        stages.setdefault(task.stage, set()).add(task.key)
    return stages


@pytest.mark.parametrize(
    ("text", "redone"),
    [
        ("name: b", {"report"}),
        (
            "solutions: {joint: {method: joint}, gravimetric: {alpha: 0.2}}",
            {"invert", "validate", "plot", "report"},
        ),
        (
            "filter: {cutoff_degree: 9}",
            {"filter", "invert", "validate", "plot", "report"},
        ),
        (
            "stripping: {order: 4}",
            {"strip", "filter", "invert", "validate", "plot", "report"},
        ),
    ],
)
def test_a_setting_changes_only_the_stages_after_it(load, text, redone):
    before, after = stages_of(load("")), stages_of(load(text))
    assert {stage for stage in after if after[stage] != before[stage]} == redone


def test_sweep_members_share_what_they_can(load):
    study = load(
        "sweep: {solutions: [gravimetric], grid: {stripping.engine: [tesseroid, spectral], "
        "filter.cutoff_degree: [5, 9, 17], "
        "solutions.gravimetric.method: [vmm, tikhonov]}}"
    )
    counts = {stage: len(keys) for stage, keys in stages_of(study).items()}
    assert (counts["invert_world"], counts["strip"]) == (1, 2 * 6)
    assert (counts["filter"], counts["sweep_members"]) == (6 + 1, 6)


def keys_of(plan):
    return {task.path for task in plan.tasks.values()}, plan.result_keys


def replayed(plan, tmp_path):
    (tmp_path / "written.yaml").write_text(plan.config, encoding="utf-8")
    return Plan(load_study([tmp_path / "written.yaml"]))


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.stem)
def test_the_written_config_of_a_shipped_study_plans_the_same_tasks(path, tmp_path, monkeypatch):
    monkeypatch.chdir(PROJECT)
    plan = Plan(load_study([path]))
    assert keys_of(replayed(plan, tmp_path)) == keys_of(plan)


@pytest.mark.parametrize(
    "text",
    [
        "data: {marine_sediments: null, land_mask: null}",
        "data: {gravity: {source: egm2008_starter, max_degree: 180, epoch: 2012-06-30}}",
        "spacing: 5m\nregion: 70/72/30/32\ntitle: 'no: 1e3 # é'",
        "solutions: {p: {method: physical, mean_depth_km: {reference: crust1}}}",
        "solutions: {a: {method: condensation_spectral}}\n"
        "sweep: {grid: {solutions.a.method: [vmm_spectral, airy]}}",
        "references: {r: li2014}\nsweep: {grid: {references.r.source: [grad2009, uieda2017]}}",
        "sweep: {grid: {data.relief.source: [etopo1_surface], margin: [1e0]}}",
    ],
)
def test_a_key_that_is_left_unset_is_written_as_what_it_means(load, text, tmp_path):
    plan = Plan(load(text))
    assert keys_of(replayed(plan, tmp_path)) == keys_of(plan)


def test_the_written_config_has_every_default(load):
    written = yaml.safe_load(Plan(load("")).config)
    assert written.keys() == Study.model_fields.keys()
    assert written["stripping"]["mantle"]["strength"] == 0.5
    assert written["solutions"]["joint"]["crust1_prior"] is True


def test_a_new_layer_leaves_every_other_mass_in_the_cache(load, monkeypatch):
    monkeypatch.chdir(PROJECT)
    survey = "region: 23/26/-29/-26\nspacing: 5m\nobservables: {g: {points: %s}}\n"
    survey %= "{source: config/examples/survey.csv, quantity: absolute}"
    before = Plan(load(survey)).tasks
    after = Plan(load(survey + "layers: {sill: {top_km: 0, bottom_km: -1, density: 9}}")).tasks
    new = [task for key, task in after.items() if key not in before]
    masses = [task.label for task in new if task.stage in ("strip", "expand")]
    assert sorted(masses) == ["sill", "sill-gravity"]
    assert not {"reduce_survey", "grid_survey", "map_loads"} & {task.stage for task in new}
