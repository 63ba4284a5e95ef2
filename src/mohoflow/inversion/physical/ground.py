"""The known masses of the whole Earth, the gravity that they leave, and a first Moho from it."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from mohoflow.config.fields import SURFACE_STEPS, Densities
from mohoflow.config.physics import Physics
from mohoflow.core.notes import with_notes
from mohoflow.earth.constants import KM
from mohoflow.earth.grid import Grid, described
from mohoflow.earth.harmonics import (
    analyse_smooth,
    coefficient_array,
    max_degree_of,
    resized,
    scaled,
    smoothed,
    synthesise,
)
from mohoflow.earth.layer import MassLayer
from mohoflow.earth.observable import Observable
from mohoflow.earth.raster import resampled, resampled_map
from mohoflow.filter.spectrum import grid_potential
from mohoflow.forward.layers import Masses, surface_load
from mohoflow.forward.mantle import root_beside_plate
from mohoflow.forward.spectral import smooth_potential
from mohoflow.forward.thermal import heat_potential
from mohoflow.inversion.physical.margins import nearest_sea_floor, rift_ages
from mohoflow.inversion.physical.world import GRID, HEAT_GRID, LEVEL, World, coarsened, top_degree
from mohoflow.synthesis.disturbance import model_window

_TRANSITION_DEGREE = 200  # smooths the change of crust over some 100 km, the width of a real one


def invert_world(
    physics: Physics,
    densities: Densities,
    model: xr.Dataset,
    study: Grid | None = None,
    synthesis: xr.Dataset | None = None,
    **data: Any,
) -> xr.Dataset:
    """Invert the whole Earth, with its long wavelengths tied to ordinary oceanic crust alone.

    No station and no seismic model of the Moho has a part in it, so any fold may start from it.
    `synthesis` is a user's own field, whose departure from the model is added within `study`.
    """
    masses = Masses(densities, **data)
    ground = _ground(masses)
    degree, disturbing = top_degree(physics), model["potential"].values
    known = _known_potential(masses, ground, physics, degree)
    window = model_window(degree, max_degree_of(disturbing))
    potential = scaled(resized(disturbing, degree) - known, window)
    if synthesis is not None and study is not None:
        buried = known - smooth_potential(masses.layers_of(SURFACE_STEPS), degree)
        added, ground["too_fine"] = _from_user(synthesis, scaled(buried, 1 - window), study)
        ground["from_user"] = coefficient_array(added, "m2 s-2", "what the user's field adds")
        potential += added
    world = World(ground, physics, densities.mantle)
    moho, _, _ = world.solve(potential, _isostatic_moho(masses, degree))
    inverted = ground.assign(
        potential=coefficient_array(potential, "m2 s-2", "potential of the Moho and deep mantle"),
        moho=coefficient_array(moho, "m", "Moho depth"),
    )
    inverted.attrs["model_degree"] = max_degree_of(disturbing)
    return with_notes(inverted, *masses.notes)


def _ground(masses: Masses) -> xr.Dataset:
    assert masses.mantle is not None
    bed, basement = masses.bed(GRID), masses.basement(GRID)
    surface = resampled_map(masses.relief["elevation"], GRID)
    dated = resampled(masses.mantle["oceanic"].values, HEAT_GRID, GRID)
    floor_age, near_ocean = nearest_sea_floor(masses.mantle)
    age, applies = rift_ages(masses.mantle, floor_age, near_ocean, coarsened(basement, HEAT_GRID))
    rifted = applies * (1 - masses.mantle["oceanic"].values)
    maps = {
        "surface": (surface, "m", "elevation of the solid surface"),
        "basement": (basement, "m", "depth of the base of the sediments"),
        "sediments": (basement - bed, "m", "thickness of the sediments"),
        "dated": (dated, "1", "share of sea floor that has an age"),
        "oceanic": (smoothed(dated, GRID, _TRANSITION_DEGREE).clip(0, 1), "1", "oceanic share"),
        "floor_age": (resampled(floor_age, HEAT_GRID, GRID), "Myr", "age of the nearest sea floor"),
        "rift_age": (np.kron(age, np.ones((2, 2))), "Myr", "time since stretching"),
        "rifted": (np.kron(rifted, np.ones((2, 2))), "1", "share that may hold a rift's heat"),
    }
    return xr.Dataset(
        {
            name: GRID.array(values.astype(np.float32), *text)
            for name, (values, *text) in maps.items()
        }
    )


def _known_potential(
    masses: Masses, ground: xr.Dataset, physics: Physics, degree: int
) -> np.ndarray:
    """Expand all but the Moho and the rifts' heat, against upper crust over a steady plate."""
    assert masses.mantle is not None
    densities = masses.densities.model_copy(
        update={"reference_density": physics.upper_crust_density}
    )
    steps = (*SURFACE_STEPS, "sediments", *masses.layers)
    layers = replace(masses, densities=densities).layers_of(steps)
    denser = ground["oceanic"].values * (physics.oceanic_density - physics.upper_crust_density)
    layers.append(MassLayer.of_moho(GRID, ground["basement"].values.clip(0), LEVEL, denser))
    rifted = physics.rift_heat * coarsened(ground["rifted"].values, HEAT_GRID)
    layers += root_beside_plate(masses.mantle, rifted, densities.mantle)
    age, oceanic = masses.mantle["age"].values, masses.mantle["oceanic"].values
    plate = heat_potential(HEAT_GRID, np.ones(1), age, oceanic, densities.mantle)
    return smooth_potential(layers, degree) + resized(plate, degree)


def _from_user(
    synthesis: xr.Dataset, unstripped: np.ndarray, study: Grid
) -> tuple[np.ndarray, xr.Variable]:
    """Expand what a user's field adds, and give the part of it that the series cannot hold.

    Beyond the model's last degree only that field holds the buried masses, `unstripped`.
    """
    observable, area = Observable.of(synthesis.attrs), Grid.of(synthesis)
    degree = max_degree_of(unstripped)
    gain = observable.gain(degree)
    buried = synthesise(scaled(unstripped, gain), area)
    added = synthesis["departure"] - synthesis["coverage"].values * buried
    potential = resized(grid_potential(added, observable, study, degree, level=False), degree)
    too_fine = added.values - synthesise(scaled(potential, gain), area)
    label = described(observable.units, "field that is too fine to invert")
    return potential, xr.Variable(("area_row", "area_column"), too_fine, label)


def _isostatic_moho(masses: Masses, degree: int) -> np.ndarray:
    """Guess the Moho by Airy's rule, only to spare the iteration a few steps."""
    load = surface_load(masses.relief, masses.densities, HEAT_GRID)
    return resized(analyse_smooth(30 * KM + load / 450, HEAT_GRID, 100), degree)
