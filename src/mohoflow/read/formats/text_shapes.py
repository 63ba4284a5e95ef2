"""Polygons and lines as rows of corners: a plain table, GMT's segments, or Surfer's `.bln`."""

import re
from pathlib import Path

import numpy as np

from mohoflow.core.reading import file_name, refusal
from mohoflow.fetch.sources import Table
from mohoflow.read.formats.station_rows import read_point_rows

Feature = tuple[dict, list[list[np.ndarray]]]  # its properties, and the rings of each of its parts
_OPTION = re.compile(r"""(?:^|\s)-([A-Z])("[^"]*"|'[^']*'|\S*)""")
# A count of corners, and then a flag, a name or nothing.
_COUNT = re.compile(r'"?(\d+)(?:[\s,;"]+([01])\b(?!\.)|[\s,;"]*$|[\s,;"]+[^-+.\d\s,;"])')


def read_text_shapes(
    path: Path, settings: Table, text: str, are_rings: bool
) -> tuple[list[Feature], str]:
    """Read a feature from each segment, and the label of the x axis.

    A segment starts at a row of `>` or NaN, or at Surfer's count. A blank row also ends a line.
    """
    lines = dict(enumerate(map(str.strip, text.split("\n")), 1))
    breaks = r"(?i)>|nan\W+nan\b|nan$" + ("" if are_rings else "|[,;]*$")
    heads = {at: line.partition(">")[2] for at, line in lines.items() if re.match(breaks, line)}
    heads |= _count_lines(lines)
    wordless = {at for at, line in lines.items() if re.fullmatch(r"\W+", line)}  # as a rule of -
    rows = read_point_rows(path, settings, {*heads, *wordless})
    corners = np.column_stack([rows.degrees("lon"), rows.degrees("lat")])
    is_broken = np.isnan(corners).any(axis=1) | np.isin(rows.lines, [] if heads else rows.misfits)
    if is_broken.any():
        raise refusal("expected a longitude and a latitude", rows.lines[is_broken][0])
    starts = sorted(heads)
    segments = np.split(corners, np.searchsorted(rows.lines, starts))
    *earlier, is_closed = (np.array_equal(s[0], s[-1]) for s in segments if s.size)
    if are_rings and not is_closed and (rows.ending != "whole" or set(earlier) == {True}):
        raise refusal("its last polygon is left open, or its last line is. Is it cut off?")
    features: list[Feature] = []
    for head, segment in zip(["", *map(heads.__getitem__, starts)], segments, strict=True):
        options = {key: value.strip("\"'") for key, value in _OPTION.findall(head)}
        if segment.size and features and options.get("P") == "h":
            features[-1][1][0].append(segment)
        elif segment.size:
            named = options or {"L": head.strip(" \t\"'")}
            features.append(({key: named[key] for key in "ZL" if named.get(key)}, [[segment]]))
    return features, rows.label("lon")


def _count_lines(lines: dict[int, str]) -> dict[int, str]:
    """Find Surfer's counts of corners, each as the head that GMT would give its segment.

    A count looks like a corner. So unless the file is named `.bln`, each ring must be closed.
    """
    is_named = ".bln" in file_name().lower()
    numbers = [at for at, line in lines.items() if re.match(r"[-+.\"]*\d", line)]
    heads: dict[int, str] = {}
    has_outer = False
    first = 0
    while first < len(numbers):
        count = _COUNT.match(lines[numbers[first]])
        last = first + int(count[1]) if count else len(numbers)
        if not (count and first < last < len(numbers)):
            if is_named and (count or heads):
                raise refusal(
                    "Surfer's count of corners does not fit the rows. Is it cut off?",
                    numbers[first],
                )
            return {}
        if not is_named and lines[numbers[first + 1]] != lines[numbers[last]]:
            return {}
        # The flag 0 keeps what is inside, and a 1 then blanks a hole in it.
        heads[numbers[first]] = "-Ph" if has_outer and count[2] == "1" else ""
        has_outer |= count[2] == "0"
        first = last + 1
    return heads
