"""A solution's maps on the square pixels of another coordinate system."""

from typing import Any

import numpy as np
import xarray as xr

from mohoflow.core.errors import InputError
from mohoflow.core.reading import reading
from mohoflow.earth.grid import Grid
from mohoflow.earth.raster import Raster
from mohoflow.fetch.sources import Placed
from mohoflow.read.coordinates import Coordinates, crs_of, is_meant_for

_PIXELS_A_CELL = 4  # along each side, so that a GIS shows the map's values without interpolating
_MOST_PIXELS = 9_000_000
_BEYOND_ITS_AREA = 10.0  # degrees, as far as a UTM zone is used outside itself


def system_named(name: str | None) -> Any:
    """Find the system that a user asks for. It is None for plain degrees."""
    with reading("--crs"):
        return crs_of(Placed(source="--crs", crs=name))


def projected(maps: xr.Dataset, crs: Any) -> xr.Dataset:
    """Interpolate bilinearly onto rising `y` and `x`, with NaN outside the region."""
    axes = Coordinates(crs)
    y, x = _pixel_centres(maps["moho_depth"], axes)
    mesh = np.array(np.meshgrid(x, y))
    lon, lat = axes.to_degrees(*mesh)
    # Beyond the edge of its map, a projection may repeat the Earth.
    is_real = np.abs(axes.from_degrees(lon, lat) - mesh).max(axis=0) < x[1] - x[0]
    unit = "m" if (unit := crs.axis_info[0].unit_name) == "metre" else unit.replace(" ", "_")
    coords = {
        name: (name, values, {"standard_name": f"projection_{name}_coordinate", "units": unit})
        for name, values in (("y", y), ("x", x))
    }
    made = xr.Dataset(coords=coords | {"crs": ((), np.int32(0), crs.to_cf())})
    for name, data in maps.items():
        values = np.full(is_real.shape, np.nan, np.float32)
        values[is_real] = Raster.of(data).sample_cells(lat[is_real], lon[is_real])
        made[name] = ("y", "x"), values, data.attrs | {"grid_mapping": "crs"}
    of_degrees = ("geospatial_", "grid_ref")
    return made.assign_attrs({k: v for k, v in maps.attrs.items() if not k.startswith(of_degrees)})


def _pixel_centres(depth: xr.DataArray, axes: Coordinates) -> list[np.ndarray]:
    grid = Grid.of(depth)
    has_value = depth.notnull().values.ravel()
    lat, lon = (axis[has_value] for axis in grid.centres())
    half = 0.499 * grid.spacing
    corners = [axes.from_degrees(lon + i * half, lat + j * half) for i in (-1, 1) for j in (-1, 1)]
    crs = axes.crs
    if crs.area_of_use and not is_meant_for(crs, lon, lat, _BEYOND_ITS_AREA):
        raise InputError(f"--crs: {crs.name} is meant for another area: {crs.area_of_use.name}")
    if not np.isfinite(corners).all():
        raise InputError(f"--crs: {crs.name} cannot hold all of the region")
    low = np.min(corners, axis=(0, 2))
    high = np.max(corners, axis=(0, 2))
    step = np.median(np.hypot(*(corners[1] - corners[0]))) / _PIXELS_A_CELL
    step = float(f"{max(step, np.sqrt(np.prod(high - low) / _MOST_PIXELS)):.2g}")
    ends = zip(np.floor(low / step), np.ceil(high / step), strict=True)
    return [step * (np.arange(first, last) + 0.5) for first, last in ends][::-1]
