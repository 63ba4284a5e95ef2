"""Rows of a station list that are the values of a grid, told by their lying on a lattice."""

from fractions import Fraction

import numpy as np
import pandas as pd

_LEAST_ROWS = 16  # Fewer than 4 by 4 may be an array of real stations.
_SLACK = 0.03  # of a step: a third of a degree may be written as 0.33
# Stations whose positions were rounded lie on a lattice too, but fill little of it.
_LEAST_SURROUNDED = 0.25
_MOST_REPEATED = 0.1  # of the rows: a grid has each node once, but stations get revisited
_STEPS_TRIED = 3


def on_lattices(lat: np.ndarray, lon: np.ndarray, sources: np.ndarray) -> np.ndarray:
    """Mark the rows that fill a lattice. Each source study is judged by itself."""
    marked = np.zeros(lat.size, bool)
    for rows in pd.Series(sources).groupby(sources).indices.values():
        while (found := _lattice(lat[rows], lon[rows])).any():  # one study may hold several
            marked[rows[found]] = True
            rows = rows[~found]
    return marked


def _lattice(lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    for lat_step, lon_step in zip(_usual_steps(lat, lon), _usual_steps(lon, lat), strict=False):
        row, column = _positions(lat, lat_step), _positions(lon, lon_step)
        on_nodes = np.isfinite(row) & np.isfinite(column)
        if _is_filled(row[on_nodes], column[on_nodes]):
            return on_nodes
    return np.zeros(lat.size, bool)


def _usual_steps(along: np.ndarray, across: np.ndarray) -> list[float]:
    """Find the commonest distances between neighbours that share their other coordinate."""
    order = np.lexsort((along, across))
    steps = np.diff(along[order])[np.diff(across[order]) == 0].round(4)
    steps, counts = np.unique(steps[steps >= 0.01], return_counts=True)
    commonest = np.argsort(-counts, kind="stable")[:_STEPS_TRIED]
    return [_simplest(steps[i]) for i in commonest if counts[i] >= _LEAST_ROWS / 2]


def _simplest(step: float) -> float:
    simple = float(Fraction(step).limit_denominator(12))
    return simple if abs(simple - step) < _SLACK * step else step


def _positions(angles: np.ndarray, step: float) -> np.ndarray:
    """Count steps from the commonest offset. NaN marks what lies between the nodes."""
    offsets, counts = np.unique((angles / step).round(2) % 1, return_counts=True)
    position = angles / step - offsets[counts.argmax()]
    return np.where(np.abs(position - position.round()) < _SLACK, position.round(), np.nan)


def _is_filled(row: np.ndarray, column: np.ndarray) -> bool:
    nodes = np.unique(row + 1j * column)
    if nodes.size < max(_LEAST_ROWS, (1 - _MOST_REPEATED) * row.size):
        return False
    neighbours = np.sum([np.isin(nodes + side, nodes) for side in (1, -1, 1j, -1j)], axis=0)
    return bool(np.mean(neighbours >= 3) >= _LEAST_SURROUNDED)
