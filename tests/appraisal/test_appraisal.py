"""Ensembles, means with their errors, and the resolution test, as users call them."""

import harmonica
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from bodies import rms
from stations import made

import mohoflow

pytestmark = [
    pytest.mark.xdist_group("appraisal"),
    pytest.mark.filterwarnings("ignore::mohoflow.MohoflowWarning"),
]
SOLUTIONS = {"joint": {"method": "joint"}, "damped": {"alpha": 0.1, "density_contrast": 450}}
SOLUTIONS |= {"alone": {"method": "joint", "stations": []}}
SOLUTIONS |= {"physical": {"method": "physical", "stations": []}}
STUDY = {"name": "a", "stripping": {"engine": "spectral", "steps": []}, "solutions": SOLUTIONS}


@pytest.fixture(scope="module")
def study():
    references = {"mine": made(150).query("lon < 14")}
    return mohoflow.prepare(**STUDY, region="8/20/18/27", references=references)


@pytest.fixture(scope="module")
def members(study):
    return mohoflow.ensemble(study, members=200, seed=1)


def test_members_scatter_about_the_solution_as_its_errors_say(study, members):
    found = mohoflow.invert(study)
    assert members["moho_depth"].dims == ("member", "lat", "lon")
    assert np.allclose(members["moho_depth"].std("member"), found["moho_depth_std"], rtol=0.1)
    for name in ("moho_depth", "crust_density", "crust_density_anomaly", "mantle_density_anomaly"):
        scores = (members[name] - found[name]) / found[f"{name}_std"]
        assert abs(scores.mean()) < 0.15 and 0.88 < rms(scores) < 1.12, name
    depth = members["moho_depth"]
    inside = (found["moho_depth_min95"] < depth) & (depth < found["moho_depth_max95"])
    assert 0.94 < inside.mean() < 0.96


def test_members_go_together_over_a_longer_way_where_there_is_no_station(members):
    depth = members["moho_depth"]
    near, far = (xr.corr(depth, depth.shift(lat=cells), "member") for cells in (1, 6))
    assert near.sel(lon=slice(9, 13)).mean() + 0.1 < near.sel(lon=slice(17, 20)).mean() < 0.6
    assert abs(far.mean()) < 0.2


def test_a_members_densities_make_up_for_the_gravity_of_its_moho(members):
    """By Harmonica's prisms, on a plane."""
    mean = members.mean("member")
    north, east = np.mgrid[:9, :12] * np.array([111e3, 103e3])[:, None, None]

    def gravity(top, base, density):
        bounds = (
            east - 51.5e3,
            east + 51.5e3,
            north - 55.5e3,
            north + 55.5e3,
            -1e3 * base,
            -1e3 * top,
        )
        prisms = np.stack(np.broadcast_arrays(*bounds), -1).reshape(-1, 6)
        field = harmonica.prism_gravity(
            (east, north, 2e4 + 0 * east), prisms, density.ravel(), "g_z"
        )
        return field[2:-2, 2:-2] - field[2:-2, 2:-2].mean()

    moho = mean["moho_depth"].values
    of_moho, of_densities = [], []
    for number in range(40):
        change = members.isel(member=number) - mean
        of_moho.append(gravity(moho - 0.5, moho + 0.5, -400 * change["moho_depth"].values))
        crust = gravity(0, moho, change["crust_density_anomaly"].values)
        of_densities.append(crust + gravity(moho, 200, change["mantle_density_anomaly"].values))
    # Members hold values at points, so as cells they also add a field that is mere scatter.
    assert np.polyfit(np.ravel(of_moho), np.ravel(of_densities), 1)[0] == pytest.approx(-1, abs=0.2)


def test_a_seed_repeats_its_members(study):
    first, other = (mohoflow.ensemble(study, 2, seed) for seed in (3, 4))
    study._runner._known.clear()
    xr.testing.assert_identical(first, mohoflow.ensemble(study, 2, 3))
    assert not np.allclose(first["moho_depth"], other["moho_depth"])


def test_a_mean_and_its_error_over_a_polygon_and_along_a_profile(members):
    by_hand = members["moho_depth"].sel(lat=slice(20, 24), lon=slice(10, 15))
    by_hand = by_hand.weighted(np.cos(np.radians(by_hand["lat"]))).mean(["lat", "lon"])
    for over in ([10, 15, 20, 24], [[10, 20], [15, 20], [15, 24], [10, 24]]):
        found = mohoflow.average(members, over).loc["moho_depth"]
        assert np.allclose(found[["mean", "std"]].tolist(), [by_hand.mean(), by_hand.std(ddof=1)])
    line = {"start": {"lat": 18.5, "lon": 12.5}, "end": {"lat": 26.5, "lon": 12.5}}
    by_hand = members["moho_depth"].sel(lon=12.5).integrate("lat") / 8
    found = mohoflow.average(members, line).loc["moho_depth"]
    assert np.allclose(found[["mean", "std"]].tolist(), [by_hand.mean(), by_hand.std()], rtol=0.01)
    with pytest.warns(mohoflow.MohoflowWarning, match="50% of the area lies outside"):
        mohoflow.average(members, [15, 25, 20, 24])


def test_what_cannot_be_done_is_refused(study, members):
    for message, call in {
        "damped has no posterior": lambda: mohoflow.ensemble(study, solution="damped"),
        "no solution other": lambda: mohoflow.resolution_test(study, solution="other"),
        "members": lambda: mohoflow.ensemble(study, members=0),
        "beyond the limit": lambda: mohoflow.ensemble(study, members=10**7),
        "cannot show under 334 km": lambda: mohoflow.resolution_test(study, 200),
        "holds no centre": lambda: mohoflow.average(members, [50, 60, 0, 10]),
        "what ensemble gives": lambda: mohoflow.average(mohoflow.invert(study)),
    }.items():
        with pytest.raises(mohoflow.InputError, match=message):
            call()
    field = {"functional": "gravity", "simulate": {"moho": "grid", "level_km": 30}}
    grid = {"source": mohoflow.invert(study)["moho_depth"], "kind": "grid"}
    with pytest.raises(mohoflow.InputError, match=r"joint needs a real field.*resolution_test"):
        mohoflow.prepare(
            name="a", region="10/18/20/25", observables={"made": field}, references={"grid": grid},
            solutions={"joint": {"method": "joint"}},
        )  # fmt: skip


def share_of(test):
    return float((test["pattern"] * test["recovered"]).sum() / (test["pattern"] ** 2).sum())


def test_a_linear_method_recovers_broad_squares_better_than_narrow_ones(study):
    narrow, broad = (mohoflow.resolution_test(study, km, "damped") for km in (350, 1000))
    assert 0 < share_of(narrow) < 0.5 * share_of(broad) and 0.6 < share_of(broad) < 1.1
    assert broad.attrs["recovered_share"] == pytest.approx(share_of(broad), abs=0.02)
    signs = np.sign(narrow["pattern"].isel(lon=6))
    assert abs(signs.diff("lat")).sum() / 2 == pytest.approx(8 * 111 / 175, abs=1)


@pytest.mark.slow
def test_on_land_joint_recovers_a_pattern_only_where_stations_see_it(study):
    test = mohoflow.resolution_test(study, 400)
    assert 0 < share_of(test.sel(lon=slice(16, 20))) < 0.3 < share_of(test.sel(lon=slice(8, 14)))


@pytest.mark.slow
def test_in_the_deep_pacific_physical_recovers_most_and_joint_less():
    study = mohoflow.prepare(**STUDY, region="-150/-135/-20/-5")
    physical, joint = (mohoflow.resolution_test(study, 400, n) for n in ("physical", "alone"))
    assert 0.6 < share_of(joint) < share_of(physical) and 0.9 < share_of(physical) < 1.05
    members = mohoflow.ensemble(study, 40, solution="physical")
    spread = members["moho_depth"].std("member")
    found = mohoflow.invert(study, solution="physical")
    assert np.median(spread / found["moho_depth_std"]) == pytest.approx(1, abs=0.1)
    assert members["crustal_thickness"].min() >= 0


@pytest.mark.slow
def test_the_workflow_writes_them_and_accounts_for_every_row(snakemake, tmp_path):
    table = made(30).assign(name=[f"S{n}" for n in range(30)], source="=SUM(A1)")
    table.loc[:3, "moho_depth"] = 70, np.nan, 0.5, 35
    table.loc[3, "lat"] = 60
    table.loc[4, ["lat", "lon", "moho_depth"]] = table.loc[5, ["lat", "lon", "moho_depth"]]
    table.to_csv(tmp_path / "mine.csv", index=False)
    (tmp_path / "a.yaml").write_text(
        "name: a\nregion: 8/20/18/27\nsolutions: {joint: {method: joint}}\nreport: {dpi: 50}\n"
        "references: {mine: {source: mine.csv, exclude: {station: S6}}}\n"
        "ensemble: 3\nresolution_test: 500\n"
    )
    assert "checkerboard" in snakemake(tmp_path, "--configfile", "a.yaml", warm=True)
    folder = tmp_path / "results/a"
    rows = pd.read_csv(folder / "stations.csv")
    assert rows["line"].tolist() == list(range(2, 32)) and set(rows["source"]) == {"'=SUM(A1)"}
    reasons = rows["dropped"].dropna()
    causes = {1: "missing", 2: "its Moho lies", 3: "outside", 5: "repeats", 6: "exclude"}
    assert list(reasons.index) == list(causes) and all(causes[n] in reasons[n] for n in causes)
    used = rows.drop(reasons.index)
    mapped = mohoflow.sample(folder / "moho/joint.nc", used[["lat", "lon"]])["moho_depth_km"]
    assert np.median(abs(mapped - used["moho_depth_km"] - used["residual_km"])) < 0.01
    assert used["weight"][0] < 0.1 and used["leave_one_out_km"][0] < -25
    assert mohoflow.average(folder / "ensemble.nc")["std"]["moho_depth"] > 0
    assert mohoflow.open_result(folder / "resolution_test.nc").attrs["wavelength_km"] == 500
    assert "A checkerboard was added" in (folder / "report.html").read_text(encoding="utf-8")
