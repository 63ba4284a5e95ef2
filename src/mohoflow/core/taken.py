"""What the readers took from each file, noted as they go and stored with their result."""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

import numpy as np
import xarray as xr

FACTS = ("column", "unit", "datum", "projection", "count", "range", "dropped")
Account = dict[str, dict[str, str]]
_ACCOUNT: ContextVar[Account | None] = ContextVar("account", default=None)


@contextmanager
def recording() -> Iterator[Account]:
    """Collect what `take` is told within, by the name of each file."""
    account: Account = {}
    token = _ACCOUNT.set(account)
    try:
        yield account
    finally:
        _ACCOUNT.reset(token)


def take(path: object, **facts: str) -> None:
    """Note facts of a file. The first holds, since a reader starts with the main column."""
    if (account := _ACCOUNT.get()) is not None:
        name = Path(str(path)).name
        account[name] = facts | account.get(name, {})


def take_range(path: Path, values: np.ndarray, unit: str) -> None:
    if (known := values[np.isfinite(values)]).size:
        low, high = (f"{float(f'{end:.4g}'):z,g}" for end in (known.min(), known.max()))
        take(path, range=f"{low} to {high} {unit}".strip())


def taken_rows(datasets: Iterable[xr.Dataset]) -> list[list[str]]:
    """Give a row for each file and column: the file's name, then its `FACTS`."""
    rows: dict[tuple[str, str], list[str]] = {}
    for dataset in datasets:
        for name, facts in json.loads(dataset.attrs.get("taken", "{}")).items():
            row = [name, *(facts.get(fact, "") for fact in FACTS)]
            rows.setdefault((name, row[1]), row)
    return list(rows.values())
