"""Text files, however they were saved."""

import codecs
import re
from collections import deque
from pathlib import Path
from typing import IO, Literal

from mohoflow.core.reading import current_file, reading, refusal
from mohoflow.files.archives import OTHER, first_bytes, is_workbook, refuse_foreign

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?"
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def open_text(path: Path, encoding: str | None = None) -> IO[str]:
    """Open with any line ends, in the encoding that the bytes show.

    Bytes that are not Unicode are read as `encoding`, or else as Windows-1252. A wrong code page
    can garble names, but leaves digits and signs alone.
    """
    start = first_bytes(path, 1 << 20)
    with reading(current_file() or path):
        refuse_foreign(start)
        return path.open(encoding=_encoding(start, encoding), errors="replace")


def _encoding(start: bytes, legacy: str | None) -> str:
    for mark, name in _MARKS:
        if start.startswith(mark):
            return name
    if b"\0" in start.rstrip(b"\0"):
        even = start[::2].count(0)
        odd = start[1::2].count(0)
        if max(even, odd) < len(start) / 4 or min(even, odd) > len(start) / 40:
            raise refusal(f"is a binary file of a format that mohoflow does not read. {OTHER}")
        return "utf-16-be" if even > odd else "utf-16-le"
    text = codecs.getincrementaldecoder("utf-8")("surrogateescape").decode(start)
    stray = len(re.findall("[\udc80-\udcff]", text))
    if not stray:
        return "utf-8"
    sound = len(text) - len(text.encode("ascii", "ignore")) - stray
    # Unless a code page is given, a few stray bytes do not outweigh the UTF-8 around them.
    return legacy or ("utf-8" if stray < sound else "cp1252")


def ending_of(plain: Path) -> Literal["whole", "doubtful", "cut"]:
    """Tell whether a last line with no line end looks like the start of a line above it."""
    with plain.open("rb") as stream:
        stream.seek(max(0, plain.stat().st_size - 8))
        if stream.read().rstrip(b"\0\x1a").endswith((b"\n", b"\r")) or is_workbook(plain):
            return "whole"
    with open_text(plain) as stream:
        lines = deque((line.strip() for line in stream if re.search(r"\d", line)), 40)
    lines = deque(line for line in lines if not line.startswith(("#", ">")))
    if not any("." in line for line in lines) and all(re.search(r"[;\t ]", line) for line in lines):
        lines = deque(line.replace(",", ".") for line in lines)  # decimal commas
    rows = [re.findall(_NUMBER, line) for line in lines]
    *above, last = rows or [[]]
    above = [row for row in above if len(row) >= 2][-30:]
    if len(above) < 2 or not last:
        return "whole"
    if len(last) < min(map(len, above)):
        return "cut"
    if not lines[-1].rstrip("eEdD+-").endswith(last[-1]):
        return "whole"
    final = _shape(last[-1])
    others = [_shape(row[-1]) for row in above if len(row) >= len(last)]
    if len(others) < 2:
        return "whole"
    digits, decimals, exponent = (min(shape[part] for shape in others) for part in range(3))
    if final[2] < exponent or (final[0] < digits and not final[1]):
        return "cut"
    if final[1] < decimals:
        return "cut" if len(above) > 10 and len({shape[1] for shape in others}) == 1 else "doubtful"
    return "whole"


def refuse_cut_off(plain: Path) -> None:
    """Refuse a text file whose last line may be incomplete."""
    if ending_of(plain) != "whole":
        raise refusal(
            "is cut off in its last line. If that line is whole, end it with a line break."
        )


def _shape(number: str) -> tuple[int, int, int]:
    """Count the digits before the point, after it, and in the exponent."""
    mantissa, _, exponent = number.lower().replace("d", "e").partition("e")
    whole, _, decimals = mantissa.partition(".")
    return len(whole), len(decimals), len(exponent.lstrip("+-"))
