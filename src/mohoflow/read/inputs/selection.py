"""The rows of a list of stations that `include` and `exclude` choose."""

import numpy as np

from mohoflow.core.reading import refusal
from mohoflow.core.spelling import nearest_spelling
from mohoflow.fetch.sources import Reference, Selection
from mohoflow.read.formats.points import PointTable

_ROLES = {"source": "source", "method": "method", "station": "name"}


def drop_unchosen(points: PointTable, settings: Reference) -> None:
    """Drop the rows that fail any key of `include`, or that match any key of `exclude`."""
    had_rows = points.kept.any()
    for key, matches in _matches(points, settings.include, "include").items():
        points.drop(f"its {key} is not in include", ~matches, asked=True)
    for key, matches in _matches(points, settings.exclude, "exclude").items():
        points.drop(f"its {key} is in exclude", matches, asked=True)
    if had_rows and not points.kept.any():
        raise refusal(f"include and exclude leave no row. {points.account(everywhere=True)}")


def _matches(points: PointTable, selection: Selection, setting: str) -> dict[str, np.ndarray]:
    found = {}
    for key, labels in selection:
        if not labels:
            continue
        cells = [cell.strip().lower() for cell in points.text(_ROLES[key])]
        if not any(cells):
            raise refusal(f"{setting}.{key}: no column holds that. Set columns.{_ROLES[key]}.")
        for label in labels:
            if label.lower() not in cells:
                hint = (
                    f" Did you mean {near}?" if (near := nearest_spelling(label, {*cells})) else ""
                )
                raise refusal(f"{setting}.{key}: no row has {label!r}.{hint}")
        found[key] = np.isin(cells, [label.lower() for label in labels])
    return found
