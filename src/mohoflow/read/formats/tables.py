"""Rows of cells from delimited text or a workbook, with the delimiter found from the numbers."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path

from mohoflow.core.reading import refusal, refusing
from mohoflow.earth.angles import parse_angle
from mohoflow.fetch.sources import Table
from mohoflow.files.archives import is_workbook
from mohoflow.files.text import open_text
from mohoflow.read.units import factor_between, is_unit_word

Row = tuple[int, list[str]]  # the line's number, and its cells
SPACES = " "
COMMENT = ("#", "%", "!", "/", ">")
_DELIMITERS = (";", "\t", "|", ",", SPACES)  # in the order that settles a tie
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([ed][-+]?\d+)?", re.ASCII)
_PLAIN = re.compile(r"-?\d+\.?\d*", re.ASCII).fullmatch
_GROUPED = re.compile(
    r"[-+]?[1-9]\d{0,2}(?P<gap>[ '’.,])\d{3}(?:(?P=gap)\d{3})*(?:(?P<mark>[.,])\d*)?", re.ASCII
)
_THOUSANDS = r"[-+]?[1-9]\d{{0,2}}[{}]\d{{3}}"
_HEMISPHERES = re.compile(r"(?<=[\d°'′\"″]) +([NSEW])(?=\s|$)")
_PLUS_MINUS = re.compile(r"(?<=\d)\s*(?:±|\+/-|\+-)\s*(?=[\d.])")
_FLIGHT_LINE = re.compile(r"(line|tie|base|test|trend|flight|date) \S+", re.IGNORECASE)  # Geosoft
_MISSING = {
    "",
    "*",
    "-",
    "--",
    "?",
    ".",
    "na",
    "n/a",
    "nan",
    "null",
    "none",
    "nd",
    "#n/a",
    "–",
    "—",
}
_TIDY = str.maketrans(
    {"\u2212": "-", "\xa0": " ", "\u202f": " ", "\u2009": " "}
    | {code: chr(code - 0xFEE0) for code in range(0xFF0D, 0xFF1A)}  # digits of full width
    | dict.fromkeys("\ufeff\u200b\x1a\0")
)
_AFTER_NUMBER = re.compile(r"(?<=\d) ?(k?m|mgal|ft)\b", re.IGNORECASE)  # a unit within a cell
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_WITH_UNIT = re.compile(r"([-+]?[\d.,]*\d)(\s*±\s*[\d.,]+)?\s*([A-Za-z]+)")
_FAILED_FORMULA = re.compile(r"#[A-Z/0]+[!?]|#[Nn]/[Aa]").fullmatch  # such as #DIV/0! or #WERT!
_SAMPLED = 600  # rows


def number(cell: str) -> float | None:
    """Read the value of a cell with a decimal point or comma and any exponent; else None."""
    if _PLAIN(cell):  # as nearly all are
        return float(cell)
    text = cell.lower().lstrip("'±").rstrip("° ")
    if not _NUMBER.fullmatch(text):
        text = _PLUS_MINUS.split(text)[0]
    if not _NUMBER.fullmatch(text):
        if not (grouped := _GROUPED.fullmatch(text)) or grouped["gap"] == grouped["mark"]:
            return None
        if grouped["gap"] in ".," and not grouped["mark"] and text.count(grouped["gap"]) < 2:
            return None
        text = text.replace(grouped["gap"], "")
    return float(text.replace(",", ".").replace("d", "e"))


def plus_minus(cell: str) -> float | None:
    """Give the 1.5 of a cell such as 35.2 ± 1.5."""
    _, *error = _PLUS_MINUS.split(cell, 1)
    return number(error[0]) if error else None


def angle(cell: str, role: str) -> float | None:
    """Read a latitude or a longitude, as a number or in degrees and minutes."""
    value = number(cell)
    return parse_angle(cell, "NS" if role == "lat" else "EW") if value is None else value


def is_numeric(cell: str) -> bool:
    """Tell whether a cell is a number or an angle, which a name such as S1 or N05 is not."""
    if number(cell) is not None:
        return True
    return not re.fullmatch(r"[A-Za-z]\d+|\d+[A-Za-z]", cell) and parse_angle(cell) is not None


def coefficient_row(line: str) -> list[float] | None:
    """Read the degree, order, C and S, if that is what the line starts with."""
    line = line.translate(_TIDY).strip().removeprefix("gfc")
    # A comma that has digits on both sides, in a line that is split otherwise, is a decimal one.
    spaced = re.split(r"\s*[;|]\s*|,?\s+", line.strip())
    cells = spaced if len(spaced) >= 4 else re.split(r"[,\s]+", line)
    values = [value for cell in cells[:4] if (value := number(cell.strip('"'))) is not None]
    whole = len(values) == 4 and values[0] % 1 == values[1] % 1 == 0
    return values if whole and 0 <= values[1] <= values[0] else None


def is_missing(cell: str) -> bool:
    """Tell whether a cell is empty, or is a word or a sign for no value."""
    return cell.lower() in _MISSING


def is_comment(cells: list[str]) -> bool:
    """Tell whether a row is a comment, or the heading of a flight line."""
    if len(cells) <= 2 and _FLIGHT_LINE.fullmatch(" ".join(cells)):
        return True
    return cells[0].startswith(COMMENT) and not _FAILED_FORMULA(cells[0])


def is_data(cells: list[str], least: int = 3) -> bool:
    """Tell whether a row could be a point: two coordinates, and a value or a mark for none."""
    numbers = sum(map(is_numeric, cells))
    gap = any(is_missing(cell) for cell in cells)
    return not is_comment(cells) and numbers + gap >= least and numbers > 0


def read_rows(plain: Path, settings: Table, least: int = 3) -> tuple[Iterator[Row], str]:
    """Read the rows that are not blank, and their delimiter."""
    if is_workbook(plain):
        return _ungrouped(_workbook_rows(plain, settings.variable, least)), ""
    with open_text(plain, settings.encoding) as stream:
        sample = [_AFTER_NUMBER.sub("", line) for line in islice(stream, _SAMPLED)]

    def fit(delimiter: str) -> int:
        rows = (next(_split([line], delimiter), (0, [""])) for line in sample)
        return sum(is_data(cells, least) for _, cells in rows)

    delimiter = max(_DELIMITERS, key=fit)

    def rows() -> Iterator[Row]:
        with open_text(plain, settings.encoding) as stream:
            yield from _split(stream, delimiter)

    return _ungrouped(rows()), delimiter


def _ungrouped(rows: Iterator[Row]) -> Iterator[Row]:
    """Read 4,800 as 4800 if the table's other numbers have decimal points, and so the other way."""
    head = list(islice(rows, _SAMPLED))
    cells = [cell for _, row in head if is_data(row) for cell in row if _NUMBER.fullmatch(cell)]
    grouping = {mark: re.compile(_THOUSANDS.format(mark)) for mark in ".,"}
    used = {mark for mark in ".," if any(mark in cell for cell in cells)}
    decimal = {m for m in used if any(m in c and not grouping[m].fullmatch(c) for c in cells)}
    if len(used) < 2 or len(decimal) != 1:
        yield from chain(head, rows)
        return
    (mark,) = used - decimal
    for line, row in chain(head, rows):
        yield line, [c.replace(mark, "") if grouping[mark].fullmatch(c) else c for c in row]


def without_units(rows: list[Row]) -> tuple[list[Row], dict[int, str]]:
    """Leave bare numbers in each column that has units, and give each such column's unit.

    It is the column's commonest, and cells in any other are converted to it.
    """
    seen: dict[int, Counter[str]] = {}
    for _, cells in rows[:_SAMPLED]:
        for column, cell in enumerate(cells):
            if (found := _WITH_UNIT.fullmatch(cell)) and is_unit_word(found[3].lower()):
                seen.setdefault(column, Counter())[found[3]] += 1
    least = min(len(rows), _SAMPLED) / 4
    units = {i: found.most_common(1)[0][0] for i, found in seen.items() if found.total() >= least}
    if not units:
        return rows, units

    def bare(cells: list[str]) -> list[str]:
        return [_in_unit(cell, units[i]) if i in units else cell for i, cell in enumerate(cells)]

    return [(line, bare(cells)) for line, cells in rows], units


def _in_unit(cell: str, unit: str) -> str:
    found = _WITH_UNIT.fullmatch(cell)
    if not (found and (factor := factor_between(found[3], unit))):
        return cell
    parts = (number(part.strip()) for part in found.group(1, 2) if part)
    return "±".join("?" if part is None else repr(part * factor) for part in parts)


def _split(lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    # A quote in a comment must not open a field that swallows the rows below it.
    tidy = (
        line.replace('"', "") if line.lstrip().startswith(COMMENT) else line
        for line in (raw.translate(_TIDY) for raw in lines)
    )
    if delimiter == SPACES:
        for index, line in enumerate(tidy, 1):
            if len(sides := _HEMISPHERES.findall(line)) == 2 and len({"N", "S"} & set(sides)) == 1:
                line = _HEMISPHERES.sub(r"\1", line)
            line = _PLUS_MINUS.sub("±", line)
            if cells := [quoted or bare for quoted, bare in _WORD.findall(line)]:
                yield index, cells
        return
    reader = csv.reader(tidy, delimiter=delimiter, skipinitialspace=True)
    first = 1
    try:
        for cells in reader:
            swallowed = (part for cell in cells for part in cell.split("\n")[1:])
            if reader.line_num > first and any(is_data(p.split(delimiter)) for p in swallowed):
                raise csv.Error("a quote is opened and never closed")
            if any(cells := [cell.strip() for cell in cells]):
                yield first, cells
            first = reader.line_num + 1
    except csv.Error as error:
        raise refusal(f"{error}", first) from None


def _workbook_rows(plain: Path, sheet: str | None, least: int) -> Iterator[Row]:
    import openpyxl  # only workbooks should wait for it

    # openpyxl lets the errors of zipfile and of its XML parser through.
    with refusing("the workbook is damaged ({error})", Exception):
        book = openpyxl.load_workbook(io.BytesIO(plain.read_bytes()), data_only=True)

    sheets = {
        page.title: [
            (index, cells)
            for index, values in enumerate(page.iter_rows(values_only=True), 1)
            if any(cells := ["" if v is None else str(v).translate(_TIDY).strip() for v in values])
        ]
        for page in book.worksheets
    }
    filled = [
        name for name, rows in sheets.items() if any(is_data(cells, least) for _, cells in rows)
    ]
    if sheet is None and len(filled) == 1:
        sheet = filled[0]
    if sheet not in sheets:
        raise refusal(f"set `variable` to the sheet to read: {', '.join(sheets)}")
    return iter(sheets[sheet])
