"""ICGEM `.gfc` gravity models, formats 1 and 2.

This reader exists because pyshtools refuses or misreads real files with `dot` rows or with
validity intervals. It needs no xarray, so a run can check a model's degree before it starts.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import chain, islice
from pathlib import Path
from typing import IO

import numpy as np

from mohoflow.core.errors import InputError
from mohoflow.core.reading import current_file, file_name, refusal, refusing, warn
from mohoflow.files.archives import first_bytes, unpacked
from mohoflow.files.text import open_text, refuse_cut_off
from mohoflow.read.formats.tables import coefficient_row

_YEAR = timedelta(days=365.25)
_Lines = Iterator[tuple[int, str]]
_KEYS = ("gfc", "gfct", "trnd", "dot", "acos", "asin")


@dataclass(frozen=True, eq=False)
class Model:
    """A gravity model's Stokes coefficients, with the GM and the radius that scale them."""

    coefficients: np.ndarray  # fully normalised, [cosine or sine, degree, order]
    gm: float
    radius: float
    name: str


def read_header(lines: _Lines) -> dict[str, str]:
    """Read the keywords up to `end_of_head`, which `.gfc` and `.gdf` files share."""
    header: dict[str, str] = {}
    for _, line in lines:
        key, *rest = line.split(maxsplit=1) or [""]
        if key.lower().startswith("end_of_head"):
            return header
        if key.lower().startswith("begin_of_head"):
            header.clear()  # what came before is prose
        elif rest:
            header[key.lower()] = rest[0].strip()
    raise refusal("is not an ICGEM file: it has no end_of_head line")


def _header_and_rows(stream: IO[str]) -> tuple[dict[str, str], _Lines]:
    """Read a model's header and rows. Those of a bare table are given ICGEM's form."""
    start = list(islice(stream, 2000))
    lines: _Lines = enumerate(chain(start, stream), 1)
    first = next((i for i, line in enumerate(start) if coefficient_row(line)), None)
    if first is None or any(line.lstrip().lower().startswith("end_of_head") for line in start):
        return read_header(lines), lines

    def as_gfc(line: str) -> str:
        if row := coefficient_row(line):
            return f"gfc {row[0]:.0f} {row[1]:.0f} {row[2]} {row[3]}"
        # A line that is no row is restated too, so that it fails with the right cause.
        return line if line.lstrip()[:1] in "#\x1a" else f"gfc {line}"

    return {}, ((number, as_gfc(line)) for number, line in islice(lines, first, None))


def check_degree(path: Path, max_degree: int) -> None:
    """Refuse a degree that the rows do not reach, whatever the header promises."""
    highest = 0
    if first_bytes(path).startswith(b"\x89HDF"):  # checked as it is read
        return
    with unpacked(path) as plain, open_text(plain) as stream:
        header, lines = _header_and_rows(stream)
        for _, line in lines:
            cells = line.split(maxsplit=2)
            if len(cells) > 1 and cells[1].isdecimal():
                highest = max(highest, int(cells[1]))
                if highest >= max_degree:
                    return
        raise _too_short(max_degree, highest, header)


def read_gfc(
    path: Path,
    max_degree: int,
    epoch: date | None = None,
    gm: float | None = None,
    radius: float | None = None,
) -> Model:
    """Read to a degree. Without an epoch, format 1 is taken at its own reference epoch."""
    with unpacked(path) as plain, open_text(plain) as stream:
        header, lines = _header_and_rows(stream)
        gm, radius = _constants(header, gm, radius)
        terms = _Terms(max_degree, epoch, "2." in header.get("format", ""))
        for number, line in lines:
            try:
                terms.add(line.split())
            except (ValueError, IndexError) as error:
                cause = error if isinstance(error, ValueError) else "the row is cut short"
                raise refusal(f"{cause}: {line.strip()[:60]}", number) from None
        if terms.highest <= max_degree:  # or its last row is not used
            refuse_cut_off(plain)
        if terms.highest < max_degree:
            raise _too_short(max_degree, terms.highest, header)
        missing = np.argwhere(np.tril(~terms.seen))
        if (missing := missing[missing[:, 0] >= 2]).size:
            if span := terms.spans.get(tuple(missing[0])):
                raise InputError(
                    f"data.gravity.epoch is {epoch}, but {current_file()} has no row for that day. "
                    f"It is valid from {min(span):%Y-%m-%d} to {max(span):%Y-%m-%d}."
                )
            raise refusal(
                f"{len(missing)} coefficients have no row, first degree "
                f"{missing[0, 0]}, order {missing[0, 1]}. Is the file cut off?"
            )
        if not terms.seen[0, 0]:
            terms.coefficients[0, 0, 0] = 1.0
        if terms.undated:
            warn(
                f"{file_name()}: no epoch is set, so {terms.undated} trend and periodic terms are "
                "left out, and the model stands at its reference epoch."
            )
        name = header.get("modelname", path.name)
        return Model(_normalised(terms.coefficients, header), gm, radius, name)


class _Terms:
    """The sum of a file's rows at one epoch."""

    def __init__(self, max_degree: int, epoch: date | None, intervals: bool) -> None:
        self.max_degree = max_degree
        self.epoch = datetime(epoch.year, epoch.month, epoch.day) if epoch else None
        self.intervals = intervals
        self.highest = 0
        self.undated = 0
        self.starts: dict[tuple[int, int], datetime] = {}
        self.spans: dict[tuple[int, int], list[datetime]] = {}  # that miss the epoch
        self.coefficients = np.zeros((2, max_degree + 1, max_degree + 1))
        self.seen = np.zeros(self.coefficients.shape[1:], bool)

    def add(self, cells: list[str]) -> None:
        if not cells or cells[0][0] in "#\x1a":
            return
        key = cells[0].lower()
        if key not in _KEYS:
            raise ValueError("the row's key is none of " + ", ".join(_KEYS))
        index = degree, order = int(cells[1]), int(cells[2])
        if not 0 <= order <= degree:
            raise ValueError("the order must lie between 0 and the degree")
        self.highest = max(self.highest, degree)
        if degree > self.max_degree:
            return
        cosine = _number(cells[3])
        sine = _number(cells[4])
        weight = 1.0 if key == "gfc" else self._weight(key, index, cells[5:])
        if weight is None:
            return
        if key in ("gfc", "gfct"):
            if self.seen[index]:
                raise ValueError("this coefficient is given twice")
            self.seen[index] = True
        self.coefficients[0, degree, order] += weight * cosine
        self.coefficients[1, degree, order] += weight * sine

    def _weight(self, key: str, index: tuple[int, int], tail: list[str]) -> float | None:
        """Give a time-variable row's factor, or None if it does not hold at the epoch."""
        period = _number(tail.pop()) if key in ("acos", "asin") else 1.0
        if period <= 0:
            raise ValueError("the period must be above zero")
        if self.intervals:
            if self.epoch is None:
                raise ValueError("the model varies in time, so set data.gravity.epoch")
            self.starts[index] = _instant(tail[-2])
            if not self.starts[index] <= self.epoch < _instant(tail[-1]):
                self.spans.setdefault(index, []).extend(map(_instant, tail[-2:]))
                return None
        elif key == "gfct":
            self.starts[index] = _instant(tail[-1])
        if key == "gfct":
            return 1.0
        if self.epoch is None:
            self.undated += 1
            return None
        if index not in self.starts:
            raise ValueError("no gfct row gives this term its reference epoch")
        years = (self.epoch - self.starts[index]) / _YEAR
        angle = 2 * math.pi * years / period
        return {"acos": math.cos(angle), "asin": math.sin(angle)}.get(key, years)


def _number(text: str) -> float:
    value = float(text.lower().replace("d", "e"))
    if not math.isfinite(value):
        raise ValueError(f"{text} is not a finite number")
    return value


def _instant(text: str) -> datetime:
    """Parse yyyymmdd or yyyymmdd.hhmm. Real files hold 60 minutes, which strptime refuses."""
    day, _, clock = text.partition(".")
    clock = clock.ljust(4, "0")
    return datetime.strptime(day, "%Y%m%d") + timedelta(
        hours=int(clock[:2]), minutes=int(clock[2:4])
    )


def _constants(header: dict[str, str], *given: float | None) -> tuple[float, float]:
    """Take GM and the radius, from the header or else as given."""
    if not header:
        if None in given:
            raise refusal(
                "has no ICGEM header, so set data.gravity.gm (m³/s²) and "
                "data.gravity.radius_m to the model's own"
            )
        header = {"gravity_constant": str(given[0]), "radius": str(given[1])}
    gm_key = next((key for key in header if key.endswith("gravity_constant")), "")
    with refusing(
        "the header needs numbers for earth_gravity_constant and radius", KeyError, ValueError
    ):
        gm = _number(header[gm_key].split()[0])
        radius = _number(header["radius"].split()[0])
    if abs(gm / 3.986e14 - 1) > 1e-3 or abs(radius / 6.378e6 - 1) > 1e-2:
        raise refusal(f"GM {gm:g} and radius {radius:g} are not the Earth's in SI units")
    for key, configured, stated in zip(("gm", "radius_m"), given, (gm, radius), strict=True):
        if configured and not math.isclose(configured, stated):
            raise refusal(f"its header has {stated}, but data.gravity.{key} is {configured}")
    return gm, radius


def _normalised(coefficients: np.ndarray, header: dict[str, str]) -> np.ndarray:
    norm = header.get("norm", "fully_normalized").split()[0].lower().replace("ised", "ized")
    if norm == "unnormalized":
        from pyshtools.shio import convert  # slow to import, and such files are rare

        if coefficients.shape[1] > 86:
            raise refusal("unnormalised coefficients underflow above degree 85")
        return convert(coefficients, normalization_in="unnorm", normalization_out="4pi")
    if norm != "fully_normalized":
        raise refusal(f"norm is {norm}, not fully_normalized or unnormalized")
    return coefficients


def _too_short(wanted: int, highest: int, header: dict[str, str]) -> InputError:
    promised = header.get("max_degree", str(highest))
    promise = "" if promised == str(highest) else f" (its header promises {promised})"
    return InputError(
        f"data.gravity.max_degree is {wanted}, but the rows of {current_file()} stop at degree "
        f"{highest}{promise}"
    )
