"""Tables as CSV, in which users' text stays text."""

import re

import pandas as pd

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def as_csv(table: pd.DataFrame) -> str:
    """Write a table. A spreadsheet would run text like a formula, so that gets a leading quote."""
    table = table.apply(lambda cells: cells if cells.dtype.kind in "fib" else cells.map(_inert))
    return table.rename(columns=_inert).to_csv(index=False, lineterminator="\n")


def _inert(cell: object) -> object:
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if is_formula and not _NUMBER.fullmatch(str(cell)) else cell
