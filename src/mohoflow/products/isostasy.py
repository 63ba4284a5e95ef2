"""The stage of isostasy: residual topography, potential energy and the isostatic anomaly."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import xarray as xr

from mohoflow.config.density_priors import DensityPriors
from mohoflow.config.products import Isostasy
from mohoflow.config.solutions import METHODS
from mohoflow.core.bundles import unbundle_inputs
from mohoflow.core.notes import notes_of, with_notes
from mohoflow.densities.estimate import WholeEarth
from mohoflow.densities.reference import reference_maps
from mohoflow.earth.constants import GRAVITY, KM, MGAL, RADIUS, USUAL_MOHO_ERROR, G
from mohoflow.earth.crs import with_crs
from mohoflow.earth.harmonics import max_degree_of, resized, scaled
from mohoflow.earth.layer import MassLayer
from mohoflow.inversion.physical.world import World, synthesise_means
from mohoflow.inversion.problem import Inputs
from mohoflow.inversion.solve import depth_maps
from mohoflow.inversion.split import MOHO_ERROR_LENGTH
from mohoflow.model.earth_model import EarthModel
from mohoflow.model.materials import Physics
from mohoflow.model.recipes import MassCall
from mohoflow.products.columns import Columns
from mohoflow.stats.spectral import exponential_spectrum

_ROOTS_STD = 0.5  # of the mass that a continent's roots and rifts add, as for the physical Moho
_DEPTHS = np.linspace(0, 100, 21)[:, None]  # km, between which the error's field is interpolated


@unbundle_inputs
def map_isostasy(
    inputs: Inputs,
    name: str,
    settings: Isostasy,
    priors: DensityPriors,
    physics: Physics,
    solution: xr.Dataset,
    masses: list[MassCall],
    lithosphere: xr.Dataset,
    grids: Mapping[str, xr.Dataset],
) -> xr.Dataset:
    """Map the three with their errors, for a solution that has its densities."""
    grid = inputs.grid
    inputs = replace(inputs, area=grid)
    world = World.of(inputs, physics)
    depth = solution["moho_depth"].values
    earth = WholeEarth(inputs, world, depth, priors)
    everywhere = replace(inputs, grid=earth.grid, area=earth.grid)
    whole = depth_maps(earth.moho, everywhere)
    reference = reference_maps(whole, priors, world, everywhere, masses, lithosphere, grids)
    whole = reference.assign(whole).assign(crust_density_anomaly=0, mantle_density_anomaly=0)
    anomaly = _isostatic_anomaly(Columns(whole, settings, world.mantle), earth)

    columns = Columns(solution, settings, world.mantle)
    maps = columns.maps()
    maps["isostatic_anomaly"] = synthesise_means(anomaly, grid), "m s-2", "isostatic anomaly"
    moho_mass = columns.moho_std * KM * world.contrast(depth, inputs.oceanic)
    for key, error in _errors(columns, moho_mass, earth).items():
        _, units, label = maps[key]
        maps[f"{key}_std"] = error, units, f"error of the {label}"
    method = METHODS.get(solution.attrs.get("method", ""))
    share = solution.get("relief_share", method.relief_share if method else np.nan)
    maps["relief_share"] = share, "1", "share of the Moho that came from the relief"
    notes = notes_of(lithosphere)
    if "moho_depth_std" not in solution:
        notes.append(
            f"This Moho states no error, so the errors of its isostasy assume "
            f"{USUAL_MOHO_ERROR:.0%} of its depth. The methods joint and physical state their own."
        )
    return with_notes(with_crs(grid.masked_maps(grid.dataset(maps, {"solution": name}))), *notes)


def _isostatic_anomaly(columns: Columns, earth: WholeEarth) -> np.ndarray:
    """Expand the gravity anomaly that is left by a whole Earth whose columns all balance."""
    in_mantle = EarthModel.of_bodies(columns.model).mass_between(columns.moho, np.inf)
    top = columns.moho * KM
    base = columns.base * KM
    excess = MassLayer.between(earth.grid, -top, -base, (columns.excess + in_mantle) / (base - top))
    degree = max_degree_of(earth.unexplained)
    potential = earth.unexplained + resized(earth.expand([excess]), degree)
    return scaled(potential, np.maximum(np.arange(degree + 1) - 1, 0) / RADIUS)


def _errors(columns: Columns, moho_mass: np.ndarray, earth: WholeEarth) -> dict[str, np.ndarray]:
    """Carry the errors of the Moho, of the crust's density and of the roots into each map."""
    priors = earth.split.priors
    thickness = columns.model["crustal_thickness"].values * KM
    crust = earth.split.mass_error(thickness, moho_mass)
    level = priors.level_std * thickness
    roots = _ROOTS_STD * columns.cooling * (1 - columns.model["oceanic_share"].values)
    # Two points under the filter lie √π of its widths apart, on average.
    kept = np.exp(-np.sqrt(np.pi) * columns.smoothing * KM / MOHO_ERROR_LENGTH)
    residual = np.sqrt(kept * crust**2 + level**2 + roots**2)
    lever = (columns.compensation_depth - columns.moho) * KM + thickness / 2
    # What balances a column may lie at any depth between the Moho and the base.
    of_depth = np.hypot(columns.excess, roots) * (columns.base - columns.moho) * KM / np.sqrt(12)
    moment = np.hypot(np.hypot(crust, level) * lever, of_depth)
    gravity = moho_mass * np.interp(columns.moho, _DEPTHS[:, 0], _field_of_error(columns.settings))
    return {
        "residual_topography": residual / columns.buoyancy,
        "potential_energy": GRAVITY * moment / 1e12,
        "isostatic_anomaly": np.hypot(gravity, priors.noise_mgal * MGAL),
    }


def _field_of_error(settings: Isostasy) -> np.ndarray:
    """Give the gravity of an error of 1 kg/m² at each of `_DEPTHS`, with what balances it."""
    degree = np.arange(1000.0)
    decay = degree * KM / RADIUS
    balance = (_DEPTHS + settings.compensation_km) / 2
    gain = 2 * np.pi * G * (np.exp(-decay * _DEPTHS) - np.exp(-decay * balance))
    spectrum = exponential_spectrum(1.0, MOHO_ERROR_LENGTH / RADIUS, degree)
    return np.sqrt(gain**2 * spectrum @ (2 * degree + 1))
