"""Which stations count, and which of them a solution has seen."""

import numpy as np
import pandas as pd
import pytest
from stations import ATLANTIC, SAHARA, made, read

import mohoflow
from mohoflow.config.load import load_study
from mohoflow.earth.grid import Grid
from mohoflow.earth.sites import Sites, fold_of
from mohoflow.fetch.download import at_hand
from mohoflow.inversion.joint import estimate
from mohoflow.plan.execute import compute
from mohoflow.plan.stages import Stages

pytestmark = pytest.mark.xdist_group("labels")


def scores(region, solution, **lists):
    study = mohoflow.prepare(name="a", region=region, references=lists, solutions={"s": solution})
    table = mohoflow.validate(study, {"s": mohoflow.invert(study)})
    return table.query("solution == 's'").set_index("reference")


def test_a_list_that_shares_stations_with_the_fitted_one_is_not_independent():
    fitted, fresh = made(20), made(20, seed=1)
    solution = {"method": "airy", "mean_depth_km": {"reference": "fitted"}}
    lists = {"fitted": fitted, "mixed": pd.concat([fitted, fresh]), "apart": made(3, seed=5)}
    table = scores(SAHARA, solution, **lists)
    assert table["independent"][["fitted", "mixed", "apart"]].tolist() == [False, False, True]
    assert 0.4 < table["seen_share"]["mixed"] < 0.7
    assert table["unseen_rms_km"]["mixed"] != table["rms_km"]["mixed"]


def test_the_shipped_calibration_knows_where_its_stations_were():
    tamanrasset = pd.DataFrame({"lat": [22.79], "lon": 5.53, "moho_depth": 38.0})
    desert = tamanrasset.assign(lat=20.3, lon=1.1)
    table = scores("0/12/18/27", {"method": "joint", "stations": []}, r=tamanrasset, desert=desert)
    assert not table["independent"]["r"] and table["independent"]["desert"]


def test_a_copy_of_seiscrust_is_not_independent_of_the_calibration(real_data, tmp_path):
    copy = tmp_path / "mine.csv"
    copy.write_bytes((real_data / "seisCRUST_thickness.csv").read_bytes())
    lists = {"copy": {"source": str(copy), "quantity": "thickness"}}
    table = scores("21/29/-32/-25", {"method": "joint", "stations": []}, **lists)
    assert not table["independent"]["copy"] and table["seen_share"]["copy"] > 0.95


@pytest.mark.parametrize("spacing", [0.25, 2])
def test_a_calibration_leaves_out_all_within_the_stated_degrees(spacing):
    keys = {"name": "a", "region": "10/20/50/60", "spacing": spacing}
    keys |= {
        "references": {"s": "seiscrust"},
        "calibration": {"stations": ["s"], "leave_out_degrees": 5},
    }
    left_out = Stages(load_study([], keys)).calibration.settings["left_out"]
    assert left_out.contains(np.array([45.1, 64.9, 55, 55]), np.array([15, 15, 5.1, 24.9])).all()
    assert not left_out.contains(np.array([43.0, 67]), np.array([15.0, 15])).any()


def test_each_fold_of_a_cross_validation_asks_for_its_own_calibration(monkeypatch):
    study = mohoflow.prepare(name="a", region=SAHARA, references={"r": (table := made(60))})
    task, asked = study._stages.ranking.inputs["held_out"]["joint"], []
    original = estimate.Calibration.of
    monkeypatch.setattr(
        estimate.Calibration, "of", lambda *given: asked.append(given[2]) or original(*given)
    )
    compute(task.call(), task.mapped(study._runner.result, at_hand))
    assert sorted(asked) == sorted(set(fold_of(table["lat"].values, table["lon"].values)))


def test_the_stations_alone_get_every_list_that_joint_gets():
    def alone(*names):
        lists = {"a": made(30), "b": made(30, seed=1)}
        solutions = {"joint": {"method": "joint", "stations": names}}
        study = mohoflow.prepare(name="a", region=SAHARA, references=lists, solutions=solutions)
        return mohoflow.cross_validate(study).set_index("solution")["rms_km"]["stations_only"]

    assert alone("a") != alone("a", "b")


def test_a_station_on_the_edge_of_a_block_has_the_fold_of_its_site():
    edges = pd.DataFrame({"lat": [21.0, 24, 21, 24], "lon": [9.0, 12, 15, 18], "moho_depth": 35})
    stations = read(SAHARA, edges)
    sites = Sites.of(stations, Grid.within(18, 27, 8, 20, 1 / 12))
    folds = fold_of(stations["lat"].values, stations["lon"].values)
    assert np.array_equal(sites.folds[sites.site_of_station], folds)


def test_very_thin_crust_is_warned_of():
    solutions = {"a": {"method": "airy", "mean_depth_km": 6, "density_contrast": 2000}}
    found = mohoflow.invert(mohoflow.prepare(name="a", region=ATLANTIC, solutions=solutions))
    assert "under 3 km" in found.attrs["warnings"]
