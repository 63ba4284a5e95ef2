"""A study keeps to its polygon."""

import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr

import mohoflow

pytestmark = pytest.mark.xdist_group("polygon")
ALPS = shapely.Polygon([(5, 44), (8, 44), (9, 45.6), (16.4, 46), (15, 48.2), (5.5, 47.33)])
PLACES = np.random.default_rng(0).uniform((5, 44), (16.4, 48.2), (120, 2))
STATIONS = pd.DataFrame(PLACES, columns=["lon", "lat"]).assign(depth_km=35.0)
CELLS = (np.floor(2 * PLACES) + 0.5) / 2
IS_INSIDE = shapely.contains_xy(ALPS, *CELLS.T)
SOLUTIONS = {"plain": {"mean_depth_km": 41, "alpha": 0.1}, "joint": {"method": "joint"}}


def prepared(stations=STATIONS, **solutions):
    keys = {"name": "a", "spacing": 0.5, "margin": 2, "stripping": {"engine": "spectral"}}
    return mohoflow.prepare(
        **keys, region=ALPS, references={"mine": stations}, solutions=solutions or SOLUTIONS
    )


@pytest.fixture(scope="module")
def study():
    return prepared()


@pytest.fixture(scope="module")
def joint(study):
    return mohoflow.invert(study, solution="joint")


def test_every_map_has_values_within_and_none_beyond(joint):
    inside = shapely.contains_xy(ALPS, *np.meshgrid(joint["lon"], joint["lat"]))
    maps = [data for data in joint.values() if data.dims == ("lat", "lon")]
    assert len(maps) > 20 and all(np.array_equal(data.notnull(), inside) for data in maps)
    assert "region.geojson" in joint.attrs["user_files_sha256"]


def test_the_mean_depth_is_held_over_the_polygon(study):
    depth = mohoflow.invert(study, solution="plain")["moho_depth"]
    assert float(depth.weighted(np.cos(np.radians(depth["lat"]))).mean()) == pytest.approx(41)


def test_stations_beyond_it_change_no_score_and_those_within_do(study):
    maps = {"plain": mohoflow.invert(study, solution="plain")}

    def scores(changed):
        stations = STATIONS.assign(depth_km=np.where(changed, 50.0, 35.0))
        other = prepared(stations, plain=SOLUTIONS["plain"])
        return mohoflow.validate(other, maps).set_index(["solution", "reference"])

    plain = scores(False)
    assert plain["n"]["plain", "crust1"] == maps["plain"]["moho_depth"].count()
    assert plain["n"]["plain", "mine"] == len(np.unique(np.floor(PLACES[IS_INSIDE]), axis=0))
    pd.testing.assert_frame_equal(scores(~IS_INSIDE), plain)
    assert scores(IS_INSIDE)["mean_km"]["plain", "mine"] < plain["mean_km"]["plain", "mine"] - 14


def test_points_up_to_its_edge_are_sampled_and_exports_keep_its_gaps(joint, tmp_path):
    with pytest.warns(mohoflow.MohoflowWarning, match="outside the map"):
        sampled = mohoflow.sample(joint, STATIONS)
    assert np.array_equal(sampled["moho_depth_km"].notna(), IS_INSIDE)
    mohoflow.export_result(joint, tmp_path / "model.nc", three_d=True)
    model = xr.load_dataset(tmp_path / "model.nc")
    assert model["rho"].sel(depth=10.5).count() == joint["moho_depth"].count()
    assert "region.geojson" in model.attrs["user_files_sha256"]
