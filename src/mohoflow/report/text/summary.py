"""The warnings in their order, and the few lines with which a run ends."""

import math
import textwrap
from collections.abc import Iterable
from itertools import chain

from mohoflow.core.notes import Alarm, Sized, notes_of, printable, sized
from mohoflow.report.names import listed
from mohoflow.report.results import Results

LINES = 16  # the run adds two blank lines and two of paths
_WIDTH = 100
_LINES_FOR_WARNINGS = 8  # that they get even if the findings need them
_LINES_OF_A_WARNING = 3
# A warning with no size, as of a doubtful unit, ranks like the error of a seismic depth.
_UNKNOWN_KM = 3.0


def ranked_warnings(results: Results, others: list[str]) -> list[str]:
    """Gather the warnings, the largest first. An alarm spoils all else, and so leads."""
    inputs = (results.relief, *results.references.values(), *results.fields.values())
    notes = [*others, *(note for dataset in inputs for note in notes_of(dataset))]
    made = {name: notes_of(solution) for name, solution in results.solutions.items()}
    for name, product in results.products.items():  # a solution may have a product's name
        made.setdefault(name, []).extend(notes_of(product))
    # Of a warning that several results share, the largest is kept, with all their names.
    for note in sorted(chain(*made.values()), key=_size, reverse=True):
        named = f"{listed([name for name in made if note in made[name]])}: {note}"
        if note not in notes:
            notes.append(sized(named, note.km) if isinstance(note, Sized) else named)
    return sorted(dict.fromkeys(notes), key=_size, reverse=True)


def _size(note: str) -> float:
    return math.inf if isinstance(note, Alarm) else getattr(note, "km", _UNKNOWN_KM)


def size_text(note: str) -> str:
    """Word a warning's size, if it has one."""
    km = getattr(note, "km", 0)
    return f"up to {km:.{0 if km >= 3 else 1}f} km" if km else ""


def summary(findings: Iterable[str], warnings: list[str]) -> str:
    """Wrap as many of the findings and of the warnings as fit, each in their order."""
    wrapped = list(map(_warning_lines, warnings))
    kept = min(sum(map(len, wrapped)), _LINES_FOR_WARNINGS)
    lines: list[str] = []
    for finding in map(_wrapped, findings):
        if len(lines) + len(finding) <= LINES - kept:
            lines += finding
    for shown, warning in enumerate(wrapped):
        left = len(wrapped) - shown
        if len(lines) + len(warning) + (left > 1) > LINES:
            lines.append(f"The report has {left} more warning{'s' * (left > 1)}.")
            break
        lines += warning
    return "".join(f"{line}\n" for line in lines)


def _warning_lines(note: str) -> list[str]:
    label = f"Warning ({size})" if (size := size_text(note)) else "Warning"
    most = 2 * _LINES_OF_A_WARNING if isinstance(note, Alarm) else _LINES_OF_A_WARNING
    return _wrapped(f"{label}: {note}", most)


def _wrapped(text: str, most: int = 4) -> list[str]:
    return textwrap.wrap(
        printable(text), _WIDTH, subsequent_indent="  ", max_lines=most, placeholder=" …"
    )
