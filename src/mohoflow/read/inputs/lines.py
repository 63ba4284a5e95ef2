"""Lines to draw over a map."""

from pathlib import Path

import numpy as np
import xarray as xr

from mohoflow.config.report import Lines
from mohoflow.core.reading import reader, refusal, take
from mohoflow.earth.grid import LATITUDE, LONGITUDE
from mohoflow.read.formats.shapes import read_lines


@reader
def prepare_lines(files: list[Path], settings: Lines) -> xr.Dataset:
    """Give `lat` and `lon` along `vertex`, with NaN between one line and the next."""
    if not (lines := read_lines(files[0], settings)):
        raise refusal("holds no line of two or more points")
    x, y = np.concatenate([np.vstack([line, [np.nan, np.nan]]) for line in lines]).T
    take(count=f"{len(lines):,} lines", projection="degrees")
    return xr.Dataset({"lat": ("vertex", y, LATITUDE), "lon": ("vertex", x, LONGITUDE)})
