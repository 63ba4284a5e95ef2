"""What was released keeps working. Never rewrite the stored files: they stand for users' own."""

import inspect
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pages import assert_fit_a_page
from released import RELEASED, assert_holds

import mohoflow
from mohoflow.cli import _parser, main
from mohoflow.config.load import schema

HERE = Path(__file__).parent


@pytest.mark.parametrize(("version", "mean"), [(1, 67.9417), (2, 66.8124)])
def test_a_stored_solution_opens_whole_and_exports(version, mean, tmp_path):
    path = HERE / f"format_{version}.nc"
    solution, stored = mohoflow.open_result(path), xr.load_dataset(path)
    xr.testing.assert_allclose(solution, stored)
    assert stored.attrs["format_version"] == version and solution.attrs["alpha_choice"] == "gcv"
    assert (solution["moho_depth"].attrs["units"], solution["residual"].attrs["units"]) == (
        "km",
        "E",
    )
    assert float(solution["moho_depth"].mean()) == pytest.approx(mean, abs=1e-4)
    main(["export", str(path), str(tmp_path / "moho.xyz")])
    assert len((tmp_path / "moho.xyz").read_text().splitlines()) == solution["moho_depth"].size


def test_released_functions_keep_their_arguments():
    assert set(RELEASED["names"]) <= set(mohoflow.__all__)
    for name, arguments in RELEASED["functions"].items():
        present = inspect.signature(getattr(mohoflow, name)).parameters.values()
        positional = [
            parameter for parameter in present if parameter.kind <= parameter.POSITIONAL_OR_KEYWORD
        ]
        assert [parameter.name for parameter in positional[: len(arguments)]] == arguments
        assert all(
            parameter.default is not parameter.empty for parameter in positional[len(arguments) :]
        )


def test_released_config_keys_are_still_known():
    present = json.loads(schema())
    sections = present["$defs"] | {"Study": present}
    for section, keys in RELEASED["keys"].items():
        assert set(keys) <= set(sections[section]["properties"]), section


def test_released_keywords_and_commands_are_still_known():
    for name, keywords in RELEASED["keywords"].items():
        assert set(keywords) <= set(inspect.signature(getattr(mohoflow, name)).parameters)
    commands = _parser()._subparsers._group_actions[0].choices
    for name, arguments in RELEASED["commands"].items():
        actions = commands[name]._actions
        assert set(arguments) <= {n for a in actions for n in a.option_strings or [a.dest]}, name


@pytest.mark.slow
def test_a_released_config_gives_every_released_file_variable_and_column(snakemake, tmp_path):
    rows = np.random.default_rng(0).uniform((7, 45, 30), (14, 48, 45), (60, 3)).round(2)
    pd.DataFrame(rows, columns=["lon", "lat", "depth"]).to_csv(
        tmp_path / "stations.csv", index=False
    )
    snakemake(tmp_path, "--configfile", HERE / "released_study.yaml", warm=True)
    assert_holds(tmp_path / "results/released", RELEASED["results"])
    assert_fit_a_page(tmp_path / "results/released")


def test_a_calibration_of_the_second_release_still_serves():
    keys = {"name": "a", "region": "60/70/52/60"}
    stored = mohoflow.prepare(**keys, calibration={"source": str(HERE / "calibration_2.nc")})
    then, now = (mohoflow.invert(s, solution="joint") for s in (stored, mohoflow.prepare(**keys)))
    assert 0 < np.abs(then["moho_depth"] - now["moho_depth"]).max() < 2
