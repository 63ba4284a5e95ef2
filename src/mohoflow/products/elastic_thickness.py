"""The stage of the elastic thickness: the plate whose coherence fits best, with its flags."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from mohoflow.config.products import ElasticThickness
from mohoflow.core.errors import InputError
from mohoflow.core.notes import notes_in, with_notes
from mohoflow.earth.constants import KM, RADIUS, SEA_WATER_DENSITY
from mohoflow.earth.crs import with_crs
from mohoflow.earth.grid import Grid, described
from mohoflow.earth.harmonics import analyse_smooth, max_degree_of, resized, scaled, synthesise
from mohoflow.earth.raster import Raster, resample
from mohoflow.forward.spectral import sheet_gain
from mohoflow.model.masses import sediments
from mohoflow.model.materials import Densities
from mohoflow.products.coherence import GRID, Band
from mohoflow.stripping.fields import total_potential

FLAGS = ("estimated", "subdued_relief", "poor_fit", "beyond_range", "region_too_small")
_THICKNESSES = np.geomspace(2, 200, 81) * KM
_BANDS = np.geomspace(14, 280, 18)
_LEAST_DEGREE = 20  # which holds the first band
_TELLING_DEGREE = 90  # a coarser model makes a weak plate seem strong
_TOP_DEGREE = 360
_LAST_BAND = 0.8  # of the last degree of the data, so that they hold most of that band
# The Moho lies at these depths under a load in kg/m² of 5 km of sea, of none, and of 5 km of rock.
_LOADS = (-8e6, 0, 13e6)
_MOHOS = (11 * KM, 35 * KM, 70 * KM)
_BROAD_DEGREE = 90  # of the load that sets that depth
# These four were set on closed loops, and none is fitted to a published map.
_SCATTER = 0.17  # of the logarithm of the thickness, under random loads
_INDEPENDENT_BANDS = 6
_MOST_BOUGUER = 1.3  # times the relief's own gravity, at half the wavelength of the transition
_MOST_MISFIT = 0.2  # RMS, of the coherence
_LEAST_WAVELENGTHS = 1.5  # across a region, which then holds most of a cell's window


def map_elastic_thickness(
    settings: ElasticThickness,
    grid: Grid,
    densities: Densities,
    model: xr.Dataset,
    expansions: Mapping[str, xr.Dataset],
    relief: xr.Dataset,
    crust: xr.Dataset,
    sediment_grids: xr.Dataset | None = None,
    world: xr.Dataset | None = None,
) -> xr.Dataset:
    """Estimate the thickness from the whole Earth, and cut the region out of it.

    The `expansions` are those of the masses that make the load. `world` has a user's own gravity.
    """
    degree = min(max_degree_of(model["potential"].values), _TOP_DEGREE)
    if degree < _LEAST_DEGREE:
        raise InputError(
            f"data.gravity.max_degree: the elastic thickness needs at least degree "
            f"{_LEAST_DEGREE}, but the model ends at {degree}"
        )
    earth = Grid.of(relief)
    load = sediments.plate_load(relief, crust, sediment_grids, densities, settings.sediment_load)
    bouguer = resized(model["potential"].values, degree) - total_potential(expansions, degree)
    if world is not None:
        bouguer += resized(world["added"].values, degree)
    found = fit_plate(analyse_smooth(load, earth, degree), bouguer, settings, densities)
    return with_notes(in_region(found, grid), *notes_in(expansions))


def fit_plate(
    load: np.ndarray, bouguer: np.ndarray, settings: ElasticThickness, densities: Densities
) -> xr.Dataset:
    """Fit a plate in each cell of 1°, to the coefficients of a load and of a Bouguer potential."""
    top = max_degree_of(bouguer)
    degrees = np.arange(top + 1.0)
    broad = synthesise(scaled(load, np.exp(-((degrees / _BROAD_DEGREE) ** 2))), GRID)
    deepening = RADIUS / (RADIUS - np.interp(broad, _LOADS, _MOHOS))
    sea = densities.reference_density - SEA_WATER_DENSITY[0]
    at_surface = np.where(broad < 0, sea, densities.topographic_density)
    at_moho = settings.density_contrast
    sheet = scaled(bouguer, 1 / sheet_gain(top, -_MOHOS[1]))
    further = deepening * (1 - _MOHOS[1] / RADIUS)
    bands = [Band.of(load, sheet, n, further ** (n + 2)) for n in _BANDS[_LAST_BAND * top > _BANDS]]

    misfit = _misfits(bands, settings, at_surface)
    least = misfit.min(axis=0)
    best = misfit.argmin(axis=0)
    thickness = _THICKNESSES[best]
    likelihood = np.exp(-_INDEPENDENT_BANDS / 2 * misfit / (least + 1e-3))
    squares = np.log(_THICKNESSES[:, None, None] / thickness) ** 2
    spread = np.sqrt(_SCATTER**2 + np.average(squares, 0, likelihood))

    # At the transition, the plate's stiffness holds as much of a load as the Moho's buoyancy does.
    is_held = settings.stiffness(np.arange(2000.0), _THICKNESSES[:, None]) > at_moho
    transition = np.sum(~is_held, axis=1)[best]
    ratios = []
    for band in bands:
        stiffness = settings.stiffness(band.degree, thickness)
        above, below = band.loads(at_surface / stiffness, at_moho / stiffness)
        ratios.append(below.clip(1) / above.clip(1))
    load_ratio = _amplitude_about(transition, ratios, bands)
    shown = [b.moho / b.relief / deepening ** (2 * b.degree + 4) for b in bands]
    is_beyond = (best % (_THICKNESSES.size - 1) == 0) | (transition > 1.5 * bands[-1].degree)
    is_beyond |= top < _TELLING_DEGREE
    # The Bouguer anomaly is held against the relief's attraction where the plate shows no root.
    is_subdued = _amplitude_about(2 * transition, shown, bands) > _MOST_BOUGUER
    flag = np.select([is_subdued, least > _MOST_MISFIT**2, is_beyond], [1, 2, 3])  # as in FLAGS
    maps = {
        "best_fit": (thickness, "m", "thickness that fits best, flagged or not"),
        "spread": (spread, "1", "standard error of its logarithm"),
        "load_ratio": (load_ratio, "1", "ratio of buried to surface loads"),
        "transition_wavelength": (2 * np.pi * RADIUS / transition, "m", "transition wavelength"),
        "flag": (flag, "1", "flag"),
    }
    return GRID.dataset(maps).assign(misfit=(("trial", "lat", "lon"), misfit))


def _misfits(bands: list[Band], settings: ElasticThickness, at_surface: np.ndarray) -> np.ndarray:
    """Map the mean squared misfit of the coherence, for each of `_THICKNESSES`."""
    misfits = np.zeros((_THICKNESSES.size, *GRID.shape))
    for band in bands:
        observed = band.coherence
        stiffnesses = settings.stiffness(band.degree, _THICKNESSES)
        for total, stiffness in zip(misfits, stiffnesses, strict=True):
            predicted = band.predicted(
                at_surface / stiffness, settings.density_contrast / stiffness
            )
            total += (predicted - observed) ** 2
    return misfits / len(bands)


def _amplitude_about(degree: np.ndarray, powers: list[np.ndarray], bands: list[Band]) -> np.ndarray:
    """Give the root of the geometric mean of a ratio of powers, over the bands near a degree."""
    weights = [np.exp(-0.5 * (np.log(band.degree / degree) / 0.4) ** 2) for band in bands]
    return np.exp(np.average(np.log(powers), 0, weights) / 2)


def in_region(found: xr.Dataset, grid: Grid) -> xr.Dataset:
    """Bring a fit onto a region's cells, and leave a gap wherever the thickness cannot be told."""
    result = xr.Dataset()
    for name in ("best_fit", "load_ratio", "transition_wavelength"):
        result[name] = grid.array(resample(found[name], grid), **found[name].attrs)
    flag = resample(found["flag"], grid, "nearest")
    is_small = _LEAST_WAVELENGTHS * result["transition_wavelength"].values > _width(grid)
    flag[is_small & (flag == 0)] = FLAGS.index("region_too_small")
    thickness = np.where(flag == 0, result["best_fit"], np.nan)
    result["elastic_thickness"] = grid.array(thickness, "m", "elastic thickness")
    error = thickness * resample(found["spread"], grid)
    result["elastic_thickness_std"] = grid.array(error, "m", "error of the elastic thickness")
    result["flag"] = grid.flags(flag, "why the thickness cannot be told", *FLAGS)
    weights = resample(Raster.on(grid, grid.inside), GRID, "diluted") * GRID.areas
    curve = np.sqrt(np.tensordot(found["misfit"].values, weights / weights.sum()))
    result = grid.masked_maps(result)
    result.coords["trial"] = "trial", _THICKNESSES / KM, described("km", "elastic thickness")
    result["misfit"] = "trial", curve, described("1", "RMS misfit of the coherence")
    if (small := grid.mean(flag == FLAGS.index("region_too_small"))) > 0:
        needed = _LEAST_WAVELENGTHS * result["transition_wavelength"].max().item() / KM
        result = with_notes(
            result,
            f"The region is too small for the wavelengths that tell the elastic thickness, so "
            f"{small:.0%} of it is flagged. It is {_width(grid) / KM:.0f} km across, and its "
            f"strongest plate needs {needed:.0f} km.",
        )
    return with_crs(result)


def _width(grid: Grid) -> float:
    """Give a region's least extent in m: its height, its width, or its area over its length."""
    south, north, _, _ = np.radians(grid.bounds)
    area = np.sum(grid.areas, where=grid.inside)
    height = north - south
    if grid.wraps and np.abs(grid.lat_edges).max() == 90:  # a cap reaches across its pole
        height *= 2
    return RADIUS * min(height, area / height)
