"""What a reader says of the file in hand: the facts that it takes, warnings and refusals.

The file is known from the context, so neither its name nor its warnings pass from hand to hand.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from functools import wraps
from inspect import signature
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from mohoflow.core.errors import InputError
from mohoflow.core.notes import with_notes

if TYPE_CHECKING:  # Planning a run opens files too, and should not wait for these.
    import numpy as np
    import xarray as xr

Value = TypeVar("Value")
ACCOUNT: ContextVar[dict[str, dict[str, Any]]] = ContextVar("account")
_FILE: ContextVar[Path | str] = ContextVar("file", default="")
_NOTES: ContextVar[list[str]] = ContextVar("notes")


@contextmanager
def holding(variable: ContextVar[Value], value: Value) -> Iterator[Value]:
    """Give a variable this value until the context ends."""
    token = variable.set(value)
    try:
        yield value
    finally:
        variable.reset(token)


def reading(file: Path | str) -> AbstractContextManager:
    """Make all that is said within be of this file, or of a user's argument of this name."""
    return holding(_FILE, file)


def collecting_warnings() -> AbstractContextManager[list[str]]:
    """Gather in a list what `warn` is told within."""
    return holding(_NOTES, [])


def reader(function: Callable[..., xr.Dataset]) -> Callable[..., xr.Dataset]:
    """Let a function read the first of any `files`, and store its warnings with its result."""

    @wraps(function)
    def read(*args: object, **kwargs: object) -> xr.Dataset:
        files = signature(function).bind(*args, **kwargs).arguments.get("files", [""])
        with reading(files[0]), collecting_warnings() as notes:
            return with_notes(function(*args, **kwargs), *notes)

    return read


def current_file() -> Path | str:
    """Give the file that is being read, as errors name it."""
    return _FILE.get()


def file_name() -> str:
    """Give that file's name without its folder, as warnings have it."""
    return Path(current_file()).name


def refusal(fault: str, line: int | None = None) -> InputError:
    """Make the error for a fault of the file, or of one of its lines."""
    place = "" if line is None else f", line {line}"
    return InputError(f"{current_file()}{place}: {fault}")


@contextmanager
def refusing(fault: str, *errors: type[Exception]) -> Iterator[None]:
    """Turn these errors of a library into a refusal, in which `{error}` stands for their text."""
    try:
        yield
    except InputError:
        raise
    except errors as error:
        raise refusal(fault.format(error=error)) from error


def warn(*notes: str) -> None:
    """Add warnings to the result of the `reader` that is running."""
    _NOTES.get([]).extend(notes)


def take(**facts: Any) -> None:
    """Note facts of the file. The first holds, since a reader starts with the main column."""
    account = ACCOUNT.get({})
    account[file_name()] = facts | account.get(file_name(), {})


def take_range(values: np.ndarray, unit: str) -> None:
    """Note the least and the greatest of the file's values."""
    import numpy as np

    if (known := values[np.isfinite(values)]).size:
        low, high = (f"{float(f'{end:.4g}'):z,g}" for end in (known.min(), known.max()))
        take(range=f"{low} to {high} {unit}".strip())
