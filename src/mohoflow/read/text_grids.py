"""Grids written as one point a row: ICGEM `.gdf` and xyz text."""

from array import array
from itertools import chain, islice
from pathlib import Path

import numpy as np

from mohoflow.config.sources import Table
from mohoflow.core import limits
from mohoflow.core.errors import InputError
from mohoflow.files.text import open_text
from mohoflow.read.columns import find_layout, unit_in
from mohoflow.read.icgem import read_header
from mohoflow.read.tables import is_comment, is_data, is_missing, number, read_rows

_Points = tuple[np.ndarray, np.ndarray, np.ndarray]


def read_text_grid(
    plain: Path, path: Path, settings: Table
) -> tuple[np.ndarray, np.ndarray, np.ndarray, str, str, dict[str, str]]:
    """Latitudes, longitudes, values (NaN for gaps), the values' label and unit, and any header."""
    with open_text(plain, path) as stream:
        icgem = any(line.lstrip().startswith("end_of_head") for line in islice(stream, 200))
    if icgem:
        points, header = _read_gdf(plain, path)
        label, unit = header.get("functional", ""), header.get("unit", "")
    else:
        points, label = _read_xyz(plain, path, settings)
        header, unit = {}, unit_in(label) or ""
    return *_on_lattice(*points, path), label, unit, header


def _read_gdf(plain: Path, path: Path) -> tuple[_Points, dict[str, str]]:
    with open_text(plain, path) as stream:
        header = read_header(enumerate(stream, 1), path)
        try:
            promised = int(header.get("number_of_gridpoints", 0))
            limits.TABLE_ROWS.check(promised, path)
            table = np.loadtxt(stream, ndmin=2)
            gap = float(header.get("gapvalue", "nan"))
        except InputError:
            raise
        except ValueError as error:
            raise InputError(f"{path}: below the header, {error}") from None
    if table.shape[1] < 3 or promised not in (0, len(table)):
        raise InputError(f"{path}: has {len(table):,} of {promised:,} points. Is it cut off?")
    values = np.where(table[:, -1] == gap, np.nan, table[:, -1])
    return (table[:, 1], table[:, 0], values), header


def _read_xyz(plain: Path, path: Path, settings: Table) -> tuple[_Points, str]:
    rows, delimiter = read_rows(plain, path, settings)
    head = list(islice(rows, 600))
    first = next((i for i, (_, cells) in enumerate(head) if is_data(cells)), None)
    if first is None:
        raise InputError(f"{path}: is not NetCDF, an ICGEM grid, or rows of lon, lat and value")
    sample = [cells for _, cells in head[first:] if is_data(cells)]
    layout = find_layout(head[:first], sample, delimiter, settings, path)
    wanted = [layout.index[role] for role in ("lat", "lon", "value")]
    while first and _is_broken_point(head[first - 1][1], len(sample[0])):
        first -= 1
    flat = array("d")
    for line, cells in chain(head[first:], rows):
        if is_comment(cells):
            continue
        limits.TABLE_ROWS.check(line, path)
        picked = [cells[i] if i < len(cells) else "absent" for i in wanted]
        point = [number(cell) for cell in picked]
        if point[2] is None and is_missing(picked[2]):
            point[2] = np.nan
        if None in point:
            raise InputError(f"{path}, line {line}: expected three numbers, found {cells[:6]}")
        flat.extend(point)  # type: ignore[arg-type]
    lat, lon, values = np.array(flat).reshape(-1, 3).T
    values[values == -9999] = np.nan
    # Without a header the order is xyz, unless only the other order is possible.
    if not layout.axes_known and np.abs(lat).max() > 90 >= np.abs(lon).max():
        lat, lon = lon, lat
    return (lat, lon, values), layout.labels.get("value", "")


def _is_broken_point(cells: list[str], width: int) -> bool:
    """A row as wide as the data, with two numbers in it, is no title."""
    numbers = sum(number(cell) is not None for cell in cells)
    return len(cells) == width and numbers >= 2 and not is_comment(cells)


def _on_lattice(lat: np.ndarray, lon: np.ndarray, values: np.ndarray, path: Path) -> _Points:
    """Points that the file leaves out become gaps."""
    scattered = InputError(
        f"{path}: the points do not lie on a regular grid. For stations, set kind: stations."
    )
    if np.ptp(lon) > 180 and np.ptp((lon + 180) % 360) < 180:  # across Greenwich, in 0 to 360
        lon = (lon + 180) % 360 - 180
    elif np.ptp(lon) > 180 and np.ptp(lon % 360) < 180:  # across the date line
        lon = lon % 360
    axes, indices = [], []
    for coordinate in (lat, lon):
        steps = np.diff(np.unique(coordinate))
        if not steps.size:
            raise scattered
        usual = steps[steps < 1.5 * np.median(steps)].mean()
        count = round(np.ptp(coordinate) / usual)
        position = (coordinate - coordinate.min()) / np.ptp(coordinate) * count
        if count > 20 * values.size or np.abs(position - np.round(position)).max() > 0.1:
            raise scattered
        axes.append(np.linspace(coordinate.min(), coordinate.max(), count + 1))
        indices.append(np.round(position).astype(int))
    if axes[0].size * axes[1].size > 20 * values.size:
        raise scattered
    grid = np.full((axes[0].size, axes[1].size), np.nan)
    grid[*indices] = values
    if not np.array_equal(grid[*indices], values, equal_nan=True):
        raise InputError(f"{path}: gives two different values for the same point")
    return axes[0], axes[1], grid
