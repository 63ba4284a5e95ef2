"""The physical solution of one study: the world's, tied to the study's own evidence."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from mohoflow.config.methods.world import Physical
from mohoflow.core.notes import notes_of
from mohoflow.earth.constants import KM
from mohoflow.earth.grid import Grid, geocentric_km
from mohoflow.earth.harmonics import (
    field_on,
    max_degree_of,
    scaled,
    smoothed,
    synthesise,
    wavelength,
)
from mohoflow.earth.raster import Raster, resample
from mohoflow.inversion.physical.fit import explained_fields
from mohoflow.inversion.physical.levelling import ties_of
from mohoflow.inversion.physical.world import (
    GRID,
    World,
    stripped_potential,
    synthesise_means,
    thinning_of,
)
from mohoflow.inversion.posterior import FINE_LENGTH, Correction, Posterior
from mohoflow.inversion.problem import Estimate, Inputs, Problem
from mohoflow.inversion.slabs import slab_nearness
from mohoflow.inversion.stations import join_stations, merge_into_sites, site_spacing
from mohoflow.model.materials import Physics

CLASSES = ("continental", "thinned", "oceanic", "thickened_oceanic")
_THINNED = 1 / 3  # the thinning factor of β = 1.5
_THICKENED = 1.5  # times ordinary oceanic crust: about 10 km, beyond all that ridges normally make
_MOST_STRETCHED = 100.0  # stands for the infinite β of oceanic crust
# Gravity cannot show the mantle's own anomalies. Under the oceans they leave about the scatter of
# ordinary crust. The figure for continents is what makes the intervals hold the world's stations.
_OCEANIC_MANTLE = 1.2 * KM
_CONTINENTAL_MANTLE = 4.5 * KM
_ABOVE_SLABS = 5 * KM  # from the slab's own crust and the wet mantle above it; set likewise
_SEDIMENT_STD = 100.0  # kg/m³ over their thickness, from both their density and that thickness
_HEAT_STD = 0.5  # of a rift's heat, from its age and its initial thickness
_ERROR_LENGTH = 150.0  # km, over which the correlation of its held-out errors falls to 1/e


def invert(problem: Problem, settings: Physical) -> Estimate:
    """Solve for the whole Earth again with the ties, so that no cell depends on the region."""
    inputs = problem.inputs
    area = inputs.area
    world = World.of(inputs, settings.physics)
    start = inputs.world["moho"].values
    first = GRID.array(synthesise(start, GRID), "m", "Moho depth")
    found = world.solve(stripped_potential(inputs), start, ties_of(inputs, settings, first))
    depth = synthesise_means(found.moho, area)
    if settings.anchor and settings.mean_depth_km is not None:
        depth += problem.mean_depth - problem.mean(depth)
    stations = join_stations({name: inputs.references[name] for name in settings.station_lists})
    sites = merge_into_sites(stations, site_spacing(area))
    picks = sites[sites["trusted"]]
    posterior = _error_of(depth, found.moho, world, settings, inputs).with_picks(picks, depth / KM)
    correction = _correction(posterior, depth / KM, sites[~sites["trusted"]], inputs)
    depth = depth + correction.change * KM
    predicted, regional = (
        field_on(p, inputs.observable, area) for p in (found.explained, found.regional)
    )
    if len(picks):
        predicted, regional = explained_fields(depth, inputs, settings.physics)
    contrast = world.contrast(depth, inputs.oceanic)
    thickness, thinning, has_age = _crust_of(depth, settings, inputs)
    response = world.response(problem.mean(depth), problem.mean(contrast))
    return Estimate(
        depth,
        predicted,
        regional=regional,
        std=correction.std * KM,
        posterior=posterior,
        half_amplitude=_half_amplitude(response * inputs.world["passed"].values, area),
        contrast=contrast,
        maps=_margin_maps(thinning, crust_classes(thickness, thinning, has_age, settings), inputs),
        attrs={
            "degrees_of_freedom": correction.freedom,
            "iterations": found.steps,
            "mean_depth_km": problem.mean(depth) / KM,
            "initial_thickness_km": settings.initial_thickness_km,
        },
        notes=tuple(notes_of(inputs.world)),
    )


def _crust_of(depth: np.ndarray, settings: Physical, inputs: Inputs) -> tuple[np.ndarray, ...]:
    """Give the crystalline thickness, the thinning factor, and whether the sea floor has an age."""
    thickness = np.maximum(depth - inputs.basement, 0)
    has_age = resample(inputs.ground["dated"], inputs.area) > 0.5
    return thickness, np.where(has_age, 1.0, thinning_of(thickness, settings)), has_age


def _error_of(
    depth: np.ndarray, moho: np.ndarray, world: World, settings: Physical, inputs: Inputs
) -> Posterior:
    """Sum the independent errors of a depth in m, whose coefficients are `moho`."""
    area = inputs.area
    contrast = world.contrast(depth, inputs.oceanic)
    thickness, thinning, _ = _crust_of(depth, settings, inputs)
    of_masses = [
        *_density_errors(thickness, contrast, settings, inputs),
        _HEAT_STD * world.rift_mass(thinning, area) / contrast,
        _ABOVE_SLABS * slab_nearness(inputs.slab_depth),
    ]
    std = np.linalg.norm(of_masses, axis=0) / KM
    fine = np.hypot(
        _unresolved(moho, settings.filter_degree, area), inputs.gridding_mass / contrast
    )
    posterior = Posterior.without_data(area).with_unseen(FINE_LENGTH, fine / KM)
    return posterior.with_unseen(_ERROR_LENGTH, std)


def _correction(
    posterior: Posterior, depth: np.ndarray, sites: pd.DataFrame, inputs: Inputs
) -> Correction:
    """Follow the trusted picks, and scale the error by how far the other `sites` lie off, in km."""
    lat, lon = sites[["lat", "lon"]].to_numpy().T
    misfit = sites["depth"].to_numpy() - Raster.on(inputs.area, depth).sample(lat, lon)
    expected = posterior.process.covariance.variance(posterior.cells[inputs.area.cell_of(lat, lon)])
    squares = misfit**2 / (expected + sites["stated"].to_numpy())
    return posterior.correction(inputs.wanted_cells, geocentric_km(lat, lon), squares)


def _density_errors(
    thickness: np.ndarray, contrast: np.ndarray, settings: Physical, inputs: Inputs
) -> Iterator[np.ndarray]:
    """Yield the errors in m that come from the densities of the crust, sediments and mantle."""
    oceanic = inputs.oceanic
    # A wrong density acts only on how far the crust is from the thickness that it is tied to.
    from_ocean = np.abs(thickness - settings.oceanic_thickness_km * KM)
    from_continent = np.abs(thickness - settings.initial_thickness_km * KM)
    lever = oceanic * from_ocean + (1 - oceanic) * np.minimum(from_ocean, from_continent)
    yield settings.density_std * lever / contrast
    yield _SEDIMENT_STD * resample(inputs.ground["sediments"], inputs.area) / contrast
    # Thick crust at sea often has a dense root, and is then as unknown below as a continent.
    is_continental = np.maximum(1 - oceanic, np.clip(from_ocean / (20 * KM), 0, 1))
    yield _OCEANIC_MANTLE + is_continental * (_CONTINENTAL_MANTLE - _OCEANIC_MANTLE)


def _half_amplitude(response: np.ndarray, area: Grid) -> float:
    if area.spacing > GRID.spacing:  # such cells are means
        response = response * np.sinc(np.arange(response.size) / area.circle)
    return wavelength(int(np.count_nonzero(response >= 0.5)) - 1)


def _unresolved(moho: np.ndarray, corner: int, area: Grid) -> np.ndarray:
    """Take the relief that the map lacks to be as strong as the finest that it shows, nearby."""
    degree = np.arange(max_degree_of(moho) + 1)
    finest = synthesise(scaled(moho, -np.expm1(-((3 * degree / corner) ** 2))), GRID)
    return np.sqrt(resample(Raster.on(GRID, smoothed(finest**2, GRID, corner / 3)), area).clip(0))


def crust_classes(
    thickness: np.ndarray, thinning: np.ndarray, has_age: np.ndarray, physics: Physics
) -> np.ndarray:
    """Give each cell's index in `CLASSES`. Crust that is all melt is oceanic, dated or not."""
    oceanic = has_age | (thinning >= 1)
    thickened = has_age & (thickness > _THICKENED * physics.oceanic_thickness_km * KM)
    return np.select([thickened, oceanic, thinning > _THINNED], [3, 2, 1], 0)


def _margin_maps(
    thinning: np.ndarray, classes: np.ndarray, inputs: Inputs
) -> dict[str, xr.DataArray]:
    area = inputs.area
    names = list(CLASSES)
    if inputs.slabs is not None:
        is_arc = slab_nearness(resample(inputs.slabs["arc_depth"], area)) > 0.5
        classes[is_arc] = len(names)
        names.append("arc_or_forearc")
        thinning = np.where(is_arc, np.nan, thinning)
    stretching = 1 / np.maximum(1 - thinning, 1 / _MOST_STRETCHED)
    return {
        "thinning_factor": area.array(thinning, "1", "thinning factor, 1 - 1/β"),
        "stretching_factor": area.array(stretching, "1", "stretching factor β; 100 if oceanic"),
        "crust_class": area.flags(classes, "kind of crust", *names),
    }
