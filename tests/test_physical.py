"""The physical solution: against a made margin, and against a change of each input."""

import harmonica
import numpy as np
import pytest
import xarray as xr
from scipy.linalg import expm

import mohoflow
from mohoflow.config.fields import Mantle, Sediments
from mohoflow.config.physics import Physics
from mohoflow.earth.constants import MGAL, RADIUS
from mohoflow.earth.harmonics import synthesise
from mohoflow.fetch.download import fetched
from mohoflow.forward.sediments import sediment_density
from mohoflow.forward.thermal import heat_mass
from mohoflow.inversion.physical.margins import CLASSES, crust_classes, thinning_of
from mohoflow.inversion.physical.world import GRID, World, top_degree

pytestmark = pytest.mark.xdist_group("physical")
MANTLE, AGE_MYR, PLATE_LAYERS = Mantle(), 10.0, 10


def warming(stretching, age_myr, nodes=200):
    """Kelvins above the steady plate at even depths, from the heat equation by differences."""
    depth = (np.arange(nodes) + 0.5) / nodes
    start = MANTLE.temperature_c * (np.minimum(np.outer(stretching, depth), 1) - depth)
    second = np.eye(nodes, k=1) + np.eye(nodes, k=-1) - 2 * np.eye(nodes)
    second[0, 0] = second[-1, -1] = -3
    rate = MANTLE.diffusivity / (MANTLE.plate_km * 1e3 / nodes) ** 2
    return start @ expm(second * rate * age_myr * 3.15576e13)


def margin(lat):
    """A polar continent of 35 km, which thins to an ocean's 6.5 between 82°N and 79°N."""
    way = (1 - np.cos(np.pi * np.clip((82 - lat) / 3, 0, 1))) / 2
    return 3.5e3 * way, 35e3 - 28.5e3 * way


def margin_tesseroids():
    """The margin's masses against a Moho at 10 km, which is the ocean's."""
    lat = np.arange(79, 90, 0.125) + 0.0625
    basement, thickness = margin(lat)
    moho, plate = basement + thickness, np.linspace(5e3, 130e3, PLATE_LAYERS + 1)
    heat = warming(35e3 / thickness, AGE_MYR).reshape(lat.size, PLATE_LAYERS, -1).mean(axis=2)
    layers = [(10e3, np.minimum(moho, 20e3), -550.0), (20e3, np.maximum(moho, 20e3), -450.0)]
    lighter = -MANTLE.density * MANTLE.expansion * heat.T
    layers += zip(plate[:-1], plate[1:], lighter, strict=True)
    rows = [
        (west, west + 15, south - 0.0625, south + 0.0625, RADIUS - bottom, RADIUS - top, density)
        for layer in layers
        for south, top, bottom, density in zip(*np.broadcast_arrays(lat, *layer), strict=True)
        if bottom > top + 1 and abs(density) > 1e-3
        for west in range(-180, 180, 15)
    ]
    return np.array(rows)[:, :6], np.array(rows)[:, 6]


def zonal_potential(degree, height=10e3):
    sine, weights = np.polynomial.legendre.leggauss(degree + 20)
    points = 0 * sine + 3, np.degrees(np.arcsin(sine)), 0 * sine + RADIUS + height
    gravity = harmonica.tesseroid_gravity(points, *margin_tesseroids(), "g_z") * MGAL
    n, radius = np.arange(degree + 1), RADIUS + height
    legendre = np.polynomial.legendre.legvander(sine, degree) * np.sqrt(2 * n + 1)
    potential = np.zeros((2, degree + 1, degree + 1))
    gain = (n + 1) / radius * (RADIUS / radius) ** (n + 1)
    potential[0, :, 0] = (weights * gravity / 2) @ legendre / gain
    return potential


def test_a_young_margin_is_found_and_only_with_its_heat():
    lat = GRID.lat[:, None] + np.zeros(GRID.shape)
    basement, thickness = margin(lat)
    maps = {"basement": basement, "surface": -basement, "sediments": 0 * lat}
    maps |= {"oceanic": 1.0 * (lat < 79), "rifted": 1.0 * (lat > 79), "rift_age": 0 * lat + AGE_MYR}
    ground = xr.Dataset({name: (("lat", "lon"), values) for name, values in maps.items()})
    potential, errors = zonal_potential(top_degree(Physics())), []
    for heat in (True, False):
        world = World(ground, Physics(melt_km=0, rift_heat=heat), MANTLE)
        start = np.zeros_like(potential)
        start[0, 0, 0] = 10e3
        found = synthesise(world.solve(potential, start)[0], GRID)
        missed = (found - basement - thickness)[(lat > 78) & (lat < 83)]
        errors.append(np.sqrt(np.mean(missed**2)) / 1e3)
    assert errors[0] < 1 and errors[1] > 2 * errors[0]


@pytest.mark.parametrize(("stretching", "age_myr"), [(1.5, 5), (3, 20), (1000, 60)])
def test_the_heat_follows_the_heat_equation(stretching, age_myr):
    mean = warming([stretching], age_myr).mean()
    expected = -MANTLE.density * MANTLE.expansion * mean * MANTLE.plate_km * 1e3
    found = heat_mass(np.array(1 - 1 / stretching), np.array(age_myr), MANTLE)
    assert found == pytest.approx(expected, rel=0.005)


def test_thinning_allows_for_melt_and_classes_follow():
    thinning = np.linspace(0, 1, 21)
    melt = 7e3 * np.clip((thinning - 0.7) / 0.3, 0, 1)
    assert thinning_of(35e3 * (1 - thinning) + melt, Physics()) == pytest.approx(thinning)
    thickness, dated = np.array([36e3, 15e3, 6e3, 6e3, 22e3]), np.array([0, 0, 0, 1, 1], bool)
    found = crust_classes(thickness, thinning_of(thickness, Physics()), dated, Physics())
    assert [CLASSES[n] for n in found] == [*CLASSES[:3], "oceanic", "thickened_oceanic"]


def test_sediments_stay_lighter_than_crust_in_a_deep_basin():
    density = sediment_density(np.array([0, 1.7e3, 5e3, 15e3]), np.array(3e3), Sediments())
    assert (np.diff(density) > 0).all() and density[1] < 2300 and density[-1] < 2700


def bundled(name):
    return xr.load_dataset(fetched(name)[0])


def bump(like, place):
    """One at the place, falling off over about 130 km."""
    east = ((like["lon"] - place[1] + 180) % 360 - 180) * np.cos(np.radians(place[0]))
    return np.exp(-((like["lat"] - place[0]) ** 2 + east**2) / (2 * 1.2**2))


def raised(name, place, amount):
    (values,) = (data for data in bundled(name).values() if data.ndim == 2)
    return (values + amount * bump(values, place)).assign_attrs(values.attrs).rename(values.name)


def thicker(place, layers, amount, folder):
    """CRUST1.0 with the tops of these layers moved up."""
    crust = bundled("crust1_starter")
    moved = xr.DataArray(np.isin(np.arange(9), layers), dims=crust["top"].dims[0])
    top = crust["top"] + amount * moved * bump(crust, place)
    crust["top"] = top.round().assign_attrs(crust["top"].attrs)
    crust.drop_encoding().to_netcdf(folder / "crust.nc")
    return {"data": {"crust": str(folder / "crust.nc")}}


def more_gravity(place, folder):
    field = {"functional": "gravity", "height_km": 10}
    observed = mohoflow.synthesise(around(place, observables={"g": field}))["observed"]
    given = (observed + 20 * bump(observed, place)).assign_attrs(units="mGal")
    return {"observables": {"g": {**field, "grid": given}}}


def around(place, **keys):
    region = [place[1] - 4, place[1] + 4, place[0] - 4, place[0] + 4]
    solutions = {name: {"method": name} for name in ("physical", "joint")}
    return mohoflow.prepare(name="a", region=region, spacing=0.5, solutions=solutions, **keys)


def depths(place, **keys):
    study = around(place, **keys)
    maps = (mohoflow.invert(study, solution=name)["moho_depth"] for name in ("physical", "joint"))
    return np.array([depth.interp(lat=place[0], lon=place[1]) for depth in maps])


SEA, BASIN, ICE = (-25.0, -17.0), (60.0, 70.0), (-76.0, 100.0)
PLAIN = {}
# For each change, its place, and the km by which a slab of that mass would deepen the Moho.
# The mantle's masses lie so deep that about a quarter to a half of a slab's field is left.
CHANGES = {
    "gravity": (SEA, -1.2, more_gravity),
    "relief": (SEA, 2.2, lambda at, _: {"data": {"relief": {
        "source": raised("etopo1_starter", at, 500), "surface": "bedrock"}}}),
    "marine sediments": (SEA, -1.2, lambda at, _: {"data": {
        "marine_sediments": raised("globsed_starter", at, 500)}}),
    "age": (SEA, 3.3, lambda at, _: {"data": {
        "seafloor_age": raised("seton2020_starter", at, 40)}}),
    "layer": (SEA, 1.5, lambda at, _: {"layers": {"sill": {
        "top_km": -5, "density": 300,
        "bottom_km": -5 - 2 * bump(bundled("seton2020_starter"), at).sel(
            lat=slice(-32, -18), lon=slice(-24, -10))}}}),
    "ice": (ICE, 2.0, lambda at, folder: thicker(at, [0, 1], 1000, folder)),
    "land sediments": (BASIN, -1.6, lambda at, folder: thicker(at, [3, 4, 5], -1000, folder)),
    "lithosphere": (BASIN, 1.7, lambda at, _: {"data": {
        "lithosphere": raised("litho1_starter", at, 100)}}),
}  # fmt: skip


@pytest.mark.slow
@pytest.mark.parametrize("change", CHANGES)
def test_each_input_moves_both_solutions_as_its_mass_would(change, tmp_path):
    place, slab_km, changed = CHANGES[change]
    if place not in PLAIN:
        PLAIN[place] = depths(place)
    physical, joint = depths(place, **changed(place, tmp_path)) - PLAIN[place]
    assert 0.4 < physical / slab_km < 1.6
    # On land the stations have taught joint to trust each map far less.
    assert 0.5 < joint / physical < 1.3 if place == SEA else 0.03 < abs(joint / physical) < 3


def test_an_ocean_and_its_margin_look_as_seismology_finds_them():
    study = mohoflow.prepare(
        name="santos",
        region="-49/-25/-30/-20",
        spacing=0.5,
        solutions={"p": {"method": "physical"}},
    )
    found = mohoflow.invert(study)
    ocean = found.sel(lat=slice(-26, -22), lon=slice(-32, -25))
    assert 5.5 < ocean["crystalline_thickness"].median() < 7.5
    places = {"continental": (-21.25, -46.25), "thinned": (-25.75, -43.75)}
    for kind, (lat, lon) in (places | {"oceanic": (-24.25, -28.25)}).items():
        assert CLASSES[int(found["crust_class"].sel(lat=lat, lon=lon))] == kind
    assert ocean["moho_depth_std"].median() < 0.5 * found["moho_depth_std"][-1, 0]
