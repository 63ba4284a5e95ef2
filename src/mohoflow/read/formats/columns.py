"""Which column of a table is which, from the config, the header, or the numbers themselves."""

import re
from collections import Counter, defaultdict
from itertools import pairwise, zip_longest
from statistics import median

from mohoflow.core.reading import file_name, refusal, warn
from mohoflow.fetch.sources import Survey, Table
from mohoflow.read.formats.tables import COMMENT, SPACES, Row, is_data, is_numeric, number
from mohoflow.read.purposes import FILLER, QUANTITY_NAMES, choose, plain_words
from mohoflow.read.units import factor_between, is_unit_word, unit_in, words

_ANGLE_PART = r"deg(rees?)?|min(ute)?s?|sec(ond)?s?"
_LEAST_ERROR = 0.15  # km; no Moho is known better
_MOST_TITLES = 60  # rows above a header
_DEPTH = "(moho|crust|crustal)?(depth|thickness|thick)(moho|crust)?|moho"
_ERROR = "uncertainty|uncert|unc|error|err|sigma|sig|std|stdev|stddev|sdev|sd|stderr|pm|plusminus"
_ERROR += "|standard(deviation|error)"
# For each role, the names that leave no doubt, then those taken only if none of the first is there.
_NAMES = {
    "lon": (
        "(station|sta|st)?(lon|long|lng|longitude|longtitude)(e|east|w|west)?|stlo",
        "x|easting",
    ),
    "lat": ("(station|sta|st)?(lat|latitude|lattitude)(n|north|s|south)?|stla", "y|northing"),
    "uncertainty": (f"({_DEPTH}|h|z)?1?({_ERROR})+({_DEPTH}|h|z)?|d(h|z|moho|depth)",),
    "elevation": (
        "(station|sta)?(elevation|elev|altitude|alt|topography|topo)|stel",
        "(station|sta)?height",
    ),
    "name": ("(station|sta|site)(name|code|id)?|name", "id|code"),
    "source": ("source|author|authors|reference|ref|study|citation",),
    "method": ("method|technique",),
}
_HEIGHT = "h|ht|hgt|height|alt|altitude|elev|elevation"
_HEIGHT_KIND = "ell|ellip|ellips|ellipsoid|ellipsoidal|ortho|orthometric|flight|gps|gnss|station"
# A survey's further columns, and its many names for a height, by a label's plain words.
_SURVEY_NAMES = {
    "terrain_correction": r"(total )?terr(ain)? ?corr(ection)?s?",
    "platform": "platform",
    "cruise": "cruise( (id|name))?|survey id",
    "depth": r"((water|corr|corrected|ocean|bottom) ?)?depth|bathy(metry)?",
    "elevation": rf"[hz]( .*)?|hae|hell|(({_HEIGHT_KIND}) ?)?({_HEIGHT})( ?({_HEIGHT_KIND}))?",
}


class Layout:
    """Each role's column, counted from 0, and its label, which is empty if the header has none."""

    def __init__(self, index: dict[str, int], header: list[str], axes_known: bool = True) -> None:
        self.index = index
        self.header = header
        self.width = len(header)
        self.axes_known = axes_known  # False if only the numbers can tell latitude from longitude
        self.labels = defaultdict(str, {r: header[i] for r, i in index.items() if i < len(header)})

    def add_units(self, units: dict[int, str]) -> None:
        """Add to the labels the units that stood in the columns' cells."""
        for role, column in self.index.items():
            if unit := units.get(column):
                label = self.labels[role]
                if (stated := unit_in(label)) and factor_between(stated, unit) != 1:
                    raise refusal(f"the cells under {label!r} are in {unit}")
                self.labels[role] = f"{label} ({unit})".strip()


def role_of(label: object, surely: bool = False) -> str:
    """Give the role that a label probably or `surely` names, if not the value's; else give ""."""
    key = _key(label)
    for role, patterns in _NAMES.items():
        if re.fullmatch(patterns[0] if surely else "|".join(patterns), key):
            return role
    return ""


def _key(label: object) -> str:
    spelt = re.sub(r"±|\+/-|σ", " sigma ", str(label))
    return "".join(word for word in words(spelt) if not is_unit_word(word) and word not in FILLER)


def names_axes(cells: list[str]) -> bool:
    """Tell whether a row is a header that names both coordinates."""
    return {"lon", "lat"} <= set(map(role_of, cells))


def first_data_row(rows: list[Row], least: int = 3) -> int | None:
    """Find where the data begin. A title above the header may hold numbers too."""
    data = [i for i, (_, cells) in enumerate(rows[:_MOST_TITLES]) if is_data(cells, least)]
    headers = (i for i, (_, cells) in enumerate(rows[:_MOST_TITLES]) if names_axes(cells))
    header = next((i for i in headers if i not in data), 0)
    above = [i for i in data if i <= header]
    below = data[len(above) :]
    if header and below and all(_pattern(rows[i]) != _pattern(rows[below[0]]) for i in above):
        return below[0]
    return next((i for i, (_, cells) in enumerate(rows) if is_data(cells, least)), None)


def _pattern(row: Row) -> list[bool]:
    return [is_numeric(cell) for cell in row[1]]


def find_layout(
    preamble: list[Row], sample: list[list[str]], delimiter: str, settings: Table
) -> Layout:
    """Find each role's column. `preamble` stands above the data, and `sample` is some of them."""
    width = Counter(map(len, sample)).most_common(1)[0][0]
    header = _header(preamble, delimiter, width, settings, sample)
    index = _given_columns(header, settings)
    columns = list(zip_longest(*sample, fillvalue=""))
    numeric = [i for i, cells in enumerate(columns) if any(map(is_numeric, cells))]
    fractions = {i: [abs(n) for n in map(number, columns[i]) if n and n % 1] for i in numeric}
    sizes = {i: median(found) for i, found in fractions.items() if found}
    index |= _named_roles(header, index, numeric, sizes, settings)
    if delimiter == SPACES and len(header) > width:
        # Labels of several words shift those after them, unless all before are known.
        numbered = [role for role, key in settings.columns.items() if isinstance(key, int)]
        last = max((i for role, i in index.items() if role not in numbered), default=0)
        if not all(role_of(header[i]) or i in index.values() for i in range(last)):
            raise refusal(
                f"the header has {len(header)} words over {width} columns, so its labels "
                "cannot be placed. Number the columns, as in columns: {lon: 1, lat: 2, value: 3}."
            )
    if header and not settings.is_numbered:
        refuse_crowded(header, sample, delimiter)
    axes_known = {"lon", "lat"} <= index.keys()
    left = [i for i in numeric if i not in index.values()]
    if not header and not index and len(left) == 3:
        index = dict(zip(("lon", "lat", "value"), left, strict=True))
        index |= {"name": 0} if left[0] else {}
    elif axes_known and "value" not in index and len(left) == 1:
        index["value"] = left[0]
    if missing := [role for role in ("lon", "lat", "value") if role not in index]:
        seen = f"the header is {header}" if header else "there is no header that names them"
        height = ", height: 3, value: 4" if settings.holds == "survey" else ", value: 3"
        raise refusal(
            f"cannot tell the columns of {', '.join(missing)}; {seen}. Set them in the "
            f"config by number or name, in the form columns: {{lon: 1, lat: 2{height}}}."
        )
    return Layout(index, header, axes_known)


def is_crowded(cells: list[str], width: int, delimiter: str) -> bool:
    """Tell whether a row has more fields than its header, which puts their places in doubt.

    Between spaces, a last column of text may run to several words.
    """
    if not any(cells[width:]):
        return False
    last = cells[width - 1]
    return delimiter != SPACES or is_numeric(last) or not any(map(str.isalpha, last))


def refuse_crowded(header: list[str], sample: list[list[str]], delimiter: str) -> None:
    """Refuse a table all of whose rows have more fields than its header."""
    if not all(is_crowded(cells, len(header), delimiter) for cells in sample):
        return
    cause = "Do the numbers have decimal commas, with commas between them too?"
    if delimiter != ",":
        cause = "Do degrees and minutes, or a number and its unit, stand apart? Name every field."
    raise refusal(
        f"the rows have more cells than the header: {len(sample[0])} under "
        f"{len(header)} labels, as in {' '.join(sample[0])!r:.60}. {cause}"
    )


def _named_roles(
    header: list[str],
    given: dict[str, int],
    numeric: list[int],
    sizes: dict[int, float],
    settings: Table,
) -> dict[str, int]:
    """Place the roles that the config does not. The value goes first: a relief's is a height.

    `sizes` has the usual size of each column that holds numbers with decimals.
    """
    free = {i: label for i, label in enumerate(header) if i not in given.values()}
    index: dict[str, int] = {}
    if "value" not in given:
        numbers = {i: label for i, label in free.items() if i in numeric or i > max(numeric)}
        if isinstance(settings, Survey):
            named = re.compile(QUANTITY_NAMES[settings.quantity]).search
            numbers = {i: n for i, n in numbers.items() if named(plain_words(n))} or numbers
        if (value := choose(numbers, settings, "columns.value")) is not None:
            index["value"] = value
            del free[value]
    roles = {i: role_of(label) for i, label in free.items()}
    if isinstance(settings, Survey):
        for role, pattern in _SURVEY_NAMES.items():
            named_so = (i for i in free if re.fullmatch(pattern, plain_words(free[i])))
            roles |= {i: role for i in named_so if not roles[i]}
    elif "uncertainty" not in given:
        foreign = _errors_of_others(roles, sizes, (given | index).get("value", -1), header)
        roles |= dict.fromkeys(foreign, "")
    for role in sorted(set(roles.values()) - {"", *given}):
        matches = _surest([i for i in roles if roles[i] == role], header)
        if len(matches) > 1 and role not in ("name", "source", "method"):
            choices = " or ".join(repr(header[i]) for i in matches)
            raise refusal(f"columns.{role} could be {choices}. Set it in the config.")
        index[role] = matches[0]
    return index


def _errors_of_others(
    roles: dict[int, str], sizes: dict[int, float], value: int, header: list[str]
) -> list[int]:
    """Find each bare `std` that is another measurement's, such as that of Vp/Vs.

    It either follows that measurement and is far smaller, or it is too small for a Moho's.
    """
    others = [i for i in sizes if roles.get(i) == ""]
    errors = [i for i in roles if roles[i] == "uncertainty"]
    foreign = []
    for i in errors:
        before = max((at for at in (value, *others) if at < i), default=value)
        largest = max(sizes[before] / 4 if before in others else 0, _LEAST_ERROR)
        is_bare = re.fullmatch(rf"1?({_ERROR})+", _key(header[i])) and not unit_in(header[i])
        if others and is_bare and sizes.get(i, largest) < largest:
            foreign.append(i)
    if foreign and foreign == errors:
        warn(
            f"{file_name()}: {header[foreign[0]]!r} is taken for the error of another column, such "
            f"as {header[others[-1]]!r}. If it is the Moho's, set columns.uncertainty."
        )
    return foreign


def _surest(columns: list[int], header: list[str]) -> list[int]:
    """Keep the columns whose labels leave no doubt of their role, if there are any."""
    return [i for i in columns if role_of(header[i], surely=True)] or columns


def find_positions(
    preamble: list[Row], sample: list[list[str]], delimiter: str, settings: Table
) -> Layout:
    """Find longitude and latitude alone. With no header they are the first columns of numbers."""
    header = _header(preamble, delimiter, len(sample[0]), settings, sample)
    index = _given_columns(header, settings)
    if not header and preamble and len(preamble[-1][1]) == len(sample[0]):  # and so is no title
        header = preamble[-1][1]
    for role, place in (("lon", 0), ("lat", 1)):
        named = _surest([i for i, label in enumerate(header) if role_of(label) == role], header)
        if role not in index and (named or not header):
            numeric = [i for i, cell in enumerate(sample[0]) if is_numeric(cell)]
            index[role] = named[0] if named else numeric[min(place, len(numeric) - 1)]
    if len(set(index.values())) < 2:
        raise refusal(
            "cannot tell its longitudes and latitudes. Name them lon and lat, or for `mohoflow "
            "sample` give --columns LON LAT."
        )
    return Layout(index, header)


def _header(
    preamble: list[Row], delimiter: str, width: int, settings: Table, sample: list[list[str]]
) -> list[str]:
    wanted = {_plain(column) for column in settings.columns.values() if isinstance(column, str)}
    below: list[str] = []
    for _, cells in reversed(preamble):
        cells = [cells[0].lstrip("".join(COMMENT) + " "), *cells[1:]]
        if delimiter == SPACES or len(cells) == 1:
            line = " ".join(cells)
            # A header need not be split as its rows are.
            splits = (
                [cell.strip() for cell in line.strip(mark + " ").split(mark)] for mark in ",;|\t"
            )
            cells = next((split for split in splits if len(split) == width), _joined(line.split()))
        if names_axes(cells) or (wanted and wanted <= set(map(_plain, cells))):
            if len(below) == len(cells) and any(map(_is_unit_cell, below)):
                cells = [
                    f"{a} ({b})" if _is_unit_cell(b) else a
                    for a, b in zip(cells, below, strict=True)
                ]
            return ["", *cells] if len(cells) == width - 1 and _has_row_names(sample) else cells
        below = cells
    return []


def _is_unit_cell(cell: str) -> bool:
    return bool(unit_in(cell) or unit_in(f"({cell})") or re.fullmatch(_ANGLE_PART, cell.lower()))


def _has_row_names(sample: list[list[str]]) -> bool:
    """Tell whether each row starts with a number or a name that has no label, as R writes them."""
    first = [cells[0] for cells in sample]
    if all(cell.isdecimal() for cell in first):
        return all(int(a) < int(b) for a, b in pairwise(first))
    return not any(map(is_numeric, first))


def _joined(tokens: list[str]) -> list[str]:
    """Put labels such as `Moho depth (km)` together again after a split at spaces."""
    labels: list[str] = []
    for token in tokens:
        last = labels[-1] if labels else ""
        still_open = last.count("(") + last.count("[") > last.count(")") + last.count("]")
        unit = token[0] in "([" and not role_of(token)
        pair = f"{last} {token}".lower()
        known = re.match(
            "(moho|crust|crustal) (depth|thick|h$)|free air|station (name|code|id)$", pair
        )
        phrase = known and " " not in last
        is_named = role_of(last) or re.match(_DEPTH, "".join(words(last)))
        datum = token.lower() in FILLER and is_named
        if labels and (datum or still_open or unit or phrase):
            labels[-1] = f"{last} {token}"
        else:
            labels.append(token)
    return labels


def _given_columns(header: list[str], settings: Table) -> dict[str, int]:
    """Place the roles that the config gives by number or by label."""
    labels = list(map(_plain, header))
    index: dict[str, int] = {}
    for role, column in settings.columns.items():
        if isinstance(column, int):
            index[role] = column - 1
        elif labels.count(_plain(column)) == 1:
            index[role] = labels.index(_plain(column))
        else:
            raise refusal(f"columns.{role} is {column!r}, but the header is {header}")
    return index


def _plain(label: str) -> str:
    return " ".join(label.lower().split())
