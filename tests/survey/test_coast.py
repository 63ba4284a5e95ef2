"""A survey on the ground, in the air and at sea, whose gravity independent code computes."""

import harmonica
import numpy as np
import pandas as pd
import pytest
from coast import ROCK, STUDY, coast
from surveys import gridded, in_each_quantity, moho, reduced, surveyed

import mohoflow
from mohoflow.earth.grid import Grid
from mohoflow.forward.plane import Plane
from mohoflow.survey.terrain import terrain_corrections

pytestmark = pytest.mark.xdist_group("coast")
COLUMNS = ["lat", "lon", "height", "value"]


@pytest.fixture(scope="module")
def points():
    return coast().points


@pytest.fixture(scope="module")
def plain(points):
    return reduced(surveyed(STUDY, points[COLUMNS]))


def mgal(values):
    return 1e5 * np.asarray(values)


def test_each_point_gets_its_platform(points, plain):
    found = np.array(["ground", "air", "sea"])[plain["platform"].values]
    assert np.array_equal(found, points["truth"])


def test_the_slab_under_a_station_takes_its_hill_off(points, plain):
    stations = (points["truth"] == "ground").to_numpy()
    slope = np.polyfit(points["hills"][stations], mgal(plain["residual"])[stations], 1)[0]
    assert abs(slope) < 0.2  # 1 with no slab, and 2 with its sign flipped


def test_heights_above_the_ellipsoid_lose_the_geoid(points, plain):
    above = points.assign(height=points["height"] + points["geoid"])[COLUMNS]
    found = reduced(surveyed(STUDY, above, heights="ellipsoid"))
    assert np.abs(found["height"] - points["height"]).max() < 1.5
    assert np.abs(mgal(found["disturbance"] - plain["disturbance"])).max() < 0.3


def test_a_ships_bouguer_anomaly_gets_its_water_back(points, plain):
    at_sea = (points["truth"] == "sea").to_numpy()
    ship = points[at_sea]
    normal = 978032.67715 * np.polyval(
        [1.262e-7, 2.32718e-5, 5.2790414e-3, 1], np.sin(np.radians(ship["lat"])) ** 2
    )
    free_air = ship["value"] + 0.87 - normal
    table = ship[["lat", "lon"]].assign(depth=-ship["relief"])
    table["bouguer"] = free_air + 0.04193e-3 * (2670 - 1028) * table["depth"]
    found = reduced(surveyed(STUDY, table, quantity="bouguer"))
    assert np.abs(mgal(found["disturbance"]) - mgal(plain["disturbance"])[at_sea]).max() < 0.1


def test_a_fine_relief_gives_the_field_of_its_hills(points):
    with_hills, without = (
        mgal(reduced(surveyed(STUDY | {"data": {"relief": relief}}, points[COLUMNS]))["terrain"])
        for relief in (coast().relief, coast().smooth)
    )
    flown, stations = ((points["truth"] == name).to_numpy() for name in ("air", "ground"))
    missed = with_hills - without - points["hills"]
    assert missed[flown].std() < 0.2 * points["hills"][flown].std()
    # A station has its slab either way, so the hills add only its terrain correction.
    smooth = coast().smooth.sel(lat=points["lat"].to_xarray(), lon=points["lon"].to_xarray())
    correction = 0.04193e-3 * ROCK * (points["height"] - smooth.values) - points["hills"]
    assert (without - with_hills - correction)[stations].std() < 0.7 * correction[stations].std()


@pytest.mark.slow
def test_a_users_terrain_corrections_and_a_complete_anomaly_take_the_hills_off(points, plain):
    is_station = (points["truth"] == "ground").to_numpy()
    stations = points[is_station]
    smooth = coast().smooth.sel(lat=stations["lat"].to_xarray(), lon=stations["lon"].to_xarray())
    correction = 0.11197 * (stations["height"] - smooth.values) - stations["hills"]
    simple = in_each_quantity(stations, stations["geoid"])["bouguer"][COLUMNS]
    complete = simple.assign(value=simple["value"] + correction)
    found = [
        mgal(reduced(surveyed(STUDY, table, quantity=quantity))["residual"])
        for quantity, table in (
            ("absolute", stations[COLUMNS].assign(terrain_correction=correction)),
            ("complete_bouguer", complete),
        )
    ]
    assert np.abs(found[0] - found[1]).max() < 0.1
    gained = found[0] - mgal(plain["residual"])[is_station]
    # The made corrections are the hills' alone, and lack the 1 to 2 mGal of the smooth relief.
    assert -3 < np.mean(gained - correction) < 0 and np.polyfit(correction, gained, 1)[0] > 0.7


def test_terrain_corrections_agree_with_prisms():
    grid = Grid.within(0, 0.3, 0, 0.3, 0.005)
    north, east = (np.arange(60) * step for step in Plane(grid).steps)
    height = 800 * np.exp(-((north[:, None] - north[30]) ** 2 + (east - east[30]) ** 2) / 3e3**2)
    found = mgal(ROCK * terrain_corrections(height, grid))
    for column in (30, 34, 40):
        level = height[30, column]
        density = {"density": np.where(height > level, -ROCK, ROCK)}
        layer = harmonica.prism_layer((east, north), height, level, density)
        expected = layer.prism_layer.gravity((east[column], north[30], level), field="g_z")
        assert found[30, column] == pytest.approx(expected, rel=0.15)


@pytest.mark.slow
def test_the_rocks_density_is_found_and_told(points):
    stations = points[points["truth"] == "ground"]
    light = stations.assign(value=stations["value"] - stations["hills"] * (1 - 2200 / ROCK))
    densities = []
    for table in (stations, light):
        study = surveyed(STUDY | {"data": {"relief": coast().relief}}, table[COLUMNS])
        account = gridded(study)[0].attrs["account"]
        densities.append(float(account.split("rock density of ")[1].split()[0]))
    assert densities == pytest.approx([ROCK, 2200], abs=150)


def test_points_that_could_be_on_the_ground_or_in_the_air_are_refused(points):
    random = np.random.default_rng(0)
    hills = points[(points["truth"] == "ground") & (points["relief"] > 300)]
    smooth = coast().smooth.sel(lat=hills["lat"].to_xarray(), lon=hills["lon"].to_xarray())
    vague = hills.assign(height=smooth.values + random.uniform(100, 250, len(hills)))
    vague = vague.assign(value=random.normal(30, 25, len(hills)))[COLUMNS]
    with pytest.raises(mohoflow.InputError, match="Set platform: ground or platform: air"):
        reduced(surveyed(STUDY, vague, quantity="free_air"))
    told = reduced(surveyed(STUDY, vague, quantity="free_air", platform="air"))
    assert (told["platform"] == 1).all()


def dirtied(points, random):
    """Spoil up to a fifth of the points, and shuffle them."""
    table = points[COLUMNS].copy()
    shares = random.dirichlet(np.ones(5)) * random.uniform(0.1, 0.2)
    counts = (shares * len(table)).astype(int)
    centre = table.iloc[random.integers(len(table))]
    by_distance = np.argsort(np.hypot(table["lat"] - centre["lat"], table["lon"] - centre["lon"]))
    cluster, rest = np.split(by_distance.to_numpy(), counts[:1])
    single, gap, no_height, twice = np.split(random.permutation(rest), np.cumsum(counts[1:]))[:4]
    table.loc[cluster, "value"] += random.choice([-1, 1]) * random.uniform(100, 200)
    wild = np.r_[single, twice]
    table.loc[wild, "value"] += random.choice([-1, 1], wild.size) * random.uniform(
        60, 500, wild.size
    )
    table.loc[gap, "value"] = random.choice([0, 999.9, -999], gap.size)
    table.loc[no_height, "height"] = -999
    repeats = table.loc[np.r_[twice, random.choice(len(table), 30)]]
    return pd.concat([table, repeats]).sample(frac=1, random_state=random)


@pytest.fixture(scope="module")
def clean(points):
    return moho(surveyed(STUDY, points[COLUMNS]))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_a_dirty_survey_gives_the_clean_ones_moho(points, clean, seed):
    dirty = moho(surveyed(STUDY, dirtied(points, np.random.default_rng(seed))))
    assert np.sqrt(np.mean((dirty - clean) ** 2)) < 0.5
