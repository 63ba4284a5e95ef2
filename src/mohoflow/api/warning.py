"""The workflow's warnings, as Python's."""

import inspect
import warnings
from collections.abc import Callable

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


def warning_once() -> Callable[[str], None]:
    """Make a function that warns of each note once, though notes travel from stage to stage."""
    given: set[str] = set()

    def warn_if_new(note: str) -> None:
        if note not in given:
            given.add(note)
            warn(note)

    return warn_if_new
