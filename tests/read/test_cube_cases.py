"""Tomographic models as they are really published, each against the same model in plain form."""

import numpy as np
import pytest
import xarray as xr
from case_files import CASES

import mohoflow
from mohoflow.fetch.sources import Tomography
from mohoflow.read.inputs.tomography import prepare_tomography

COORDS = {"depth": np.arange(100.0, 351, 50), "lat": np.arange(40.0, 57, 2)}
COORDS["lon"] = np.arange(0.0, 31, 2)
ZERO = xr.DataArray(np.zeros((6, 9, 16)), COORDS)
PER_CENT = ZERO + 2 * np.sign(ZERO["lon"] - 25) * (ZERO["lon"] > 19)
PER_CENT_EAST = PER_CENT.where(ZERO["lon"] > 19)
SLOPE = ZERO + (ZERO["lon"] - 15) / 10 + (ZERO["lat"] - 48) / 20 + ZERO["depth"] / 300


@pytest.fixture
def read(tmp_path):
    def read(model, name="dvs", attrs=None, **settings):
        model = model.rename(name).assign_attrs({"units": "%"} if attrs is None else attrs)
        model.to_netcdf(path := tmp_path / "model.nc")
        return prepare_tomography([path], Tomography(source=path, **settings))

    return read


def assert_alike(found, plain):
    xr.testing.assert_allclose(found, plain, rtol=1e-3, atol=1e-6)


@pytest.mark.filterwarnings("ignore::mohoflow.MohoflowWarning")
@pytest.mark.parametrize(
    ("name", "lons", "gradient"),
    [
        ("vs_zero_fill", (21.5, 25.5), (-0.783, 0.169)),
        ("dvs_flag_minus99", (8.5, 22.5), (-0.612, 1.349)),
        ("vs_double_depths", (8.5, 22.5), (-1.821, 1.87)),
        *(
            (name, (8.5, 22.5), (-1.37, 1.397))
            for name in (
                "dvs_text_scale",
                "dvs_on_r",
                "dlnvs_fraction",
                "vs_display_name",
                "vs_meshes",
            )
        ),
    ],
)
def test_the_made_up_files(name, lons, gradient):
    keys = {"data": {"tomography": CASES / f"{name}.nc"}, "solutions": {"a": {"method": "airy"}}}
    stripping = {"steps": ["tomography"], "engine": "spectral"}
    study = mohoflow.prepare(name="a", region=[6, 26, 45, 52], stripping=stripping, **keys)
    found = mohoflow.strip(study)["tomography"].sel(lat=48.5, lon=list(lons))
    assert np.allclose(found, gradient, atol=0.01)


@pytest.mark.parametrize(
    ("name", "unit", "usual", "fill"),
    [
        ("rho", "g/cm^3", 3.4, 0),
        ("T", "°C", 1300, -1),
        ("vp", "m.s-1", 8100, 9999),
        ("vs", "km/s", 4.5, 1),
    ],
)
def test_an_absolute_model_that_is_mostly_fill(read, name, unit, usual, fill):
    model = usual * (1 + PER_CENT_EAST / 100)
    found = read(model.fillna(fill), name, {"units": unit})
    assert_alike(found, read(model, name, {"units": unit}))
    assert found["anomaly"].min() < 0 < found["anomaly"].max() and not found["coverage"][0, 9, 9]


@pytest.mark.parametrize(
    ("name", "unit", "size", "flag"),
    [
        ("dvs", "%", 1, 99.9),
        ("dvs", "%", 1, -9.99),
        ("dvp", "%", 1, -50),
        ("dvs", "1", 0.01, -1),
        ("dT", "K", 100, -99),
        ("drho", "kg m-3", 20, -999),
    ],
)
def test_a_flag_among_anomalies_is_no_rock(read, name, unit, size, flag):
    model = size * SLOPE.where(ZERO["lon"] > 19)
    attrs = {"units": unit}
    assert_alike(read(model.fillna(flag), name, attrs), read(model, name, attrs))


@pytest.mark.parametrize(
    ("stored", "attrs", "settings"),
    [
        (SLOPE * 100, {"units": "%", "scale_factor": "0.01"}, {}),
        (SLOPE - 7, {"units": "%", "add_offset": "7.f", "valid_range": "-20, 20"}, {}),
        (SLOPE / 100, {"units": "fraction"}, {}),
        (SLOPE / 100, {}, {"unit": 1}),
        (SLOPE, {"display_name": "dVs (%)"}, {}),
        (SLOPE, {"units": "count", "long_name": "Vs anomaly in per cent"}, {}),
        (SLOPE * 45, {"long_name": "Shear velocity anomaly [m/s]"}, {}),
    ],
)
def test_scales_and_units_however_they_are_stated(read, stored, attrs, settings):
    assert_alike(read(stored, attrs=attrs, **settings), read(SLOPE))


def on_axis(name, values, **attrs):
    return SLOPE.rename(depth=name).assign_coords({name: (name, values, attrs)})


def on_meshes(names, dims):
    lat, lon = (axis.transpose(*dims).values for axis in xr.broadcast(ZERO["lat"], ZERO["lon"]))
    renamed = {"lat": "j", "lon": "i"}
    dims = [renamed[dim] for dim in dims]
    meshes = (dims, lat, {"units": "degrees_north"}), (dims, lon, {"units": "degrees_east"})
    model = SLOPE.drop_vars(["lat", "lon"]).rename(renamed)
    return model.assign_coords(dict(zip(names, meshes, strict=True)))


@pytest.mark.parametrize(
    "model",
    [
        on_axis("radius", 6371 - COORDS["depth"])[::-1],
        on_axis("level", 6371e3 - 1e3 * COORDS["depth"], units="m"),
        on_axis("z", -1e3 * COORDS["depth"], units="m", positive="up"),
        on_meshes(("nav_lat", "nav_lon"), ("lat", "lon")),
        on_meshes(("Latitude", "Longitude"), ("lon", "lat")).T,
        SLOPE.expand_dims("time"),
    ],
)
def test_axes_in_any_form(read, model):
    assert_alike(read(model), read(SLOPE))


@pytest.mark.parametrize("order", [1, -1])
def test_a_depth_that_is_given_twice_is_a_discontinuity(read, order):
    model = ZERO + xr.DataArray([1, 1, 1, 3, 3, 3], dims="depth")
    found = read(model.assign_coords(depth=[100, 200, 410, 410, 500, 600])[::order])
    above = found["base"].values <= 410e3
    assert 410e3 in found["base"] and np.allclose(
        found["anomaly"][:, 9, 9], np.where(above, 2e-3, 6e-3)
    )


def test_a_unit_that_contradicts_the_model_holds_with_a_warning(read):
    found = read(SLOPE, attrs={"units": "km/s"}, unit="%")
    assert "says that it is in km/s, but unit is %" in found.attrs["warnings"]
    assert_alike(found, read(SLOPE))


TWISTED = on_meshes(("lat", "lon"), ("lat", "lon"))


@pytest.mark.parametrize(
    ("model", "attrs", "cause"),
    [
        (SLOPE, {"units": "1"}, "over 30%. Check `unit`"),
        (PER_CENT_EAST, {"units": "1"}, "Check `unit`"),
        (SLOPE, {"units": "%", "scale_factor": "unknown"}, "scale_factor is no number"),
        (on_axis("r", 1 - COORDS["depth"] / 6371), None, "a depth or a radius"),
        (TWISTED.assign_coords(lat=TWISTED["lat"] + TWISTED["lon"] / 9), None, "follow parallels"),
    ],
)
def test_what_cannot_be_told_is_refused(read, model, attrs, cause):
    with pytest.raises(mohoflow.InputError, match=f"model.nc: .*{cause}"):
        read(model, attrs=attrs)
