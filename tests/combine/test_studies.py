"""Whole studies with components and lists: the model's gradients, plus those of a root."""

import numpy as np
import pytest
import xarray as xr
import yaml
from conventions import cf_faults
from gradients import AREA, REGION, STUDY, observed, of_a_root, of_the_model, prepared
from plain import point_mass_tensor
from surveys import result

import mohoflow
from mohoflow.earth.components import COMPONENTS
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import field_on
from mohoflow.earth.layer import MassLayer
from mohoflow.earth.observable import Observable

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("gradients")]
FIXED = {"alpha": 0.1, "density_contrast": 500, "mean_depth_km": 55}
INNER = REGION.index_in(AREA)
TAKEN = {"zz": "zz", "xz": "xz", "both": ["xz", "yz"], "model": "model", "model_xy": "model_xy"}


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


@pytest.fixture(scope="module")
def study():
    grids = of_the_model() + of_a_root()
    observables = {c: observed(grids[c], component=c) for c in ("xz", "yz", "zz")}
    observables["model"] = {"functional": "gradient", "height_km": 225}
    observables["model_xy"] = {"component": "xy", "height_km": 225}
    solutions = {name: FIXED | {"observable": taken} for name, taken in TAKEN.items()}
    return prepared(observables, solutions=solutions, report={"tensor": True})


def moho(study, name, fields=None):
    return mohoflow.invert(study, fields, name)["moho_depth"].values


def fields_of(study, name):
    parts = mohoflow.synthesise(study, name), mohoflow.strip(study, name)
    return mohoflow.refine(study, *parts, name)


def test_a_component_is_synthesised_and_its_corrections_are_those_of_its_masses():
    hill = Grid.within(30, 33, 83, 88, 1.0)
    top = xr.DataArray(np.full(hill.shape, 3.0), {"lat": hill.lat, "lon": hill.lon})
    layers = {"hill": {"top_km": top, "bottom_km": -2, "density": 400}}
    data = {"gravity": STUDY["data"]["gravity"] | {"max_degree": 179}}  # as pyshtools took it
    stripping = {"steps": [], "match_degree": False}
    study = prepared({"yz": {"height_km": 225}}, layers=layers, data=data, stripping=stripping)
    found = mohoflow.synthesise(study)
    assert found.attrs["component"] == "yz"
    assert np.abs(found["observed"] - of_the_model()["yz"]).max() < 1e-6
    layer = MassLayer.between(hill, 3e3, -2e3, 400)
    expected = 1e9 * point_mass_tensor(layer, *AREA.centres(), 225e3)["yz"]
    missed = mohoflow.strip(study)["hill"].values.ravel() - expected
    assert np.abs(missed).max() < 1e-3 * np.abs(expected).max()


def test_two_components_find_the_root_that_zz_finds(study):
    by_zz, by_both = (moho(study, name) - moho(study, "model") for name in ("zz", "both"))
    assert by_zz.max() > 3.5 and rms(by_both - by_zz) < 0.1 * rms(by_zz)


def test_the_level_of_a_horizontal_component_is_a_field_and_no_datum():
    grids = of_the_model() + of_a_root()
    observables = {"xz": observed(grids["xz"] + 0.1, component="xz")}
    study = prepared(observables, solutions={"xz": FIXED})
    potential = result(study, study._stages.combination("xz_as_zz"))["potential"].values
    found = 1e9 * field_on(potential, Observable("gradient", 225e3, "xz"), AREA)
    assert np.mean(found - of_a_root()["xz"].values) == pytest.approx(0.1, abs=0.005)


def test_grids_that_have_lost_a_mass_give_the_same_moho(study):
    grids = of_the_model() + of_a_root()
    observables = {}
    for c in ("xz", "yz"):
        stripped = grids[c] - mohoflow.strip(study, c)[["topography", "sediments"]].to_array().sum(
            "variable"
        )
        observables[c] = observed(stripped, component=c, skip=["topography", "sediments"])
    lost = prepared(observables, solutions={"both": FIXED | {"observable": ["xz", "yz"]}})
    assert np.abs(moho(lost, "both") - moho(study, "both")).max() < 0.05


def test_a_component_of_the_model_gives_the_moho_of_its_zz(study):
    assert np.array_equal(moho(study, "model_xy"), moho(study, "model"))


def test_predicted_is_the_field_of_the_moho_in_each_observables_own_component(study):
    alone, both, model = (mohoflow.invert(study, solution=n) for n in ("xz", "both", "model_xy"))
    for solution, name in ((alone, "xz"), (model, "model_xy")):
        refined = fields_of(study, name)["refined"].values[INNER]
        assert solution.attrs["component"] == name[-2:]
        assert np.allclose(solution["predicted"] + solution["residual"], refined)
        assert solution["residual"].std() < 0.1 * refined.std()
    assert np.allclose(
        both["predicted_of_yz"] + both["residual_of_yz"],
        fields_of(study, "yz")["refined"].values[INNER],
    )


def test_a_members_residual_shows_what_the_moho_leaves_of_it():
    """With all damped away, the root's field is left whole, and the member's own noise too."""
    noise = np.random.default_rng(0).normal(0, 0.05, AREA.shape)
    grids = of_the_model() + of_a_root()
    grids["yz"] = grids["yz"] + noise
    observables = {c: observed(grids[c], component=c) for c in ("zz", "yz")}
    observables |= {f"model_{c}": {"component": c, "height_km": 225} for c in ("zz", "yz")}
    lists = {"mine": ["zz", "yz"], "model": ["model_zz", "model_yz"]}
    solutions = {n: FIXED | {"alpha": 100, "observable": taken} for n, taken in lists.items()}
    study = prepared(observables, solutions=solutions)
    mine, model = (mohoflow.invert(study, solution=name) for name in lists)
    root = (of_a_root()["yz"].values + noise)[INNER]
    assert rms(mine["residual_of_yz"] - model["residual_of_model_yz"] - root) < 0.1 * rms(root)


def test_an_edit_of_a_component_moves_the_moho_as_the_same_edit_of_zz_does(study):
    def moved(name, solution, edit):
        return moho(study, solution, edit(fields_of(study, name))) - moho(study, solution)

    def without_sediments(fields):
        return fields.drop_vars("sediments")

    expected = moved("model", "model", without_sediments)
    assert rms(expected) > 0.3
    assert np.allclose(moved("xz", "xz", without_sediments), expected, atol=0.01)
    assert np.allclose(moved("xz+yz", "both", without_sediments), expected, atol=0.01)

    def with_root(component):
        return lambda fields: fields["refined"].copy(
            data=fields["refined"] + of_a_root()[component]
        )

    expected = moved("model", "model", with_root("zz"))
    assert np.corrcoef(moved("xz", "xz", with_root("xz")).ravel(), expected.ravel())[0, 1] > 0.9


def test_one_member_of_a_list_is_not_inverted_in_place_of_the_list(study):
    fields = fields_of(study, "xz")
    assert np.array_equal(moho(study, "both", fields), moho(study, "both"))
    with pytest.raises(mohoflow.InputError, match=r"give observable='xz\+yz'"):
        moho(study, "both", fields.drop_vars("sediments"))


def test_the_tensor_of_a_users_zz_is_the_models_plus_the_roots(study):
    tensor = result(study, study._stages.tensor)
    for component in ("xz", "yz"):
        fields = fields_of(study, component)
        for name in ("observed", "refined"):
            missed = 1e9 * tensor[f"{name}_{component}"].values - fields[name].values[INNER]
            assert rms(missed) < 0.1 * rms(of_a_root()[component].values[INNER])
    trace = sum(tensor[f"refined_{component}"] for component in ("xx", "yy", "zz"))
    assert np.abs(trace).max() < 1e-20


def test_the_workflow_reports_a_list_and_its_tensor(snakemake, tmp_path):
    grids = (of_the_model() + of_a_root()).rename({c: f"T{c}" for c in COMPONENTS})
    grids.to_netcdf(tmp_path / "goce.nc")
    own = {"height_km": 225, "grid": {"source": "goce.nc", "unit": "E"}}
    config = STUDY | {
        "observables": {"xz": own, "yz": {"height_km": 225}, "zz": {"height_km": 225}},
        "solutions": {"a": FIXED | {"observable": ["xz", "yz", "zz"]}},
        "report": {"tensor": True, "dpi": 150},
    }
    (tmp_path / "study.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
    told = " ".join(snakemake(tmp_path, "--configfile", "study.yaml", warm=True).split())
    assert "yz and zz all come from one global model" in told
    folder = tmp_path / "results/tibet"
    page = (folder / "report.html").read_text()
    assert "The observables in xz + yz + zz" in page and "ebbing2018" in page
    tensor = mohoflow.open_result(folder / "fields/xz+yz+zz.tensor.nc")
    assert tensor["observed_i1"].attrs["units"] == "1e-18 s-4" and tensor["observed_i1"].max() < 0
    assert not any(map(cf_faults, folder.glob("fields/*.*.nc")))
