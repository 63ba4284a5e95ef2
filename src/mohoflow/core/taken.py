"""What the readers took from each file, noted as they go and stored with their result."""

import json
from collections.abc import Iterable
from contextlib import AbstractContextManager

import xarray as xr

from mohoflow.core.reading import ACCOUNT, holding

FACTS = ("column", "unit", "datum", "projection", "count", "range", "dropped")


def recording() -> AbstractContextManager:
    """Collect what `take` is told within, by the name of each file."""
    return holding(ACCOUNT, {})


def taken_rows(datasets: Iterable[xr.Dataset]) -> list[list[str]]:
    """Give a row for each file and column: the file's name, then its `FACTS`."""
    rows: dict[tuple[str, str], list[str]] = {}
    for dataset in datasets:
        for name, facts in json.loads(dataset.attrs.get("taken", "{}")).items():
            row = [name, *(facts.get(fact, "") for fact in FACTS)]
            rows.setdefault((name, row[1]), row)
    return list(rows.values())
