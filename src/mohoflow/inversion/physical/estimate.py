"""The physical solution of one study: the world's, tied to the study's own evidence."""

import numpy as np
import xarray as xr

from mohoflow.config.solutions import CRUST1, MeanOf, Physical
from mohoflow.core.notes import notes_of
from mohoflow.earth.constants import KM
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import (
    max_degree_of,
    resized,
    scaled,
    smoothed,
    synthesise,
    wavelength,
)
from mohoflow.earth.raster import resampled
from mohoflow.filter.edits import edits_of
from mohoflow.filter.spectrum import grid_potential
from mohoflow.inversion.physical import margins
from mohoflow.inversion.physical.error import standard_error
from mohoflow.inversion.physical.ties import ties_of
from mohoflow.inversion.physical.world import GRID, World
from mohoflow.inversion.problem import Estimate, Inputs, Problem

_GROUND = ("sediments", "dated", "oceanic", "rift_age", "rifted")


def invert(problem: Problem, settings: Physical) -> Estimate:
    inputs, area = problem.inputs, problem.inputs.area
    assert inputs.world is not None
    world = World(inputs.world, settings.physics, inputs.densities.mantle)
    start, edits = inputs.world["moho"].values, edits_of(inputs.fields)
    degree = max_degree_of(start)
    edited = resized(
        grid_potential(edits, inputs.observable, inputs.grid, degree, level=False), degree
    )
    potential = inputs.world["potential"].values + edited
    from_user = edited + (inputs.world["from_user"].values if "from_user" in inputs.world else 0)
    first = GRID.array(synthesise(start, GRID), "m", "Moho depth")
    ties = ties_of(problem, settings, first, world.broad_relief(from_user))
    moho, left, steps = world.solve(potential, start, ties)
    depth = cell_means(moho, area)
    if settings.anchor and settings.mean_depth_km != MeanOf(reference=CRUST1):
        depth += problem.mean_depth - problem.mean(depth)
    maps = _maps(world, moho, depth, inputs)
    residual = _residual(inputs, left - edited, edits.values)
    return Estimate(
        depth,
        inputs.refined - residual,
        std=standard_error(maps, settings, inputs.densities.mantle),
        contrast=maps["contrast"],
        maps=_margin_maps(maps, settings, area),
        attrs={
            "iterations": steps,
            "mean_depth_km": problem.mean(depth) / KM,
            "initial_thickness_km": settings.initial_thickness_km,
            "half_amplitude_km": wavelength(world.half_degree(problem.mean(depth))) / KM,
        },
        notes=tuple(notes_of(inputs.world)),
    )


def cell_means(coefficients: np.ndarray, area: Grid) -> np.ndarray:
    if area.spacing <= GRID.spacing:
        return synthesise(coefficients, area)
    return resampled(synthesise(coefficients, GRID), GRID, area)


def _maps(
    world: World, moho: np.ndarray, depth: np.ndarray, inputs: Inputs
) -> dict[str, np.ndarray]:
    area = inputs.area
    maps = {name: resampled(world.map(name), GRID, area) for name in _GROUND}
    maps["thickness"] = np.maximum(depth - inputs.basement, 0)
    maps["thinning"] = np.where(
        maps["dated"] > 0.5, 1.0, margins.thinning_of(maps["thickness"], world.physics)
    )
    maps["contrast"] = world.contrast(depth, maps["oceanic"])
    maps["unresolved"] = _unresolved(moho, world.physics.filter_degree, area)
    return maps


def _unresolved(moho: np.ndarray, corner: int, area: Grid) -> np.ndarray:
    """Take the relief that the map lacks to be as strong as the finest that it shows, nearby."""
    degree = np.arange(max_degree_of(moho) + 1)
    finest = synthesise(scaled(moho, -np.expm1(-((3 * degree / corner) ** 2))), GRID)
    return np.sqrt(resampled(smoothed(finest**2, GRID, corner / 3), GRID, area).clip(0))


def _residual(inputs: Inputs, left: np.ndarray, edits: np.ndarray) -> np.ndarray:
    """Give the field that the Moho leaves, with all of a user's that was too fine to invert."""
    assert inputs.world is not None
    gain = inputs.observable.gain(max_degree_of(left))
    residual = synthesise(scaled(left, gain), inputs.area) + edits
    if "too_fine" in inputs.world:
        residual += inputs.world["too_fine"].values
    return residual


def _margin_maps(
    maps: dict[str, np.ndarray], settings: Physical, area: Grid
) -> dict[str, xr.DataArray]:
    thinning = maps["thinning"]
    stretching = 1 / np.maximum(1 - thinning, 1 / margins.MOST_STRETCHED)
    classes = margins.crust_classes(maps["thickness"], thinning, maps["dated"] > 0.5, settings)
    return {
        "thinning_factor": area.array(thinning, "1", "thinning factor, 1 - 1/β"),
        "stretching_factor": area.array(stretching, "1", "stretching factor β; 100 if oceanic"),
        "crust_class": area.array(classes, "1", "kind of crust").assign_attrs(
            flag_values=np.arange(len(margins.CLASSES), dtype=np.int8),
            flag_meanings=" ".join(margins.CLASSES),
        ),
    }
