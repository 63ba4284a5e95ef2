"""The densities of whole studies: closed loops, a given Moho, and the exported model."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from bodies import box, columns, gravity_of, grid_of, rms

import mohoflow
from mohoflow.cli import main
from mohoflow.model.earth_model import EarthModel

pytestmark = [
    pytest.mark.xdist_group("joint"),
    pytest.mark.filterwarnings("ignore::mohoflow.MohoflowWarning"),
]
HEIGHT_KM = 10
BOUNDS = (54, 86, 50, 68)
SIBERIA = {
    "name": "a",
    "region": list(BOUNDS),
    "spacing": 0.5,
    "observables": {"gravity": {"height_km": HEIGHT_KM}},
    "stripping": {"engine": "spectral", "steps": [], "spacing": 1},
}
CRUST1 = {"method": "given", "moho": "crust1"}


def solved(solution, **keys):
    return mohoflow.invert(mohoflow.prepare(**SIBERIA | keys, solutions={"s": solution}))


@pytest.fixture(scope="module")
def physical():
    return solved({"method": "physical"})


@pytest.fixture(scope="module")
def crust1():
    return solved(CRUST1)


def test_a_body_in_the_crust_and_one_in_the_mantle_are_found():
    """Harmonica makes the field of two bodies, and of a root that the given Moho has."""
    flat = grid_of(lambda lat, lon: 40, 30, 110, 40, 78, 0.5, units="km")
    root = {"lat": slice(52, 55), "lon": slice(57, 63)}
    moho = flat.copy()
    moho.loc[root] = 46
    bodies = box(58, 62, 62, 64, 0, 40, 100), box(68, 84, 52, 62, 45, 200, 20)
    bodies = np.vstack([*bodies, box(57, 63, 52, 55, 40, 46, 2850 - 3300)])

    def found_with(grid, rows):
        reference = {"source": grid, "kind": "grid", "quantity": "depth", "uncertainty_km": 0.1}
        solutions = {"s": {"method": "given", "moho": "mine"}}
        study = mohoflow.prepare(**SIBERIA, references={"mine": reference}, solutions=solutions)
        observed = mohoflow.synthesise(study)["observed"]
        observed = observed.copy(data=observed.values + gravity_of(rows, observed, HEIGHT_KM))
        return mohoflow.invert(study, mohoflow.refine(study, observed, mohoflow.strip(study)))

    # The estimate is linear, so the real Earth's own anomalies drop out of the difference.
    with_them = found_with(moho, bodies)
    found = with_them - found_with(flat, box(0, 1, 0, 1, 0, 1, 1e-9))
    in_crust = {"lat": slice(62, 64), "lon": slice(58, 62)}
    in_mantle = {"lat": slice(55, 59), "lon": slice(73, 79)}
    for where, crust, mantle in ((in_crust, 100, 0), (in_mantle, 0, 20), (root, 0, 0)):
        for storey, true in (("crust", crust), ("mantle", mantle)):
            missed = abs(found.sel(where)[f"{storey}_density_anomaly"] - true)
            std = with_them.sel(where)[f"{storey}_density_anomaly_std"]
            assert (missed < 1.96 * std).mean() >= 0.9, storey
    crust, mantle = (found.sel(where).mean() for where in (in_crust, in_mantle))
    assert 55 < crust["crust_density_anomaly"] < 100
    assert 160 * mantle["mantle_density_anomaly"] > 40 * mantle["crust_density_anomaly"]
    assert abs(found["crust_density_anomaly"].sel(root).mean()) < 10  # 60 with no root given


def test_a_moho_that_gravity_gave_needs_no_anomaly_and_another_does(physical, crust1):
    assert rms(physical["crust_density_anomaly"]) < 8 < 15 < rms(crust1["crust_density_anomaly"])
    assert crust1.attrs["unexplained_with_densities"] < 0.1 < crust1.attrs["unexplained_share"]
    refined = crust1["predicted"] + crust1["residual"]
    whole = crust1["predicted_with_densities"] + crust1["residual_with_densities"]
    assert np.allclose(refined, whole) and "depth_with_margin" not in crust1
    basin = crust1["crustal_thickness"] - crust1["crystalline_thickness"] > 5
    reference = crust1["crust_density"] - crust1["crust_density_anomaly"]
    assert 2600 < reference.where(basin).mean() < reference.where(~basin).mean() - 15 < 2800


def test_the_priors_move_the_densities_and_never_the_moho(crust1):
    rigid = solved(CRUST1, density_priors={"crust": {"std": 0}})
    assert not rigid["crust_density_anomaly"].any()
    assert rms(rigid["mantle_density_anomaly"]) > 2 * rms(crust1["mantle_density_anomaly"])
    assert rigid["moho_depth"].equals(crust1["moho_depth"])


@pytest.mark.slow
def test_the_whole_models_mantle_is_as_light_under_a_ridge_as_the_sea_floor_is_high():
    keys = SIBERIA | {"region": [-160, -108, -22, -18], "spacing": 1}
    study = mohoflow.prepare(**keys, solutions={"s": CRUST1})
    pacific = mohoflow.invert(study)
    age = study._runner.result(study._stages.lithosphere)["age"].interp_like(pacific["moho_depth"])
    # Parsons & Sclater's depth in km, less that of the steady plate.
    depth = np.where(age < 70, 0.35 * np.sqrt(age) - 3.9, -3.2 * np.exp(-age / 62.8))
    mantle = EarthModel.of(pacific).density_at(100)
    sunk = pacific["plate_density_anomaly"] * (200 - pacific["moho_depth"]) / (3300 - 1030)
    assert np.ptp(depth) > 2 and rms(sunk - depth) < 0.15
    assert mantle[age < 10].mean() < mantle[age > 60].mean() - 15
    kept = solved(CRUST1 | {"drop": ["plate", "roots"]}, region=[-20, -4, 10, 14])  # sea and land
    assert not kept["plate_density_anomaly"].any()


def given(grid, **options):
    reference = {"source": grid, "kind": "grid", "quantity": "depth", **options}
    return solved({"method": "given", "moho": "mine"}, references={"mine": reference})


def test_a_given_moho_stays_as_it_is_and_its_error_enters_the_densities(physical):
    deeper = physical["moho_depth"] + 3 * np.exp(-((physical["lat"] - 59) ** 2))
    sure, unsure = (given(deeper, uncertainty_km=error) for error in (0.5, 8))
    assert np.allclose(sure["moho_depth"], deeper) and not sure["filled"].any()
    # The ridge's broadest part goes to the deep mantle, so its crest is taken against its flanks.
    change = (sure - physical).mean("lon")
    ridge = change.sel(lat=59.25) - change.sel(lat=[56.25, 61.75]).mean("lat")
    in_crust = 42 * ridge["crust_density_anomaly"]
    in_mantle = 158 * ridge["mantle_density_anomaly"]
    assert in_crust > in_mantle > 0
    assert float(in_crust + in_mantle) == pytest.approx(450 * float(ridge["moho_depth"]), rel=0.15)
    assert (unsure["crust_density_anomaly_std"] > 1.5 * sure["crust_density_anomaly_std"]).all()


def test_an_impossible_moho_gets_rock_and_a_warning_and_its_gaps_no_seam():
    pit = grid_of(lambda lat, lon: 40 + 55 * (abs(lat - 59) < 1), 54, 70, 50, 68, units="km")
    found = given(pit)
    assert found["crust_density_anomaly"].max() == 200 and found["crust_density"].max() < 3100
    assert (
        "which no rock gives" in found.attrs["warnings"] and "`filled`" in found.attrs["warnings"]
    )
    assert found["filled"].mean() == 0.5
    steps = found["moho_depth"].sel(lat=slice(50, 56), lon=slice(69.5, 70.5)).diff("lon")
    assert abs(steps).max() < 1.5


def test_a_given_moho_must_be_a_grid_in_the_region():
    table = pd.DataFrame({"lat": [55], "lon": [60], "moho_depth": [40]})
    with pytest.raises(mohoflow.InputError, match=r"s\.moho: mine is a list of stations"):
        solved({"method": "given", "moho": "mine"}, references={"mine": table})
    with pytest.raises(mohoflow.InputError, match=r"s\.moho: there is no reference other"):
        solved({"method": "given", "moho": "other"})
    with pytest.raises(mohoflow.InputError, match="no mean_depth_km"):
        solved(CRUST1 | {"mean_depth_km": 30})
    with pytest.raises(mohoflow.InputError, match="no value in the region"):
        given(grid_of(lambda lat, lon: 40, 54, 70, 46, 49, units="km"))


@pytest.mark.slow
def test_harmonica_finds_the_predicted_field_in_the_exported_model(tmp_path):
    model = solved(CRUST1, region=[66, 108, 20, 46])
    model.to_netcdf(tmp_path / "model.nc")
    main(["export", str(tmp_path / "model.nc"), str(tmp_path / "emc.nc"), "--3d"])
    volume = xr.load_dataset(tmp_path / "emc.nc").rename(latitude="lat", longitude="lon")
    assert volume.attrs["grid_dim"] == "3D" and volume["rho"].dims == ("depth", "lat", "lon")
    # Beyond the box the field's Earth goes on, so take it to be as the box's rim is.
    rim = volume["drho"].isel(lat=[0, -1]).mean(("lat", "lon"))
    slices = (volume["drho"] - rim).coarsen(depth=8, boundary="pad").mean()
    depth = volume["depth"].values[0] + 3.5 + 8 * xr.DataArray(np.arange(len(slices)), dims="depth")
    inner = model.sel(lat=slice(25, 41, 4), lon=slice(73, 101, 4))
    rows = columns(depth - 4, depth + 4, slices.drop_vars("depth"), 0.5)
    theirs = gravity_of(rows, inner, HEIGHT_KM)
    ours = (inner["predicted_with_densities"] - inner["deep_mantle_field"]).values
    assert np.std(theirs - ours) < 0.05 * np.std(ours)
    below = volume["depth"] < model["moho_depth"] - 0.5
    mean = volume["rho"].where(below & (volume["depth"] > 0.5 - model["elevation"])).mean("depth")
    assert rms(mean.values - model["crust_density"].values) < 10


def test_only_a_model_with_densities_is_exported_in_three_dimensions(crust1, tmp_path):
    with pytest.raises(mohoflow.InputError, match="has no densities"):
        mohoflow.export_result(crust1[["moho_depth"]], tmp_path / "a.nc", three_d=True)
    with pytest.raises(mohoflow.InputError, match=r"must be \.nc"):
        mohoflow.export_result(crust1, tmp_path / "a.tif", three_d=True)
    assert not list(tmp_path.iterdir())
