"""The workflow's warnings in a script, and the inputs that earn them."""

import warnings

import pandas as pd
import pytest
import yaml

import mohoflow
from mohoflow.config.load import load_study
from mohoflow.core.project import PROJECT
from mohoflow.plan.check import check_inputs

ALPS = {"name": "alps", "region": [5, 15, 42, 50], "margin": 0, "stripping": {"engine": "spectral"}}
KALAHARI = {"name": "kalahari", "region": [20, 24, -28, -24], "margin": 0}
SHALLOW = pd.DataFrame({"lat": [45.2, 46.2, 47.2], "lon": [8.7, 9.5, 11.2], "moho": [8.6, 9.3, 10]})


def test_each_warning_of_check_is_given_once_at_the_users_line(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    SHALLOW.to_csv(tmp_path / "mine.csv", index=False)
    outside = {"start": {"lat": 46, "lon": 10}, "end": {"lat": 46, "lon": 30}}
    keys = ALPS | {"references": {"mine": str(tmp_path / "mine.csv")}, "sections": {"A": outside}}
    (config := tmp_path / "study.yaml").write_text(yaml.safe_dump(keys))
    lines = check_inputs(load_study([config]))
    checked = [line.removeprefix("Warning: ") for line in lines if line.startswith("Warning")]
    assert "km off CRUST1.0's Moho" in checked[0] and "outside the region" in checked[-1]
    with warnings.catch_warnings(record=True, action="always") as caught:
        study = mohoflow.prepare(config)
        moho, _ = (mohoflow.invert(study, solution="gravimetric") for _ in range(2))
        mohoflow.validate(study, {"gravimetric": moho})
    ours = [w for w in caught if issubclass(w.category, mohoflow.MohoflowWarning)]
    expected = [*checked, *moho.attrs["warnings"].splitlines()]
    assert sorted(str(w.message) for w in ours) == sorted(set(expected))
    assert {w.filename for w in ours} == {__file__}


def test_a_result_from_the_cache_warns_too(tmp_path):
    for _ in range(2):
        with pytest.warns(mohoflow.MohoflowWarning, match="km off CRUST1.0's Moho"):
            mohoflow.prepare(**ALPS, references={"mine": SHALLOW}, cache=tmp_path)


def test_an_oceans_moho_in_miles_is_warned_of():
    miles = pd.DataFrame({"lat": [-10, -11.3, -12.4], "lon": [-130, -131.2, -133], "moho": 6.6})
    with pytest.warns(mohoflow.MohoflowWarning, match="mostly shallower.*its unit"):
        mohoflow.prepare(name="a", region=[-135, -128, -15, -8], references={"mine": miles})


def with_basin(bottom_km, density=-300):
    layer = {"top_km": 0, "bottom_km": bottom_km, "density": density}
    return mohoflow.prepare(**KALAHARI, layers={"basin": layer})


def test_a_basin_in_metres_is_read_by_its_comment_and_else_refused(tmp_path):
    path = PROJECT / "tests/cases/unit_in_comment.xyz"
    study = with_basin(path)
    layer = study._runner.result(study._stages.layers["basin"])
    assert layer["bottom"].min() == pytest.approx(-950) and not layer.attrs["warnings"]
    (bare := tmp_path / "bare.xyz").write_text(path.read_text().partition("\n")[2])
    with pytest.raises(
        mohoflow.InputError, match=r"layers\.basin: It reaches 950 km deep.*unit: m"
    ):
        with_basin(bare)


@pytest.mark.parametrize(
    ("bottom_km", "density", "told"),
    [(-120, -300, "120 km deep"), (-950, -20, "950 km deep"), (-0.004, -300, "4 m thick")],
)
def test_a_layer_of_an_odd_size_is_warned_of(bottom_km, density, told):
    with pytest.warns(mohoflow.MohoflowWarning, match=told):
        with_basin(bottom_km, density)


def test_a_slab_is_no_odd_layer():
    slab = {"top_km": -60, "bottom_km": -660, "density": 60}
    with warnings.catch_warnings(action="error", category=mohoflow.MohoflowWarning):
        mohoflow.prepare(**KALAHARI, layers={"slab": slab})
