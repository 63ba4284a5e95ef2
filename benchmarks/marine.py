"""Maps of the world against published seismic profiles at sea, and against ordinary ocean.

marine_crust.csv is model-compiled from abstracts, and its boxes are approximate. Our constants
were tuned on it. A map's error on a feature is its distance from the published range.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from mohoflow.earth.crust import CRYSTALLINE, layer_of
from mohoflow.earth.grid import Grid
from mohoflow.earth.raster import Raster, resample

FEATURES = pd.read_csv(Path(__file__).with_name("marine_crust.csv"))
SOUTH_ATLANTIC = Grid.within(-35, -5, -35, 5, 0.25)


def quantities(depth: xr.DataArray, ground: dict[str, xr.Dataset]) -> dict[str, np.ndarray]:
    """Give the Moho's depth and the crust's thicknesses in km, on the map's own cells."""
    grid, sediments = Grid.of(depth), ground["sediment_grids"]
    thickness = depth.values + resample(ground["relief"]["elevation"], grid, "mean")
    crystalline = thickness - resample(sediments["thickness"], grid, "mean")
    maps = {"moho": depth.values, "thickness": thickness, "crystalline": crystalline}
    return {name: values / 1e3 for name, values in maps.items()}


def feature_errors(solution: xr.Dataset, ground: dict[str, xr.Dataset]) -> pd.DataFrame:
    """Add to the features each one's `value`, `error` and `std`, in km."""
    grid, maps = Grid.of(solution), quantities(solution["moho_depth"], ground)
    std = solution.get("moho_depth_std", np.nan * solution["moho_depth"]).values / 1e3
    rows = []
    for feature in FEATURES.itertuples():
        box = Grid.within(feature.south, feature.north, feature.west, feature.east, grid.spacing)
        values, stds = maps[feature.quantity][box.index_in(grid)], std[box.index_in(grid)]
        if feature.statistic == "max":
            value, error_bar = values.max(), stds.flat[values.argmax()]
        else:
            value, error_bar = np.median(values), np.median(stds)
        rows.append((value, value - np.clip(value, feature.low_km, feature.high_km), error_bar))
    return FEATURES.join(pd.DataFrame(rows, columns=["value", "error", "std"]))


def ordinary_ocean(ground: dict[str, xr.Dataset], grid: Grid) -> np.ndarray:
    """Mark the cells with an age, under 1 km of sediment, and under 8 km of crust in CRUST1.0."""
    crust = ground["crust"]
    crystalline = layer_of(crust, CRYSTALLINE[0])[0] - layer_of(crust, CRYSTALLINE[-1])[1]
    thin = resample(Raster.on(Grid.of(crust), crystalline), grid, "mean") < 8e3
    bare = resample(ground["sediment_grids"]["thickness"], grid, "mean") < 1e3
    return thin & bare & (resample(ground["mantle"]["oceanic"], grid, "mean") > 0.99)


def figures(solution: xr.Dataset, ground: dict[str, xr.Dataset]) -> dict[str, float]:
    grid, table = Grid.of(solution), feature_errors(solution, ground)
    crystalline = quantities(solution["moho_depth"], ground)["crystalline"]
    ocean = np.where(ordinary_ocean(ground, grid), crystalline, np.nan)
    return {
        "rms": np.sqrt(np.mean(table["error"] ** 2)),
        "plateaus": table["error"][table["kind"] == "plateau"].mean(),
        "coverage": np.mean(table["error"].abs() <= 1.96 * table["std"]),
        "ocean": np.nanmedian(ocean),
        "under_4_km": np.mean(ocean[np.isfinite(ocean)] < 4),
        "south_atlantic": np.nanmedian(ocean[SOUTH_ATLANTIC.index_in(grid)]),
    }
