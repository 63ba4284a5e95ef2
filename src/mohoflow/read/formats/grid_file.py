"""What every reader of grids gives: a raster in rising order, and what its file says of it."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr

from mohoflow.core.reading import file_name, refusal, refusing
from mohoflow.earth.raster import Raster
from mohoflow.fetch.sources import Table
from mohoflow.read.formats.statements import Statements
from mohoflow.read.gaps import undeclared_marks, with_gaps

_MOST_SEARCHED = 4_000_000  # values; a larger grid is a publisher's, and declares its gaps
_FOR_SCATTERED = {
    "reference": "For stations, set kind: stations.",
    "observed": "For a gravity survey, give the file under `points`, with its `quantity`.",
}


@dataclass(frozen=True, eq=False)
class GridFile:
    """A raster with what its file says of it."""

    raster: Raster
    label: str = ""  # the variable's names, which may say what it holds
    unit: str = ""  # as the file gives it
    header: dict[str, str] = field(default_factory=dict)  # of an ICGEM grid, or like attributes
    heights: tuple[float, float] | None = None  # m: the lowest and highest that it says it lies at
    notes: tuple[str, ...] = ()  # on values that are left out
    said: Statements = field(default_factory=Statements)
    positive: str = ""


def for_scattered(settings: Table) -> str:
    """Say what to do with points that were given as a grid."""
    return _FOR_SCATTERED.get(settings.holds, "Grid them, as with gmt surface.")


def without_marks(file: GridFile, settings: Table) -> GridFile:
    """Make gaps of values such as -999 that stand far from all the others."""
    raster = file.raster
    if raster.lat.size * raster.lon.size > _MOST_SEARCHED:
        return file
    values = raster.values
    marks = undeclared_marks(values, settings.holds == "reference")
    notes = [
        f"{file_name()}: {(values == mark).sum()} values of {mark:g} count as gaps."
        for mark in marks
    ]
    values = np.where(np.isin(values, marks), np.nan, values)
    return replace(file, raster=raster.with_values(values), notes=(*file.notes, *notes))


def in_order(
    lat: np.ndarray,
    lon: np.ndarray,
    data: xr.Variable,
    lat_dim: Hashable,
    marks: Sequence[float],
) -> Raster:
    """Sort a grid to rising latitudes, and rising longitudes that start after the widest gap."""
    # Through text, so that single-precision 27.1 becomes 27.1.
    lat, lon = (np.asarray(axis).astype(str).astype(float) for axis in (lat, lon))
    if not (np.abs(lat).max() <= 90.01 and np.abs(lon).max() <= 720):
        raise refusal(
            f"latitudes reach {np.abs(lat).max():g} and longitudes {np.abs(lon).max():g}. "
            "Are they swapped? If they are projected, set crs, such as crs: EPSG:3031."
        )
    lon, columns = np.unique(np.round(lon % 360, 6) % 360, return_index=True)
    if min(lat.size, lon.size) < 2 or abs(np.sign(np.diff(lat)).sum()) != lat.size - 1:
        raise refusal("needs two or more rows and columns, with latitudes in order")
    gaps = np.diff(lon, append=lon[0] + 360)
    if gaps.max() > 1.5 * np.median(gaps):
        start = (int(gaps.argmax()) + 1) % lon.size
        lon = np.r_[lon[start:], lon[:start] + 360]
        columns = np.roll(columns, -start)
    falling = lat[0] > lat[-1]

    def read(rows: slice) -> np.ndarray:
        start, stop, _ = rows.indices(lat.size)
        stored = slice(lat.size - stop, lat.size - start) if falling else rows
        with refusing("the file is damaged ({error})", OSError, RuntimeError):
            values = data.isel({lat_dim: stored}).load().transpose(lat_dim, ...).values

        return with_gaps(values[:: -1 if falling else 1, columns], marks)

    return Raster(np.sort(lat), lon, read)
