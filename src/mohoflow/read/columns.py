"""Which column of a table is which, from the config, the header, or the numbers themselves."""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from mohoflow.config.sources import Table
from mohoflow.core.errors import InputError
from mohoflow.read.tables import COMMENT, SPACES, Row, is_numeric

_UNITS = {"km": "km", "kilometers": "km", "kilometres": "km", "m": "m", "meter": "m"}
_UNITS |= {"meters": "m", "metre": "m", "metres": "m", "mgal": "mGal", "eotvos": "E"}
_FILLER = {"deg", "degree", "degrees", "dd", "decimal", "unit", "wgs", "84", "bsl", "asl", "in"}
_FILLER |= {"degrees_east", "degrees_north", "of", "to"}
_FILLER |= {
    "below",
    "beneath",
    "from",
    "the",
    "surface",
    "sea",
    "level",
    "floor",
    "seafloor",
    "seabed",
}
_FILLER |= {"ground", "msl", "bsf", "above"}
_DEPTH = "(moho|crust|crustal)?(depth|thickness|thick)(moho|crust)?|moho"
_ERROR = "uncertainty|uncert|unc|error|err|sigma|sig|std|stdev|stddev|sdev|sd|stderr|pm|plusminus"
_ERROR += "|standard(deviation|error)"
# For each role, the names that leave no doubt, then those taken only if none of the first is there.
_NAMES = {
    "lon": ("(station|sta|st)?(lon|long|lng|longitude|longtitude)(e|east|w|west)?|stlo", "x"),
    "lat": ("(station|sta|st)?(lat|latitude|lattitude)(n|north|s|south)?|stla", "y"),
    "value": (_DEPTH, "h|z|value|crust"),
    "uncertainty": (f"({_DEPTH}|h|z)?1?({_ERROR})({_DEPTH}|h|z)?|d(h|z|moho|depth)",),
    "elevation": (
        "(station|sta)?(elevation|elev|altitude|alt|topography|topo)|stel",
        "(station|sta)?height",
    ),
    "name": ("(station|sta|site)(name|code|id)?|name", "id|code"),
    "source": ("source|author|authors|reference|ref|study|citation",),
}


@dataclass(frozen=True)
class Layout:
    """Each role's column, counted from 0, and its label in the header if there is one."""

    index: dict[str, int]
    labels: dict[str, str]
    header: list[str]
    axes_known: bool  # False when only the numbers can tell latitude from longitude

    @property
    def width(self) -> int:
        return len(self.header)

    def sign(self, role: str) -> int:
        """-1 for longitudes that are counted to the west, or latitudes to the south."""
        sides = set(words(self.labels.get(role, "")))
        backward = sides & {"w", "west", "s", "south"} and not sides & {"e", "east", "n", "north"}
        return -1 if backward else 1


def words(label: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=K[mM]\b)", " ", label).lower())


def unit_in(label: str) -> str | None:
    return next((_UNITS[word] for word in reversed(words(label)) if word in _UNITS), None)


def role_of(label: str) -> tuple[str, int] | None:
    """The role that a label names, and 0 if surely or 1 if only probably."""
    key = "".join(word for word in words(label) if word not in _UNITS and word not in _FILLER)
    if "±" in label or "+/-" in label or "σ" in label:
        return "uncertainty", 0
    key = re.sub("(?<=depth)station$", "", key)
    for role, patterns in _NAMES.items():
        for doubt, pattern in enumerate(patterns):
            if re.fullmatch(pattern, key):
                return role, doubt
    return None


def find_layout(
    preamble: list[Row], sample: list[list[str]], delimiter: str, settings: Table, path: Path
) -> Layout:
    """`preamble` is what stands above the data, and `sample` some rows of data."""
    width = Counter(map(len, sample)).most_common(1)[0][0]
    header = _header(preamble, delimiter, width, settings)
    index: dict[str, int] = {
        role: _given(column, header, role, path) for role, column in settings.columns.items()
    }
    found = [None if i in index.values() else role_of(label) for i, label in enumerate(header)]
    for role in _NAMES.keys() - index.keys():
        matches = [i for i, match in enumerate(found) if match == (role, 0)]
        matches = matches or [i for i, match in enumerate(found) if match == (role, 1)]
        if len(matches) > 1 and role not in ("name", "source"):
            choices = " or ".join(repr(header[i]) for i in matches)
            raise InputError(f"{path}: columns.{role} could be {choices}. Set it in the config.")
        if matches:
            index[role] = matches[0]
    numbered = {role for role, key in settings.columns.items() if isinstance(key, int)}
    named = [i for role, i in index.items() if role not in numbered]
    if (
        delimiter == SPACES
        and len(header) > width
        and named
        and not all(map(role_of, header[: max(named)]))
    ):
        raise InputError(
            f"{path}: the header has {len(header)} words over {width} columns, so its labels "
            "cannot be placed. Number the columns, as in columns: {lon: 1, lat: 2, value: 3}."
        )
    axes_known = {"lon", "lat"} <= index.keys()
    numeric = [
        i
        for i in range(max(map(len, sample)))
        if i not in index.values() and any(is_numeric(c) for row in sample for c in row[i : i + 1])
    ]
    if not header and not index and len(numeric) == 3:
        index = dict(zip(("lon", "lat", "value"), numeric, strict=True))
        index |= {"name": 0} if numeric[0] else {}
    elif axes_known and "value" not in index and not numeric and ("elevation", 1) in found:
        index["value"] = index.pop("elevation")  # a height with nothing beside it is a relief
    elif axes_known and "value" not in index and len(numeric) == 1:
        index["value"] = numeric[0]
    if missing := [role for role in ("lon", "lat", "value") if role not in index]:
        seen = f"the header is {header}" if header else "there is no header that names them"
        raise InputError(
            f"{path}: cannot tell the columns of {', '.join(missing)}; {seen}. Set them in the "
            "config, such as columns: {lon: 1, lat: 2, value: 3}."
        )
    labels = {role: header[i] for role, i in index.items() if i < len(header)}
    return Layout(index, labels, header, axes_known)


def find_positions(
    preamble: list[Row], sample: list[list[str]], delimiter: str, settings: Table, path: Path
) -> Layout:
    """Only longitude and latitude. With no header they are the first two columns of numbers."""
    header = _header(preamble, delimiter, len(sample[0]), settings)
    index: dict[str, int] = {
        role: _given(own, header, role, path) for role, own in settings.columns.items()
    }
    for role, place in (("lon", 0), ("lat", 1)):
        named = sorted(
            (match[1], i)
            for i, own in enumerate(header)
            if (match := role_of(own)) and match[0] == role
        )
        if role not in index and (named or not preamble):
            numeric = [i for i, cell in enumerate(sample[0]) if is_numeric(cell)]
            index[role] = named[0][1] if named else numeric[min(place, len(numeric) - 1)]
    if len(set(index.values())) < 2:
        raise InputError(
            f"{path}: cannot tell its longitudes and latitudes. Give --columns LON LAT."
        )
    if not header and preamble and len(preamble[-1][1]) == len(sample[0]):
        header = preamble[-1][1]
    return Layout(
        index, {role: header[i] for role, i in index.items() if i < len(header)}, header, True
    )


def _header(preamble: list[Row], delimiter: str, width: int, settings: Table) -> list[str]:
    wanted = {_plain(column) for column in settings.columns.values() if isinstance(column, str)}
    below: list[str] = []
    for _, cells in reversed(preamble):
        cells = [cells[0].lstrip("".join(COMMENT) + " "), *cells[1:]]
        if delimiter == SPACES or len(cells) == 1:
            line = " ".join(cells)
            # A header need not be split as its rows are.
            splits = (
                [own.strip() for own in line.strip(mark + " ").split(mark)] for mark in ",;|\t"
            )
            cells = next((own for own in splits if len(own) == width), _joined(line.split()))
        roles = {match[0] for cell in cells if (match := role_of(cell))}
        if {"lon", "lat"} <= roles or (wanted and wanted <= set(map(_plain, cells))):
            if len(below) == len(cells) and any(map(unit_in, below)):  # a row of units
                return [
                    f"{a} ({b})" if unit_in(b) else a for a, b in zip(cells, below, strict=True)
                ]
            return cells
        below = cells
    return []


def _joined(tokens: list[str]) -> list[str]:
    """Put labels such as `Moho depth (km)` together again after a split at spaces."""
    labels: list[str] = []
    for token in tokens:
        last = labels[-1] if labels else ""
        still_open = last.count("(") + last.count("[") > last.count(")") + last.count("]")
        unit = token[0] in "([" and not role_of(token)
        pair = f"{last} {token}".lower()
        known = re.match("(moho|crust|crustal) (depth|thick)|station (name|code|id)$", pair)
        phrase = known and " " not in last
        datum = token.lower() in _FILLER and bool(role_of(last))
        if labels and (datum or still_open or unit or phrase):
            labels[-1] = f"{last} {token}"
        else:
            labels.append(token)
    return labels


def _given(column: int | str, header: list[str], role: str, path: Path) -> int:
    if isinstance(column, int):
        return column - 1
    labels = list(map(_plain, header))
    if labels.count(_plain(column)) != 1:
        raise InputError(f"{path}: columns.{role} is {column!r}, but the header is {header}")
    return labels.index(_plain(column))


def _plain(label: str) -> str:
    return " ".join(label.lower().split())
