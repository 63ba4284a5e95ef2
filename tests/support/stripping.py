"""One mass at a time, from datasets that a test holds."""

import xarray as xr

from mohoflow.earth.grid import Grid
from mohoflow.model.known_masses import MASSES, UNIT_MOHO
from mohoflow.model.materials import Densities
from mohoflow.model.recipes import MassCall


def call_of(name, densities=None, **data):
    """The `mass` and the `data` that its jobs take."""
    mass = MASSES.get(name, UNIT_MOHO)
    read = {key: value for key, value in data.items() if key in (*mass.reads, "grid")}
    return {"mass": MassCall.of(name, mass, dict(densities or Densities())), "data": read}


def layers(name, densities=None, **data):
    return call_of(name, densities)["mass"].layers(data)


def mass_of(layers):
    """Per unit area, in each cell."""
    return sum(next(layer.moments(0, 1e5)) for layer in layers)


def made_masses(height, ice=0.0, thickness=0.0):
    earth = Grid.whole_earth(60.0)
    parts = {"elevation": height, "land": max(height, 0), "sea": min(height, 0), "ice": ice}
    cover = {"thickness": earth.array(thickness, "m", ""), "coverage": earth.array(1.0, "1", "")}
    return xr.Dataset(
        {name: earth.array(value, "m", "") for name, value in parts.items()}
    ), xr.Dataset(cover)
