"""The Moho from isostasy: local after Airy, or regional.

In the regional form, the relief bends a thin elastic shell (Turcotte et al. 1981).
"""

from collections.abc import Callable

import numpy as np
import xarray as xr

from mohoflow.config.methods.base import Fit
from mohoflow.config.methods.papers import Airy, Flexure
from mohoflow.earth.constants import KM, RADIUS
from mohoflow.earth.grid import Grid, described
from mohoflow.earth.harmonics import analyse_blocks, scaled, synthesise
from mohoflow.earth.raster import Raster, resample
from mohoflow.inversion.problem import Estimate, Problem
from mohoflow.model.masses import sediments
from mohoflow.model.masses.terrain import surface_load

_GRAVITY = 9.81  # m/s²
_THICKNESSES = np.r_[0, np.round(np.geomspace(2, 150, 39), 1)]  # km


def airy(problem: Problem, settings: Airy) -> Estimate:
    """Let each column of the relief float on a root of its own."""
    inputs = problem.inputs
    load = surface_load(inputs.relief, inputs.densities, inputs.area)
    return Estimate(problem.depth_from(load, settings.anchor))


def flexure(problem: Problem, settings: Flexure) -> Estimate:
    """Bend the shell, with its elastic thickness fitted if none is given."""
    moho = _bending(problem, settings)
    predicted = problem.field_of if settings.uses_field else None
    rule = settings.elastic_thickness_km
    if isinstance(rule, float):
        return Estimate(moho(rule), predicted, attrs={"elastic_thickness_km": rule})
    misfit = [_misfit(problem, moho(thickness), rule) for thickness in _THICKNESSES]
    best = float(_THICKNESSES[np.argmin(misfit)])
    units = "m" if isinstance(rule, Fit) else problem.inputs.observable.units
    along = "elastic_thickness"
    curves = xr.Dataset(
        {"misfit": (along, misfit, described(units, "RMS misfit"))},
        {along: (along, _THICKNESSES, described("km", "elastic thickness"))},
    )
    note = f"The elastic thickness lies on a bound of its range, {best} km."
    notes = (note,) if best in _THICKNESSES[[0, -1]] else ()
    attrs = {"elastic_thickness_km": best}
    return Estimate(moho(best), predicted, curves=curves, attrs=attrs, notes=notes)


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
    inputs = problem.inputs
    area = inputs.area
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
    young = settings.young_modulus_gpa * 1e9

    def moho(thickness_km: float) -> np.ndarray:
        share = compensation(degree, thickness_km * KM, contrast, young, settings.poisson_ratio)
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
