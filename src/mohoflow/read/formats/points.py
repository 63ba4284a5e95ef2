"""The rows of a table of points. Each is either kept, or counted with the reason why not."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mohoflow.core.errors import InputError
from mohoflow.core.taken import take
from mohoflow.earth.grid import Grid
from mohoflow.fetch.sources import Table
from mohoflow.read.formats.columns import Layout
from mohoflow.read.formats.projected import crs_of, in_units_of, projection
from mohoflow.read.formats.station_rows import StationRows, read_station_rows
from mohoflow.read.formats.tables import is_missing
from mohoflow.read.units import metres_in

NEVER_VALUES = (-99999, -32768, -9999, 9999, 99999)
# Each of these could be an elevation, and some a longitude, but none a Moho or its error.
MARKS = (*NEVER_VALUES, -999.9, -999, -99.99, -99.9, -99, 999, 999.9)
_SUMMARIES = {
    "total": np.sum,
    "sum": np.sum,
    "mean": np.mean,
    "average": np.mean,
    "median": np.median,
}


class Faults:
    """The first reason for dropping each row."""

    def __init__(self, table: StationRows) -> None:
        self._table, self._dropped = table, dict[str, np.ndarray]()
        self.kept = np.ones(len(table.rows), bool)

    def add(self, reason: str, which: np.ndarray) -> None:
        self._dropped[reason], self.kept = self.kept & which, self.kept & ~which

    def account(self, concerning: np.ndarray) -> str:
        """Say which of the rows that are `concerning` were dropped, and why."""
        lines = {"the cells do not fit the columns": self._table.misfits}
        lines |= {
            why: self._table.lines[which & concerning].tolist()
            for why, which in self._dropped.items()
        }
        reasons = [
            f"{len(numbers)} ({why}; first on line {min(numbers)})"
            for why, numbers in lines.items()
            if numbers
        ]
        return "Rows dropped: " + ", ".join(reasons) + "." if reasons else ""


@dataclass(frozen=True, eq=False)
class PointTable:
    """Every row of a file, with its place in degrees. `faults.kept` marks the sound ones."""

    rows: StationRows
    lat: np.ndarray
    lon: np.ndarray
    value: np.ndarray
    marks: list[float]  # for a gap, as the file or the config states them
    faults: Faults
    notes: list[str]

    def account(self, area: Grid) -> list[str]:
        """Say which rows were dropped, of those that are not known to lie elsewhere."""
        concerning = area.contains(self.lat, self.lon) | ~_on_earth(self.lat, self.lon)
        return list(filter(None, [self.faults.account(concerning)]))

    def whereabouts(self, area: Grid) -> str:
        """Say where the sound rows lie, and if another sign would bring them into the area."""
        lat = self.lat[self.faults.kept]
        lon = (self.lon[self.faults.kept] + 180) % 360 - 180
        if not lat.size:
            return ""
        told = (
            f"They lie at latitude {lat.min():.4g} to {lat.max():.4g}, "
            f"longitude {lon.min():.4g} to {lon.max():.4g}."
        )
        mirrored = {
            "longitudes": (lat, -lon),
            "latitudes": (-lat, lon),
            "latitudes and longitudes": (-lat, -lon),
        }
        for axes, places in mirrored.items():
            if area.contains(*places).sum() > 2 * area.contains(lat, lon).sum():
                return (
                    f"{told} With the other sign, their {axes} would fit the region: west and "
                    "south are negative, unless the column's name says so, as in lon (°W)."
                )
        return told

    def left_out(self, area: Grid) -> str:
        """Say which rows were dropped, and how many sound ones lie outside the area."""
        outside = int((self.faults.kept & ~area.contains(self.lat, self.lon)).sum())
        return " ".join(
            [*self.account(area), *[f"{outside:,} rows lie elsewhere."] * bool(outside)]
        )


def read_points(
    path: Path, settings: Table, area: Grid, never_values: tuple[float, ...]
) -> PointTable:
    """Read the places and the values. `never_values` mark gaps without being declared."""
    rows = read_station_rows(path, settings)
    marks, faults = rows.said.missing(settings, path), Faults(rows)
    read = {"lat": rows.degrees("lat"), "lon": rows.degrees("lon"), "value": rows.numbers("value")}
    faults.add("a summary row", _summaries(rows, read["value"]))
    faults.add("the file is cut off here", (rows.lines == rows.lines[-1]) & (rows.ending == "cut"))
    undeclared = {
        "lat": [mark for mark in MARKS if abs(mark) > 90],
        "lon": [mark for mark in MARKS if abs(mark) > 360],
        "value": list(never_values),
    }
    for role, values in read.items():
        faults.add(f"{role} is not a number", garbled(rows, role, values))
        values[np.isin(values, [*undeclared[role], *marks])] = np.nan
        faults.add(f"{role} is missing", np.isnan(values))
    if not faults.kept.any():
        raise InputError(f"{path}: no row can be used. {faults.account(faults.kept | True)}")
    lat, lon = _in_degrees(read["lat"], read["lon"], rows.layout, settings, path)
    lat, lon, notes = _axes(lat, lon, faults.kept, rows.layout, area, path)
    faults.add("the position is not on Earth", ~_on_earth(lat, lon))
    if not faults.kept.any():
        raise InputError(f"{path}: no position is in degrees. If they are projected, set crs.")
    take(path, column=_columns(rows.layout), projection="degrees")
    return PointTable(rows, lat, lon, read["value"], marks, faults, notes)


def _columns(layout: Layout) -> str:
    named = (f"{role}: {layout.labels.get(role) or i + 1}" for role, i in layout.index.items())
    return ", ".join(named)


def _on_earth(lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    return (np.abs(lat) <= 90) & (np.abs(lon) <= 360)


def _in_degrees(
    y: np.ndarray, x: np.ndarray, layout: Layout, settings: Table, path: Path
) -> tuple[np.ndarray, np.ndarray]:
    if not (crs := crs_of(None, settings, path)):
        if any(metres_in(layout.labels.get(role, "")) for role in ("lat", "lon")):
            raise InputError(f"{path}: its positions are lengths, not degrees. Set crs.")
        return y, x
    y = in_units_of(crs, y, layout.labels.get("lat", ""))
    x = in_units_of(crs, x, layout.labels.get("lon", ""))
    lon, lat = projection(crs).transform(x, y, direction="INVERSE")
    return lat, lon


def _summaries(table: StationRows, value: np.ndarray) -> np.ndarray:
    """Mark the rows that are a table's sum or mean.

    A station may be named SUM. A summary holds that figure, or is a plain word at the end.
    """
    labels = [cells[0].rstrip(":") for _, cells in table.rows]
    named = np.array([label.lower() in _SUMMARIES for label in labels])
    found = np.zeros(named.size, bool)
    for row in np.flatnonzero(named):
        figure = _SUMMARIES[labels[row].lower()]
        others = (column[~named & np.isfinite(column)] for column in (value, table.degrees("lat")))
        figures = [figure(column) if column.size else np.nan for column in others]  # type: ignore[operator]
        close = np.isclose([value[row], table.degrees("lat")[row]], figures, atol=0.06, rtol=0)
        found[row] = close.all() or (named[row:].all() and not labels[row].isupper())
    return found


def garbled(table: StationRows, role: str, values: np.ndarray) -> np.ndarray:
    return np.isnan(values) & ~np.array([is_missing(cell) for cell in table.text(role)])


def _axes(
    lat: np.ndarray, lon: np.ndarray, kept: np.ndarray, layout: Layout, area: Grid, path: Path
) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """Check the order of latitude and longitude against the Earth and against the region."""
    as_read = (kept & area.contains(lat, lon)).sum()
    swapped = (kept & area.contains(lon, lat)).sum()
    impossible = (np.abs(lat[kept]) > 90).mean() > 0.1
    swap_impossible = (np.abs(lon[kept]) > 90).mean() > 0.1
    fits_swapped = swapped >= as_read if impossible else (swapped > 0 and as_read == 0)
    looks_swapped = fits_swapped and not swap_impossible
    if layout.axes_known:
        if looks_swapped:
            raise InputError(
                f"{path}: latitude and longitude look swapped: {as_read} lie in the region "
                f"as read, and {swapped} the other way round. Set columns.lat and columns.lon."
            )
        return lat, lon, []
    if looks_swapped:
        return lon, lat, ["It has no header; only the order latitude, longitude fits the region."]
    if swapped and not swap_impossible:
        raise InputError(
            f"{path}: has no header, and its first two columns fit the region in either order. "
            "Set them in the config, such as columns: {lon: 1, lat: 2, value: 3}."
        )
    return lat, lon, []
