"""Grids written as one point a row: ICGEM `.gdf` and xyz text."""

from itertools import islice
from pathlib import Path

import numpy as np

from mohoflow.core import limits
from mohoflow.core.reading import current_file, file_name, refusal, refusing, warn
from mohoflow.earth.raster import Raster
from mohoflow.fetch.sources import Table
from mohoflow.files.archives import is_workbook
from mohoflow.files.text import open_text, refuse_cut_off
from mohoflow.read.coordinates import crs_of
from mohoflow.read.formats.grid_file import GridFile, for_scattered, raster_from
from mohoflow.read.formats.icgem import read_header
from mohoflow.read.formats.statements import Statements
from mohoflow.read.formats.station_rows import read_station_rows
from mohoflow.read.units import metres_in


def read_text_grid(plain: Path, settings: Table) -> GridFile:
    """Read a grid from a text file or a workbook that has a row for each point."""
    icgem = False
    if not is_workbook(plain):
        with open_text(plain) as stream:
            icgem = any(line.lstrip().startswith("end_of_head") for line in islice(stream, 200))
        refuse_cut_off(plain)
    return _read_gdf(plain, settings) if icgem else _read_xyz(settings)


def _read_gdf(plain: Path, settings: Table) -> GridFile:
    with open_text(plain) as stream:
        header = read_header(enumerate(stream, 1))
        with refusing("below the header, {error}", ValueError):
            promised = int(header.get("number_of_gridpoints", 0))
            limits.TABLE_ROWS.check(promised, current_file())
            table = np.loadtxt(stream, ndmin=2)
            gap = float(header.get("gapvalue", "nan"))

    if table.shape[1] < 3 or promised not in (0, len(table)):
        raise refusal(f"has {len(table):,} of {promised:,} points. Is it cut off?")
    functional = header.get("functional", "")
    heights = Statements(f"height: {header.get('height_over_ell', '').removesuffix('m')} m").heights
    if table.shape[1] > 3:
        heights = table[:, 2].min(), table[:, 2].max()
    lon, lat = table.T[1::-1] if header.get("grid_format", "").startswith("lat") else table.T[:2]
    marks = Statements().missing(settings, gap)
    raster = _raster(lat, lon, table[:, -1], None, settings, marks)
    return GridFile(raster, functional, header.get("unit", ""), header, heights)


def _read_xyz(settings: Table) -> GridFile:
    rows = read_station_rows(Path(current_file()), settings, limits.TABLE_ROWS)
    lat = rows.degrees("lat")
    lon = rows.degrees("lon")
    values = rows.numbers("value")
    is_broken = np.isnan(lat + lon) | rows.garbled("value", values)
    if broken := [*rows.misfits, *rows.lines[is_broken]]:
        raise refusal("expected a longitude, a latitude and a value", min(broken))
    crs = crs_of(settings)
    # Without a header the order is xyz, unless only the other order is possible.
    if not (rows.layout.axes_known or crs) and np.abs(lat).max() > 90 >= np.abs(lon).max():
        lat, lon = lon, lat
    heights = rows.said.heights
    height = rows.numbers("elevation") * (metres_in(rows.label("elevation")) or 1)
    if np.isfinite(height).any():
        heights = np.nanmin(height), np.nanmax(height)
    marks = [-9999, *rows.said.missing(settings)]
    raster = _raster(lat, lon, values, crs, settings, marks, rows.label("lon"))
    return GridFile(raster, rows.label("value"), rows.unit(settings), {}, heights, rows.said)


def _raster(
    lat: np.ndarray,
    lon: np.ndarray,
    values: np.ndarray,
    crs: object,
    settings: Table,
    marks: list[float],
    axis_label: str = "",
) -> Raster:
    """Put the points on their lattice, with a warning if they stop short of its end."""
    wide = crs is None and 180 < np.ptp(lon) <= 360
    turned = lon
    if wide and np.ptp((lon + 180) % 360) < 180:  # across Greenwich, in 0 to 360
        turned = (lon + 180) % 360 - 180
    elif wide and np.ptp(lon % 360) < 180:  # across the date line
        turned = lon % 360
    is_full = np.unique(lat).size * np.unique(turned).size <= 1.25 * values.size
    y, rows = _axis(lat, is_full)
    x, columns = _axis(turned, is_full)
    if not 0 < y.size * x.size <= 20 * values.size:
        advice = for_scattered(settings)
        raise refusal(f"the points do not lie on a regular grid. {advice}")
    grid = np.full((y.size, x.size), np.nan)
    grid[rows, columns] = values
    if not np.array_equal(grid[rows, columns], values, equal_nan=True):
        raise refusal("gives two different values for the same point")
    absent = np.ones(grid.shape, bool)
    absent[rows, columns] = False
    # Rows that fill the lattice in order, and stop within its last line, were cut off.
    stops_in_row = absent.any(axis=1).sum() == 1 and np.sum(lat == lat[-1]) < x.size
    stops_in_column = absent.any(axis=0).sum() == 1 and np.sum(lon == lon[-1]) < y.size
    if stops_in_row or stops_in_column:
        warn(f"{file_name()} stops {absent.sum()} points short of a whole grid. Is it cut off?")
    return raster_from(y, x, grid.__getitem__, crs, settings, marks, axis_label)


def _axis(coordinate: np.ndarray, is_full: bool) -> tuple[np.ndarray, np.ndarray]:
    """Give an axis and each point's index on it. The axis is empty if they are scattered.

    A full grid may be uneven, as Mercator's is.
    """
    distinct, index = np.unique(coordinate, return_inverse=True)
    if not (steps := np.diff(distinct)).size:
        return np.empty(0), index
    count = round(np.ptp(coordinate) / steps[steps < 1.5 * np.median(steps)].mean())
    position = (coordinate - distinct[0]) / np.ptp(coordinate) * count
    if count <= 20 * coordinate.size and np.abs(position - position.round()).max() <= 0.1:
        return np.linspace(distinct[0], distinct[-1], count + 1), position.round().astype(int)
    return distinct if is_full and distinct.size > 2 else np.empty(0), index
