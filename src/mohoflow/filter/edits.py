"""A user's edits of the fields, put so that they reach the methods that work on coefficients.

A part that was scaled or dropped scales its own coefficients, which is exact. Whatever else was
changed or added is known only on the grid, and is kept as the variable `edit`.
"""

import json

import numpy as np
import xarray as xr

from mohoflow.filter.refine import steps_in

EDIT = "edit"
CHANGE = "total_edit"  # all that the edits have added to `refined`
_ROUNDING = 1e-6  # of a field's largest value; lets single precision pass


def trace_edits(fields: xr.Dataset, unedited: xr.Dataset) -> xr.Dataset:
    """Account for `refined` as shares of the unedited parts, plus an `edit`."""
    parts = ["observed", *steps_in(unedited)]
    shares = {
        name: share_of(fields[name].values, unedited[name].values) if name in fields else 0.0
        for name in parts
    }
    observed, *steps = (shares[name] * unedited[name].values for name in parts)
    balance = observed - sum(steps)
    refined = fields["refined"]
    whole = share_of(refined.values, balance)
    fields = fields.assign_attrs(
        shares=json.dumps({n: whole * share for n, share in shares.items()})
    )
    fields[CHANGE] = refined.copy(data=(refined - unedited["refined"]).values)
    if is_close(refined.values, whole * balance):
        return fields
    return fields.assign({EDIT: refined.copy(data=refined.values - whole * balance)})


def shares_of(fields: xr.Dataset) -> dict[str, float]:
    """Tell how much of `observed`, and of each step as it was computed, went into `refined`."""
    if "shares" in fields.attrs:
        return json.loads(fields.attrs["shares"])
    return dict.fromkeys(["observed", *steps_in(fields)], 1.0)


def share_of(edited: np.ndarray, unedited: np.ndarray) -> float:
    """Find the factor that turns one into the other, or 1 if none does."""
    if is_close(edited, unedited) or not unedited.any():
        return 1.0
    factor = float(np.sum(edited * unedited) / np.sum(unedited**2))
    return factor if is_close(edited, factor * unedited) else 1.0


def is_close(first: np.ndarray, second: np.ndarray) -> bool:
    """Tell whether two fields differ by no more than rounding."""
    scale = max(np.abs(first).max(), np.abs(second).max())
    return bool(np.abs(first - second).max() <= _ROUNDING * scale)
