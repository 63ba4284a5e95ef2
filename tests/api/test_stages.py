"""The library: one graph with the workflow, and open to users' own arrays and edits."""

import doctest
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml

import mohoflow
from mohoflow.config.methods.base import Method
from mohoflow.plan import runner

pytestmark = pytest.mark.xdist_group("library")
METHODS = {
    "tikhonov": {},
    "condensation": {},
    "condensation_spectral": {},
    "parker_oldenburg": {},
    "vmm": {"alpha": 0.3},
    "vmm_direct": {"taper": 1},
    "vmm_spectral": {"taper": 1},
    "airy": {},
    "flexure": {"elastic_thickness_km": 30, "sediment_load": True},
    "wiener": {"version": 1},
    "joint": {},
    "physical": {"filter_degree": 150},
    "given": {"moho": "crust1", "filter_degree": 150},
}
STUDY = {
    "name": "square",
    "region": {"south": 40, "north": 50, "west": -5, "east": 5},
    "margin": 3,
    "observables": {"gravity": {"height_km": 50}},
    "solutions": {f"by_{name}": {"method": name, **settings} for name, settings in METHODS.items()},
}
CELLS = {"lat": np.arange(43.25, 47, 0.5), "lon": np.arange(-1.75, 2, 0.5)}


@pytest.fixture(scope="module")
def folder(tmp_path_factory, snakemake):
    folder = tmp_path_factory.mktemp("notebook")
    (folder / "study.yaml").write_text(yaml.safe_dump(STUDY, sort_keys=False))
    maps = [f"results/square/moho/{name}.nc" for name in STUDY["solutions"]]
    snakemake(folder, *maps, "--configfile", "study.yaml", warm=True)
    return folder


@pytest.fixture(scope="module")
def study():
    return mohoflow.prepare(**STUDY)


def stages(study):
    observed, corrections = mohoflow.synthesise(study), mohoflow.strip(study)
    return observed, corrections, mohoflow.refine(study, observed, corrections)


def depth(study, fields=None, method="tikhonov"):
    return mohoflow.invert(study, fields, f"by_{method}")["moho_depth"].values


def test_every_method_is_tried_here():
    def leaves(kind):
        functions = {kind.function} if hasattr(kind, "function") else set()
        return functions.union(*map(leaves, kind.__subclasses__()))

    assert len(leaves(Method)) == len(METHODS)


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_the_workflow_and_the_library_give_the_same_map(study, folder, method):
    stored = mohoflow.open_result(folder / f"results/square/moho/by_{method}.nc")["moho_depth"]
    assert np.allclose(depth(study, stages(study)[2], method), stored, atol=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("method", sorted(METHODS.keys() - {"airy", "flexure", "given"}))
def test_every_kind_of_edit_moves_every_method(study, method):
    observed, corrections, fields = stages(study)
    body = mohoflow.layer_field(
        xr.DataArray(np.full((8, 8), -60.0), CELLS),
        -120,
        60,
        functional="gravity",
        height_km=50,
        at=fields,
    )
    edits = {
        "scaled": corrections.assign(sediments=corrections["sediments"] * 0.8),
        "added": corrections.assign(slab=body),
        "dropped": corrections.drop_vars("sediments"),
    }
    edited = {name: mohoflow.refine(study, observed, changed) for name, changed in edits.items()}
    edited["observed"] = mohoflow.refine(study, observed["observed"] - body, corrections)
    edited["refined"] = fields.assign(refined=fields["refined"] * 0)
    edited["a part"] = fields.assign(sediments=fields["sediments"] * 0.8)
    moves = {
        name: depth(study, changed, method) - depth(study, fields, method)
        for name, changed in edited.items()
    }
    assert all(np.abs(move).max() > 0.02 for move in moves.values())
    assert moves["added"][5, 5] > 0.3  # less mass is left, so the Moho is deeper
    assert np.allclose(moves["added"], moves["observed"], atol=1e-3)
    assert np.allclose(moves["scaled"], moves["a part"], atol=1e-3)


def test_scaling_is_exact_for_the_spectral_methods(study):
    observed, corrections, fields = stages(study)
    assert np.ptp(depth(study, fields["refined"] * 0, "condensation_spectral")) < 1e-9
    steps = ["topography", "ice", "bathymetry", "crust"]
    configured = depth(mohoflow.prepare(**STUDY, stripping={"steps": steps}), None, "vmm_spectral")
    dropped = mohoflow.refine(study, observed, corrections.drop_vars("sediments"))
    assert np.allclose(depth(study, dropped, "vmm_spectral"), configured, atol=1e-6)


@pytest.mark.parametrize("method", ["airy", "flexure"])
def test_the_isostatic_methods_follow_the_relief_and_say_that_they_ignore_gravity(
    study, relief, method
):
    fields = stages(study)[2]
    with pytest.warns(UserWarning, match="uses no gravity"):
        depth(study, fields["refined"] * 0, method)
    higher = (relief["elevation"] + 500).sel(lat=slice(42, 48), lon=slice(0, 4))
    moved = depth(mohoflow.prepare(**STUDY, data={"relief": higher}), None, method)
    assert (moved - depth(study, None, method))[5, 7] > 1


def test_the_layout_of_a_dataset_does_not_matter(study):
    def turned(data):
        data = data.transpose("lon", "lat", ...).isel(lat=slice(None, None, -1))
        return data.assign_coords(lon=data["lon"] % 360).sortby("lon").rename(lat="latitude")

    observed, corrections, fields = stages(study)
    corrections["sediments"].values *= 0.8
    expected = depth(study, mohoflow.refine(study, observed, corrections))
    again = mohoflow.refine(study, turned(observed), turned(corrections))
    assert np.allclose(depth(study, turned(again)), expected)
    moho = mohoflow.invert(study, fields)
    maps = [{"by_tikhonov": layout} for layout in (moho, turned(moho))]
    pd.testing.assert_frame_equal(*(mohoflow.validate(study, given) for given in maps))


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda f: f.where((f["lat"] != 44.5) | (f["lon"] != 1.5)), "NaN.*1 cells.*latitude 44.5"),
        (lambda f: f.isel(lat=slice(1, None)), "has 15 × 18 cells.*must hold.*16 × 18"),
        (
            lambda f: f.assign(slab=f["refined"].assign_attrs(units="E")),
            "'E' is not one of a gravity",
        ),
        (lambda f: f.assign(slab=(f["refined"].dims, f["refined"].values)), "slab.*no `units`"),
        (lambda f: f.assign_attrs(height_m=0.0), "gravity at 0 km, but the gravity at 50 km"),
        (lambda f: f.assign(refined=f["refined"] * 2, crust=f["crust"] * 3), "both `refined` and"),
    ],
)
def test_a_refusal_says_what_differs(study, edit, message):
    with pytest.raises(mohoflow.InputError, match=message):
        mohoflow.invert(study, edit(stages(study)[2]))


@pytest.mark.slow
def test_a_notebook_picks_up_where_a_run_ended(folder, monkeypatch):
    done, compute = [], runner.compute
    monkeypatch.setattr(
        runner, "compute", lambda call, inputs: done.append(call.stem) or compute(call, inputs)
    )
    study = mohoflow.prepare(
        folder / "study.yaml", cache=folder, solutions={"by_tikhonov": {"alpha": 0.4}}
    )
    fields = stages(study)[2]
    depth(study, fields)
    assert [stem.split("/")[2] for stem in done] == ["invert"]
    stored = set(folder.glob("results/cache/*/*.nc"))
    depth(study, fields["refined"] * 2)
    assert folder / f"{done[0]}.nc" in stored and stored == set(folder.glob("results/cache/*/*.nc"))


def test_objects_stand_wherever_files_do(study, tmp_path):
    observed = mohoflow.synthesise(study)["observed"]
    stations = pd.DataFrame({"lat": [44.0, 46], "lon": [359.0, 2], "moho_depth": [31.0, 33]})
    contrast = xr.full_like(observed, 0.5).assign_attrs(units="g/cm3")
    top = xr.DataArray(np.full((8, 8), -60.0), CELLS)
    mixed = mohoflow.prepare(
        **STUDY
        | {
            "observables": {
                "gravity": {"height_km": 50, "engine": "tesseroid", "grid": observed.T}
            },
            "references": {"mine": stations},
            "layers": {"slab": {"top_km": top, "bottom_km": -120, "density": 60}},
            "solutions": {
                "grid": {"density_contrast": contrast},
                "number": {"density_contrast": 500},
            },
        }
    )
    fields = stages(mixed)[2]
    assert np.allclose(
        fields["slab"],
        mohoflow.layer_field(top, -120, 60, functional="gravity", height_km=50, at=fields),
    )
    maps = {name: mohoflow.invert(mixed, fields, name) for name in ("grid", "number")}
    assert np.allclose(maps["grid"]["moho_depth"], maps["number"]["moho_depth"])
    assert set(mohoflow.validate(mixed, maps).query("reference == 'mine'")["n"]) == {2}
    maps["grid"].to_netcdf(tmp_path / "saved.nc")
    xr.testing.assert_allclose(mohoflow.open_result(tmp_path / "saved.nc"), maps["grid"])


@pytest.mark.parametrize("name", [name for name in mohoflow.__all__ if name.islower()])
def test_the_public_docstrings_examples_run(name):
    (example,) = doctest.DocTestFinder().find(getattr(mohoflow, name), globs={})
    with warnings.catch_warnings(action="error", category=UserWarning):
        failed, tried = doctest.DocTestRunner().run(example)
    assert tried and not failed and name in dir(mohoflow)
