"""Lines to draw over a map, from GeoJSON, a shapefile or GMT's multi-segment text."""

from pathlib import Path

import numpy as np
import xarray as xr

from mohoflow.config.report import Lines
from mohoflow.core.reading import reader, refusal, take
from mohoflow.earth.grid import LATITUDE, LONGITUDE
from mohoflow.read.formats.polygons import read_lines
from mohoflow.read.formats.projected import to_degrees


@reader
def prepare_lines(files: list[Path], settings: Lines) -> xr.Dataset:
    """Give `lat` and `lon` along `vertex`, with NaN between one line and the next."""
    lines, crs = read_lines(files[0], settings)
    if not (lines := [line for line in lines if len(line) > 1]):
        raise refusal("holds no line of two or more points")
    x, y = np.concatenate([np.vstack([line, [np.nan, np.nan]]) for line in lines]).T
    if crs:
        x, y = np.where(np.isnan(x), np.nan, to_degrees(crs, x, y))
    if np.nanmax(np.abs(y)) > 90 or np.nanmax(np.abs(x)) > 720:
        raise refusal("should give longitude, then latitude, in degrees. If projected, set crs.")
    take(count=f"{len(lines):,} lines", projection="degrees")
    return xr.Dataset({"lat": ("vertex", y, LATITUDE), "lon": ("vertex", x, LONGITUDE)})
