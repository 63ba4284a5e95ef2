"""Values that stand for a gap, though nothing declares them."""

from collections.abc import Sequence

import numpy as np

_NINES = np.array([99, 99.9, 99.99, 999, 999.25, 999.9, 999.99, 9999, 9999.9, 9999.99])
# The usual marks, each of which could also be a true value.
NINES = np.r_[_NINES, -_NINES]
# No ground lies this far under the sea's level.
DEEP_NINES = NINES[NINES <= -999]
NEVER_IN_TABLES = (-99999, -32768, -9999, 9999, 99999)
# Each of these could be an elevation, and some a longitude, but none a Moho or its error.
NEVER_A_MOHO = (*NEVER_IN_TABLES, -999.9, -999, -99.99, -99.9, -99, 999, 999.9)
_NEVER_IN_GRIDS = (-99999, 99999, -32768, -32767, 9999999, -999999)
_NEIGHBOURS = 10  # distinct values, which show how often a true value repeats


def with_gaps(values: np.ndarray, marks: Sequence[float]) -> np.ndarray:
    """Give a grid's values with NaN for its declared `marks`, and for what is never a value."""
    values = values.astype(float)
    values[_is_among(values, [*_NEVER_IN_GRIDS, *marks]) | (np.abs(values) > 1e30)] = np.nan
    return values


def undeclared_marks(values: np.ndarray, is_moho: bool) -> list[float]:
    """Find those of the usual marks that stand far apart from all of a grid's other values."""
    likely = _is_among(values, [*DEEP_NINES, 999, 999.9, 999.99, 9999])
    others = values[~likely & np.isfinite(values)]
    marks = []
    if others.size:
        apart = max(np.ptp(others) / 2, 200)
        is_far = (values < others.min() - apart) | (values > others.max() + apart)
        marks += list(np.unique(values[likely & is_far]))
    if is_moho:  # In km no Moho is that deep, and in m none is that shallow.
        marks += list(np.unique(values[_is_among(np.abs(values), (99, 99.9, 99.99))]))
    return marks


def _is_among(values: np.ndarray, marks: Sequence[float]) -> np.ndarray:
    """Compare in single precision, in which a file may hold either of the two."""
    with np.errstate(over="ignore"):
        return np.isin(values.astype(np.float32), np.array(marks, np.float32))


def too_frequent(values: np.ndarray, marks: np.ndarray) -> np.ndarray:
    """Mark those of the usual marks that occur far more often than the values beside them."""
    distinct, counts = np.unique(values[np.isfinite(values)].round(4), return_counts=True)
    is_mark = np.isin(distinct, marks)
    others = distinct[~is_mark]
    found = []
    for mark, count in zip(distinct[is_mark], counts[is_mark], strict=True):
        beside = counts[~is_mark][np.argsort(np.abs(others - mark))[:_NEIGHBOURS]]
        if beside.size and count > 3 * beside.max():
            found.append(mark)
    return np.isin(values.round(4), found)
