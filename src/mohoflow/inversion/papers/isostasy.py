"""The Moho from isostasy: local after Airy, or regional.

In the regional form, the relief bends a thin elastic shell (Turcotte et al. 1981).
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import xarray as xr

from mohoflow.config.methods.base import Fit
from mohoflow.config.methods.papers import Airy, Flexure
from mohoflow.earth.constants import KM
from mohoflow.earth.grid import Grid, described
from mohoflow.earth.harmonics import analyse_blocks, scaled, synthesise
from mohoflow.earth.raster import Raster, gaps_filled, resample
from mohoflow.filter.edits import CHANGE
from mohoflow.inversion.problem import Estimate, Problem
from mohoflow.model.masses import sediments
from mohoflow.model.masses.terrain import surface_load

_THICKNESSES = np.r_[0, np.round(np.geomspace(2, 150, 39), 1)]  # km
_THICKER = (170, 190, 215, 240, 270, 300)  # which only a map may have
_ALONG = "elastic_thickness"


def airy(problem: Problem, settings: Airy) -> Estimate:
    """Let each column of the relief float on a root of its own."""
    inputs = problem.inputs
    load = surface_load(inputs.relief, inputs.densities, inputs.area)
    return Estimate(problem.depth_from(load, settings.anchor))


def flexure(problem: Problem, settings: Flexure) -> Estimate:
    """Bend the shell, whose elastic thickness is a number, a map, or the best for a reference."""
    moho = _bending(problem, settings)
    inputs = problem.inputs
    rule = settings.elastic_thickness_km
    if isinstance(rule, float):
        return Estimate(moho(rule), attrs={"elastic_thickness_km": rule})
    if not isinstance(rule, Fit):
        return _with_map(problem, moho, settings)
    sites = inputs.sites(rule.fit)
    misfit = [sites.rms(moho(thickness)[inputs.inner]) for thickness in _THICKNESSES]
    best = float(_THICKNESSES[np.argmin(misfit)])
    curves = xr.Dataset(
        {"misfit": (_ALONG, misfit, described("m", "RMS misfit"))},
        {_ALONG: (_ALONG, _THICKNESSES, described("km", "elastic thickness"))},
    )
    note = f"The elastic thickness lies on a bound of its range, {best} km."
    notes = (note,) if best in _THICKNESSES[[0, -1]] else ()
    return Estimate(moho(best), curves=curves, attrs={"elastic_thickness_km": best}, notes=notes)


def _with_map(problem: Problem, moho: Callable[[float], np.ndarray], settings: Flexure) -> Estimate:
    """Give each cell the Moho of a uniform shell that is as thick as the map says there."""
    inputs = problem.inputs
    elastic = inputs.elastic
    thickness = np.full(inputs.area.shape, np.nan)
    thickness[inputs.inner] = elastic["best_fit"].values / KM
    thickness = gaps_filled(thickness)
    nodes = np.r_[_THICKNESSES, _THICKER]
    depth = np.zeros(thickness.shape)
    for node, unit in zip(nodes, np.eye(nodes.size), strict=True):
        if (weight := np.interp(thickness, nodes, unit)).any():
            depth += weight * moho(node)
    if settings.anchor:
        depth += problem.mean_depth - problem.mean(depth)
    used = inputs.area.array(thickness * KM, "m", "elastic thickness")
    estimate = Estimate(
        depth,
        maps={"elastic_thickness_map": used},
        attrs={"elastic_thickness_km": float(np.median(inputs.in_region(thickness)))},
    )
    if not settings.uses_field:
        return estimate
    notes = []
    if flagged := np.mean(elastic["flag"].values[inputs.grid.inside] > 0):
        notes.append(
            f"Gravity cannot tell the elastic thickness in {flagged:.0%} of the cells, where the "
            "best fit is used all the same. The key elastic_thickness maps the reasons."
        )
    if CHANGE in inputs.fields or inputs.origin.origin == "simulation":
        notes.append("The elastic thickness is from data.gravity, not from your own refined field.")
    curves = elastic[["misfit"]].rename(trial=_ALONG).drop_attrs(deep=False)
    return replace(estimate, predicted=problem.field_of, curves=curves, notes=tuple(notes))


def _bending(problem: Problem, settings: Flexure) -> Callable[[float], np.ndarray]:
    """Give the Moho as a function of the elastic thickness in km. The whole globe's load counts."""
    inputs = problem.inputs
    area = inputs.area
    earth = Grid.of(inputs.relief)
    load = sediments.plate_load(
        inputs.relief, inputs.crust, inputs.sediment_grids, inputs.densities, settings.sediment_load
    )
    degree = max(360, earth.rows)
    coefficients = analyse_blocks(load, earth, degree)
    local = resample(Raster.on(earth, load), area, "mean")
    contrast = inputs.in_region(problem.contrast).mean()

    def moho(thickness_km: float) -> np.ndarray:
        share = settings.compensation(np.arange(degree + 1.0), thickness_km * KM, contrast)
        # The degrees beyond the series get the share of its last, so a limp shell is Airy's.
        series = scaled(coefficients, share - share[-1])
        if area.spacing > earth.spacing:
            regional = resample(Raster.on(earth, synthesise(series, earth)), area, "mean")
        else:
            regional = synthesise(series, area)
        return problem.depth_from(regional + share[-1] * local, settings.anchor)

    return moho
