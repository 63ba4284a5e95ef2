"""Lines to draw over a map."""

from pathlib import Path

import numpy as np
import xarray as xr

from mohoflow.config.report import Lines
from mohoflow.core.reading import file_name, reader, refusal, take, warn
from mohoflow.earth.grid import LATITUDE, LONGITUDE
from mohoflow.read.formats.shapes import read_lines


@reader
def prepare_lines(files: list[Path], settings: Lines) -> xr.Dataset:
    """Give `lat` and `lon` along `vertex`, with NaN between one line and the next."""
    lines = read_lines(files[0], settings)
    if (lone := sum(len(line) < 2 for line in lines)) == len(lines):
        raise refusal("holds no line of two or more points")
    if lone:
        warn(f"{file_name()}: {lone} lines have only one point. A blank row ends a line.")
    x, y = np.concatenate([np.vstack([line, [np.nan, np.nan]]) for line in lines]).T
    take(count=f"{len(lines):,} lines", projection="degrees")
    return xr.Dataset({"lat": ("vertex", y, LATITUDE), "lon": ("vertex", x, LONGITUDE)})
