"""The workflow's warnings, as Python's."""

import inspect
import warnings

from mohoflow.core.errors import MohoflowWarning
from mohoflow.core.notes import printable


def warn(note: str) -> None:
    """Give a warning that points at the user's own line."""
    level = 1
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("mohoflow."):
        frame = frame.f_back
        level += 1
    warnings.warn(printable(note), MohoflowWarning, stacklevel=level)
