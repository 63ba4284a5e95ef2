"""NOAA's formats for cruises, as the rows of a table. MGD77 has fixed columns, and MGD77T has tabs.

Each row also gets what the header of its cruise says, under the names that MGD77T gives the fields.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from mohoflow.core.reading import current_file, file_name, refusal, warn
from mohoflow.fetch.locate import files_beside
from mohoflow.read.formats.tables import Row

# Each field's first and last column in MGD77, its decimals there, and its usual place in MGD77T.
_FIELDS = {
    "LAT": (28, 35, 5, 4),
    "LON": (36, 44, 5, 5),
    "CORR_DEPTH (m)": (52, 57, 1, 9),
    "GRA_OBS (mGal)": (91, 97, 1, 20),  # with the Eötvös correction applied
    "FREEAIR (mGal)": (104, 108, 1, 22),
    "MAG_SDEPTH": (85, 90, 0, 18),
    "NAV_QUALCO": (120, 120, 0, 7),
    "BAT_QUALCO": (1, 0, 0, 12),  # MGD77 has neither of these two.
    "GRA_QUALCO": (1, 0, 0, 23),
}
# The same for the header, with the number of the line in MGD77 in place of the decimals.
_HEADER_FIELDS = {
    "PLAT_TYPCO": (40, 40, 2, 8),
    "G_FORMU_CO": (6, 6, 14, 46),
    "G_RFSYS_CO": (24, 24, 14, 48),
    "MAG_SNSDEP": (1, 0, 0, 39),  # In MGD77 it is too short for a flight's altitude.
}
_RECORD = re.compile(r"[35].{8}[-+ \d]{35}[ \d].{74}")
_HEADER = re.compile(rb"[14].{8}MGD77|(.*\n)?[^\t\n]*\tMGD77|SURVEY_ID\t(FORMAT_77|TIMEZONE)")

Headers = defaultdict[str, dict[str, str]]  # by the identifier of the cruise


def is_mgd77(start: bytes) -> bool:
    """Tell a cruise by its header or its first record, or else by its name."""
    start = start.removeprefix(b"\xef\xbb\xbf")
    has_record = _RECORD.match(start.decode("latin-1"))
    return bool(_HEADER.match(start) or has_record or ".m77t" in file_name().lower())


def mgd77_rows(plain: Path) -> Iterator[Row]:
    """Yield the labels, and then each record. Its header may be in a `.h77` or `.h77t` beside."""
    yield 0, [*_FIELDS, *_HEADER_FIELDS, "SURVEY_ID"]
    headers: Headers = defaultdict(dict)
    beside = [file for file in files_beside(Path(current_file())) if ".h77" in file.suffix.lower()]
    for file in (*beside, plain):
        for line, cruise, cells in _records(file, headers):
            if headers and cruise not in headers:
                warn(f"{file_name()}: No header describes the cruise {cruise!r}.")
                headers[cruise] = {}
            header = headers.get(cruise, {})
            yield line, [*cells, *(header.get(name, "") for name in _HEADER_FIELDS), cruise]


def _records(file: Path, headers: Headers) -> Iterator[tuple[int, str, list[str]]]:
    """Yield the line, the cruise and the cells of each record, and note the `headers`."""
    names: dict[bool, list[str]] = {True: [], False: []}  # of a header's fields, and a record's
    cruise = ""
    in_data = False
    # Only ASCII is needed, and GMT writes null bytes into empty fields.
    with file.open(encoding="utf-8-sig", errors="replace") as stream:
        for line, raw in enumerate(stream, 1):
            text = raw.replace("\0", "").rstrip("\n")
            fields = [field.strip(' "') for field in text.split("\t")]
            if len(fields) > 2 and fields[1].startswith("MGD77"):
                headers[fields[0]] = _by_name(fields, names[True], _HEADER_FIELDS, line)
            elif len(fields) > 2 and not re.search(r"\t[-+.]*\d", text):
                names["FORMAT_77" in fields] = _checked_names(fields, line)
            elif len(fields) > (2 if names[False] else 5):
                in_data = True
                named = _by_name(fields, names[False], {"SURVEY_ID": (0,), **_FIELDS}, line)
                yield line, named.pop("SURVEY_ID"), list(named.values())
            elif _RECORD.match(text):
                in_data = True
                yield line, text[1:9].strip(), [_fixed(text, *f[:3]) for f in _FIELDS.values()]
            elif re.fullmatch(r".{78}[ \d]\d\s*", text):
                cruise = text[1:9].strip() if int(text[78:]) == 1 else cruise
                for name, (first, last, number, _) in _HEADER_FIELDS.items():
                    if number == int(text[78:]):
                        headers[cruise][name] = text[first - 1 : last].strip()
            elif in_data and text.strip("\x1a \t"):
                raise refusal("is no whole MGD77 record. Is it cut off?", line)


def _checked_names(fields: list[str], line: int) -> list[str]:
    """Give the names in a header row. A full row with names of its own has the usual order."""
    names = [field.upper() for field in fields]
    if "FORMAT_77" in names or ("LAT" in names and {"FREEAIR", "GRA_OBS"} & set(names)):
        return names
    if len(names) != 26:
        raise refusal("its header row should name LAT, LON, and FREEAIR or GRA_OBS", line)
    return []


def _by_name(fields: list[str], names: list[str], wanted: dict, line: int) -> dict[str, str]:
    """Take fields by the `names` of the header row, or else from their usual places."""
    if names and any(fields[len(names) :]):
        raise refusal(f"has more fields than the {len(names)} of its header row", line)
    if names:
        named = dict(zip(names, fields, strict=False))
        return {label: named.get(label.split()[0], "") for label in wanted}
    return {label: "".join(fields[at : at + 1]) for label, (*_, at) in wanted.items()}


def _fixed(record: str, first: int, last: int, decimals: int) -> str:
    """Read a field whose decimal point is implied. One that is filled with nines is unknown."""
    text = record[first - 1 : last]
    if re.fullmatch(r"[-+]?9+|\s*", text):
        return ""
    digits = text.replace(" ", "")
    return repr(int(digits) / 10**decimals) if re.fullmatch(r"[-+]?\d+", digits) else text
