"""The Wiener filter in a closed loop on prisms."""

import numpy as np
import pytest
import xarray as xr
from loops import bump, miss, run

from mohoflow.config.fields import Simulation
from mohoflow.earth.grid import Grid
from mohoflow.earth.observable import Observable
from mohoflow.filter.refine import refine
from mohoflow.inversion.problem import Inputs
from mohoflow.model.materials import Densities
from mohoflow.model.recipes import Filter
from mohoflow.read.inputs.references import station_dataset
from mohoflow.synthesis.simulate import simulate


@pytest.fixture(scope="module")
def planar_loop(relief, crust):
    area = Grid(47.0, 8.0, 0.125, 41, 41)
    depth = 34e3 + 9e3 * bump(area, 48.5, 10, 0.7) - 6e3 * bump(area, 50.5, 11.5, 0.8)
    truth = xr.Dataset({"moho_depth": area.array(depth, "m", "")})
    provinces = xr.Dataset({"province": area.array(1 + (area.lat[:, None] > 49.5), "1", "")})
    profiles = {
        1: {"at_sea_level": 2553.6, "per_km": 7.95},
        2: {"at_sea_level": 2630.2, "per_km": 4.82},
    }
    settings = Simulation(moho="truth", level_km=34, densities={"provinces": profiles})
    fields = refine(
        Filter(cutoff_degree=0),
        simulate(settings, Observable("gravity", 1e3), 2670, truth, provinces),
    )
    cells = np.random.default_rng(0).choice(area.size, 20)
    points = station_dataset(
        *(axis[cells] for axis in area.centres()), cells.astype(str), cells.astype(str)
    )
    points = points.assign(
        moho_depth=("station", depth.ravel()[cells]), uncertainty=("station", np.full(20, 300.0))
    )
    references = {"truth": truth, "points": points.assign_attrs(binning="none")}
    given = {"fields": fields, "references": references, "provinces": provinces}
    return Inputs(
        area, area, Observable.of(fields.attrs), Densities(), relief, crust, **given
    ), profiles


def wiener(profiles, scale=1.0, **more):
    scaled_profiles = {
        n: {key: value * scale for key, value in p.items()} for n, p in profiles.items()
    }
    fixed = {
        "method": "wiener",
        "density_contrast": "mantle_minus_reference",
        "anchor": False,
        "mean_depth_km": 34,
    }
    return fixed | {"densities": {"provinces": scaled_profiles}, "stations": "points"} | more


def test_the_wiener_filter_recovers_a_known_moho_within_its_error(planar_loop):
    inputs, profiles = planar_loop
    for version in (1, 2):
        error = miss(inputs, **wiener(profiles, version=version))
        assert error < 0.6
    std = run(inputs, **wiener(profiles))["moho_depth_std"].mean() / 1e3
    assert error / 3 < std < 3 * error
    assert (
        miss(inputs, **wiener(profiles, signal={"std_km": 4, "length_km": 80, "smoothness": 2}))
        < 0.6
    )


def test_seismic_points_mend_wrong_densities(planar_loop):
    inputs, profiles = planar_loop
    assert miss(inputs, **wiener(profiles, 0.95, version=2)) > 5
    assert miss(inputs, **wiener(profiles, 0.95, version=3)) < 0.6


def test_the_reference_depth_moves_to_the_mean(planar_loop):
    inputs, profiles = planar_loop
    solution = run(inputs, **wiener(profiles, update_reference_depth=True))
    assert solution.attrs["reference_depth_km"] == pytest.approx(
        solution["moho_depth"].values.mean() / 1e3, abs=0.05
    )
    assert (
        solution.attrs["reference_depth_km"] != 34
        and inputs.sites("truth").rms(solution["moho_depth"].values) < 600
    )
