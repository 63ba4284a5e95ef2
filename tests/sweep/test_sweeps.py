"""Drawn members, the keys that reach each solution, and how far each moves it."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib.figure import Figure
from scipy import stats

import mohoflow
from mohoflow.config.sweep import Sweep
from mohoflow.earth.grid import Grid
from mohoflow.plan.sweep import plan_sweep
from mohoflow.plan.task import with_earlier
from mohoflow.report.figures import sensitivity
from mohoflow.report.results import Results
from mohoflow.report.text.verdicts import sweep_sentences
from mohoflow.sweep.collect import sweep_files
from mohoflow.sweep.influence import influences
from mohoflow.validation.scores import STATISTICS, as_dataset

ALPS = {"name": "alps", "region": [5, 15, 43, 49], "margin": 2, "stripping": {"engine": "spectral"}}
AREAS = np.ones(2)


def swept(**keys):
    study = mohoflow.prepare(**ALPS | keys)
    stages = study._stages
    cube = study._runner.result(plan_sweep(stages.study))
    known = [study._runner.result(task) for task in (stages.relief, stages.crust)]
    grid, densities = stages.compared_on.values()
    return Results(grid, densities, *known, {}, contenders={"a": ""}, sweep=cube)


def test_draws_fill_a_latin_hypercube_and_follow_their_seed():
    ranges = {"a": [2, 6], "b": {"normal": [10, 2]}, "c": {"log_uniform": [0.01, 1]}}
    ranges |= {"d": {"integers": [3, 7]}, "e": {"choice": ["x", "y"]}}
    members = Sweep(ranges=ranges, draws=50).members
    drawn = {key: np.array([member[key] for member in members]) for key in ranges}
    laws = {"a": stats.uniform(2, 4), "b": stats.norm(10, 2), "c": stats.loguniform(0.01, 1)}
    for key, law in laws.items():
        assert sorted(np.floor(50 * law.cdf(drawn[key]))) == list(range(50))
    assert np.bincount(drawn["d"])[3:].tolist() == [10] * 5 and (drawn["e"] == "x").sum() == 25
    assert abs(np.corrcoef(drawn["a"], drawn["b"])[0, 1]) < 0.4
    alone, reseeded = (Sweep(ranges={"b": ranges["b"]}, draws=50, seed=seed) for seed in (0, 1))
    assert alone.members == [{"b": value} for value in drawn["b"]] != reseeded.members


def test_each_keys_influence_is_the_spread_that_it_alone_causes():
    ranges = {"a": [0, 12], "b": {"normal": [0, 1]}, "c": {"choice": ["x", "y"]}, "idle": [0, 1]}
    sweep = Sweep(grid={"g": [0, 10]}, ranges=ranges, draws=200)
    depths = np.array(
        [[m["a"] + m["g"] + 4 * (m["c"] == "x"), m["a"] + m["b"] ** 2] for m in sweep.members]
    )
    depths[7] = np.nan
    found = influences(sweep, sweep.keys, depths, AREAS)
    expected = {"a": 12**0.5, "b": 1, "c": 2**0.5, "g": 5 / 2**0.5, "idle": 0}
    assert {key: found[key].std for key in found} == pytest.approx(expected, rel=0.05, abs=1e-6)
    assert (found["g"].range, found["c"].range) == pytest.approx((10, 4))


def test_a_keys_spread_is_a_mean_by_area():
    """A key moves the Moho by ±1 km beyond 60°N, which is 1 - sin 60° of a hemisphere."""
    grid = Grid.within(0, 90, 0, 60, 30.0)
    is_polar = grid.lat[:, None] > 60
    maps = [grid.array(30e3 + shift * is_polar, "m", "depth") for shift in (-1e3, 1e3)]
    rows = pd.DataFrame({"member": [0, 1], "map": [0, 1], "solution": "a", "reference": "r"})
    rows[[*STATISTICS, "seen_share", "unseen_rms_km"]] = 0.0
    batch = as_dataset(rows).assign(moho_depth=xr.concat(maps, "run"))
    cube = sweep_files(Sweep(grid={"k": [0, 1]}), {"a": ["k"]}, {"0": batch})[".nc"]
    assert cube["key_std"].item() == pytest.approx(1e3 * np.sqrt(1 - np.sqrt(3) / 2))


def test_keys_that_change_only_together_share_one_influence():
    sweep = Sweep(cases=[{}, {"a": 1}, {"b": 1, "c": 1}])
    found = influences(sweep, sweep.keys, np.array([[0, 0], [2, 2], [6, 6.0]]), AREAS)
    told = [(each.std, each.confounded) for each in found.values()]
    assert told == [(1, False), (3, True), (3, True)]


def test_too_few_draws_rank_nothing():
    sweep = Sweep(ranges={"a": [0, 1], "b": [0, 1]}, draws=3)
    assert np.isnan(influences(sweep, sweep.keys, np.eye(3, 2), AREAS)["a"].std)


def test_a_key_reaches_only_the_solutions_that_it_changes_and_those_are_solved_once(load):
    task = plan_sweep(
        load(
            "sweep: {grid: {solutions.gravimetric.density_contrast: [300, 500], title: [x, y]}, "
            "cases: [{}, {stripping.mantle.depletion: 20}], draws: 3, "
            "ranges: {stripping.reference_density: [2600, 2800]}}"
        )
    )
    assert task.settings["reach"]["joint"] == ["stripping.mantle.depletion"]
    assert {"solutions.gravimetric.density_contrast", "stripping.reference_density"} <= {
        *task.settings["reach"]["gravimetric"]
    }
    runs = [run for batch in task.inputs["batches"].values() for run in batch.settings["runs"]]
    assert [len(run.members) for run in runs if run.solution == "joint"] == [12, 12]


def test_any_number_of_drawn_densities_is_stripped_only_once_more(load):
    study = load(
        "sweep: {solutions: [gravimetric], draws: 30, "
        "ranges: {stripping.topographic_density: [2500, 2800]}}"
    )
    stages = [task.stage for task in with_earlier([plan_sweep(study)]).values()]
    assert stages.count("filter") == 2


def test_a_member_at_drawn_densities_is_the_study_at_those_densities():
    solutions = {
        "a": {"alpha": 0.1, "drop": ["crust"]},
        "b": {"method": "vmm_spectral", "drop": ["crust"]},
        "c": {"method": "airy"},
    }
    ranges = {f"stripping.{key}_density": [2400, 2900] for key in ("topographic", "reference")}
    cube = swept(solutions=solutions, sweep={"draws": 5, "ranges": ranges}).sweep
    member = cube.isel(draw=1)
    drawn = {key.split(".")[1]: float(member[key.replace(".", "_")]) for key in ranges}
    direct = mohoflow.prepare(
        **ALPS | {"stripping": ALPS["stripping"] | drawn}, solutions=solutions
    )
    for name in solutions:
        depths = cube["moho_depth"].sel(solution=name).values / 1e3
        expected = mohoflow.invert(direct, solution=name)["moho_depth"].values
        assert np.abs(depths[1] - expected).max() < 1e-3 < np.abs(depths[0] - expected).max() / 100
        for kind, values in (("mean", depths.mean(axis=0)), ("std", depths.std(axis=0))):
            assert np.allclose(cube[f"moho_depth_{kind}"].sel(solution=name) / 1e3, values)


def test_the_report_names_only_keys_that_reach_and_does_not_magnify_metres():
    solutions = {"a": {"alpha": 0.1}, "b": {"method": "airy"}, "c": {"method": "airy"}}
    grid = {
        "solutions.a.mean_depth_km": [32, 33],
        "solutions.a.density_contrast": [200, 600],
        "solutions.b.density_contrast": [600, 601],
    }
    results = swept(solutions=solutions, sweep={"grid": grid})
    moved, best, little, alike, unreached = sweep_sentences(results)
    assert "most with solutions.a.density_contrast" in moved and "mean_depth_km (0.50 km)" in moved
    assert "solutions.a.density_contrast = 600" in best and "solutions.b" not in best
    assert "too small to matter" in little and "too small to matter" in alike
    assert unreached == "No swept key changes c."
    figure = sensitivity.sweep(results)
    assert len(figure.axes) == 4 and min(np.ptp(axes.get_ylim()) for axes in figure.axes) > 0.49
    (star,) = (line for line in figure.axes[0].lines if line.get_marker() == "*")
    ((depth, rms),) = star.get_xydata()
    assert f"mean_depth_km = {depth:g} " in best and f"{rms:.2f} km RMS" in best
    for draw in (sensitivity.spread, sensitivity.key_ranking):
        assert isinstance(draw(results), Figure)
