"""Relief as fully normalised spherical harmonic coefficients: `.bshc`, or rows of n, m, C, S."""

from itertools import islice
from pathlib import Path

import numpy as np

from mohoflow.core import limits
from mohoflow.core.reading import current_file, refusal
from mohoflow.earth.angles import geocentric
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import max_degree_of, resized, synthesise_rings
from mohoflow.earth.raster import Raster
from mohoflow.files.archives import first_bytes, format_of, unpacked
from mohoflow.files.text import open_text, refuse_cut_off
from mohoflow.read.formats.tables import coefficient_row

_SAMPLES = 4  # along each side of a working cell


def holds_coefficients(path: Path) -> bool:
    """Tell whether a file holds spherical harmonic coefficients, and not a grid."""
    with unpacked(path) as plain:
        if _bshc_degree(plain):
            return True
        if format_of(plain) != "text":
            return False
        with open_text(plain) as stream:
            rows = [row[:2] for line in islice(stream, 300) if (row := coefficient_row(line))]
    return rows[:3] in ([[0, 0], [1, 0], [1, 1]], [[0, 0], [1, 0], [2, 0]])


def read_relief_coefficients(path: Path, grid: Grid, latitudes: str) -> Raster:
    """Synthesise the relief at geodetic latitudes, finely enough to average onto `grid`."""
    with unpacked(path) as plain:
        degree = _bshc_degree(plain)
        coefficients = _binary(plain, degree) if degree else _text(plain)
    fine = Grid.whole_earth(grid.spacing / _SAMPLES)
    coefficients = resized(coefficients, min(max_degree_of(coefficients), fine.rows - 1))

    def read(rows: slice) -> np.ndarray:
        lat = geocentric(fine.lat[rows]) if latitudes == "geocentric" else fine.lat[rows]
        return synthesise_rings(coefficients, lat, fine.west, fine.circle)

    return Raster(fine.lat, fine.lon, read)


def _bshc_degree(plain: Path) -> int:
    """Read the last degree of a `.bshc` file, or give 0 for any other."""
    first, last = np.frombuffer(first_bytes(plain, 16).ljust(16, b"\xff"), "<f8")
    return int(last) if first == 0 and 1 <= last < 1e6 and last % 1 == 0 else 0


def _binary(plain: Path, degree: int) -> np.ndarray:
    from pyshtools.shio import read_bshc  # slow to import

    if plain.stat().st_size != 16 + 8 * (degree + 1) * (degree + 2):
        raise refusal(f"its size does not fit degree {degree}. Is it cut off?")
    return read_bshc(str(plain), lmax=min(degree, limits.DEGREE.most))[0]


def _text(plain: Path) -> np.ndarray:
    rows: list[list[float]] = []
    refuse_cut_off(plain)
    with open_text(plain) as stream:
        for line_number, line in enumerate(stream, 1):
            if row := coefficient_row(line):
                rows.append(row)
            elif rows and line.strip() and not line.lstrip().startswith("#"):
                raise refusal("expected degree, order, C and S", line_number)
    table = np.array(rows)
    degree, order = table[:, :2].astype(int).T
    limits.DEGREE.check(degree.max(), current_file())
    size = degree.max() + 1
    if not len(set(zip(degree, order, strict=True))) == len(rows) == size * (size + 1) // 2:
        raise refusal(f"has {len(rows)} rows, not one for each degree and order")
    coefficients = np.zeros((2, size, size))
    coefficients[:, degree, order] = table[:, 2:].T
    return coefficients
