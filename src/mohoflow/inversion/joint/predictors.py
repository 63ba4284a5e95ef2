"""What gravity, relief, sediments, the mantle and CRUST1.0 each say about the Moho, as maps in km.

The calibration's weights hold only for maps made in just this way. So they take the study's masses,
but neither its choice of stripping steps nor its filter.
"""

from typing import Any

import numpy as np
import xarray as xr

from mohoflow.config.fields import SURFACE_STEPS, Densities
from mohoflow.core.notes import with_notes
from mohoflow.earth.constants import KM
from mohoflow.earth.crust import CRYSTALLINE, layer_of
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import analyse_blocks, max_degree_of, resized, scaled, synthesise
from mohoflow.earth.observable import Observable
from mohoflow.earth.raster import Raster
from mohoflow.filter.spectrum import grid_potential
from mohoflow.forward.layers import Masses, column_mass, surface_load
from mohoflow.forward.mantle import oceanic_plate
from mohoflow.forward.spectral import sheet_gain, smooth_potential
from mohoflow.synthesis.disturbance import model_window

CONTRAST = 450.0  # kg/m³, by which masses become km of Moho
LEVEL_KM = 35.0  # the usual depth of a continent's Moho, about which the maps are taken
TOP_DEGREE = 360
# A band lies between two Gaussian filters, and is named by the degree of the upper one.
BANDS = {
    "relief": (10, 40, 100, 250),
    "gravity": (10, 40, 100, 250),
    "crust1": (10, 40, 100, 250),
    "sediments": (40, 250),
    "sediment_mass": (40, 250),
    "crust_mass": (40, 250),
    "plate": (40,),
    "root": (10, 40, 100),
    "continent": (40, 100),
}
_MEAN_CRUST = 2835.0  # kg/m³ (Christensen & Mooney 1995)
_SPACING = 0.25


def working_grid(area: Grid) -> Grid:
    lat, lon = area.lat_edges, area.lon_edges
    return Grid.within(
        lat[0] - _SPACING, lat[-1] + _SPACING, lon[0] - _SPACING, lon[-1] + _SPACING, _SPACING
    )


def predictor_maps(
    area: Grid,
    densities: Densities,
    depth_km: float,
    model: xr.Dataset,
    world: xr.Dataset,
    study: Grid | None = None,
    synthesis: xr.Dataset | None = None,
    **data: Any,
) -> xr.Dataset:
    """Make `NAME_DEGREE` for each band, and the maps that say what kind of place each cell is.

    `synthesis` is a user's own field, whose departure from the model is added within `study`.
    """
    # The reference rock is a convention, and the weights were fitted with the default one.
    usual = densities.model_copy(update={"reference_density": Densities().reference_density})
    masses, grid = Masses(usual, **data), working_grid(area)
    series = _loads(masses, world)
    series["gravity"] = _beyond_airy(model["potential"].values, masses, series["relief"], depth_km)
    if synthesis is not None and study is not None:
        observable = Observable.of(synthesis.attrs)
        series["gravity"] += moho_of_field(synthesis["departure"], observable, study, depth_km)
    maps = _settings(masses, series, grid) | _physical(world, grid)
    for name, coefficients in series.items():
        maps |= bands_of(name, coefficients, grid)
    arrays = {
        name: grid.array(values.astype(np.float32), "1", name) for name, values in maps.items()
    }
    return with_notes(xr.Dataset(arrays), *masses.notes)


def _beyond_airy(
    potential: np.ndarray, masses: Masses, airy: np.ndarray, depth_km: float
) -> np.ndarray:
    """Expand what gravity adds to Airy's root, so that degrees which a model lacks add nothing."""
    degree = min(max_degree_of(potential), TOP_DEGREE)
    known = smooth_potential(masses.layers_of([*SURFACE_STEPS, *masses.layers]), degree)
    added = moho_of(resized(potential, degree) - known, depth_km) - resized(airy, degree)
    added[:, :2] = 0
    if degree < TOP_DEGREE:  # the bands fade out only at their own end
        added = scaled(added, model_window(degree, degree))
    return resized(added, TOP_DEGREE)


def _physical(world: xr.Dataset, grid: Grid) -> dict[str, np.ndarray]:
    maps = {name: grid.cut(world[name]) / KM for name in ("basement", "surface")}
    maps["dated"] = grid.cut(world["oceanic"])
    maps["age"] = grid.cut(world["floor_age"])
    maps["physical"] = synthesise(world["moho"].values, grid) / KM
    return maps


def moho_of_field(
    field: xr.DataArray, observable: Observable, study: Grid, depth_km: float
) -> np.ndarray:
    """Expand the Moho's relief in km that has this field over the study and its margin."""
    potential = grid_potential(field, observable, study, TOP_DEGREE, level=False)
    return moho_of(resized(potential, TOP_DEGREE), depth_km)


def moho_of(potential: np.ndarray, depth_km: float) -> np.ndarray:
    """Give the Moho's relief in km whose thin sheet has this potential."""
    gain = sheet_gain(min(max_degree_of(potential), TOP_DEGREE), -depth_km * KM)
    return scaled(potential, -1 / gain / CONTRAST / KM)


def bands_of(name: str, coefficients: np.ndarray, grid: Grid) -> dict[str, np.ndarray]:
    smoothed = [_smoothed(coefficients, corner, grid) for corner in BANDS[name]]
    bands = np.diff(smoothed, axis=0, prepend=0)
    return {f"{name}_{corner}": band for corner, band in zip(BANDS[name], bands, strict=True)}


def _smoothed(coefficients: np.ndarray, corner: float, grid: Grid) -> np.ndarray:
    top = max_degree_of(coefficients)
    gain = model_window(top, top) * np.exp(-((np.arange(top + 1) / corner) ** 2))
    return synthesise(scaled(coefficients, gain), grid)


def _loads(masses: Masses, world: xr.Dataset) -> dict[str, np.ndarray]:
    """Expand each map but gravity's. All are scaled to move by some km."""
    assert masses.mantle is not None
    crust, mantle, root = masses.crust, masses.mantle, 1 / CONTRAST / KM
    on_relief, on_crust, on_mantle = map(Grid.of, (masses.relief, crust, mantle))
    plate = column_mass(oceanic_plate(mantle, masses.densities.mantle), on_mantle)
    crystalline = (layer_of(crust, name) for name in CRYSTALLINE)
    excess = np.nansum([(top - base) * (rho - _MEAN_CRUST) for top, base, rho in crystalline], 0)
    continental = 1 - mantle["oceanic"].values
    maps = {
        "relief": (surface_load(masses.relief, masses.densities, on_relief) * root, on_relief),
        "crust1": (crust["moho_depth"].values / KM - LEVEL_KM, on_crust),
        "sediments": (world["sediments"].values / KM, Grid.of(world)),
        "sediment_mass": (column_mass(masses.of("sediments"), on_mantle) * root, on_mantle),
        "crust_mass": (excess * root, on_crust),
        "plate": (plate * root, on_mantle),
        "root": (continental * mantle["base"].values / (10 * KM), on_mantle),
        "continent": (10 * (continental - 1), on_mantle),
    }
    return {name: analyse_blocks(*where, TOP_DEGREE) for name, where in maps.items()}


def _settings(masses: Masses, series: dict[str, np.ndarray], grid: Grid) -> dict[str, np.ndarray]:
    assert masses.mantle is not None
    earth = Grid.of(masses.relief)
    # Ice counts as the rock of its weight, and so is neither a plateau nor a plain.
    height = (masses.relief["elevation"] - 0.66 * masses.relief["ice"]).values / KM

    def smoothed(values: np.ndarray, corner: float) -> np.ndarray:
        return _smoothed(analyse_blocks(values, earth, TOP_DEGREE), corner, grid)

    variance = smoothed(height**2, 128) - smoothed(height, 128) ** 2
    apart = series["crust1"] - series["relief"]
    apart = _smoothed(apart, 250, earth) - _smoothed(apart, 20, earth)
    return {
        "height": smoothed(height, 250),
        "regional_height": smoothed(height, 60),
        "land": Raster.on(
            earth, masses.relief["land"].values > -masses.relief["sea"].values
        ).area_mean(grid),
        "ruggedness": np.maximum(variance, 1e-4) ** 0.25,
        "oceanic": Raster.of(masses.mantle["oceanic"]).at_centres(grid),
        "disagreement": np.maximum(smoothed(apart**2, 100), 1e-2) ** 0.25,
    }
