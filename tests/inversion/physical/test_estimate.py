"""The physical solution of a study: against a change of each input, and of its region."""

import numpy as np
import pytest
import xarray as xr

import mohoflow
from mohoflow.fetch.download import fetched
from mohoflow.inversion.physical.estimate import CLASSES

pytestmark = pytest.mark.xdist_group("physical")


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
    assert 0.5 < joint / physical < 1.3 if place == SEA else 0.03 < joint / physical < 1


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
