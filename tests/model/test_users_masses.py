"""A user's sediments, slab and tomography, against Harmonica and in a closed loop."""

from itertools import pairwise

import numpy as np
import pytest
import xarray as xr
from bodies import box, columns, gravity_of, grid_of, rms

import mohoflow

pytestmark = [
    pytest.mark.xdist_group("users' masses"),
    pytest.mark.filterwarnings("ignore::mohoflow.MohoflowWarning"),
]
HEIGHT_KM = 30
# On the plateau of southern Africa, so that the basin begins above sea level.
STUDY = {
    "name": "a",
    "region": [17, 31, -30, -18],
    "margin": 6,
    "spacing": 0.5,
    "observables": {"gravity": {"height_km": HEIGHT_KM}},
}
FINE = {"engine": "spectral", "spacing": 0.25, "match_degree": True, "topographic_density": 2500}
AROUND = (19, 29, -28, -20)


def bump(lat, lon):
    return np.exp(-((lat + 24) ** 2 + (lon - 24) ** 2) / (2 * 1.3**2))


def basin(depth_km):
    return grid_of(lambda *at: 0.1 + depth_km * bump(*at), *AROUND, name="thickness", units="km")


def basin_rows(ground_km, above_sea=2500, below_sea=2670):
    """What 4 km more of sediments add, in slices."""
    thin, thick = basin(0), basin(4)
    rows = []
    for share in np.arange(0.0625, 1, 0.125):
        buried = thin + share * (thick - thin)
        density = 2680 - 0.6 * np.exp(-0.45 * buried) * (2680 - 1027.91)
        middle, half = buried - ground_km, (thick - thin) / 16
        above = ((half - middle) / (2 * half + 1e-9)).clip(0, 1)
        rock = above * above_sea + (1 - above) * below_sea
        rows.append(columns(middle - half, middle + half, density - rock))
    return np.vstack(rows)


def slab_top(lat, lon):
    return 10 + 40 * (lon - 20) + 0 * lat


SLAB = {"source": grid_of(slab_top, 20, 27, -27, -21, 0.125, units="km"), "density": 50}


def slab_rows():
    top = grid_of(slab_top, 20, 27, -27, -21)
    degree_km = np.radians(1) * (6371 - top) * np.cos(np.radians(top["lat"]))
    base = np.minimum(top + 80 * np.hypot(1, 40 / degree_km), top.max() + 80)
    edges = [top + share * (base - top) for share in np.linspace(0, 1, 6)]
    slices = pairwise(edges)
    return np.vstack([columns(a, b, 50 * np.minimum((a + b) / 250, 1)) for a, b in slices])


def model_of(values, name, units):
    depth = xr.DataArray(np.arange(25.0, 500, 50), dims="depth", attrs={"units": "km"})
    body = grid_of(lambda lat, lon: (abs(lat + 24) < 2) & (abs(lon - 24) < 2), *AROUND, 0.5)
    inside = body * (abs(depth.assign_coords(depth=depth) - 350) < 50)
    return values(inside, depth).rename(name).assign_attrs(units=units)


# Each is 33 kg/m³ denser from 300 to 400 km.
MODELS = {
    "rho": model_of(lambda body, z: 3.3 + z / 2000 + 0.033 * body, "rho", "g/cm3"),
    "drho": model_of(lambda body, z: 33 * body, "drho", "kg/m^3"),
    "vs": model_of(lambda body, z: (4.4 + z / 1000) * (1 + 0.05 * body), "Vs", "km.s-1"),
    "dvp": model_of(lambda body, z: 2.5 * body, "dVp", "%"),
    "temperature": model_of(lambda body, z: 1300 + z / 2 - body / 3.28e-3, "temperature", "degC"),
}
BODY = box(22, 26, -26, -22, 300, 400, 33)


def stripped(name, **data):
    study = mohoflow.prepare(**STUDY, data=data, stripping=FINE | {"steps": [name]})
    return mohoflow.strip(study)[name].isel(lat=slice(8, -8, 3), lon=slice(8, -8, 3))


def assert_agrees(ours, rows, share):
    theirs = gravity_of(rows, ours, HEIGHT_KM)
    assert np.abs(ours - theirs).max() < share * np.abs(theirs).max()


@pytest.fixture(scope="module")
def ground_km():
    keys = {"region": list(AROUND), "spacing": 0.25, "solutions": {"a": {"method": "airy"}}}
    return mohoflow.invert(mohoflow.prepare(name="a", **keys))["elevation"].drop_vars("crs")


@pytest.mark.slow
def test_a_basin_agrees_with_harmonica(ground_km):
    thin = stripped("sediments", sediments=basin(0))
    assert_agrees(stripped("sediments", sediments=basin(4)) - thin, basin_rows(ground_km), 0.04)


def test_a_basement_gives_the_sediments_above_it(ground_km):
    source = {"source": (ground_km - basin(4)).rename("z"), "unit": "km", "positive": "up"}
    study = mohoflow.prepare(**STUDY, data={"sediments": source | {"quantity": "basement"}})
    read = study._runner.result(study._stages.world_surfaces["sediment_grids"])["own_thickness"]
    assert np.allclose(read.sel(basin(4).coords), 1e3 * basin(4), atol=1)


@pytest.mark.slow
def test_a_slab_agrees_with_harmonica():
    assert_agrees(stripped("slabs", slabs=SLAB), slab_rows(), 0.02)


@pytest.mark.parametrize("kind", MODELS)
def test_each_kind_of_tomography_agrees_with_harmonica(kind):
    keys = STUDY | {"spacing": 1, "data": {"tomography": MODELS[kind]}}
    study = mohoflow.prepare(**keys, stripping={"engine": "spectral", "steps": ["tomography"]})
    assert_agrees(mohoflow.strip(study)["tomography"][::3, ::3], BODY, 0.01)


@pytest.mark.slow
def test_the_masses_cancel_their_own_field(ground_km):
    solutions = {"p": {"method": "physical", "filter_degree": 150, "rift_heat": False}}
    masses = {"sediments": basin(4), "slabs": SLAB, "tomography": MODELS["drho"]}
    without, known = (
        mohoflow.prepare(**STUDY, data=data, solutions=solutions, stripping={"steps": []})
        for data in ({"sediments": basin(0)}, masses)
    )
    observed = mohoflow.synthesise(without)["observed"]
    rows = np.vstack([basin_rows(ground_km, 2670, 2750), slab_rows(), BODY])
    observed = observed.copy(data=observed.values + gravity_of(rows, observed, HEIGHT_KM))
    plain = mohoflow.invert(without)["moho_depth"]
    moved, left = (
        mohoflow.invert(study, mohoflow.refine(study, observed, mohoflow.strip(study)))
        for study in (without, known)
    )
    assert rms(left["moho_depth"] - plain) < 0.1 * rms(moved["moho_depth"] - plain)
