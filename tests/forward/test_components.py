"""The six components of the gradient tensor, against pyshtools and point masses."""

import numpy as np
import pyshtools
import pytest
import xarray as xr
from plain import point_mass_tensor

import mohoflow
from mohoflow.earth.components import COMPONENTS
from mohoflow.earth.constants import RADIUS
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import fields_on
from mohoflow.earth.layer import MassLayer
from mohoflow.earth.observable import Observable
from mohoflow.stripping.fields import Sheet

TENSOR = [Observable("gradient", 225e3, component) for component in COMPONENTS]


@pytest.mark.parametrize(
    "bounds", [(20, 45, 65, 115), (-30, 10, 160, 200), (75, 90, 0, 359), (-90, -75, 0, 359)]
)
def test_all_six_agree_with_pyshtools_and_the_trace_vanishes(bounds):
    potential = np.tril(np.random.default_rng(0).normal(size=(2, 90, 90)))
    model = pyshtools.SHGravCoeffs.from_array(potential, gm=RADIUS, r0=RADIUS)
    theirs = model.tensor(a=RADIUS + 225e3, f=0, degree0=True).to_xarray()
    grid = Grid.within(*bounds, 1.0, nodes=True)
    ours = dict(zip(COMPONENTS, fields_on(potential, TENSOR, grid), strict=True))
    for component, values in ours.items():
        expected = theirs[f"v{component}"].sel(lat=grid.lat, lon=grid.lon).values * 1e-9
        assert np.abs(values - expected).max() < 1e-6 * np.abs(expected).max()
    assert np.abs(ours["xx"] + ours["yy"] + ours["zz"]).max() < 1e-12 * np.abs(ours["zz"]).max()


@pytest.mark.parametrize(("south", "west"), [(30, 80), (-12, 177), (84, 10)])
def test_a_layers_components_agree_with_point_masses(south, west):
    cells = Grid.within(south, south + 6, west, west + 6, 1.0)
    random = np.random.default_rng(1)
    floor = random.uniform(-40, -5, cells.shape)
    lat = np.r_[90, random.uniform(south - 3, min(south + 9, 90), 30)]
    lon = random.uniform(west - 3, west + 9, lat.size)
    expected = point_mass_tensor(MassLayer.between(cells, 0, floor * 1e3, 300), lat, lon, 225e3)
    bottom = xr.DataArray(floor, {"lat": cells.lat, "lon": cells.lon})
    for component, values in expected.items():
        where = {"height_km": 225, "at": {"lat": lat, "lon": lon}, "component": component}
        found = mohoflow.layer_field(0, bottom, 300, functional="gradient", **where)
        assert np.abs(found.values * 1e-9 - values).max() < 1e-3 * np.abs(values).max()


def test_near_the_ground_a_sheets_components_agree_with_point_masses():
    cells = Grid.within(-1.5, 1.5, 20, 23, 0.05)
    north, east = np.meshgrid(cells.lat / 0.12, (cells.lon - 21.5) / 0.12, indexing="ij")
    load = 1e5 * (north + 2 * east) * np.exp(-(north**2 + east**2) / 2)
    lat, lon = (axis.reshape(cells.shape)[24:36, 24:36].ravel() for axis in cells.centres())
    layer = MassLayer.between(cells, 0.5, -0.5, load)
    for component, values in point_mass_tensor(layer, lat, lon, 8e3, order=1).items():
        found = Sheet(cells, load, 0 * load).field_at(lat, lon, 8e3, 2, component=component)
        assert np.abs(found - values).max() < 0.02 * np.abs(values).max()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"functional": "gravity", "component": "xz"}, "only a gradient has one"),
        ({"functional": "gradient", "component": "zx"}, "'zx' is none of"),
        ({"functional": "gradient", "component": "xz", "engine": "tesseroid"}, "give only zz"),
    ],
)
def test_a_component_that_cannot_be_had_is_refused(keys, message):
    with pytest.raises(mohoflow.InputError, match=message):
        mohoflow.layer_field(0, -5, 300, height_km=225, **keys)
