"""Where the continental crust ends, told from the crust itself (Cowie et al. 2015).

Gravity and the depth of the sea each weigh the crust. Both weights become the thickness of oceanic
crust that is as buoyant, so that it does not matter which density the inversion gave to a place.
Thicknesses here are in km.
"""

import numpy as np
import xarray as xr
from scipy.ndimage import binary_propagation
from scipy.spatial import KDTree
from scipy.special import ndtr

from mohoflow.config.products import Isostasy, Margins
from mohoflow.core.notes import with_notes
from mohoflow.earth.constants import KM, RADIUS
from mohoflow.earth.crs import with_crs
from mohoflow.earth.grid import Grid, geocentric_km
from mohoflow.earth.harmonics import cosine_fade
from mohoflow.earth.raster import blurred
from mohoflow.export.contours import boundary_geojson
from mohoflow.inversion.physical.ground import MARGIN_KM
from mohoflow.model.materials import Mantle, Physics
from mohoflow.products.columns import WIDTH_PER_WAVELENGTH, Columns

_DEPTH_STD = 2.5  # of a thickness that is told from depth; it is 0.45 km of residual topography
_SWELL_KM = 300.0  # the width over which the mantle's own support is averaged
_ERROR_KM = 50.0  # the width of the filter that makes the errors of neighbours go together
_DRAWS = 100
_UNTHINNED = 1 / 3  # the thinning factor up to which crust is surely continental
_FRAGMENTS = 0.3  # the chance that detached or distant thick crust is continental, and not volcanic
_EXHUMED = 4.0  # serpentinised mantle is as buoyant as about 3 km of crust


def map_margins(
    name: str, settings: Margins, physics: Physics, mantle: Mantle, solution: xr.Dataset
) -> dict[str, xr.Dataset | str]:
    """Map the evidence and the probabilities, and draw the boundary."""
    columns = Columns(solution, Isostasy(), mantle)
    grid = columns.grid
    crystalline = columns.model["crystalline_thickness"].values
    thinning = np.clip(1 - crystalline / physics.initial_thickness_km, 0, 1)
    per_km = columns.oceanic_contrast * KM
    mass = columns.earth.mass_between(columns.moho - crystalline, columns.moho)
    from_gravity = (columns.density * crystalline * KM - mass) / per_km
    is_ordinary = from_gravity < settings.thickest_oceanic_km
    swell = blurred(columns.excess, grid, _SWELL_KM, is_ordinary + 1e-3)
    from_depth = from_gravity + (columns.excess - swell) / per_km
    std = (columns.moho_std**-2 + _DEPTH_STD**-2) ** -0.5
    thickness = std**2 * (from_gravity / columns.moho_std**2 + from_depth / _DEPTH_STD**2)

    is_continent = thinning < _UNTHINNED
    continental = _continental((thickness - settings.thickest_oceanic_km) / std, is_continent, grid)
    resolved = WIDTH_PER_WAVELENGTH * solution.attrs.get("half_amplitude_km", 200)
    cell = np.radians(grid.spacing) * RADIUS / KM
    continental[np.isnan(thickness)] = np.nan
    oceanic = 1 - blurred(continental, grid, np.hypot(resolved, cell / 2))
    exhumed = oceanic * ndtr((_EXHUMED - thickness) / std)
    residual = (from_depth - physics.oceanic_thickness_km) * per_km / columns.buoyancy
    maps = {
        "oceanic_probability": (oceanic.clip(0, 1), "1", "probability of oceanic crust"),
        "exhumed_probability": (exhumed.clip(0, 1), "1", "probability of exhumed mantle"),
        "crystalline_thickness": (crystalline * KM, "m", "crystalline thickness"),
        "thinning_factor": (thinning, "1", "thinning factor, without melt"),
        "residual_depth": (residual, "m", "residual depth, positive up"),
        "equivalent_thickness": (thickness * KM, "m", "equivalent oceanic crust"),
        "equivalent_thickness_std": (std * KM, "m", "standard error of that thickness"),
    }
    found = with_crs(grid.dataset(maps, {"solution": name}))
    if not is_continent.any():
        found = with_notes(
            found,
            "The region holds no unthinned continent, so a margin's thinned crust cannot be told "
            "from a volcanic plateau. Widen the region to take in the coast.",
        )
    return {".nc": found, ".geojson": boundary_geojson(found["oceanic_probability"])}


def _continental(score: np.ndarray, is_continent: np.ndarray, grid: Grid) -> np.ndarray:
    """Draw the crust within its errors, and count how often thick crust joins a cell to land.

    `score` is the number of standard errors by which the crust is too thick to be oceanic.
    """
    random = np.random.default_rng(0)
    rim = grid.wraps * grid.columns // 4
    around = np.arange(-rim, grid.columns + rim) % grid.columns
    places = geocentric_km(*grid.centres()).reshape(*grid.shape, 3)
    apart = KDTree(places[is_continent]).query(places, distance_upper_bound=MARGIN_KM[1])[0]
    nearness = cosine_fade(apart, *MARGIN_KM)
    total = np.zeros(grid.shape)
    for _ in range(_DRAWS // 2):
        error = blurred(random.normal(size=grid.shape), grid, _ERROR_KM)
        error /= np.sqrt(np.mean(error**2))
        for is_thick in (score > error, score > -error):
            joined = binary_propagation(is_continent[:, around], mask=is_thick[:, around])
            joined = joined[:, rim : rim + grid.columns]
            total += np.maximum(nearness * joined, _FRAGMENTS * is_thick)
    return total / _DRAWS
