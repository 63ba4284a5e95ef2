"""The edge of a made continent, which is a disc, comes back within its stated uncertainty."""

import json

import numpy as np
import pyshtools
import pytest
import xarray as xr
from made_earths import BASALT, MANTLE, RIDGE_DEFICIT, ROCK, WATER, R, columns

import mohoflow
from mohoflow.config.products import Margins
from mohoflow.earth.grid import Grid
from mohoflow.fetch.download import fetched
from mohoflow.model.materials import Mantle, Physics
from mohoflow.products.margins import map_margins

EDGE_KM = 600
GRID = Grid.within(-10, 10, 170, 190, 0.25)


def apart_km(lat, lon, centre=(0, 180)):
    lat, lon, lat0, lon0 = map(np.radians, (lat, lon, *centre))
    cosine = np.sin(lat) * np.sin(lat0) + np.cos(lat) * np.cos(lat0) * np.cos(lon - lon0)
    return np.arccos(cosine.clip(-1, 1)) * R / 1e3


def disc(grid=GRID, taper_km=150, centre=(0, 180)):
    """The thickness in m of oceanic crust that is as buoyant as the crust."""
    apart = apart_km(grid.lat[:, None], grid.lon, centre)
    return np.interp(apart, (EDGE_KM - taper_km, EDGE_KM), (40e3, 6.5e3))


def margins_of(thickness, grid=GRID, seen=None, oceanic=1.0, swell=0, **settings):
    """Float the crust on an old plate. Gravity has `seen` another, and gave it some density."""
    floor = (RIDGE_DEFICIT - thickness * (MANTLE - BASALT)) / (MANTLE - WATER) - swell
    contrast = MANTLE - np.where(oceanic, BASALT, ROCK)
    crust = (thickness if seen is None else seen) * (MANTLE - BASALT) / contrast
    model = columns(-floor, floor + crust, grid, oceanic, moho_depth_std=2e3)
    made = map_margins("made", Margins(**settings), Physics(), Mantle(), model)
    return made[".nc"], json.loads(made[".geojson"])["features"]


def misses(features, centre=(0, 180)):
    """How far the longest line lies outside the true edge, and its uncertainty, in km."""
    lines = [f for f in features if f["properties"]["line"] == "boundary"]
    line = max(lines, key=lambda f: sum(map(len, f["geometry"]["coordinates"])))
    lon, lat = np.vstack(line["geometry"]["coordinates"]).T
    assert np.abs(lon).max() <= 180
    return apart_km(lat, lon, centre) - EDGE_KM, line["properties"]["uncertainty_km"]


@pytest.mark.parametrize("taper_km", [80, 400])
def test_a_narrow_and_a_wide_margin_across_the_date_line(taper_km):
    maps, features = margins_of(disc(taper_km=taper_km))
    miss, uncertainty = misses(features)
    assert np.abs(miss).max() < uncertainty < 130
    chance = maps["oceanic_probability"]
    assert chance[40, 40] < 0.01 and chance[0, 0] > 0.9 and maps["exhumed_probability"].max() < 0.1
    assert [f["properties"]["line"] for f in features] == ["boundary", "landward", "seaward"]


def test_a_continent_on_the_seam_of_a_worldwide_map():
    band = Grid.within(-10, 10, -180, 180, 0.5)
    thickness = disc(band)
    thickness[:, :360] = np.minimum(thickness[:, :360], 15e3)  # joined only across the seam
    chance = margins_of(thickness, band)[0]["oceanic_probability"]
    assert chance.sel(lat=0.25, lon=-178.25) < 0.1


def test_neither_the_crusts_density_nor_a_swell_moves_the_line():
    usual = misses(margins_of(disc())[1])[0].mean()
    for keys in ({"oceanic": 0.0}, {"swell": 900}):
        assert misses(margins_of(disc(), **keys)[1])[0].mean() == pytest.approx(usual, abs=3)


def test_the_depth_of_the_sea_corrects_what_gravity_misplaces():
    too_wide = np.where(apart_km(GRID.lat[:, None], GRID.lon) < EDGE_KM + 200, 9e3, 0)
    seen = np.maximum(disc(), too_wide)
    alone, with_depth = (misses(margins_of(true, seen=seen)[1])[0] for true in (seen, disc()))
    assert with_depth.mean() < alone.mean() - 40


def test_thin_crust_may_be_mantle_and_a_seamount_is_no_continent():
    apart = apart_km(GRID.lat[:, None], GRID.lon)
    thickness = np.where((apart > EDGE_KM) & (apart < EDGE_KM + 150), 2e3, disc())
    thickness[apart_km(GRID.lat[:, None], GRID.lon, (0, 187.8)) < 70] = 16e3
    maps = margins_of(thickness)[0]
    assert maps["exhumed_probability"].sel(lat=0.125, lon=173.875) > 0.6
    assert 0.6 < maps["oceanic_probability"].sel(lat=0.125, lon=187.875) < 0.85


def test_a_ridge_that_runs_far_out_to_sea_stops_counting_as_continent():
    grid = Grid.within(-8, 8, 172, 200, 0.5)
    ridge = 16e3 * ((np.abs(grid.lat[:, None]) < 1.5) & (grid.lon > 180))
    chance = margins_of(np.maximum(disc(grid), ridge), grid)[0]["oceanic_probability"]
    assert chance.sel(lat=0.25, lon=186.25) < 0.2 and chance.sel(lat=0.25, lon=196.25) > 0.6


def test_a_volcanic_margin_needs_its_own_thickness():
    thickness = np.maximum(disc(), 11e3)
    miss, uncertainty = misses(margins_of(thickness, thickest_oceanic_km=13)[1])
    assert np.abs(miss).max() < uncertainty
    assert margins_of(thickness)[0]["oceanic_probability"].sel(lat=0.125, lon=186.375) < 0.3


def test_an_open_ocean_has_no_line_and_says_why():
    maps, features = margins_of(np.full(GRID.shape, 6.5e3))
    assert not features and "holds no unthinned continent" in maps.attrs["warnings"]


def with_a_continent(centre):
    """The bundled relief and gravity, with a floating disc of crust whose field is pyshtools'."""
    relief = xr.load_dataset(fetched("etopo1_starter")[0])["elevation"]
    model = xr.load_dataset(fetched("egm2008_starter")[0])
    floor = relief.sel(lat=centre[0], lon=centre[1], method="nearest").item()
    risen = (MANTLE - ROCK) / (MANTLE - WATER)

    def crust(lat, lon):
        return np.interp(apart_km(lat[:, None], lon, centre), (EDGE_KM - 200, EDGE_KM), (21e3, 0))

    added = crust(np.arange(90, -90, -0.125), np.arange(0, 360, 0.125))
    for radius, contrast in (
        (R + floor + risen * added, ROCK - WATER),
        (R + floor - 6.5e3 - (1 - risen) * added, MANTLE - ROCK),
    ):
        mass = model.attrs["gm"] / 6.6743e-11
        series, mean = pyshtools.gravmag.CilmPlusDH(radius, 3, mass, contrast, lmax=360)
        series *= (mean / model.attrs["radius_m"]) ** np.arange(361)[:, None]
        model["coefficients"][:, 2:] += series[:, 2:]
    relief = relief + risen * crust(relief["lat"].values, relief["lon"].values)
    relief = {"source": relief.assign_attrs(units="m"), "surface": "bedrock"}
    return {"relief": relief, "gravity": {"source": model, "max_degree": 360, "geometry": "sphere"}}


@pytest.mark.slow
@pytest.mark.documented
def test_a_made_margin_is_found_from_its_gravity_with_no_ages(tmp_path):
    centre = -40, -150
    data = with_a_continent(centre) | {"seafloor_age": None}
    solutions = {"physical": {"method": "physical", "anchor": False}}
    keys = {"region": "-162/-138/-49/-31", "spacing": 0.25, "data": data, "solutions": solutions}
    with pytest.warns(mohoflow.MohoflowWarning, match="age is told from its depth"):
        study = mohoflow.prepare(name="made", **keys)
    mohoflow.export_result(mohoflow.margins(study), tmp_path / "edge.geojson")
    features = json.loads((tmp_path / "edge.geojson").read_text())["features"]
    miss, uncertainty = misses(features, centre)
    print(
        f"The line is {miss.min():+.0f} to {miss.max():+.0f} km off, and states {uncertainty} km."
    )
    assert np.abs(miss).max() < uncertainty < 120
