"""Closed loops. The data come from forward models that the method under test does not use."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from pydantic import TypeAdapter

from mohoflow.config.solutions import Solution
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import scaled, synthesise
from mohoflow.earth.layer import MassLayer
from mohoflow.earth.observable import Observable
from mohoflow.filter.refine import refine
from mohoflow.forward.spectral import layer_potential
from mohoflow.forward.tesseroid import tesseroid_field
from mohoflow.inversion.problem import Inputs
from mohoflow.inversion.solve import solve
from mohoflow.model.materials import Densities
from mohoflow.model.recipes import Filter
from mohoflow.synthesis.disturbance import field_dataset

GRID = Grid.within(24, 40, 76, 96, 1.0)
AREA = GRID.widened(5)
GRADIENT, GRAVITY = Observable("gradient", 255e3), Observable("gravity", 10e3)
LEVEL, CONTRAST = 40e3, 500.0


def bump(grid, lat, lon, width):
    return np.exp(-((grid.lat[:, None] - lat) ** 2 + (grid.lon - lon) ** 2) / (2 * width**2))


def true_moho(amplitude=10e3):
    return LEVEL + amplitude * (bump(AREA, 31, 84, 2.8) - 0.6 * bump(AREA, 35, 91, 2.2))


@pytest.fixture(scope="module")
def loop(relief, crust):
    """Inputs whose field is that of a known Moho, by the spectral engine."""

    def make(observable=GRADIENT, depth=None, contrast=CONTRAST, area=AREA, grid=GRID):
        depth = true_moho() if depth is None else depth
        potential = layer_potential([MassLayer.of_moho(area, depth, LEVEL, contrast)], 180)
        synthesis = field_dataset(
            synthesise(scaled(potential, observable.gain(180)), area), potential, observable, area
        )
        truth = xr.Dataset({"moho_depth": area.array(depth, "m", "")})
        fields = refine(Filter(cutoff_degree=0), synthesis)
        given = {"fields": fields, "references": {"truth": truth}, "synthesis": synthesis}
        return Inputs(grid, area, observable, Densities(), relief, crust, **given)

    return make


def run(inputs, **settings):
    defaults = {"mean_depth_km": {"reference": "truth"}, "density_contrast": CONTRAST}
    return solve(TypeAdapter(Solution).validate_python(defaults | settings), inputs)


def miss(inputs, **settings):
    """RMS error in km."""
    return inputs.sites("truth").rms(run(inputs, **settings)["moho_depth"].values) / 1e3


def from_tesseroids(inputs, observable):
    """The same Moho's field as a bare grid, from the other engine."""
    layer = MassLayer.of_moho(
        inputs.area, inputs.references["truth"]["moho_depth"].values, LEVEL, CONTRAST
    )
    values = tesseroid_field([layer], inputs.area, observable)
    synthesis = field_dataset(values, None, observable, inputs.area).assign_attrs(
        origin="simulation"
    )
    return replace(inputs, observable=observable, fields=refine(Filter(cutoff_degree=0), synthesis))
