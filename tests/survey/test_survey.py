"""A user's own gravity, from points or from a small grid, to a Moho."""

import warnings
from dataclasses import replace

import boule
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from surveys import (
    ROOT_KM,
    atmosphere_mgal,
    in_each_quantity,
    reduced,
    result,
    root_mgal,
    southern_africa,
)

import mohoflow
from mohoflow.config.load import load_study
from mohoflow.core.notes import Alarm, notes_of
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import synthesise_points
from mohoflow.earth.raster import Raster
from mohoflow.earth.sites import Sites

pytestmark = pytest.mark.xdist_group("survey")
REGION, CENTRE = "26/29/-30/-27", (-28.5, 27.5)
SMALL = {"name": "survey", "region": REGION, "spacing": 0.1, "margin": 2}
SURFACE = ["topography", "ice", "bathymetry"]


def with_points(*surveys, **keys):
    points = [{"unit": "mGal", "quantity": "absolute", **survey} for survey in surveys]
    observables = {"survey": {"functional": "gravity", "points": points}}
    return mohoflow.prepare(**(SMALL | keys), observables=observables)


def with_bouguer(grid, **keys):
    """The recipe of docs/surveys.md."""
    field = {"functional": "gravity", "height_km": 0, "engine": "spectral", "skip": SURFACE}
    field |= {"grid": grid.assign_attrs(units="mGal"), "filter": {"cutoff_degree": 0}}
    return mohoflow.prepare(**(SMALL | keys), observables={"bouguer": field})


def geoid(study, points):
    potential = result(study, study._stages.background)["potential"].values
    return synthesise_points(potential, points["lat"].values, points["lon"].values) / 9.806


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


def at_centre(study, solution="physical"):
    depth = mohoflow.invert(study, solution=solution)["moho_depth"]
    return float(depth.interp(lat=CENTRE[0], lon=CENTRE[1]))


@pytest.fixture(scope="module")
def made():
    """Absolute gravity on the ground, which is the model's plus a little noise, and the geoid."""
    random = np.random.default_rng(0)
    points = pd.DataFrame(random.uniform((-30, 26), (-27, 29), (700, 2)), columns=["lat", "lon"])
    plain = mohoflow.prepare(**SMALL)
    ground = Raster.of(result(plain, plain._stages.local_relief)["elevation"])
    points["height"] = ground.sample(points["lat"].values, points["lon"].values)
    blank = reduced(with_points({"source": points.assign(value=0), "quantity": "disturbance"}))
    undulation = geoid(plain, points)
    normal = boule.GRS80.normal_gravity((None, points["lat"], points["height"] + undulation))
    field = 1e5 * (blank["model"] + blank["terrain"]).values
    air = atmosphere_mgal(points["height"])
    return points.assign(value=normal - air + field + random.normal(0, 0.5, 700)), undulation


@pytest.fixture(scope="module")
def bouguer():
    """The model's Bouguer field over 3° alone, on cells of 3′."""
    plain = mohoflow.prepare(**SMALL)
    potential = result(plain, plain._stages.background)["bouguer"].values
    grid, degree = Grid.within(-30, -27, 26, 29, 0.05), np.arange(potential.shape[1])
    gravity = potential * ((degree + 1) / 6371e3 * 1e5)[:, None]
    values = synthesise_points(gravity, *grid.centres()).reshape(grid.shape)
    return xr.DataArray(values, {"lat": grid.lat, "lon": grid.lon}, ("lat", "lon"), "g")


def test_every_quantity_gives_the_same_disturbance_and_no_warning(made):
    found = [
        reduced(with_points({"source": points, "quantity": quantity}))
        for quantity, points in in_each_quantity(*made).items()
    ]
    for other in found:
        assert 1e5 * rms(other["disturbance"] - found[0]["disturbance"]) < 0.1
        assert not other.attrs["warnings"]


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda p: p["free_air"].assign(value=-p["free_air"]["value"]), "sign"),
        (lambda p: p["free_air"].assign(value=10 * p["free_air"]["value"]), "unit"),
        (lambda p: p["free_air"].assign(height=p["free_air"]["height"] / 0.3048), "feet"),
        (lambda p: p["bouguer"], "Bouguer"),
    ],
)
def test_a_mistake_in_points_is_named(made, spoil, cause):
    study = with_points({"source": spoil(in_each_quantity(*made)), "quantity": "free_air"})
    (alarm,) = (note for note in notes_of(reduced(study)) if isinstance(note, Alarm))
    assert cause in alarm


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda grid: -grid, "sign"),
        (lambda grid: grid / 10, "unit"),
        (lambda grid: grid.copy(data=grid.values.T), "swapped"),
    ],
)
def test_a_mistake_in_a_grid_is_named(bouguer, spoil, cause):
    with pytest.warns(UserWarning, match=f"disagrees with the global model.*{cause}"):
        mohoflow.synthesise(with_bouguer(spoil(bouguer)))


def test_a_bouguer_grid_is_not_stripped_twice_in_silence(bouguer):
    field = {"functional": "gravity", "height_km": 0, "engine": "spectral"}
    field["grid"] = bouguer.assign_attrs(units="mGal")
    with pytest.warns(UserWarning, match="Bouguer field already"):
        mohoflow.synthesise(mohoflow.prepare(**SMALL, observables={"g": field}))


@pytest.mark.slow
def test_two_surveys_meet_and_a_blunder_is_left_out(made):
    first, second = made[0][:450].copy(), made[0][450:].copy()
    second["value"] += 14  # the old Potsdam datum
    first.loc[7, "value"] += 80
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        field = mohoflow.synthesise(with_points({"source": first}, {"source": second}))
    assert "450 points, of which 1 are" in field.attrs["account"]
    assert np.abs(field["departure"]).max() < 2


@pytest.mark.slow
def test_a_root_under_points_is_found(made):
    points = made[0]
    root = root_mgal(CENTRE, points["lat"], points["lon"], points["height"])
    plain = with_points({"source": points})
    rooted = with_points({"source": points.assign(value=points["value"] + root)})
    assert next(iter(plain._stages.solutions)) == "physical"
    assert 0.7 < (at_centre(rooted) - at_centre(plain)) / ROOT_KM < 1.2


@pytest.mark.slow
def test_the_error_of_gridding_reaches_the_mohos(made):
    points = made[0].query("lon < 27.5")
    rough = points["value"] + 25 * np.sin(9 * points["lat"]) * np.sin(9 * points["lon"])
    study = with_points({"source": points.assign(value=rough)})
    task = study._stages.solutions["physical"]
    gridded = task.inputs["surveys"]["survey"]
    found = result(study, task)
    without = study._runner.result(replace(task, inputs={**task.inputs, "surveys": None}))
    slab = 2 * np.pi * 6.674e-11 * found["density_contrast"]
    added = found["moho_depth_std"] ** 2 - without["moho_depth_std"] ** 2
    expected = result(study, gridded)["gridding_error"].interp_like(found) / slab
    assert np.allclose(np.sqrt(added), expected, rtol=0.01) and expected.max() > 300


@pytest.mark.slow
@pytest.mark.documented
def test_a_root_under_a_small_grid_is_found_with_no_tiles(bouguer):
    root = root_mgal(CENTRE, bouguer["lat"].values[:, None], bouguer["lon"].values, 0.0)
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        plain, rooted = with_bouguer(bouguer), with_bouguer(bouguer + root)
        found = {
            name: (at_centre(rooted, name) - at_centre(plain, name)) / ROOT_KM
            for name in ("physical", "joint")
        }
    print("\nOf a root under a small grid:", {name: f"{n:.0%}" for name, n in found.items()})
    assert 0.7 < found["physical"] < 1.2
    for name in ("physical", "gravimetric"):
        depth = mohoflow.invert(plain, solution=name)["moho_depth"].values
        assert np.abs(np.diff(depth, 2)).max() < 0.6, name  # an egg box bends by several km


def test_a_filter_that_passes_nothing_of_the_region_is_warned_of(bouguer):
    method = {"method": "parker_oldenburg"}
    study = with_bouguer(bouguer, solutions={"a": method, "b": {**method, "filter": "spectrum"}})
    usual, chosen = (mohoflow.invert(study, solution=name) for name in "ab")
    assert "filter: spectrum" in usual.attrs["warnings"]
    assert chosen["moho_depth"].std() > 1.5 * usual["moho_depth"].std()


@pytest.mark.parametrize(("spacing", "cells"), [("5m", 12), (0.0833, 12), ("10m", 6), (0.3333, 3)])
def test_arc_minutes_give_a_whole_field(spacing, cells):
    keys = {"name": "a", "region": "26/28/-30/-28", "spacing": spacing, "margin": 1}
    assert load_study([], keys).grid.rows == 2 * cells
    study = mohoflow.prepare(**keys, stripping={"steps": ["topography"], "spacing": 1})
    fields = mohoflow.refine(study, mohoflow.synthesise(study), mohoflow.strip(study))
    assert np.isfinite(fields["refined"]).all()


KAAPVAAL = {"region": "21/29/-32/-25", "margin": 5}


@pytest.mark.slow
@pytest.mark.documented
def test_real_stations_give_a_moho_within_its_error_and_show_a_root(real_data):
    points, centre = southern_africa(real_data), (-28.5, 25.0)
    solutions = {"physical": {"method": "physical", "stations": []}}
    keys = KAAPVAAL | {"solutions": solutions, "references": {"seiscrust": "seiscrust"}}
    study = with_points({"source": points}, **keys)
    found = mohoflow.invert(study)
    assert "alarms" not in mohoflow.synthesise(study).attrs
    sites = Sites.of(result(study, study._stages.references["seiscrust"]), Grid.of(found))
    crust1 = result(study, study._stages.crust)["moho_depth"] / 1e3
    ours, theirs, std = (
        Raster.of(values).sample(sites.lat, sites.lon)
        for values in (found["moho_depth"], crust1, found["moho_depth_std"])
    )
    # Gravity cannot fix the level of so small a region, but its shape is as good as CRUST1.0's.
    assert rms(ours - sites.depth / 1e3) < 5.3
    assert np.std(ours - sites.depth / 1e3) < 1.05 * np.std(theirs - sites.depth / 1e3)
    assert np.mean(np.abs(ours - sites.depth / 1e3) < 1.96 * std) >= 0.85
    points["value"] += root_mgal(centre, points["lat"], points["lon"], points["height"].clip(0))
    rooted = mohoflow.invert(with_points({"source": points}, **keys))
    deeper = (rooted - found)["moho_depth"].interp(lat=centre[0], lon=centre[1])
    print(f"\nOf a root under real stations: {float(deeper) / ROOT_KM:.0%}")
    assert 0.7 < deeper / ROOT_KM < 1.2
