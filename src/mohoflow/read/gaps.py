"""Values in a survey that stand for a gap, though nothing declares them."""

import numpy as np

_NINES = np.array([99, 99.9, 99.99, 999, 999.25, 999.9, 999.99, 9999, 9999.9, 9999.99])
MARKS = np.r_[0, _NINES, -_NINES]
_NEIGHBOURS = 10  # distinct values, which show how often a true value repeats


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
