"""Closed loops of the combination. The truth is CRUST1.0's Moho under Tibet, which is rough."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from loops import AREA, CONTRAST, GRID, LEVEL, bump, run
from plain import point_mass_tensor

from mohoflow.combine.stage import combine_fields
from mohoflow.config.fields import Member
from mohoflow.earth.components import COMPONENTS
from mohoflow.earth.grid import Grid, geocentric_km
from mohoflow.earth.layer import MassLayer
from mohoflow.earth.observable import Observable
from mohoflow.filter.refine import refine
from mohoflow.forward.tesseroid import tesseroid_field
from mohoflow.inversion.problem import Inputs
from mohoflow.model.materials import Densities
from mohoflow.model.recipes import Filter
from mohoflow.survey.collocation import readings
from mohoflow.survey.gridding import _gridded
from mohoflow.synthesis.disturbance import field_dataset

pytestmark = pytest.mark.xdist_group("combined loops")
ZZ = Observable("gradient", 225e3)
GROUND = Observable("gravity", 4e3)
OBSERVABLES = {name: replace(ZZ, component=name) for name in COMPONENTS} | {"ground": GROUND}
NOISE = dict.fromkeys(COMPONENTS, 0.02e-9) | {"ground": 5e-5}
INNER = GRID.index_in(AREA)
IS_WEST = np.broadcast_to(AREA.lon < AREA.lon.mean(), AREA.shape)


@pytest.fixture(scope="module")
def depth(crust):
    return AREA.cut(crust["moho_depth"]).astype(float)


@pytest.fixture(scope="module")
def truth(depth):
    layer = MassLayer.of_moho(AREA, depth, LEVEL, CONTRAST)
    tensor = point_mass_tensor(layer, *AREA.centres(), ZZ.height, order=2)
    fields = {name: values.reshape(AREA.shape) for name, values in tensor.items()}
    return fields | {"ground": tesseroid_field([layer], AREA, GROUND)}


@pytest.fixture(scope="module")
def noisy(truth):
    random = np.random.default_rng(0)
    return {name: truth[name] + random.normal(0, NOISE[name], AREA.shape) for name in truth}


@pytest.fixture(scope="module")
def error_of(depth, relief, crust):
    """The error in km of the Moho from a field."""

    def error(values, observable, **attrs):
        synthesis = field_dataset(values, None, observable, AREA).assign_attrs(origin="grid")
        fields = refine(Filter(cutoff_degree=0), synthesis).assign_attrs(attrs)
        known = {"truth": xr.Dataset({"moho_depth": AREA.array(depth, "m", "")})}
        inputs = Inputs(GRID, AREA, observable, Densities(), relief, crust, None, None, known)
        return (run(replace(inputs, fields=fields))["moho_depth"].values - depth[INNER]) / 1e3

    return error


def combined(values, names, noise=NOISE, of_model=(), **attrs):
    """Combine fields over an Earth whose model is zero. The ground's covers the western half."""
    measured = {}
    for name in names:
        coverage = IS_WEST * 1.0 if name == "ground" else 1.0
        maps = {"departure": values[name] * coverage, "coverage": coverage}
        measured[name] = xr.Dataset(
            {key: AREA.array(each, "", "") for key, each in maps.items()},
            attrs=OBSERVABLES[name].attrs | {"offset_si": 0.0, "taken_off": ""} | attrs,
        )
    members = {name: Member(OBSERVABLES[name], noise.get(name)) for name in names}
    return combine_fields(
        GROUND if "ground" in names else ZZ, AREA, members | dict(of_model), 180, measured
    )


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


@pytest.mark.documented
def test_xz_with_yz_gives_a_moho_as_good_as_that_of_zz(noisy, error_of):
    radial = error_of(noisy["zz"], ZZ, noise_si=NOISE["zz"])
    both = error_of(combined(noisy, ["xz", "yz"])["departure"].values, ZZ)
    print(f"\nMoho error: zz {rms(radial):.2f} km, xz and yz {rms(both):.2f}")
    assert rms(both) == pytest.approx(rms(radial), rel=0.2)


@pytest.mark.documented
def test_all_six_leave_less_noise_than_zz_does_after_the_same_smoothing(noisy, truth):
    def noise_left(names):
        return (combined(noisy, names)["departure"].values - truth["zz"])[INNER].std()

    six, one = noise_left(COMPONENTS), noise_left(["zz"])
    print(f"\nNoise left: zz {1e9 * one:.3f} E, all six {1e9 * six:.3f}")
    assert six < 0.75 * one < 0.75 * NOISE["zz"]


@pytest.mark.documented
def test_a_survey_over_half_the_region_helps_there_harms_nowhere_and_leaves_no_seam(
    noisy, error_of
):
    satellite = error_of(noisy["zz"], ZZ, noise_si=NOISE["zz"])
    survey = error_of(combined(noisy, ["ground"])["departure"].values, GROUND)
    both = error_of(combined(noisy, ["zz", "ground"])["departure"].values, GROUND)
    west = IS_WEST[INNER]
    for half in (west, ~west):
        print(
            "\nzz, the survey, both:", *(f"{rms(e[half]):.2f}" for e in (satellite, survey, both))
        )
        assert rms(both[half]) <= min(rms(satellite[half]), rms(survey[half]))
    # Nor is it far behind a survey of the whole area, which has no edge to suffer from.
    assert rms(both[west]) < 1.1 * rms(error_of(noisy["ground"], GROUND)[west])
    steps = np.diff(both, axis=1)
    edge = west[0].sum() - 1
    assert rms(steps[:, edge]) < rms(steps[:, edge + 1 :]) and abs(steps[:, edge].mean()) < 0.5


def test_noise_that_is_not_stated_is_found_and_a_noisy_member_counts_for_less(truth):
    random = np.random.default_rng(1)
    noise = {"zz": 0.01e-9, "xz": 0.01e-9, "yz": 0.1e-9}
    values = {name: truth[name] + random.normal(0, noise[name], AREA.shape) for name in noise}
    found = combined(values, list(noise), {})
    for name, std in noise.items():
        assert float(found[f"noise_of_{name}"]) == pytest.approx(std, rel=0.2, abs=0)
        assert float(found[f"misfit_of_{name}"].std()) == pytest.approx(std, rel=0.4, abs=0)
    share = found["share"].sel(degree=50)
    assert share.sel(member="yz") < 0.02 * share.sel(member="xz")


def test_a_member_that_disagrees_smoothly_with_the_rest_loses_its_weight(noisy, truth):
    wrong = noisy | {"xx": noisy["xx"] + 1e-9 * bump(AREA, 32, 86, 2)}
    found = combined(wrong, ["xx", "yy", "xz", "zz"], {})
    assert float(found["noise_of_xx"]) > 4 * float(found["noise_of_zz"])
    assert (found["departure"].values - truth["zz"])[INNER].std() < NOISE["zz"]


def test_ridges_in_one_direction_are_not_taken_for_noise_of_the_component_that_sees_them():
    """Zonal waves of degree 90 have no yz, while an isotropic field would have as much as xz."""
    waves = np.cos(np.radians(90 * AREA.lat))[:, None] * 0.3e-9
    random = np.random.default_rng(2)
    noise = {name: random.normal(0, 0.01e-9, AREA.shape) for name in ("xz", "yz", "xx")}
    along = np.sin(np.radians(90 * AREA.lat))[:, None] * 0.3e-9
    found = combined(noise | {"xz": noise["xz"] + along, "xx": noise["xx"] - waves}, noise, {})
    assert max(float(found[f"noise_of_{name}"]) for name in noise) < 0.02e-9


def test_points_weigh_as_their_scatter_and_their_density_say():
    random = np.random.default_rng(3)
    area = Grid.within(-3, 3, 20, 28, 1.0)
    lat, lon = random.uniform((-3, 20), (3, 24), (24 * 40, 2)).T
    points = readings(geocentric_km(lat, lon), 0 * lat, random.normal(0, 5e-5, lat.size), 0.0)
    gridded = _gridded(points, area, area, 0.0).assign_attrs(
        GROUND.attrs, offset_si=0.0, taken_off=""
    )
    found = combine_fields(GROUND, area, {"points": Member(GROUND)}, 180, {"points": gridded})
    assert float(found["noise_of_points"]) == pytest.approx(5e-5 / 40**0.5, rel=0.2)
    has_data = found["coverage_of_points"].values
    assert has_data[:, :4].all() and not has_data[:, 5:].any()


def test_a_smooth_grid_is_not_taken_to_be_exact(truth):
    found = combined({"zz": 0.01 * truth["zz"]}, ["zz"], {})
    assert float(found["noise_of_zz"]) == pytest.approx(0.002e-9, rel=0.1, abs=0)


def test_a_grid_of_coarse_nodes_says_nothing_of_finer_waves_and_its_noise_is_a_nodes(noisy):
    fine, coarse = (combined(noisy, ["zz", "ground"], node_spacing=step) for step in (1.0, 4.0))
    assert fine["share"].sel(degree=70).sum() > 0.9 and not coarse["share"].sel(degree=70).any()
    assert float(coarse["noise_of_zz"]) == pytest.approx(NOISE["zz"], rel=1e-9, abs=0)


def test_the_datum_of_a_survey_does_not_matter(noisy):
    shifted = noisy | {"ground": noisy["ground"] + 100e-5}
    first, second = (combined(v, ["zz", "ground"])["departure"] for v in (noisy, shifted))
    assert np.abs(first - second).max() < NOISE["ground"] / 10


def test_fields_of_one_model_count_once(noisy):
    def weight_of(*names):
        of_model = {f"model_{n}": Member(OBSERVABLES[n], NOISE[n]) for n in names}
        share = combined(noisy, ["yy"], of_model=of_model)["share"].sel(degree=60)
        return float(share.sel(member=list(of_model)).sum())

    assert weight_of("zz", "xz", "yz") == pytest.approx(weight_of("zz"))
    assert weight_of("zz") > weight_of("xz") > 0.5


def test_grids_that_name_one_model_count_once(noisy):
    apart, alike = (combined(noisy, ["xz", "yz"], **a) for a in ({}, {"model": "GOCO06s"}))
    odds = [
        share / (1 - share) for share in (c["share"].sum("member")[120] for c in (apart, alike))
    ]
    assert float(odds[0] / odds[1]) == pytest.approx(2)
    assert "not independent" in alike.attrs["warnings"] and not apart.attrs["warnings"]
