"""A table of stations as rows under a layout, and its columns as numbers."""

import re
from collections import Counter
from collections.abc import Container
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from mohoflow.core import limits
from mohoflow.core.reading import current_file, refusal
from mohoflow.fetch.sources import Table
from mohoflow.files.archives import OTHER, first_bytes, raster_format, unpacked
from mohoflow.files.text import ending_of
from mohoflow.read.formats.columns import (
    Layout,
    find_layout,
    find_positions,
    first_data_row,
    is_crowded,
    names_axes,
    refuse_crowded,
    role_of,
)
from mohoflow.read.formats.mgd77 import is_mgd77, mgd77_rows
from mohoflow.read.formats.netcdf_points import netcdf_rows
from mohoflow.read.formats.statements import Statements
from mohoflow.read.formats.tables import (
    SPACES,
    Row,
    angle,
    is_comment,
    is_data,
    is_missing,
    is_numeric,
    number,
    read_rows,
    without_units,
)
from mohoflow.read.units import unit_in, words

_SIDES = {"n", "north", "s", "south", "e", "east", "w", "west"}


@dataclass(eq=False)
class StationRows:
    """The rows of a table, from which each role's column is read as text or as numbers."""

    rows: list[Row]
    layout: Layout
    misfits: list[int]  # the lines of rows that do not fit the columns
    said: Statements
    ending: str

    @property
    def lines(self) -> np.ndarray:
        """Each row's line in the file."""
        return np.array([line for line, _ in self.rows])

    def label(self, role: str) -> str:
        """Give a role's label in the header, or "" if it has none."""
        return self.layout.labels[role]

    def unit(self, settings: Table) -> str:
        """Give the value's unit, as its label or else the file's prose states it."""
        return unit_in(self.label("value")) or self.said.unit_for(settings)

    def text(self, role: str, further: int = 0) -> list[str]:
        """Give a role's cells, or those of a column further right."""
        column = self.layout.index.get(role)
        return self._cells(None if column is None else column + further)

    def labelled(self, pattern: str) -> np.ndarray:
        """Read the numbers of the column whose label starts so, or NaN if there is none."""
        for column, label in enumerate(self.layout.header):
            if re.match(rf"({pattern})\b", label):
                return np.array(list(map(number, self._cells(column))), float)
        return np.full(len(self.rows), np.nan)

    def _cells(self, i: int | None) -> list[str]:
        return [cells[i] if i is not None and i < len(cells) else "" for _, cells in self.rows]

    def numbers(self, role: str, further: int = 0) -> np.ndarray:
        """Read the cells of `text` as numbers, with NaN for those that are none."""
        return np.array([number(cell) for cell in self.text(role, further)], float)

    def garbled(self, role: str, values: np.ndarray) -> np.ndarray:
        """Mark the cells that gave none of the `values`, though they are no mark for a gap."""
        return np.isnan(values) & ~np.array([is_missing(cell) for cell in self.text(role)])

    def degrees(self, role: str) -> np.ndarray:
        """Read angles, with the minutes, seconds and hemisphere if the next columns hold them."""
        values = np.array([angle(cell, role) for cell in self.text(role)], float)
        following = self.layout.header[self.layout.index[role] + 1 :]
        further = 1
        for label, part, size in zip(
            following, ("min(ute)?s?", "sec(ond)?s?"), (60, 3600), strict=False
        ):
            if not re.fullmatch(rf"({role}\w* )?({part})( {role}\w*)?", " ".join(words(label))):
                break
            values += np.copysign(self.numbers(role, further) / size, values)
            further += 1
        sides = np.array([cell.upper() for cell in self.text(role, further)])
        forward, backward = "NS" if role == "lat" else "EW"
        if np.isin(sides, [forward, backward]).mean() > 0.9:
            return np.where(sides == backward, -np.abs(values), values)
        # A label such as "Lon (°W)" cannot turn a value that has its own sign or letter.
        said = {word[0] for word in words(self.label(role)) if word in _SIDES}
        is_backward = said == {backward.lower()} and np.all(self.numbers(role) >= 0)
        return -values if is_backward else values


def read_station_rows(
    path: Path, settings: Table, limit: limits.Limit = limits.STATIONS
) -> StationRows:
    """Read a table that has a position and a value in each row, and find its columns."""
    every, delimiter, ending = _rows_of(path, settings, limit)
    every, units = without_units(every)
    first = first_data_row(every)
    if first is None:
        raise refusal(f"has no row with a longitude, a latitude and a value. Is it a grid? {OTHER}")
    rows = [row for row in every[first:] if not is_comment(row[1])]
    misfits: list[int] = []
    if delimiter == SPACES:
        rows, misfits = _aligned(rows)
    sample = [cells for _, cells in rows[:600] if is_data(cells)]
    layout = find_layout(every[:first], sample, delimiter, settings)
    layout.add_units(units)
    # Broken rows between the header and the first sound one count too.
    header = max((i for i, (_, cells) in enumerate(every[:first]) if names_axes(cells)), default=-1)
    width = layout.width or len(sample[0])
    rows[:0] = [
        (line, cells)
        for line, cells in every[header + 1 : first]
        if len(cells) == width and is_data(cells, 2 - bool(layout.width))
    ]
    if layout.width and not (delimiter == SPACES and settings.is_numbered):
        crowded = {line for line, cells in rows if is_crowded(cells, layout.width, delimiter)}
        if len(crowded) == len(rows):
            refuse_crowded(layout.header, sample, delimiter)
        misfits += crowded
        rows = [row for row in rows if row[0] not in crowded]
    prose = (
        " ".join(cells) for i, (_, cells) in enumerate(every) if i < first or is_comment(cells)
    )
    return StationRows(rows, layout, misfits, Statements("\n".join(prose)), ending)


def _rows_of(
    path: Path, settings: Table, limit: limits.Limit, least: int = 3
) -> tuple[list[Row], str, str]:
    """Give the rows of a file in any format, their delimiter, and how the file ends."""
    with unpacked(path) as plain:
        start = first_bytes(plain, 2048)
        ending = "whole"
        delimiter = "\t"
        if raster_format(start) == "netcdf":
            stream = netcdf_rows(plain, settings)
        elif is_mgd77(start):
            stream = mgd77_rows(plain)
        else:
            stream, delimiter = read_rows(plain, settings, least)
            ending = ending_of(plain)
        every = list(islice(stream, limit.most + 1000))
        limit.check(len(every) + sum(1 for _ in stream), current_file())
    return every, delimiter, ending


def read_point_rows(path: Path, settings: Table, skipped: Container[int] = ()) -> StationRows:
    """Read every row below the header of a table that need hold no more than positions."""
    every, delimiter, ending = _rows_of(path, settings, limits.TABLE_ROWS, 2)
    every = [row for row in every if row[0] not in skipped]
    first = first_data_row(every, 2)
    if first is None:
        raise refusal("has no row with a longitude and a latitude")
    rows = [row for row in every[first:] if not is_comment(row[1])]
    above = [row for row in every[:first] if not is_comment(row[1]) or any(map(role_of, row[1]))]
    layout = find_positions(above, [cells for _, cells in rows], delimiter, settings)
    # Rows with no position, between the header and the first that has one, are kept too.
    titled = [i for i, (_, cells) in enumerate(above) if cells == layout.header]
    rows = (above[titled[-1] + 1 :] if titled else []) + rows
    width = layout.width or len(rows[0][1])
    misfits = [
        line
        for line, cells in rows
        if any(cells[width:]) or (delimiter == SPACES and len(cells) < width)
    ]
    return StationRows(rows, layout, misfits, Statements(), ending)


def _aligned(rows: list[Row]) -> tuple[list[Row], list[int]]:
    """Line up space-separated rows on their run of numbers, since names may be absent or long."""
    runs = [_run_of_numbers(cells) for _, cells in rows]
    start, length = Counter([run for run in runs if run[1]] or [(0, 0)]).most_common(1)[0][0]
    aligned = []
    misfits = []
    for (line, cells), (begins, count) in zip(rows, runs, strict=True):
        is_named_by_number = begins < start and begins + count == start + length
        if (begins == start and count >= length) or is_named_by_number:
            aligned.append((line, cells))
        elif count == length:
            name = [" ".join(cells[:begins]), *[""] * (start - 1)] if start else []
            aligned.append((line, name + cells[begins:]))
        else:
            misfits.append(line)
    return aligned, misfits


def _run_of_numbers(cells: list[str]) -> tuple[int, int]:
    pattern = "".join("n" if is_numeric(c) or is_missing(c) else " " for c in cells)
    start = pattern.find("nnn")
    return (start, len(pattern[start:].split()[0])) if start >= 0 else (0, 0)
