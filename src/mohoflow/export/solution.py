"""A stored solution's maps, in km."""

from pathlib import Path

import pandas as pd
import xarray as xr

from mohoflow.core.errors import InputError

_MAPS = ("moho_depth", "moho_depth_std", "crustal_thickness")


def solution_maps(result: xr.Dataset, origin: object) -> xr.Dataset:
    """Give the depth of a result in km, and whichever of its error and the thickness it has."""
    if "moho_depth" not in result or set(result["moho_depth"].dims) != {"lat", "lon"}:
        raise InputError(f"{origin}: is no solution. Give a file from a study's moho folder.")
    return in_order(result[[name for name in _MAPS if name in result]])


def in_order(result: xr.Dataset) -> xr.Dataset:
    """Put maps on rising latitudes and longitudes, which start between -180° and 180°."""
    maps = result.reset_coords(drop=True).transpose("lat", "lon", ...).sortby(["lat", "lon"])
    # Across the date line, longitudes rise past 180°, which GDAL and GMT both take.
    return maps.assign_coords(lon=maps["lon"] - 360 * ((maps["lon"].values[0] + 180) // 360))


def refuse_overwriting(result: object, out: Path) -> None:
    """Refuse to write over the file of the result that is being read."""
    if isinstance(result, str | Path) and Path(result).resolve() == out.resolve():
        raise InputError(f"{out}: is the result itself; choose another name")


def as_rows(maps: xr.Dataset) -> pd.DataFrame:
    """Tabulate from the north-west, row by row, as GDAL needs."""
    y, x = maps["moho_depth"].dims
    table = maps.isel({y: slice(None, None, -1)}).to_dataframe([y, x])
    return table[list(maps)].astype(float).round(4).reset_index()[[x, y, *maps]]
