"""The rows of a table of points. Each is either kept, or counted with the reason why not."""

from collections.abc import Callable, Container
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mohoflow.core.notes import sized
from mohoflow.core.reading import file_name, refusal, take, warn
from mohoflow.earth.grid import Grid
from mohoflow.fetch.sources import Table
from mohoflow.read.coordinates import coordinates_of, crs_of, whereabouts
from mohoflow.read.formats.station_rows import StationRows, read_station_rows
from mohoflow.read.gaps import Range, with_gaps

MISFIT = "the cells do not fit the columns"
_SUMMARIES: dict[str, Callable] = {
    "total": np.sum,
    "sum": np.sum,
    "mean": np.mean,
    "average": np.mean,
    "median": np.median,
}


@dataclass(eq=False)
class PointTable(StationRows):
    """Every row of a file, with its place in degrees. `kept` marks the sound ones."""

    area: Grid
    marks: list[float]  # for a gap, as the file or the config states them

    def __post_init__(self) -> None:
        self.lat = self.degrees("lat")
        self.lon = self.degrees("lon")
        self.value = self.numbers("value")
        self.kept = np.ones(len(self.rows), bool)
        self._dropped: dict[str, np.ndarray] = {}
        self._asked: set[str] = set()

    @property
    def inside(self) -> np.ndarray:
        """Whether each row lies in the area."""
        return self.area.contains(self.lat, self.lon)

    @property
    def on_earth(self) -> np.ndarray:
        """Whether each row's position is a possible one."""
        return (np.abs(self.lat) <= 90) & (np.abs(self.lon) <= 360)

    def drop(self, reason: str, which: np.ndarray, asked: bool = False) -> None:
        """Drop these rows. Each is counted under the first reason that it has.

        If the user `asked` for that, no warning tells of it.
        """
        self._asked |= {reason} if asked else set()
        self._dropped[reason] = self._dropped.get(reason, False) | self.kept & which
        self.kept = self.kept & ~which

    @property
    def reasons(self) -> np.ndarray:
        """Why each row was dropped, or "" if it is kept."""
        reasons = np.full(self.kept.size, "", object)
        for why, which in self._dropped.items():
            reasons[which] = why
        return reasons

    def account(self, everywhere: bool = False, but: Container[str] = ()) -> str:
        """Say which rows were dropped, by default of those that are not known to lie elsewhere."""
        concerning = self.inside | ~self.on_earth | everywhere
        lines = {MISFIT: self.misfits}
        for why, which in self._dropped.items():
            lines[why] = self.lines[which & concerning].tolist()
        reasons = ", ".join(
            f"{len(numbers)} ({why}; first on line {min(numbers)})"
            for why, numbers in lines.items()
            if numbers and why not in but
        )
        return f"Rows dropped: {reasons}." if reasons else ""

    def whereabouts(self) -> str:
        """Say where the sound rows lie."""
        return whereabouts(self.lat[self.kept], self.lon[self.kept], self.area)

    def left_out(self) -> str:
        """Say which rows were dropped, and how many sound ones lie outside the area."""
        outside = np.sum(self.kept & ~self.inside)
        elsewhere = f"{outside:,} rows lie elsewhere." if outside else ""
        return f"{self.account()} {elsewhere}".strip()

    def warn_of_dropped_rows(self) -> None:
        """Give the account of the dropped rows as a warning, if there are any."""
        if account := self.account(but=self._asked):
            warn(sized(f"{file_name()}: {account}"))


def read_points(path: Path, settings: Table, area: Grid, possible: Range) -> PointTable:
    """Read the places and the values. A usual mark outside the `possible` values is a gap."""
    rows = read_station_rows(path, settings)
    points = PointTable(**vars(rows), area=area, marks=rows.said.missing(settings))
    points.drop("a summary row", _summaries(points))
    points.drop("the file is cut off here", (rows.lines == rows.lines[-1]) & (rows.ending == "cut"))
    for role, values in (("lat", points.lat), ("lon", points.lon), ("value", points.value)):
        points.drop(f"{role} is not a number", rows.garbled(role, values))
        values[:] = with_gaps(values, points.marks, possible if role == "value" else (-360, 360))
        points.drop(f"{role} is missing", np.isnan(values))
    if not points.kept.any():
        raise refusal(f"no row can be used. {points.account(everywhere=True)}")
    places = points.lon[points.kept], points.lat[points.kept]
    if axes := coordinates_of(crs_of(settings), *places, rows.label("lon")):
        points.lon, points.lat = axes.to_degrees(points.lon, points.lat)
    _order_axes(points)
    points.drop("the position is not on Earth", ~points.on_earth)
    if not points.kept.any():
        raise refusal("no position is in degrees. If they are projected, set crs.")
    named = (f"{role}: {rows.label(role) or i + 1}" for role, i in rows.layout.index.items())
    take(column=", ".join(named), projection="degrees")
    return points


def _summaries(points: PointTable) -> np.ndarray:
    """Mark the rows that are a table's sum or mean.

    A station may be named SUM. A summary holds that figure, or is a plain word at the end.
    """
    labels = [cells[0].rstrip(":") for _, cells in points.rows]
    named = np.array([label.lower() in _SUMMARIES for label in labels])
    found = np.zeros(named.size, bool)
    for row in np.flatnonzero(named):
        figure = _SUMMARIES[labels[row].lower()]
        holds_figure = all(
            (others := column[~named & np.isfinite(column)]).size
            and abs(column[row] - figure(others)) <= 0.06
            for column in (points.value, points.lat)
        )
        found[row] = holds_figure or (named[row:].all() and not labels[row].isupper())
    return found


def _order_axes(points: PointTable) -> None:
    """Check the order of latitude and longitude against the Earth and against the region."""
    lat = points.lat[points.kept]
    lon = points.lon[points.kept]
    as_read = points.area.contains(lat, lon).sum()
    swapped = points.area.contains(lon, lat).sum()
    if (np.abs(lon) > 90).mean() > 0.1:  # These cannot be latitudes.
        return
    impossible = (np.abs(lat) > 90).mean() > 0.1
    looks_swapped = swapped >= as_read if impossible else (swapped > 0 and as_read == 0)
    if points.layout.axes_known:
        if looks_swapped:
            raise refusal(
                f"latitude and longitude look swapped: {as_read} lie in the region "
                f"as read, and {swapped} the other way round. Set columns.lat and columns.lon."
            )
    elif looks_swapped:
        points.lat, points.lon = points.lon, points.lat
        warn(
            f"{file_name()}: It has no header; only the order latitude, longitude fits the region."
        )
    elif swapped:
        raise refusal(
            "has no header, and its first two columns fit the region in either "
            "order. Set them in the config, such as columns: {lon: 1, lat: 2, value: 3}."
        )
