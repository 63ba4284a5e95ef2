"""What gravity, relief, sediments, the mantle and CRUST1.0 each say about the Moho, as maps in km.

The calibration's weights hold only for maps made in just this way, with the default reference rock.
"""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from mohoflow.core.notes import notes_of, with_notes
from mohoflow.earth.constants import KM
from mohoflow.earth.crust import CRYSTALLINE, layer_of
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import (
    analyse_blocks,
    coefficient_array,
    max_degree_of,
    resized,
    scaled,
    synthesise,
)
from mohoflow.earth.layer import column_mass
from mohoflow.earth.raster import Raster, resample
from mohoflow.forward.spectral import sheet_gain
from mohoflow.model.masses import sediments
from mohoflow.model.masses.mantle import oceanic_plate
from mohoflow.model.masses.terrain import surface_load
from mohoflow.model.materials import Densities
from mohoflow.stripping.fields import total_potential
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


def map_loads(
    area: Grid,
    densities: Densities,
    with_sediments: bool,
    relief: xr.Dataset,
    crust: xr.Dataset,
    lithosphere: xr.Dataset,
    ground: xr.Dataset,
    sediment_grids: xr.Dataset | None = None,
) -> xr.Dataset:
    """Make the maps that need no gravity: `NAME_DEGREE` for each band, and each cell's kind."""
    grid = Grid.around(area.bounds, _SPACING)
    on_relief, on_crust, on_mantle = map(Grid.of, (relief, crust, lithosphere))
    root = 1 / CONTRAST / KM
    plate = column_mass(oceanic_plate(lithosphere, densities.mantle), on_mantle)
    basins = sediments.load(relief, crust, sediment_grids, densities, on_mantle)
    crystalline = (layer_of(crust, name) for name in CRYSTALLINE)
    excess = np.nansum([(top - base) * (rho - _MEAN_CRUST) for top, base, rho in crystalline], 0)
    continental = 1 - lithosphere["oceanic"].values
    loads = {  # all are scaled to move by some km
        "relief": (surface_load(relief, densities, on_relief) * root, on_relief),
        "crust1": (crust["moho_depth"].values / KM - LEVEL_KM, on_crust),
        "sediments": (with_sediments * ground["sediments"].values / KM, Grid.of(ground)),
        "sediment_mass": (with_sediments * basins * root, on_mantle),
        "crust_mass": (excess * root, on_crust),
        "plate": (plate * root, on_mantle),
        "root": (continental * lithosphere["base"].values / (10 * KM), on_mantle),
        "continent": (10 * (continental - 1), on_mantle),
    }
    series = {name: analyse_blocks(*where, TOP_DEGREE) for name, where in loads.items()}
    maps = _kinds_of_place(relief, series, grid)
    maps["oceanic"] = resample(lithosphere["oceanic"], grid, "linear")
    maps |= {name: grid.cut(ground[name]) / KM for name in ("basement", "surface")}
    maps |= {"dated": grid.cut(ground["oceanic"]), "age": grid.cut(ground["floor_age"])}
    for name, coefficients in series.items():
        maps |= bands_of(name, coefficients, grid)
    return _as_dataset(maps, grid).assign(airy=coefficient_array(series["relief"], "1", "root"))


def predictor_maps(
    depth_km: float,
    loads: xr.Dataset,
    model: xr.Dataset,
    expansions: Mapping[str, xr.Dataset],
    world: xr.Dataset,
) -> xr.Dataset:
    """Add the physical Moho, and the bands of what the model less the masses adds to Airy's root.

    So the degrees that a model lacks add nothing.
    """
    grid = Grid.of(loads)
    potential = model["potential"].values
    degree = min(max_degree_of(potential), TOP_DEGREE)
    stripped = resized(potential, degree) - total_potential(expansions, degree)
    gravity = moho_of(stripped, depth_km, degree) - resized(loads["airy"].values, degree)
    gravity[:, :2] = 0
    if degree < TOP_DEGREE:  # the bands fade out only at their own end
        gravity = scaled(gravity, model_window(TOP_DEGREE, degree))
    gravity += moho_of(world["added"].values, depth_km, TOP_DEGREE)
    maps = bands_of("gravity", gravity, grid)
    maps["physical"] = synthesise(world["moho"].values, grid) / KM
    predictors = loads.drop_dims("degree").drop_vars(["part", "order"])
    return with_notes(predictors.assign(_as_dataset(maps, grid)), *notes_of(world))


def _as_dataset(maps: dict[str, np.ndarray], grid: Grid) -> xr.Dataset:
    return grid.dataset({n: (values.astype(np.float32), "1", n) for n, values in maps.items()})


def moho_of(potential: np.ndarray, depth_km: float, max_degree: int) -> np.ndarray:
    """Give the Moho's relief in km whose thin sheet has this potential."""
    return scaled(potential, -1 / sheet_gain(max_degree, -depth_km * KM) / CONTRAST / KM)


def bands_of(name: str, coefficients: np.ndarray, grid: Grid) -> dict[str, np.ndarray]:
    """Split a series into the maps of its bands."""
    smoothed = [_smoothed(coefficients, corner, grid) for corner in BANDS[name]]
    bands = np.diff(smoothed, axis=0, prepend=0)
    return {f"{name}_{corner}": band for corner, band in zip(BANDS[name], bands, strict=True)}


def _smoothed(coefficients: np.ndarray, corner: float, grid: Grid) -> np.ndarray:
    top = max_degree_of(coefficients)
    gain = model_window(top, top) * np.exp(-((np.arange(top + 1) / corner) ** 2))
    return synthesise(scaled(coefficients, gain), grid)


def _kinds_of_place(
    relief: xr.Dataset, series: dict[str, np.ndarray], grid: Grid
) -> dict[str, np.ndarray]:
    earth = Grid.of(relief)
    is_land = relief["land"].values > -relief["sea"].values
    # Ice counts as the rock of its weight, and so is neither a plateau nor a plain.
    height = (relief["elevation"] - 0.66 * relief["ice"]).values / KM

    def smoothed(values: np.ndarray, corner: float) -> np.ndarray:
        return _smoothed(analyse_blocks(values, earth, TOP_DEGREE), corner, grid)

    heights = analyse_blocks(height, earth, TOP_DEGREE)
    variance = smoothed(height**2, 128) - _smoothed(heights, 128, grid) ** 2
    apart = series["crust1"] - series["relief"]
    apart = _smoothed(apart, 250, earth) - _smoothed(apart, 20, earth)
    return {
        "height": _smoothed(heights, 250, grid),
        "regional_height": _smoothed(heights, 60, grid),
        "land": resample(Raster.on(earth, is_land), grid, "mean"),
        "ruggedness": np.maximum(variance, 1e-4) ** 0.25,
        "disagreement": np.maximum(smoothed(apart**2, 100), 1e-2) ** 0.25,
    }
