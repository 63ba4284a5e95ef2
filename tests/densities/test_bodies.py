"""Whatever was stripped is in the mean density, the sections and the exported model."""

import numpy as np
import pytest
import xarray as xr
from bodies import columns, gravity_of, grid_of, rms
from matplotlib import pyplot

import mohoflow

pytestmark = [
    pytest.mark.xdist_group("bodies"),
    pytest.mark.filterwarnings("ignore::mohoflow.MohoflowWarning"),
]
HEIGHT_KM = 40
STUDY = {
    "name": "a",
    "region": [56, 76, 52, 64],
    "spacing": 0.5,
    "observables": {"gravity": {"height_km": HEIGHT_KM}},
    "solutions": {"s": {"method": "given", "moho": "crust1"}},
}
SILL = {"lat": 58.25, "lon": 60.25}
SALT = {"lat": 62.25, "lon": 60.25}
SLAB = {"lat": 58.25, "lon": 66.25}
HOT = {"lat": 58.25, "lon": 72.25}
NONE = {"lat": 53.25, "lon": 57.25}


def tomography():
    """A block of -30 kg/m³ from 100 to 160 km."""
    depth = xr.DataArray(np.arange(50.0, 250, 20), dims="depth", attrs={"units": "km"})
    plan = grid_of(lambda lat, lon: (abs(lat - 58) < 2) * (abs(lon - 72) < 2), 60, 80, 50, 66, 1)
    values = -30 * plan * ((depth > 100) & (depth < 160))
    values = values.assign_coords(depth=depth).transpose("depth", ...)
    return values.rename("drho").assign_attrs(units="kg/m3")


@pytest.fixture(scope="module")
def study():
    sill = grid_of(lambda lat, lon: -12, 58, 62, 56, 60)
    salt = grid_of(lambda lat, lon: -4, 58, 62, 61, 63)
    layers = {"sill": {"top_km": sill, "bottom_km": sill - 4, "density": 250}}
    layers["salt"] = {"top_km": salt, "bottom_km": salt - 2, "density": -590}
    slab = grid_of(lambda lat, lon: 130 + 0 * lat, 64, 68, 56, 60, units="km")
    data = {"slabs": {"source": slab, "density": 40, "thickness_km": 100}}
    data["tomography"] = {"source": tomography(), "quantity": "density"}
    return mohoflow.prepare(**STUDY, layers=layers, data=data)


@pytest.fixture(scope="module")
def model(study):
    return mohoflow.invert(study)


@pytest.fixture(scope="module")
def plain():
    return mohoflow.invert(mohoflow.prepare(**STUDY))


def exported(result, path):
    mohoflow.export_result(result, path, three_d=True)
    return xr.load_dataset(path).rename(latitude="lat", longitude="lon")


@pytest.fixture(scope="module")
def volume(model, tmp_path_factory):
    return exported(model, tmp_path_factory.mktemp("bodies") / "model.nc")


def test_a_sill_makes_the_crust_denser_and_salt_makes_it_lighter(model, plain):
    with_them, without = (m["crust_density"] - m["crust_density_anomaly"] for m in (model, plain))
    mass = (with_them - without) * model["crustal_thickness"]
    for place, expected in ((SILL, 4 * 250), (SALT, 2 * -590), (SLAB, 0), (NONE, 0)):
        assert float(mass.sel(place)) == pytest.approx(expected, abs=1)


def test_each_body_lies_in_the_export_at_its_own_depth(model, volume):
    density = volume["rho"]
    sill = density.sel(SILL)
    assert np.allclose(sill.sel(depth=slice(12, 16)) - sill.sel(depth=10.5), 250, atol=0.1)
    assert sill.sel(depth=16.5) == sill.sel(depth=10.5)
    assert np.allclose(density.sel(SLAB).sel(depth=slice(200, 230)), 3340)
    hot = density.sel(HOT)
    assert float(hot.sel(depth=130.5) - hot.sel(depth=190.5)) == pytest.approx(-30, rel=0.15)
    assert volume["depth"].max() == 229.5 and density.sel(NONE).sel(depth=229.5) == 3300


def test_harmonica_finds_the_stripped_bodies_field_in_the_export(study, model, volume):
    task = study._stages.fields_of(study._stages.study.solutions["s"])
    inner = model.isel(lat=slice(2, None, 3), lon=slice(2, None, 3))
    fields = 1e5 * study._runner.result(task).sel(lat=inner["lat"], lon=inner["lon"])
    ours = sum(fields[name] for name in ("sill", "salt", "slabs", "tomography"))
    slices = volume["drho_bodies"].sel(depth=slice(0, None)).coarsen(depth=2).mean()
    depth = slices["depth"]
    theirs = gravity_of(columns(depth - 1, depth + 1, slices, 0.5), inner, HEIGHT_KM)
    assert rms(theirs - ours.values) < 0.05 * rms(ours)
    assert ours.sel(SLAB, method="nearest") > 20  # a slab is an excess of mass


def test_each_body_colours_the_section(model):
    ends = {"lat": 58.25, "lon": 56.5}, {"lat": 58.25, "lon": 75.5}
    line = mohoflow.section(model, *ends)
    bare = line.drop_vars([name for name in line if name.startswith("body_")])
    drawn = [mohoflow.plot_section(section) for section in (line, bare)]
    for axes in drawn:
        axes.set_ylim(160, 0)

    def colour(axes, place, depth):
        axes.figure.canvas.draw()
        distance = float(line["distance"][abs(line["lon"] - place["lon"]).argmin("distance")])
        x, y = axes.transData.transform((distance, depth)).astype(int)
        return np.asarray(axes.figure.canvas.buffer_rgba())[-y, x].astype(int)

    for place, depth, is_body in ((SILL, 14, 1), (SLAB, 145, 1), (HOT, 120, 1), (SILL, 25, 0)):
        change = colour(drawn[0], place, depth) - colour(drawn[1], place, depth)
        assert (np.abs(change).max() > 30) == is_body
    pyplot.close("all")


def test_a_rift_is_warm_and_so_light():
    """The Iberian margin, as if it had been stretched 20 Myr ago."""
    keys = STUDY | {"region": [-13, -7, 39, 43], "spacing": 1, "data": {"rift_age": 20}}
    model = mohoflow.invert(mohoflow.prepare(**keys))
    mass = model["rift_density_anomaly"] * (200 - model["moho_depth"])
    # A plate of 125 km that is all hot lacks half of 144 kg/m³, and after 20 Myr 60% of that.
    assert mass.max() <= 0 and 0.3 < mass.min() / (-0.6 * 125 * 144 / 2) < 1
