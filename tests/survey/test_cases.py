"""Surveys in the forms that users hold. Each is the model plus noise, so its true anomaly is 0."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest
from surveys import gridded, moho, reduced, result, surveyed

import mohoflow
from mohoflow.core.project import PROJECT

pytestmark = pytest.mark.xdist_group("survey cases")
CASES = PROJECT / "tests/cases/surveys"
PLAINS, HILLS = {"region": [-103, -99, 38, 42]}, {"region": [1.5, 4.5, 44, 46.5]}
HAWAII, FREE_AIR = {"region": [-160, -155, 18, 23]}, {"quantity": "free_air"}
DEPTHS = FREE_AIR | {"columns": {"height": "CORR_DEPTH"}}


def read(study):
    return result(study, study._stages.survey(study._stages.study.observables["survey"].points[0]))


def offset(field):
    return float(re.search(r"An offset of (\S+) mGal", field.attrs["account"])[1])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "study", "keys", "told", "blunders"),
    [
        ("ground_and_air", PLAINS, {}, "280 on the ground, 120 in the air", []),
        ("blunders_2pc", PLAINS, {}, "atmospheric correction is applied", list(range(2, 10))),
        ("blunder_twice", PLAINS, {}, "401 points, of which 2", [52, 402]),
        ("rugged_light_rock", HILLS, {}, "rock density of 2300", []),
        ("ship_depth_positive", HAWAII, DEPTHS, "432 at sea", []),
        ("ellipsoid_header", {"region": [77, 81, 9, 13]}, {}, "197 on the ground", []),
        ("valley_floor", {"region": [6, 9, 45, 47.5]}, {}, "80 on the ground", []),
    ],
)
def test_the_field_is_the_models(name, study, keys, told, blunders):
    field, table = gridded(surveyed(study, CASES / f"{name}.csv", **keys))
    assert np.abs(field).max() < 2 and abs(offset(field)) < 1.5
    assert told in field.attrs["account"] and "alarms" not in field.attrs
    assert list(table["line"][table["blunder"]]) == blunders


@pytest.mark.parametrize(
    ("name", "study", "keys", "count"),
    [
        ("gap_zero.csv", PLAINS, {}, 390),
        ("gap_height.csv", PLAINS, {}, 384),
        ("header_wgs84.csv", PLAINS, {}, 40),
        ("gap_999.csv", HAWAII, FREE_AIR, 419),
        ("ship_no_height.csv", HAWAII, FREE_AIR, 60),
        ("points.nc", HAWAII, FREE_AIR, 60),
    ],
)
def test_the_sound_rows_are_read(name, study, keys, count):
    assert read(surveyed(study, CASES / name, **keys)).sizes["point"] == count


def test_zeros_in_an_anomaly_are_gaps_only_if_they_are_too_many():
    ship = pd.read_csv(CASES / "ship_no_height.csv")
    for zeros, count in ((1, 60), (8, 52)):
        ship.loc[: zeros - 1, "FREEAIR"] = 0
        assert read(surveyed(HAWAII, ship, **FREE_AIR)).sizes["point"] == count


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda t: t.assign(lon=-t["lon"]), "longitude 99.5.* other sign, their longitudes"),
        (lambda t: t.assign(gravity=t["gravity"] - 900_000), "constant of about 900,000"),
        (lambda t: t.assign(gravity=t["gravity"] - 980_000), "constant of about 980,000"),
        (lambda t: t.assign(gravity=t["gravity"] * 10), "10 times too large"),
        (lambda t: t.assign(gravity=t["gravity"] / 1000), "1,000 times too small"),
        (lambda t: t.drop(columns="height"), "no column of heights, but 400 of its points lie on"),
        (lambda t: t.assign(terrain_correction=-8.0), "terrain corrections are about -8"),
    ],
)
def test_a_refusal_names_the_true_cause(spoil, cause):
    with pytest.raises(mohoflow.InputError, match=cause):
        read(surveyed(PLAINS, spoil(pd.read_csv(CASES / "control_plains.csv"))))


def test_a_tenfold_unit_is_not_called_a_hundredfold():
    study = surveyed({"region": [141, 144, -34.5, -32]}, CASES / "unit_tenfold.csv", **FREE_AIR)
    with pytest.warns(mohoflow.MohoflowWarning, match="about 10 times too large"):
        reduced(study)


def test_stations_that_all_stand_above_the_relief_are_no_flight():
    table = pd.read_csv(CASES / "control_plains.csv")
    hill = np.random.default_rng(0).uniform(100, 600, len(table))
    table = table.assign(height=table["height"] + hill, gravity=table["gravity"] - 0.1966 * hill)
    assert not reduced(surveyed(PLAINS, table))["platform"].any()


def test_a_column_says_the_platforms():
    table = pd.read_csv(CASES / "control_plains.csv").assign(
        kind=["Land", "airborne", "", ""] * 100
    )
    keys = {"columns": {"platform": "kind"}}
    assert list(read(surveyed(PLAINS, table, **keys))["platform"][:3]) == [0, 1, -1]
    with pytest.raises(mohoflow.InputError, match="line 2: its platform is 'truck'"):
        read(surveyed(PLAINS, table.assign(kind="truck"), **keys))


def test_a_platform_that_is_set_wrongly_is_named():
    study = surveyed(PLAINS, CASES / "ground_and_air.csv", platform="ground")
    with pytest.warns(mohoflow.MohoflowWarning, match="take `platform` out"):
        reduced(study)


def test_depths_that_are_called_heights_are_told_by_the_sea_floor():
    ship = pd.read_csv(CASES / "ship_depth_positive.csv").rename(columns={"CORR_DEPTH": "z"})
    with pytest.warns(mohoflow.MohoflowWarning, match="432 heights at sea follow the water's"):
        assert not reduced(surveyed(HAWAII, ship, **FREE_AIR))["height"].any()


@pytest.mark.parametrize(
    ("comment", "label", "datum"),
    [
        ("", "height", "sea_level"),
        ("", "h", "sea_level"),
        ("", "h_ell (m)", "ellipsoid"),
        ("", "HeightEllipsoid", "ellipsoid"),
        ("# Heights above the GRS80 ellipsoid", "height", "ellipsoid"),
        ("# Positions on the WGS84 ellipsoid; heights above sea level", "z", "sea_level"),
    ],
)
def test_heights_are_above_what_the_file_says(tmp_path, comment, label, datum):
    text = (CASES / "control_plains.csv").read_text().replace("height", label)
    (path := tmp_path / "survey.csv").write_text(f"{comment}\n{text}")
    assert read(surveyed(PLAINS, path)).attrs["heights"] == datum
    if datum == "ellipsoid":
        with pytest.raises(mohoflow.InputError, match="above the ellipsoid, but heights is"):
            read(surveyed(PLAINS, path, heights="sea_level"))


@pytest.mark.slow
def test_clear_lakes_three_quantities_give_one_moho(real_data):
    region, path = (
        {"region": [-124.5, -121, 37, 40.5]},
        real_data / "samples/clear_lake_gravity.csv",
    )
    studies = [
        surveyed(region, path, quantity=name)
        for name in ("absolute", "free_air", "complete_bouguer")
    ]
    assert np.ptp([moho(study).values for study in studies], axis=0).max() < 0.7
    for study in studies:
        field = mohoflow.synthesise(study)
        assert "of which 0 are left out" in field.attrs["account"]
        assert np.abs(field["departure"].sel(lon=slice(-121.2, None))).max() < 1


@pytest.mark.slow
def test_a_real_ships_track_beside_an_island_has_no_blunder(real_data):
    with warnings.catch_warnings(action="ignore"):
        study = surveyed(HAWAII, real_data / "samples/c2308_oahu_ship.txt", **FREE_AIR)
        table = gridded(study)[1]
    assert set(table["platform"]) == {"sea"} and not table["blunder"].any()
