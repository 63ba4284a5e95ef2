"""Regional isostasy: the relief bends a thin elastic shell (Turcotte et al. 1981)."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from mohoflow.config.methods.base import Fit
from mohoflow.config.methods.papers import Flexure
from mohoflow.earth.constants import KM, RADIUS
from mohoflow.earth.grid import Grid, described
from mohoflow.earth.harmonics import analyse_blocks, scaled, synthesise
from mohoflow.earth.raster import Raster, resample
from mohoflow.inversion.problem import Estimate, Problem
from mohoflow.model.masses import sediments
from mohoflow.model.masses.terrain import surface_load

_GRAVITY = 9.81  # m/s²
_THICKNESSES = np.r_[0, np.round(np.geomspace(2, 150, 39), 1)]  # km


def invert(problem: Problem, settings: Flexure) -> Estimate:
    moho, rule = _bending(problem, settings), settings.elastic_thickness_km
    attrs: dict[str, Any] = {"elastic_thickness_km": rule}
    curves, notes = xr.Dataset(), tuple[str, ...]()
    if not isinstance(rule, float):
        misfit = np.array([_misfit(problem, moho(thickness), rule) for thickness in _THICKNESSES])
        best = int(misfit.argmin())
        attrs["elastic_thickness_km"] = float(_THICKNESSES[best])
        units = "m" if isinstance(rule, Fit) else problem.inputs.observable.units
        curves["misfit"] = ("elastic_thickness", misfit, described(units, "RMS misfit"))
        label = described("km", "elastic thickness")
        curves.coords["elastic_thickness"] = ("elastic_thickness", _THICKNESSES, label)
        if best in (0, misfit.size - 1):
            notes = (
                f"The elastic thickness lies on a bound of its range, {_THICKNESSES[best]} km.",
            )
    depth = moho(attrs["elastic_thickness_km"])
    predicted = problem.field_of if settings.uses_field else None
    return Estimate(depth, predicted, curves=curves, attrs=attrs, notes=notes)


def compensation(
    max_degree: int, thickness: float, contrast: float, young: float, poisson: float
) -> np.ndarray:
    """Give each degree's root as a share of Airy's. Bending and membrane stress hold the rest."""
    degree = np.arange(max_degree + 1.0)
    wave = np.maximum(degree * (degree + 1) - 2, 0)  # degrees 0 and 1 strain nothing
    rigidity = young * thickness**3 / (12 * (1 - poisson**2))
    bending = rigidity / RADIUS**4 * (wave**3 + 2 * wave**2)
    membrane = young * thickness / RADIUS**2 * wave
    return 1 / (1 + (bending + membrane) / (wave + 1 + poisson) / (_GRAVITY * contrast))


def _bending(problem: Problem, settings: Flexure) -> Callable[[float], np.ndarray]:
    """Give the Moho as a function of the elastic thickness in km. The whole globe's load counts."""
    inputs, area = problem.inputs, problem.inputs.area
    earth = Grid.of(inputs.relief)
    load = surface_load(inputs.relief, inputs.densities, earth)
    if settings.sediment_load:
        load += sediments.load(
            inputs.relief, inputs.crust, inputs.sediment_grids, inputs.densities, earth
        )
    degree = max(360, earth.rows)
    coefficients = analyse_blocks(load, earth, degree)
    local = resample(Raster.on(earth, load), area, "mean")
    contrast = inputs.in_region(problem.contrast).mean()
    young, poisson = settings.young_modulus_gpa * 1e9, settings.poisson_ratio

    def moho(thickness_km: float) -> np.ndarray:
        share = compensation(degree, thickness_km * KM, contrast, young, poisson)
        # The degrees beyond the series get the share of its last, so a limp shell is Airy's.
        series = scaled(coefficients, share - share[-1])
        if area.spacing > earth.spacing:
            regional = resample(Raster.on(earth, synthesise(series, earth)), area, "mean")
        else:
            regional = synthesise(series, area)
        return problem.depth_from(regional + share[-1] * local, settings.anchor)

    return moho


def _misfit(problem: Problem, depth: np.ndarray, rule: Fit | str) -> float:
    inputs = problem.inputs
    if isinstance(rule, Fit):
        return inputs.sites(rule.fit).rms(depth[inputs.inner])
    return float(inputs.in_region(inputs.refined - problem.field_of(depth)).std())
