"""A cruise in NOAA's exchange formats, as rows: MGD77 in fixed columns, and MGD77T with tabs."""

import re
from collections.abc import Iterator
from pathlib import Path

from mohoflow.core.reading import file_name, refusal
from mohoflow.read.formats.tables import Row

# Each field's first and last column in MGD77, its decimals there, and its place in MGD77T.
_FIELDS = {
    "LAT": (28, 35, 5, 4),
    "LON": (36, 44, 5, 5),
    "CORR_DEPTH (m)": (52, 57, 1, 9),
    "GRA_OBS (mGal)": (91, 97, 1, 20),  # with the Eötvös correction applied
    "FREEAIR (mGal)": (104, 108, 1, 22),
}
_RECORD = re.compile(r"[35].{8}[-+ \d]{35}[ \d].{74}")
_HEADER = re.compile(rb"[14].{8}MGD77|(.*\n)?[^\t\n]*\tMGD77|SURVEY_ID\t(FORMAT_77|TIMEZONE)")


def is_mgd77(start: bytes) -> bool:
    """Tell a cruise by its header or its first record, or else by its name."""
    start = start.removeprefix(b"\xef\xbb\xbf")
    has_record = _RECORD.match(start.decode("latin-1"))
    return bool(_HEADER.match(start) or has_record or ".m77t" in file_name().lower())


def mgd77_rows(plain: Path) -> Iterator[Row]:
    """Yield a header, and then each record's position, depth, gravity and platform."""
    yield 0, [*_FIELDS, "platform"]
    in_data = False
    # Only ASCII is needed, and GMT writes null bytes into empty fields.
    with plain.open(encoding="utf-8-sig", errors="replace") as stream:
        for line, raw in enumerate(stream, 1):
            text = raw.replace("\0", "")
            fields = text.rstrip("\r\n").split("\t")
            if _RECORD.match(text) and len(fields) == 1:
                cells = [_fixed(text, *field[:3]) for field in _FIELDS.values()]
            elif len(fields) > 5 and not re.match("MGD77|FORMAT_77|TIMEZONE", fields[1]):
                cells = ["".join(fields[at : at + 1]).strip() for *_, at in _FIELDS.values()]
            elif in_data and text.strip("\x1a \t\r\n") and not _is_header(text):
                raise refusal("is no whole MGD77 record. Is it cut off?", line)
            else:
                continue
            in_data = True
            yield line, [*cells, "sea"]


def _is_header(text: str) -> bool:
    """Several cruises may stand in one file, each under its header."""
    return bool(_HEADER.match(text.encode()) or re.fullmatch(r".{78}[ \d]\d\s*", text))


def _fixed(record: str, first: int, last: int, decimals: int) -> str:
    """Read a field whose decimal point is implied. One that is filled with nines is unknown."""
    text = record[first - 1 : last]
    if re.fullmatch(r"[-+9]9+|\s*", text):
        return ""
    digits = text.replace(" ", "")
    return repr(int(digits) / 10**decimals) if re.fullmatch(r"[-+]?\d+", digits) else text
