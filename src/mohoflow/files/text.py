"""Text files, however they were saved."""

import codecs
import re
from pathlib import Path
from typing import IO

from mohoflow.core.errors import InputError

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def open_text(path: Path, shown_as: Path | None = None, encoding: str | None = None) -> IO[str]:
    """Open with any line ends, in the encoding that the bytes show.

    Bytes that are not Unicode are read as `encoding`, or else as Windows-1252. A wrong code page
    can garble names, but leaves digits and signs alone.
    """
    with path.open("rb") as stream:
        start = stream.read(1 << 20)
    return path.open(encoding=_encoding(start, shown_as or path, encoding), errors="replace")


def _encoding(start: bytes, path: Path, legacy: str | None) -> str:
    for mark, name in _MARKS:
        if start.startswith(mark):
            return name
    if b"\0" in start.rstrip(b"\0"):
        even, odd = start[::2].count(0), start[1::2].count(0)
        if max(even, odd) < len(start) / 4 or min(even, odd) > len(start) / 40:
            raise InputError(f"{path}: is a binary file of a format that mohoflow does not read")
        return "utf-16-be" if even > odd else "utf-16-le"
    text = codecs.getincrementaldecoder("utf-8")("surrogateescape").decode(start)
    stray = len(re.findall("[\udc80-\udcff]", text))
    if not stray:
        return "utf-8"
    sound = len(text) - len(text.encode("ascii", "ignore")) - stray
    # Unless a code page is given, a few stray bytes do not outweigh the UTF-8 around them.
    return legacy or ("utf-8" if stray < sound else "cp1252")
