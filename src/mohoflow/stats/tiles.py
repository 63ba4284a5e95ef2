"""How a large problem is divided, so that its time grows about as its number of points.

The places to predict are split into compact tiles. Each tile sees the data near it one by one, and
those further off as means over cells that grow with the distance. So no datum is left out.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import sparse

from mohoflow.stats.covariance import Covariance
from mohoflow.stats.points import Observations, Points, split_in_two

_LARGEST_CELL = 3200.0  # km


@dataclass(frozen=True)
class Tiling:
    """The defaults keep a tile quick, and within 3% of one solution for all, as a test checks."""

    most_seen: int = 1100  # data and cells, by one tile
    halvings: int = 7  # from the largest cell to the smallest
    opening: float = 2.5  # a cell is opened within this many of its sizes

    def tiles(
        self, data: Observations, covariance: Covariance, position: np.ndarray
    ) -> tuple[Observations, list[tuple[np.ndarray, np.ndarray]]]:
        """Give all that a tile may see, and the indices of each tile's places and data."""
        places = np.arange(len(position))
        count = len(data.points)
        if count <= self.most_seen:
            return data, [(places, np.arange(count))]
        sizes = _LARGEST_CELL / 2 ** np.arange(self.halvings + 1)
        levels = [*(cells_of(data, size) for size in sizes), np.arange(count)]
        firsts = np.cumsum([0, *(level.max() + 1 for level in levels[:-1])])
        children = [sparse.csr_array((np.ones(count), pair)) for pair in pairwise(levels)]
        every = cell_means(data, covariance, firsts[:, None] + levels)

        def seen_from(centre: np.ndarray, radius: float) -> np.ndarray:
            seen = []
            cells = np.arange(firsts[1])
            for size, first, finer in zip(sizes, firsts, children, strict=False):
                apart = np.linalg.norm(every.points.position[first + cells, :3] - centre, axis=1)
                is_near = apart - radius < self.opening * size
                seen.append(first + cells[~is_near])
                cells = finer[cells[is_near]].indices
            return np.concatenate([*seen, firsts[-1] + cells])

        def divide(tile: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
            corners = position[tile, :3]
            centre = (corners.min(axis=0) + corners.max(axis=0)) / 2
            radius = np.linalg.norm(corners - centre, axis=1).max()
            seen = seen_from(centre, radius)
            if seen.size <= self.most_seen or radius < sizes[-1]:
                yield tile, seen
                return
            for half in split_in_two(corners):
                yield from divide(tile[half])

        return every, list(divide(places))


def cells_of(data: Observations, size: float) -> np.ndarray:
    """Number the cubes of this size in km, with groups apart, and give each datum's number."""
    key = np.floor(data.points.position[:, :3] / size) @ [1e3, 1e7, 1e11] + data.group
    return np.unique(key, return_inverse=True)[1]


def cell_means(data: Observations, covariance: Covariance, cells: np.ndarray) -> Observations:
    """Average each cell's data by their precision. A row of `cells` has each datum's cell."""
    cell, datum = np.broadcast_arrays(cells, np.arange(len(data.points)))
    summing = sparse.csr_array((1 / data.noise[datum.ravel()], (cell.ravel(), datum.ravel())))
    noise = 1 / summing.sum(axis=1)
    mean = sparse.diags_array(noise) @ summing
    traits = {name: mean @ trait for name, trait in data.points.traits.items()}
    points = Points(mean @ data.points.position, traits)
    # A cell's mean is not the value at its centre, the less so the more its data are spread.
    squares = mean @ np.sum(data.points.position**2, axis=1) - np.sum(points.position**2, axis=1)
    spread = np.sqrt(np.maximum(squares, 0))
    noise += (covariance.variance(points) - covariance.variance(points, spread)) / 4
    return Observations(points, mean @ data.value, noise, np.round(mean @ data.group))
