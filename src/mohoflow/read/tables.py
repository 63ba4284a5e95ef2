"""Rows of cells from delimited text or a workbook, with the delimiter found from the numbers."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

from mohoflow.config.sources import Table
from mohoflow.core.errors import InputError
from mohoflow.files.archives import first_bytes, is_workbook
from mohoflow.files.text import open_text

Row = tuple[int, list[str]]  # the line's number, and its cells
SPACES = " "
COMMENT = ("#", "%", "!", "//")
_DELIMITERS = (";", "\t", "|", ",", SPACES)  # in the order that settles a tie
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([ed][-+]?\d+)?", re.ASCII)
_MISSING = {"", "-", "--", "?", ".", "na", "n/a", "nan", "null", "none", "nd", "#n/a", "–", "—"}
_TIDY = str.maketrans(
    {"\u2212": "-", "\xa0": " ", "\u202f": " "} | dict.fromkeys("\ufeff\u200b\x1a\0")
)
_WORD = re.compile(r'"([^"]*)"|(\S+)')


def number(cell: str) -> float | None:
    """The value of a cell with a decimal point or comma and any exponent; else None."""
    text = cell.lower().lstrip("'").rstrip("° ")
    return float(text.replace(",", ".").replace("d", "e")) if _NUMBER.fullmatch(text) else None


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def is_comment(cells: list[str]) -> bool:
    return cells[0].startswith(COMMENT) and not is_missing(cells[0])


def is_data(cells: list[str]) -> bool:
    """Whether a row could be a point: two coordinates, and a value or a mark for none."""
    numbers = sum(number(cell) is not None for cell in cells)
    gap = any(is_missing(cell) for cell in cells)
    return not is_comment(cells) and numbers + gap >= 3


def read_rows(plain: Path, path: Path, settings: Table) -> tuple[Iterator[Row], str]:
    """The rows that are not blank, and their delimiter. `path` is the name for messages."""
    if is_workbook(plain):
        return _workbook_rows(plain, path, settings.variable), ""
    if first_bytes(plain).startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: is an old Excel workbook. Save it as .xlsx or CSV.")
    with open_text(plain, path, settings.encoding) as stream:
        sample = list(islice(stream, 600))

    def fit(delimiter: str) -> int:
        rows = (next(_split([line], delimiter, path), (0, [""])) for line in sample)
        return sum(is_data(cells) for _, cells in rows)

    delimiter = max(_DELIMITERS, key=fit)

    def rows() -> Iterator[Row]:
        with open_text(plain, path, settings.encoding) as stream:
            yield from _split(stream, delimiter, path)

    return rows(), delimiter


def _split(lines: Iterable[str], delimiter: str, path: Path) -> Iterator[Row]:
    # A quote in a comment must not open a field that swallows the rows below it.
    tidy = (
        line.replace('"', "") if line.lstrip().startswith(COMMENT) else line
        for line in (raw.translate(_TIDY) for raw in lines)
    )
    if delimiter == SPACES:
        for index, line in enumerate(tidy, 1):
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
        raise InputError(f"{path}, line {first}: {error}") from None


def _workbook_rows(plain: Path, path: Path, sheet: str | None) -> Iterator[Row]:
    import openpyxl  # only workbooks should wait for it

    try:
        book = openpyxl.load_workbook(io.BytesIO(plain.read_bytes()), data_only=True)
    except Exception as error:  # openpyxl lets the errors of zipfile and of its XML parser through
        raise InputError(f"{path}: the workbook is damaged ({error})") from error
    sheets = {
        page.title: [
            (index, cells)
            for index, values in enumerate(page.iter_rows(values_only=True), 1)
            if any(cells := ["" if v is None else str(v).translate(_TIDY).strip() for v in values])
        ]
        for page in book.worksheets
    }
    filled = [name for name, rows in sheets.items() if any(is_data(cells) for _, cells in rows)]
    if sheet is None and len(filled) == 1:
        sheet = filled[0]
    if sheet not in sheets:
        raise InputError(f"{path}: set `variable` to the sheet to read: {', '.join(sheets)}")
    return iter(sheets[sheet])
