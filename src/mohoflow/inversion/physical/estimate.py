"""The physical solution of one study: the world's, tied to the study's own evidence."""

import numpy as np
import xarray as xr

from mohoflow.config.methods.world import Physical
from mohoflow.core.notes import notes_of
from mohoflow.earth.constants import KM
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import (
    field_on,
    max_degree_of,
    resized,
    scaled,
    smoothed,
    synthesise,
    wavelength,
)
from mohoflow.earth.raster import Raster, resample
from mohoflow.earth.slabs import slab_nearness
from mohoflow.filter.edits import CHANGE
from mohoflow.filter.spectrum import grid_potential
from mohoflow.inversion.physical import margins
from mohoflow.inversion.physical.error import standard_error
from mohoflow.inversion.physical.ties import ties_of
from mohoflow.inversion.physical.world import GRID, World
from mohoflow.inversion.problem import Estimate, Inputs, Problem

_GROUND = ("sediments", "dated", "oceanic", "rift_age", "rifted")


def invert(problem: Problem, settings: Physical) -> Estimate:
    """Solve for the whole Earth again with the ties, so that no cell depends on the region."""
    inputs = problem.inputs
    world = World.of(inputs, settings.physics)
    start = inputs.world["moho"].values
    first = GRID.array(synthesise(start, GRID), "m", "Moho depth")
    found = world.solve(stripped_potential(inputs), start, ties_of(inputs, settings, first))
    depth = _cell_means(found.moho, inputs.area)
    if settings.anchor and settings.mean_depth_km is not None:
        depth += problem.mean_depth - problem.mean(depth)
    maps = _maps(world, found.moho, depth, inputs)
    response = world.response(problem.mean(depth), problem.mean(maps["contrast"]))
    return Estimate(
        depth,
        field_on(found.explained, inputs.observable, inputs.area),
        regional=field_on(found.regional, inputs.observable, inputs.area),
        std=standard_error(maps, settings, inputs.densities.mantle),
        half_amplitude=_half_amplitude(response * inputs.world["passed"].values, inputs.area),
        contrast=maps["contrast"],
        maps=_margin_maps(maps, settings, inputs),
        attrs={
            "iterations": found.steps,
            "mean_depth_km": problem.mean(depth) / KM,
            "initial_thickness_km": settings.initial_thickness_km,
        },
        notes=tuple(notes_of(inputs.world)),
    )


def stripped_potential(inputs: Inputs) -> np.ndarray:
    """Give the whole Earth's stripped potential, with a user's edits of the fields."""
    potential = inputs.world["potential"].values
    if CHANGE not in inputs.fields:
        return potential
    degree = max_degree_of(potential)
    change = inputs.fields[CHANGE]
    edit = grid_potential(change, inputs.observable, inputs.grid, degree, level=False)
    return potential + resized(edit, degree)


def _half_amplitude(response: np.ndarray, area: Grid) -> float:
    if area.spacing > GRID.spacing:  # such cells are means
        response = response * np.sinc(np.arange(response.size) / area.circle)
    return wavelength(int(np.count_nonzero(response >= 0.5)) - 1)


def first_moho(inputs: Inputs, grid: Grid) -> np.ndarray:
    """Give the depth of the world's first Moho, which no station has moved, on any cells."""
    return _cell_means(inputs.world["moho"].values, grid)


def _cell_means(coefficients: np.ndarray, area: Grid) -> np.ndarray:
    """Evaluate a series in each cell: as its mean, or at its centre if the cell is fine."""
    if area.spacing <= GRID.spacing:
        return synthesise(coefficients, area)
    return resample(Raster.on(GRID, synthesise(coefficients, GRID)), area)


def _maps(
    world: World, moho: np.ndarray, depth: np.ndarray, inputs: Inputs
) -> dict[str, np.ndarray]:
    area = inputs.area
    maps = {name: resample(inputs.ground[name], area) for name in _GROUND}
    maps["thickness"] = np.maximum(depth - inputs.basement, 0)
    maps["thinning"] = np.where(
        maps["dated"] > 0.5, 1.0, margins.thinning_of(maps["thickness"], world.physics)
    )
    maps["contrast"] = world.contrast(depth, maps["oceanic"])
    maps["unresolved"] = _unresolved(moho, world.physics.filter_degree, area)
    maps["above_slab"] = slab_nearness(inputs.slab_depth)
    return maps


def _unresolved(moho: np.ndarray, corner: int, area: Grid) -> np.ndarray:
    """Take the relief that the map lacks to be as strong as the finest that it shows, nearby."""
    degree = np.arange(max_degree_of(moho) + 1)
    finest = synthesise(scaled(moho, -np.expm1(-((3 * degree / corner) ** 2))), GRID)
    return np.sqrt(resample(Raster.on(GRID, smoothed(finest**2, GRID, corner / 3)), area).clip(0))


def _margin_maps(
    maps: dict[str, np.ndarray], settings: Physical, inputs: Inputs
) -> dict[str, xr.DataArray]:
    area = inputs.area
    thinning = maps["thinning"]
    stretching = 1 / np.maximum(1 - thinning, 1 / margins.MOST_STRETCHED)
    classes = margins.crust_classes(maps["thickness"], thinning, maps["dated"] > 0.5, settings)
    names = list(margins.CLASSES)
    if inputs.slabs is not None:
        is_arc = slab_nearness(resample(inputs.slabs["arc_depth"], area)) > 0.5
        names.append(margins.ARC)
        classes[is_arc] = names.index(margins.ARC)
        thinning, stretching = (np.where(is_arc, np.nan, part) for part in (thinning, stretching))
    return {
        "thinning_factor": area.array(thinning, "1", "thinning factor, 1 - 1/β"),
        "stretching_factor": area.array(stretching, "1", "stretching factor β; 100 if oceanic"),
        "crust_class": area.flags(classes, "kind of crust", *names),
    }
