"""Remarks that travel with a dataset into its file, the log and the report."""

import xarray as xr


def notes_of(dataset: xr.Dataset) -> list[str]:
    return str(dataset.attrs.get("warnings", "")).splitlines()


def with_notes(dataset: xr.Dataset, *notes: str) -> xr.Dataset:
    merged = dict.fromkeys([*notes_of(dataset), *(" ".join(note.split()) for note in notes)])
    return dataset.assign_attrs(warnings="\n".join(merged))


def printable(text: str) -> str:
    """Blank the control characters in a user's text, so that none acts in a terminal."""
    return "".join(character if character.isprintable() else " " for character in text)
