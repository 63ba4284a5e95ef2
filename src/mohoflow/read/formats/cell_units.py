"""Units that stand in a table's cells, as in `35 km`."""

import re
from collections import Counter

from mohoflow.read.formats.tables import Row, number
from mohoflow.read.units import factor_between, is_unit_word

_WITH_UNIT = re.compile(r"([-+]?[\d.,]*\d)(\s*±\s*[\d.,]+)?\s*([A-Za-z]+)")
_SAMPLED = 600  # rows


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
