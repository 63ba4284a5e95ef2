"""What was released keeps working. Never rewrite the stored files: they stand for users' own."""

import inspect
import json
from pathlib import Path

import pytest
import xarray as xr

import mohoflow
from mohoflow.cli import main
from mohoflow.config.load import schema

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "released.json").read_text(encoding="utf-8"))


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
        positional = [own for own in present if own.kind <= own.POSITIONAL_OR_KEYWORD]
        assert [own.name for own in positional[: len(arguments)]] == arguments
        assert all(own.default is not own.empty for own in positional[len(arguments) :])


def test_released_config_keys_are_still_known():
    present = json.loads(schema())
    sections = present["$defs"] | {"Study": present}
    for section, keys in RELEASED["keys"].items():
        assert set(keys) <= set(sections[section]["properties"]), section
