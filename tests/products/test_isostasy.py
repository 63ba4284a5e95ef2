"""The library's isostasy, on the bundled data."""

import harmonica
import numpy as np
import pytest
import xarray as xr

import mohoflow
from mohoflow import InputError, MohoflowWarning

pytestmark = pytest.mark.xdist_group("isostasy")
SOLUTIONS = {"joint": {"method": "joint"}, "airy_root": {"method": "airy"}}
TIBET = {"lat": slice(30, 35), "lon": slice(82, 95)}
INDIA = {"lat": slice(15, 24), "lon": slice(75, 83)}
NAMES = ("residual_topography", "potential_energy", "isostatic_anomaly")


@pytest.fixture(scope="module")
def study():
    return mohoflow.prepare(name="a", region="70/100/5/40", solutions=SOLUTIONS)


@pytest.fixture(scope="module")
def moho(study):
    return mohoflow.invert(study)


@pytest.fixture(scope="module")
def found(study, moho):
    return mohoflow.isostasy(study, moho)


def test_tibet_stands_above_india_and_the_ganges_is_held_down(study, found):
    energy = found["potential_energy"]
    assert 4 < energy.sel(TIBET).mean() - energy.sel(INDIA).mean() < 12
    assert found["isostatic_anomaly"].sel(lat=27.5, lon=82.5) < -30
    assert abs(found["isostatic_anomaly"].sel(TIBET).mean()) < 40
    assert [found[name].attrs["units"] for name in NAMES] == ["km", "TN m-1", "mGal"]
    assert all((found[f"{name}_std"] > 0).all() for name in NAMES)
    xr.testing.assert_allclose(found, mohoflow.isostasy(study))


def test_a_deeper_moho_lowers_the_residual_and_raises_the_anomaly_as_prisms_do(study, moho, found):
    block = (abs(moho["lat"] - 19.5) < 2.1) & (abs(moho["lon"] - 78.5) < 2.1)
    edited = moho.assign(moho_depth=moho["moho_depth"] + 5 * block)
    with pytest.warns(MohoflowWarning, match="In 25 cells crustal_thickness did not fit"):
        change = (mohoflow.isostasy(study, edited) - found).sel(lat=19.5, lon=78.5)
    cell = moho.sel(lat=19.5, lon=78.5)
    contrast = 450 - cell["crust_density_anomaly"].item()
    assert change["residual_topography"] == pytest.approx(-5 * contrast / 3300, rel=0.1)
    depth = cell["moho_depth"].item() * 1e3
    sides = [-262e3, 262e3, -278e3, 278e3]
    prisms = [[*sides, -depth - 5e3, -depth], [*sides, -125e3, -depth - 5e3]]
    densities = [-450, 450 * 5e3 / (120e3 - depth)]
    taken_off = harmonica.prism_gravity(([0], [0], [0]), prisms, densities, "g_z", parallel=False)
    assert change["isostatic_anomaly"] == pytest.approx(-taken_off[0], rel=0.2)


def test_the_anomalys_error_is_the_field_of_a_rough_moho_and_of_what_balances_it(moho, found):
    cell = {"lat": 19.5, "lon": 78.5}
    depth, std = (moho[name].sel(cell).item() for name in ("moho_depth", "moho_depth_std"))
    k = np.linspace(0, 0.3, 3000)  # on a plane, in radians per km
    spectrum = 150**2 * k / (1 + (150 * k) ** 2) ** 1.5
    gain = np.exp(-k * depth) - np.exp(-k * (depth + 125) / 2)
    field = 0.04193 * 450 * std * np.sqrt(np.trapezoid(spectrum * gain**2, k))
    assert found["isostatic_anomaly_std"].sel(cell) == pytest.approx(np.hypot(field, 5), rel=0.03)


@pytest.mark.slow
def test_a_body_in_the_mantle_is_balanced_too_but_is_no_part_of_the_crust(moho, found):
    cells = {"lat": np.arange(12.5, 26), "lon": np.arange(72.5, 86)}
    layer = {"top_km": -70, "bottom_km": xr.DataArray(np.full((14, 14), -90.0), cells)}
    keys = {"solutions": SOLUTIONS, "layers": {"eclogite": layer | {"density": 100}}}
    study = mohoflow.prepare(name="a", region="70/100/5/40", **keys)
    model = study._runner.result(study._stages.models["joint"])
    bodies = model[[name for name in model if name.startswith("body_")]]
    change = (mohoflow.isostasy(study, moho.assign(bodies)) - found).sel(lat=19.5, lon=78.5)
    assert abs(change["isostatic_anomaly"]) < 8  # unbalanced, it would take 75 mGal off
    assert abs(change["residual_topography"]) < 1e-6


def test_a_smaller_region_gets_the_same_maps_from_the_same_moho(moho, found):
    polygon = {"polygon": [[74, 12], [90, 14], [88, 36], [76, 33]]}
    study = mohoflow.prepare(name="a", region=polygon)
    part = mohoflow.isostasy(study, moho)
    outside = part["potential_energy"].isnull()
    assert outside.any() and (mohoflow.margins(study, moho).isnull() == outside).to_array().all()
    for name, within in zip(NAMES, (0.03, 1e-6, 5), strict=True):
        assert np.nanpercentile(abs(part[name] - found[name]), 90) < within


def test_the_stated_errors_agree_with_an_ensemble(study, found, tmp_path):
    mohoflow.ensemble(study, 40).to_netcdf(tmp_path / "ensemble.nc")
    members = mohoflow.isostasy(study, tmp_path / "ensemble.nc")
    bay = {"lat": slice(6, 14), "lon": slice(84, 90)}
    for name in NAMES[:2]:
        ratio = members[name].std("member") / found[f"{name}_std"]
        for place in (TIBET, INDIA, bay):
            assert 0.7 < ratio.sel(place).median() < 1.3, (name, place)
    mean = mohoflow.average(members, "82/95/30/35")["mean"]["potential_energy"]
    assert mean == pytest.approx(found["potential_energy"].sel(TIBET).mean().item(), abs=0.8)


def test_the_reliefs_share_is_high_on_land_and_low_at_sea_and_at_stations(found):
    share = found["relief_share"]
    assert 0.25 < share.sel(TIBET).mean() <= 1 and share.sel(lat=8.5, lon=86.5) < 0.2
    lat, lon = np.mgrid[31:34:0.5, 86:90:0.5].reshape(2, -1)
    stations = xr.Dataset({"lat": ("n", lat), "lon": ("n", lon), "depth_km": ("n", 70 + lat % 1)})
    solutions = {"joint": {"method": "joint"}, "blind": {"method": "joint", "use_relief": False}}
    keys = {"references": {"mine": stations}, "solutions": solutions}
    study = mohoflow.prepare(name="a", region="70/100/5/40", **keys)
    tied, blind = (study._runner.result(task) for task in study._stages.solutions.values())
    cell = {"lat": 32.5, "lon": 88.5}
    assert tied["relief_share"].sel(cell) < 0.6 * share.sel(cell)
    assert not blind["relief_share"].any()


def test_any_moho_is_set_into_the_studys_earth(study, moho, found):
    with pytest.warns(MohoflowWarning, match="states no error"):
        airy = mohoflow.isostasy(study, "airy_root")
    own = (
        (moho["moho_depth"] * 1e3)
        .assign_attrs(units="m")
        .rename("z")
        .isel(lat=slice(None, None, -1))
    )
    bare = mohoflow.isostasy(study, own)
    assert (airy["relief_share"] == 1).all() and bare["relief_share"].isnull().all()
    assert abs(bare["residual_topography"] - found["residual_topography"]).median() < 0.05


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda moho: -moho["moho_depth"], "positive down"),
        (lambda moho: moho.drop_vars("moho_depth"), "has no `moho_depth`"),
        (lambda moho: moho.isel(lat=slice(3, None)), "must hold the region"),
        (lambda moho: moho["moho_depth"].values, "not ndarray"),
        (lambda moho: moho["crustal_thickness"], "has no `moho_depth`"),
        (lambda moho: moho.drop_vars("oceanic_share"), "oceanic_share"),
        (lambda moho: moho.drop_attrs(deep=False), "mantle_density"),
        (lambda moho: "jiont", "jiont"),
    ],
)
def test_what_is_no_moho_of_the_region_is_refused(study, moho, edit, words):
    with pytest.raises(InputError, match=words):
        mohoflow.isostasy(study, edit(moho))


def test_a_solution_that_the_study_lacks_is_refused_by_its_key():
    with pytest.raises(InputError, match=r"isostasy\.solution: there is no solution mine"):
        mohoflow.prepare(name="a", region="0/5/0/5", isostasy="mine")
