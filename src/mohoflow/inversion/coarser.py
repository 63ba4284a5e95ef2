"""A damped inversion on fewer cells than a fine study has, since no Moho shows finer relief."""

from dataclasses import replace
from pkgutil import resolve_name

import numpy as np
import xarray as xr

from mohoflow.config.methods.base import Method
from mohoflow.earth.grid import Mask
from mohoflow.earth.raster import Raster, resample
from mohoflow.inversion.problem import Estimate, Problem

_SPACING = 0.125  # degrees: 14 km, about the depth of the shallowest Moho
_MOST_CELLS = 20_000  # up to which the study's own cells are quick enough


def run_method(problem: Problem, settings: Method) -> Estimate:
    """Run a method, on fewer cells if its cost grows faster than their number."""
    invert = resolve_name(settings.function)
    fine = problem.inputs.area
    if not settings.coarsens or fine.spacing >= _SPACING or fine.size <= _MOST_CELLS:
        return invert(problem, settings)
    coarse = _coarsen_problem(problem)
    estimate = invert(coarse, settings)

    def smooth(values: np.ndarray) -> np.ndarray:
        return resample(Raster.on(coarse.inputs.area, values), fine, "spline")

    predicted = estimate.predicted
    if callable(predicted):
        predicted = predicted(estimate.depth)
    return replace(
        estimate,
        depth=smooth(estimate.depth),
        predicted=None if predicted is None else smooth(predicted),
        maps={n: fine.array(smooth(m.values), **m.attrs) for n, m in estimate.maps.items()},
    )


def _coarsen_problem(problem: Problem) -> Problem:
    inputs = problem.inputs
    area = inputs.area.covering(_SPACING)

    def means(values: np.ndarray) -> np.ndarray:
        return Raster.on(inputs.area, values).area_mean(area)[0]

    def averaged(maps: xr.Dataset) -> xr.Dataset:
        if "station" in maps.dims:
            return maps
        arrays = {
            n: area.array(means(m.values), "", "").assign_attrs(m.attrs) for n, m in maps.items()
        }
        return xr.Dataset(arrays, attrs=maps.attrs)

    fields = averaged(inputs.fields)
    if noise := inputs.origin.noise_si:
        fields.attrs["noise_si"] = noise * inputs.area.spacing / _SPACING
    references = {name: averaged(reference) for name, reference in inputs.references.items()}
    grid = inputs.grid.covering(_SPACING)
    if inputs.grid.mask:
        share = resample(Raster.on(inputs.grid, inputs.grid.inside), grid, "diluted")
        grid = replace(grid, mask=Mask.of(share >= 0.5 * share.max()))
    coarse = replace(
        inputs, grid=grid, area=area, fields=fields, references=references, wanted=None
    )
    return replace(problem, inputs=coarse, contrast=means(problem.contrast))
