"""Warnings that travel with a dataset into its file, the log, the report and a notebook."""

from __future__ import annotations

import inspect
import json
import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING

from mohoflow.core.errors import MohoflowWarning

if TYPE_CHECKING:  # Planning a run should not wait for xarray.
    import xarray as xr


class Alarm(str):
    """A warning that spoils every result, and so is shown before them."""


class Sized(str):
    """A warning with the most `km` by which its cause may move the Moho. Housekeeping has 0."""

    km: float


def sized(text: str, km: float = 0.0) -> Sized:
    """Give a warning its size."""
    note = Sized(text)
    note.km = round(float(km), 1)
    return note


def notes_of(dataset: xr.Dataset) -> list[str]:
    """List a dataset's warnings, each an `Alarm` if it was added as one."""
    alarms = dataset.attrs.get("alarms", "").splitlines()
    notes = str(dataset.attrs.get("warnings", "")).splitlines()
    sizes = json.loads(dataset.attrs.get("warning_sizes_km", "{}"))
    marked: dict[str, str] = {note: sized(note, km) for note, km in sizes.items()}
    return [Alarm(note) if note in alarms else marked.get(note, note) for note in notes]


def notes_in(datasets: Mapping[str, xr.Dataset]) -> list[str]:
    """List the warnings of several datasets."""
    return [note for dataset in datasets.values() for note in notes_of(dataset)]


def with_notes(dataset: xr.Dataset, *notes: str) -> xr.Dataset:
    """Add warnings to a dataset, each on one line and only once."""
    lines = {" ".join(note.split()): note for note in (*notes_of(dataset), *notes)}
    dataset = dataset.assign_attrs(warnings="\n".join(lines))
    if alarms := [line for line, note in lines.items() if isinstance(note, Alarm)]:
        dataset.attrs["alarms"] = "\n".join(alarms)
    if sizes := {line: note.km for line, note in lines.items() if isinstance(note, Sized)}:
        dataset.attrs["warning_sizes_km"] = json.dumps(sizes, ensure_ascii=False)
    return dataset


def printable(text: str) -> str:
    """Blank the control characters in a user's text, so that none acts in a terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


def warn_caller(note: str) -> None:
    """Give a warning of Python's that points at the user's own line."""
    level = 1
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("mohoflow."):
        frame = frame.f_back
        level += 1
    warnings.warn(printable(note), MohoflowWarning, stacklevel=level)
