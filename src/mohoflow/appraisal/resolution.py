"""The checkerboard test: how much of a known relief on the Moho a solution brings back.

Gravity and the study's stations see the pattern. The relief, CRUST1.0 and other grids do not.
"""

from dataclasses import replace

import numpy as np
import xarray as xr

from mohoflow.config.methods.world import Joint
from mohoflow.config.solutions import AnyMethod
from mohoflow.core.bundles import unbundle_inputs
from mohoflow.earth.constants import KM, RADIUS
from mohoflow.earth.crs import with_crs
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import (
    analyse_samples,
    field_on,
    max_degree_of,
    resized,
    scaled,
    synthesise,
    synthesise_points,
)
from mohoflow.earth.sites import is_stations
from mohoflow.forward.spectral import sheet_gain
from mohoflow.inversion.joint.predictors import TOP_DEGREE, bands_of, moho_of
from mohoflow.inversion.physical.world import GRID, World, synthesise_means
from mohoflow.inversion.problem import Inputs
from mohoflow.inversion.solve import solve

_AMPLITUDE = 2 * KM  # small enough to leave crust under an ocean
_PATTERN_DEGREE = 700


@unbundle_inputs
def recover_pattern(
    settings: AnyMethod,
    inputs: Inputs,
    parameters: xr.Dataset,
    wavelength_km: float,
    name: str,
    model: xr.Dataset,
) -> xr.Dataset:
    """Solve again with the `pattern` on the Moho. `recovered` is how far that moves the `model`."""
    grid = inputs.grid
    pattern = _checkerboard(wavelength_km * KM, grid)
    references = {key: _moved(data, pattern) for key, data in inputs.references.items()}
    inputs = replace(inputs, references=references)
    if settings.uses_field and settings.recipe.is_worldwide:
        inputs = _in_world(inputs, pattern, settings)
    elif settings.uses_field:
        inputs = _in_fields(inputs, pattern, model)
    recovered = (solve(settings, inputs, parameters)["moho_depth"] - model["moho_depth"]).values
    shown = grid.masked(synthesise_means(pattern, grid))
    maps = {
        "pattern": (shown, "m", "relief that was added to the Moho's depth"),
        "recovered": (recovered, "m", "change of the solution's depth"),
    }
    share = grid.mean(recovered * shown) / grid.mean(shown**2)
    attrs = {"solution": name, "wavelength_km": wavelength_km, "recovered_share": share}
    return with_crs(grid.dataset(maps, attrs))


def _checkerboard(wavelength: float, region: Grid) -> np.ndarray:
    """Expand squares of half a wavelength, which keep their size all over the Earth."""
    south, north, west, east = np.radians(region.bounds)
    step = wavelength / 2 / RADIUS
    rows = (np.radians(GRID.lat)[:, None] - (south + north) / 2) / step
    middle = (south + north) / 2 + (np.floor(rows) + 0.5) * step
    waves = np.maximum(np.round(np.pi * np.cos(middle) / step), 1)  # a row must close on itself
    along = np.sin(waves * (np.radians(GRID.lon) - (west + east) / 2))
    return analyse_samples(_AMPLITUDE * np.sin(np.pi * rows) * along, GRID, _PATTERN_DEGREE)


def _moved(reference: xr.Dataset, pattern: np.ndarray) -> xr.Dataset:
    if not (is_stations(reference) and reference.sizes["station"]):
        return reference
    change = synthesise_points(pattern, reference["lat"].values, reference["lon"].values)
    return reference.assign(moho_depth=reference["moho_depth"] + change)


def _in_world(inputs: Inputs, pattern: np.ndarray, settings: AnyMethod) -> Inputs:
    """Add the pattern's field to the world's, and to all that is made from that."""
    world = World.of(inputs, settings.physics)
    first = inputs.world.copy(deep=True)
    moho = first["moho"].values
    change = world.potential_of(moho + resized(pattern, max_degree_of(moho)))
    change = scaled(change - world.potential_of(moho), first["passed"].values)
    first["potential"].values += change
    first["moho"].values = world.solve(first["potential"].values, moho).moho
    predictors = inputs.predictors.copy(deep=True)
    if isinstance(settings, Joint):
        cells = Grid.of(predictors)
        gravity = moho_of(change, settings.mean_depth_km, TOP_DEGREE)
        for name, band in bands_of("gravity", gravity, cells).items():
            predictors[name].values += band
        predictors["physical"].values = synthesise(first["moho"].values, cells) / KM
    return replace(inputs, world=first, predictors=predictors)


def _in_fields(inputs: Inputs, pattern: np.ndarray, model: xr.Dataset) -> Inputs:
    """Add the field of the pattern as a sheet at the mean depth, in the degrees that data hold."""
    degree = min(inputs.origin.max_degree or _PATTERN_DEGREE, _PATTERN_DEGREE)
    gain = sheet_gain(degree, -model.attrs["mean_depth_km"] * KM)
    gain[: inputs.fields.attrs.get("cutoff_degree", 0) + 1] = 0
    change = scaled(pattern, -model.attrs["density_contrast"] * gain)
    fields = inputs.fields.copy(deep=True)
    for name in ("observed", "refined"):
        fields[name].values += field_on(change, inputs.observable, inputs.area)
    synthesis = inputs.synthesis.copy(deep=True)
    if "potential" in synthesis:
        potential = synthesis["potential"].values
        potential += resized(change, max_degree_of(potential))
    return replace(inputs, fields=fields, synthesis=synthesis)
