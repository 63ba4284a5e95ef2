"""Rows of a station list that are the values of a grid: on a lattice, and smooth along it."""

from fractions import Fraction

import numpy as np
import pandas as pd

_LEAST_ROWS = 16  # Fewer than 4 by 4 may be an array of real stations.
_SLACK = 0.03  # of a step: a third of a degree may be written as 0.33
_ROUNDING = 0.0101  # degrees, by which two decimals may change a step
# Stations whose positions were rounded lie on a lattice too, but fill little of it.
_LEAST_SURROUNDED = 0.25
_MOST_REPEATED = 0.1  # of the rows: a grid has each node once, but stations get revisited
_MOST_OBLONG = 3.0  # longer cells are parallel profiles, whose stations were rounded along them
_STEPS_TRIED = 3
_LEAST_NOISE = 500.0  # m: no set of stations agrees better with its neighbours
# No array has this many stations on exact nodes, so such a lattice may be rougher, as bins of
# receiver functions are. Pure noise has a curvature of twice its spread.
_LARGEST_ARRAY = 500
_CURVATURE_OF_BINS = 0.7


def on_lattices(
    lat: np.ndarray, lon: np.ndarray, depth: np.ndarray, sources: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Mark the rows of grids, and those that fill a lattice but are as rough as stations.

    Each source study is judged by itself.
    """
    gridded = np.zeros(lat.size, bool)
    doubtful = np.zeros(lat.size, bool)
    for rows in pd.Series(sources).groupby(sources).indices.values():
        while (nodes := _lattice(lat[rows], lon[rows])) is not None:  # one study may hold several
            found = np.isfinite(nodes)
            marked = gridded if _is_smooth(nodes[found], depth[rows[found]]) else doubtful
            marked[rows[found]] = True
            rows = rows[~found]
    return gridded, doubtful


def _lattice(lat: np.ndarray, lon: np.ndarray) -> np.ndarray | None:
    """Give each point's node as row + i column, or NaN between the nodes."""
    for lat_step, lon_step in zip(_usual_steps(lat, lon), _usual_steps(lon, lat), strict=False):
        shape = lon_step / lat_step * np.array([1, np.cos(np.radians(np.median(lat)))])
        if np.abs(np.log(shape)).min() > np.log(_MOST_OBLONG):
            continue
        nodes = _positions(lat, lat_step) + 1j * _positions(lon, lon_step)
        if _is_filled(nodes[np.isfinite(nodes)]):
            return nodes
    return None


def _usual_steps(along: np.ndarray, across: np.ndarray) -> list[float]:
    """Find the commonest distances between neighbours that share their other coordinate."""
    order = np.lexsort((along, across))
    steps = np.diff(along[order])[np.diff(across[order]) == 0].round(4)
    steps, counts = np.unique(steps[steps >= 0.01], return_counts=True)
    commonest = np.argsort(-counts, kind="stable")[:_STEPS_TRIED]
    return [_simplest(steps[i]) for i in commonest if counts[i] >= _LEAST_ROWS / 2]


def _simplest(step: float) -> float:
    simple = float(Fraction(step).limit_denominator(12))
    slack = _ROUNDING if step > 0.2 else _SLACK * step
    return simple if abs(simple - step) < max(slack, _SLACK * step) else step


def _positions(angles: np.ndarray, step: float) -> np.ndarray:
    """Count steps from the commonest offset. NaN marks what lies between the nodes."""
    offsets, counts = np.unique((angles / step % 1).round(2) % 1, return_counts=True)
    position = angles / step - offsets[counts.argmax()]
    slack = max(_SLACK, _ROUNDING / step) if step > 0.2 else _SLACK
    return np.where(np.abs(position - position.round()) < slack, position.round(), np.nan)


def _is_filled(nodes: np.ndarray) -> bool:
    distinct = np.unique(nodes)
    if distinct.size < max(_LEAST_ROWS, (1 - _MOST_REPEATED) * nodes.size):
        return False
    neighbours = np.sum([np.isin(distinct + side, distinct) for side in (1, -1, 1j, -1j)], axis=0)
    return bool(np.mean(neighbours >= 3) >= _LEAST_SURROUNDED)


def _is_smooth(nodes: np.ndarray, depth: np.ndarray) -> bool:
    """Tell whether values bend less from node to node than they slope. Noise bends 1.7 times so."""
    values = pd.Series(depth).groupby(nodes).mean()
    before, after = (
        np.concatenate([values.reindex(values.index + sign * side) for side in (1, 1j)])
        for sign in (-1, 1)
    )
    curvature = np.nanmean(np.abs(before + after - 2 * np.tile(values, 2)))
    allowed = max(np.nanmean(np.abs(after - before)), 2 * _LEAST_NOISE)
    if values.size > _LARGEST_ARRAY:
        allowed = max(allowed, _CURVATURE_OF_BINS * values.std())
    return bool(curvature <= allowed)
