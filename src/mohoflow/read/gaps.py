"""Which values of a file stand for a gap. Grids, cubes and tables all follow these rules.

A value is a gap if the file or the config declares it. One of the usual marks is also a gap if the
quantity cannot have that value, or if it stands out from the file's other values.
"""

from collections.abc import Sequence

import numpy as np

from mohoflow.core.reading import file_name, take, warn

_NINES = np.array([99, 99.9, 99.99, 999, 999.25, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999])
USUAL_MARKS = np.r_[_NINES, -_NINES, -32768, -999999, 9999999]
_NEIGHBOURS = 10  # distinct values, which show how often a true value repeats

Range = tuple[float, float]
# The ranges within which a usual mark may be a true value, in whatever unit the file has.
ANY_VALUE = (-32000, 32000)
IN_TABLES = (-9000, 9000)
A_MOHO = (1000, 9000)  # In km no Moho is 99 deep, and in m none is 999 deep.


def with_gaps(
    values: np.ndarray, declared: Sequence[float], possible: Range = ANY_VALUE
) -> np.ndarray:
    """Put NaN for the `declared` marks, and for the usual ones outside the `possible` range."""
    marks = [*declared, *_impossible(possible)]
    return np.where(
        _is_among(values, marks) | (np.abs(values) > 1e19), np.nan, values.astype(float)
    )


def standing_out(values: np.ndarray, marks: np.ndarray = USUAL_MARKS) -> np.ndarray:
    """Mark the usual marks that lie far from all other values, or occur far more often."""
    is_mark = _is_among(values, marks)
    others = values[~is_mark & np.isfinite(values)]
    if not (is_mark.any() and others.size):
        return np.zeros(values.shape, bool)
    distinct, counts = np.unique(others.round(4), return_counts=True)
    found = []
    for mark, count in zip(*np.unique(values[is_mark], return_counts=True), strict=True):
        beyond = max(distinct[0] - mark, mark - distinct[-1])
        is_far = mark and beyond > max(np.ptp(distinct) / 2, abs(mark) / 5)
        if is_far or count > 3 * counts[np.argsort(np.abs(distinct - mark))[:_NEIGHBOURS]].max():
            found.append(mark)
    return np.isin(values, found)


def without_marks(
    values: np.ndarray, possible: Range = ANY_VALUE, marks: np.ndarray = USUAL_MARKS
) -> np.ndarray:
    """Put NaN for the marks that nothing declares, and count each in a warning."""
    is_gap = _is_among(values, _impossible(possible)) | standing_out(values, marks)
    for mark, count in zip(*np.unique(values[is_gap], return_counts=True), strict=True):
        note = f"{count} values of {mark:g} count as gaps."
        take(dropped=note)
        warn(f"{file_name()}: {note}")
    return np.where(is_gap, np.nan, values)


def _impossible(possible: Range) -> np.ndarray:
    return USUAL_MARKS[USUAL_MARKS.clip(*possible) != USUAL_MARKS]


def _is_among(values: np.ndarray, marks: Sequence[float] | np.ndarray) -> np.ndarray:
    """Compare in single precision, in which a file may hold either of the two."""
    with np.errstate(over="ignore"):
        return np.isin(values.astype(np.float32), np.array(marks, np.float32))
