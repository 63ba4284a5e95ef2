"""What gravity, relief, sediments, the mantle and CRUST1.0 each say about the Moho, as maps in km.

The calibration's weights hold only for maps made in just this way. So they are stripped here, with
the default densities, whatever the study's own stripping and filter.
"""

from typing import Any

import numpy as np
import xarray as xr

from mohoflow.config.fields import Densities
from mohoflow.core.notes import notes_of, with_notes
from mohoflow.earth.constants import KM
from mohoflow.earth.crust import SEDIMENTS, layer_of
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import analyse_blocks, max_degree_of, resized, scaled, synthesise
from mohoflow.earth.observable import Observable
from mohoflow.earth.raster import Raster
from mohoflow.filter.spectrum import grid_potential
from mohoflow.forward.layers import Masses, column_mass, surface_load
from mohoflow.forward.mantle import oceanic_plate
from mohoflow.forward.spectral import layer_potential, sheet_gain
from mohoflow.synthesis.disturbance import disturbing_potential

CONTRAST = 450.0  # kg/m³, by which masses become km of Moho
LEVEL_KM = 35.0
TOP_DEGREE = 360
# A band lies between two Gaussian filters, and is named by the degree of the upper one.
BANDS = {
    "relief": (10, 40, 100, 250),
    "gravity": (10, 40, 100, 250),
    "crust1": (10, 40, 100, 250),
    "sediments": (40, 250),
    "sediment_mass": (40, 250),
    "plate": (40,),
    "root": (10, 40, 100),
    "continent": (40, 100),
}
_SURFACE = ("topography", "ice", "bathymetry")
_SPACING = 0.25


def working_grid(area: Grid) -> Grid:
    lat, lon = area.lat_edges, area.lon_edges
    return Grid.within(
        lat[0] - _SPACING, lat[-1] + _SPACING, lon[0] - _SPACING, lon[-1] + _SPACING, _SPACING
    )


def predictor_maps(
    area: Grid,
    geometry: str,
    depth_km: float,
    model: xr.Dataset,
    study: Grid | None = None,
    skipped: tuple[str, ...] = (),
    synthesis: xr.Dataset | None = None,
    **data: Any,
) -> xr.Dataset:
    """`NAME_DEGREE` for each band, and the maps that say what kind of place each cell is.

    `synthesis` is an observed grid that has had the steps `skipped`, to correct the model by.
    """
    masses, grid = Masses(Densities(), **data), working_grid(area)
    potential = disturbing_potential(model, geometry)
    degree = min(max_degree_of(potential), TOP_DEGREE)
    if synthesis is not None and study is not None:
        potential = resized(potential, degree) + _observed_less_model(
            synthesis, study, resized(potential, degree) - _potential(masses, skipped, degree)
        )
    series = _loads(masses)
    bouguer = resized(potential, degree) - _potential(masses, _SURFACE, degree)
    # Gravity counts by what it adds to Airy's root, so degrees that a model lacks add nothing.
    series["gravity"] = moho_of(bouguer, depth_km) - resized(series["relief"], degree)
    series["gravity"][:, :2] = 0
    maps: dict[str, np.ndarray] = {}
    for name, coefficients in series.items():
        maps |= bands_of(name, coefficients, grid)
    maps |= _settings(masses, series, grid)
    arrays = {
        name: grid.array(values.astype(np.float32), "1", name) for name, values in maps.items()
    }
    return with_notes(xr.Dataset(arrays), *notes_of(data["mantle"]))


def moho_of(potential: np.ndarray, depth_km: float) -> np.ndarray:
    """The Moho's relief in km whose thin sheet has this potential."""
    gain = sheet_gain(min(max_degree_of(potential), TOP_DEGREE), -depth_km * KM)
    return scaled(potential, -1 / gain / CONTRAST / KM)


def bands_of(name: str, coefficients: np.ndarray, grid: Grid) -> dict[str, np.ndarray]:
    smoothed = [_smoothed(coefficients, corner, grid) for corner in BANDS[name]]
    bands = np.diff(smoothed, axis=0, prepend=0)
    return {f"{name}_{corner}": band for corner, band in zip(BANDS[name], bands, strict=True)}


def _smoothed(coefficients: np.ndarray, corner: float, grid: Grid) -> np.ndarray:
    degree = np.arange(max_degree_of(coefficients) + 1)
    # The series is faded over its last quarter, or its cut would ring.
    fade = np.cos(np.pi / 2 * np.clip(4 * degree / degree[-1] - 3, 0, 1)) ** 2
    return synthesise(scaled(coefficients, fade * np.exp(-((degree / corner) ** 2))), grid)


def _potential(masses: Masses, steps: tuple[str, ...], degree: int) -> np.ndarray:
    return layer_potential([layer for step in steps for layer in masses.of(step)], degree)


def _observed_less_model(synthesis: xr.Dataset, study: Grid, modelled: np.ndarray) -> np.ndarray:
    observable, degree = Observable.of(synthesis.attrs), max_degree_of(modelled)
    expected = synthesise(scaled(modelled, observable.gain(degree)), Grid.of(synthesis))
    return resized(grid_potential(synthesis["observed"] - expected, observable, study), degree)


def _loads(masses: Masses) -> dict[str, np.ndarray]:
    """The coefficients of each map but gravity's. All are scaled to move by some km."""
    assert masses.mantle is not None
    crust, mantle, root = masses.crust, masses.mantle, 1 / CONTRAST / KM
    on_relief, on_crust, on_mantle = map(Grid.of, (masses.relief, crust, mantle))
    sediments = layer_of(crust, SEDIMENTS[0])[0] - layer_of(crust, SEDIMENTS[-1])[1]
    plate = column_mass(oceanic_plate(mantle, masses.densities.mantle), on_mantle)
    continental = 1 - mantle["oceanic"].values
    maps = {
        "relief": (surface_load(masses.relief, masses.densities, on_relief) * root, on_relief),
        "crust1": (crust["moho_depth"].values / KM - LEVEL_KM, on_crust),
        "sediments": (sediments / KM, on_crust),
        "sediment_mass": (column_mass(masses.of("sediments"), on_crust) * root, on_crust),
        "plate": (plate * root, on_mantle),
        "root": (continental * mantle["base"].values / (10 * KM), on_mantle),
        "continent": (10 * (continental - 1), on_mantle),
    }
    return {name: analyse_blocks(*own, TOP_DEGREE) for name, own in maps.items()}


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
