"""A stored solution's maps, in km."""

from pathlib import Path

import xarray as xr

from mohoflow.core.errors import InputError
from mohoflow.files.netcdf import in_file_units, read_result

_MAPS = ("moho_depth", "moho_depth_std", "crustal_thickness")


def solution_maps(path: Path) -> xr.Dataset:
    """The depth first, and then whichever of its error and the crust's thickness the file has."""
    result = in_file_units(read_result(path))
    if "moho_depth" not in result or set(result["moho_depth"].dims) != {"lat", "lon"}:
        raise InputError(f"{path}: is no solution. Give a file from a study's moho folder.")
    maps = result[[name for name in _MAPS if name in result]].reset_coords(drop=True)
    maps = maps.transpose("lat", "lon").sortby(["lat", "lon"])
    # Across the date line, longitudes rise past 180°, which GDAL and GMT both take.
    return maps.assign_coords(lon=maps["lon"] - 360 * ((maps["lon"].values[0] + 180) // 360))
