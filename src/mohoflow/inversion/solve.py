"""One solution: pick the method, fit what is to be fitted, and label the result."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import xarray as xr

from mohoflow.config.methods.base import Fit, Method
from mohoflow.config.solutions import AnyMethod
from mohoflow.core.bundles import unbundle_inputs
from mohoflow.core.errors import DivergenceError
from mohoflow.core.notes import notes_of, sized, with_notes
from mohoflow.earth.constants import DEEPEST_MOHO, KM, THINNEST_CRUST
from mohoflow.earth.crs import with_crs
from mohoflow.earth.crust import bed_depth
from mohoflow.earth.grid import described
from mohoflow.earth.harmonics import wavelength
from mohoflow.earth.raster import resample
from mohoflow.earth.sites import DEPTH_NAME, is_stations
from mohoflow.inversion.coarser import run_method
from mohoflow.inversion.problem import Estimate, Inputs, Problem
from mohoflow.inversion.residual import residual_density, unexplained_share, with_members
from mohoflow.inversion.slabs import TWO_MOHOS
from mohoflow.model.materials import Physics
from mohoflow.model.recipes import Recipe
from mohoflow.parameters.resolve import resolve_parameters

WITH_MARGIN = "depth_with_margin"  # for the stage of densities, which drops it
_FIT_RANGES = {"mean_depth_km": (3.0, 100.0), "density_contrast": (100.0, 1500.0)}


def solve(settings: AnyMethod, inputs: Inputs, parameters: xr.Dataset | None = None) -> xr.Dataset:
    """Find `moho_depth` over the study area, and all that the method yields, in SI units."""
    if parameters is None:
        parameters = resolve_parameters(
            settings, inputs.grid, inputs.area, inputs.densities.reference_density, inputs.crust,
            inputs.references, inputs.fields, inputs.contrast_grid,
        )  # fmt: skip
    problem, estimate, notes = estimate_moho(settings, inputs, parameters)
    dataset = _labelled(problem, estimate)
    if settings.gets_densities:
        depth = _bounded(estimate.depth, inputs)
        dataset[WITH_MARGIN] = ("row", "column"), depth, described("m", DEPTH_NAME)
    dataset.attrs.update(method=settings.method, fitted_to=" ".join(sorted(settings.fitted_to)))
    dataset.attrs["recipe"] = inputs.fields.attrs.get("recipe", Recipe().model_dump_json())
    return with_notes(dataset, *notes_of(parameters), *notes)


solution_from = unbundle_inputs(solve)


def estimate_moho(
    settings: Method, inputs: Inputs, parameters: xr.Dataset
) -> tuple[Problem, Estimate, list[str]]:
    """Run the method with any parameters fitted, and give the warnings of that fit."""
    contrast = parameters["density_contrast"].values
    problem = Problem(inputs, float(parameters["mean_depth"]), contrast, settings.mean_by)
    problem, notes = _fitted(problem, settings)
    return problem, run_method(problem, settings), notes


def depth_quantile(
    probability: np.ndarray | float, estimate: Estimate, inputs: Inputs
) -> np.ndarray:
    """Give, for the study's cells, the depth above which the Moho lies with this probability."""
    from mohoflow.stats.student import quantile  # the papers' methods need not wait for SciPy

    assert estimate.std is not None
    depth = _bounded(estimate.depth, inputs)[inputs.inner]
    std = estimate.std[inputs.inner]
    least = (inputs.shallowest[inputs.inner] - depth) / std
    return depth + std * quantile(probability, estimate.attrs["degrees_of_freedom"], least)


def _fitted(problem: Problem, settings: Method) -> tuple[Problem, list[str]]:
    """Fit the mean depth and the contrast of least RMS, where the settings ask for them."""
    free = {key: rule.fit for key in _FIT_RANGES if isinstance(rule := getattr(settings, key), Fit)}
    if not free:
        return problem, []
    from scipy.optimize import minimize  # slow to import

    start = {"mean_depth_km": problem.mean_depth / KM, "density_contrast": problem.contrast.mean()}

    def trial(logs: np.ndarray) -> Problem:
        values = dict(zip(free, np.exp(logs), strict=True))
        depth = values.get("mean_depth_km", start["mean_depth_km"]) * KM
        contrast = values.get("density_contrast", problem.contrast) * np.ones_like(problem.contrast)
        return replace(problem, mean_depth=depth, contrast=contrast)

    def misfit(logs: np.ndarray) -> float:
        try:
            return sum(_rms(trial(logs), settings, name) for name in set(free.values()))
        except DivergenceError:
            return DEEPEST_MOHO

    bounds = np.log([_FIT_RANGES[key] for key in free])
    first = np.clip(np.log([start[key] for key in free]), *bounds.T)
    simplex = np.vstack([first, first - 0.15 * np.eye(first.size)])
    options = {"initial_simplex": simplex, "xatol": 2e-3, "fatol": 1.0}
    best = minimize(misfit, first, method="Nelder-Mead", bounds=bounds, options=options).x
    notes = [
        f"The fitted {key} lies on a bound of its range, {np.exp(value):.0f}."
        for key, value, ends in zip(free, best, bounds, strict=True)
        if np.abs(ends - value).min() < 1e-2
    ]
    return trial(best), notes


def _rms(problem: Problem, settings: Method, name: str) -> float:
    """Cross-validate in blocks. A map that takes no station as data is the same in every fold."""
    inputs = problem.inputs
    sites = inputs.sites(name)
    if name not in settings.constraints or not is_stations(inputs.reference(name)):
        return sites.rms(_bounded(run_method(problem, settings).depth, inputs)[inputs.inner])
    held_out = np.empty(sites.depth.size)
    for fold in np.unique(sites.folds):
        rest = replace(problem, inputs=inputs.without_fold(fold, sites))
        depth = run_method(rest, settings).depth
        held_out[sites.folds == fold] = sites.sample(depth[inputs.inner])[sites.folds == fold]
    return float(np.sqrt(np.mean((held_out - sites.depth) ** 2)))


def _bounded(depth: np.ndarray, inputs: Inputs) -> np.ndarray:
    return np.maximum(depth, inputs.shallowest)


def _labelled(problem: Problem, estimate: Estimate) -> xr.Dataset:
    """Put an estimate into the dataset that users get, over the region alone."""
    inputs = problem.inputs
    grid = inputs.grid
    inner = inputs.inner
    if not np.isfinite(estimate.depth).all():
        raise DivergenceError("the solution is not finite. Check the field and the densities.")
    depth = _bounded(estimate.depth, inputs)
    held = (depth != estimate.depth) | (estimate.held is not None and estimate.held)
    raised = inputs.in_region(depth - estimate.depth).max()
    depths = depth_maps(depth[inner], inputs)
    flags = grid.flags(held[inner], "held at the base of the sediments", "free", "held")
    dataset = depths[["moho_depth"]].assign(held=flags).assign(depths)  # in the released order
    if estimate.std is not None:
        dataset = dataset.assign(_errors(estimate, dataset["crustal_thickness"].values, inputs))
    contrast = (problem.contrast if estimate.contrast is None else estimate.contrast)[inner]
    dataset["density_contrast"] = grid.array(contrast, "kg m-3", "density contrast at the Moho")
    for name, values in estimate.maps.items():
        dataset[name] = grid.array(values.values[inner], "", "").assign_attrs(values.attrs)
    if inputs.slabs is not None:
        slab = inputs.slab_depth[inner]
        dataset["slab_depth"] = grid.array(slab, "m", "depth of the slab's top")
        label = "a slab's Moho lies below the crust's"
        dataset["two_mohos"] = grid.flags(slab < TWO_MOHOS, label, "one_moho", "two_mohos")
    fit = _fit_of(estimate, depth, inputs)
    dataset = grid.masked_maps(dataset.merge(fit)).merge(estimate.curves)
    dataset.attrs = {
        **inputs.observable.attrs,
        "mean_depth_km": problem.mean_depth / KM,
        "density_contrast": grid.mean(contrast, "cell"),
        "cells_held": int(inputs.in_region(held).sum()),
        **estimate.attrs,
        **fit.attrs,
    }
    last_degree = inputs.origin.max_degree
    if estimate.half_amplitude:  # no damping can bring back what the data lack
        finest = wavelength(last_degree) if last_degree else 0
        dataset.attrs["half_amplitude_km"] = max(estimate.half_amplitude, finest) / KM
    return with_notes(with_crs(dataset), *estimate.notes, *_implausible(dataset, raised))


def _errors(estimate: Estimate, thickness: np.ndarray, inputs: Inputs) -> xr.Dataset:
    """Give the standard error, and the ends of the 95% interval if the method has a posterior."""
    assert estimate.std is not None
    std = estimate.std[inputs.inner]
    maps = {}
    if estimate.posterior:
        # Thin crust can be far thicker, but not far thinner. The interval shows the deep side.
        std = np.minimum(std, np.maximum(thickness, THINNEST_CRUST) / 2)
        for end, probability in (("min", 0.025), ("max", 0.975)):
            depth = depth_quantile(probability, estimate, inputs)
            maps[f"moho_depth_{end}95"] = depth, "m", f"{end}imum of the depth's 95% interval"
    return inputs.grid.dataset({"moho_depth_std": (std, "m", "standard error of the depth")} | maps)


def depth_maps(depth: np.ndarray, inputs: Inputs) -> xr.Dataset:
    """Give a Moho over the region, with the surface and the thicknesses that go with it."""
    grid = inputs.grid
    elevation = resample(inputs.relief["elevation"], grid)
    water = np.where(resample(inputs.relief["sea"], grid) < 0, np.maximum(-elevation, 0), 0.0)
    depths = grid.dataset({"moho_depth": (depth, "m", DEPTH_NAME)})
    depths["moho_depth"].attrs["positive"] = "down"
    layers = {
        "elevation": (elevation, "m", "elevation of the solid surface"),
        "water_depth": (water, "m", "depth of the sea"),
        "crustal_thickness": (
            depth - bed_depth(inputs.relief, grid),
            "m",
            "thickness of the crust with its sediments, without ice or water",
        ),
        "crystalline_thickness": (
            depth - inputs.basement[inputs.inner],
            "m",
            "thickness of the crust below its sediments",
        ),
    }
    return depths.assign(grid.dataset(layers))


def _fit_of(estimate: Estimate, depth: np.ndarray, inputs: Inputs) -> xr.Dataset:
    """Give the solution's own field, and what it leaves of the refined one."""
    if (predicted := estimate.predicted) is None:
        return xr.Dataset()
    if callable(predicted):
        predicted = predicted(depth)
    grid = inputs.grid
    inner = inputs.inner
    units = inputs.observable.units
    residual = inputs.refined - predicted
    density = residual_density(residual, depth, inputs)
    share = unexplained_share(residual[inner], inputs.refined[inner], grid)
    fit = grid.dataset(
        {
            "predicted": (predicted[inner], units, "predicted field"),
            "residual": (residual[inner], units, "refined less predicted field"),
            "residual_density": (
                density[inner],
                "kg m-3",
                "crustal density anomaly that would explain the residual",
            ),
        },
        attrs={"unexplained_share": share},
    )
    if estimate.regional is not None:
        fit["regional"] = grid.array(
            estimate.regional[inner], units, "deep mantle's part of predicted"
        )
    return with_members(fit, residual, inputs) if inputs.members else fit


def _implausible(solution: xr.Dataset, raised: float) -> Iterator[str]:
    """Warn of cells that no real Earth has. The Moho was held down by `raised` m at most."""
    depth = solution["moho_depth"]
    crystalline = solution["crystalline_thickness"]
    ordinary = Physics().oceanic_thickness_km * KM  # the crust that each size is measured against
    held = solution["held"].values == 1
    cells = int(solution["held"].count())
    if held.any():
        yield sized(
            f"In {held.sum()} of {cells} cells the Moho rose above the base of the sediments "
            "or sea level, and is held down. The variable `held` marks them.",
            (raised + ordinary) / KM,
        )
    if thin := int((crystalline.values[~held] < THINNEST_CRUST).sum()):
        yield sized(
            f"In {thin} of {cells} cells the crust below the sediments is under "
            f"{THINNEST_CRUST / KM:g} km thick. That is rare on Earth: suspect the sediments, or a "
            "dense body such as a slab.",
            (ordinary - np.nanmin(crystalline.values[~held])) / KM,
        )
    if two := int(np.sum(solution.get("two_mohos", 0))):
        slab_top = solution["slab_depth"].where(solution["two_mohos"] == 1)
        slab_moho = slab_top + ordinary
        yield sized(
            f"In {two} of {cells} cells a slab lies less than {TWO_MOHOS / KM:g} km deep, so there "
            "are two Mohos: the upper plate's and the slab's. Gravity and lists of stations mix "
            "them. The variable `two_mohos` marks those cells.",
            np.nanmax(abs(slab_moho - depth)) / KM,
        )
    if deep := int((depth > DEEPEST_MOHO).sum()):
        text = f"In {deep} cells the Moho is deeper than any on Earth. Check the settings."
        yield sized(text, (np.nanmax(depth) - DEEPEST_MOHO) / KM)
