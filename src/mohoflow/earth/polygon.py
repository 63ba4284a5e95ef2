"""Polygons whose edges are straight in longitude and latitude, as in GeoJSON."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from mohoflow.earth.grid import Grid, Mask


@dataclass(frozen=True, eq=False)
class Polygon:
    """The union of `parts`. Each has rings of `[point, lon or lat]`, and a ring within is a hole.

    `files` names what it was read from, as `files.checksums` does.
    """

    parts: list[list[np.ndarray]]
    files: tuple[str, ...] = ()

    @cached_property
    def rings(self) -> list[np.ndarray]:
        return [unwrapped(ring) for part in self.parts for ring in part]

    @cached_property
    def bounds(self) -> tuple[float, float, float, float]:
        """The narrowest bounds to the south, north, west and east."""
        lat = np.concatenate([ring[:, 1] for ring in self.rings])
        west = np.array([ring[:, 0].min() for ring in self.rings])
        width = np.array([np.ptp(ring[:, 0]) for ring in self.rings])
        spans = [np.max((west - start) % 360 + width) for start in west]
        first = int(np.argmin(spans))
        south, north = float(lat.min()), float(lat.max())
        if spans[first] >= 360:
            return south, north, -180.0, 180.0
        return south, north, float(west[first]), float(west[first] + spans[first])

    def outline(self, step: float) -> Iterator[np.ndarray]:
        """Yield each closed ring, without the points that lie within `step` of the one before."""
        for ring in (ring for part in self.parts for ring in part):
            has_moved = np.diff(np.floor(ring / step), axis=0).any(axis=1)
            if has_moved.sum() > 1:
                yield np.vstack([ring[np.r_[True, has_moved]], ring[:1]])


@lru_cache(maxsize=8)
def kept_to(grid: Grid, polygon: Polygon) -> Grid:
    """Give the grid with a mask of the cells whose centres lie within the polygon."""
    inside = np.zeros(grid.shape, bool)
    for part in polygon.parts:
        inside |= np.logical_xor.reduce([_within(unwrapped(ring), grid) for ring in part])
    return replace(grid, mask=Mask.of(inside, polygon.files))


def _within(ring: np.ndarray, grid: Grid) -> np.ndarray:
    """Count along each row the edges that lie west of each centre. An odd number is inside."""
    lon, lat = ring.T
    next_lon, next_lat = np.roll(ring, -1, axis=0).T
    centres = (grid.lon - lon.min()) % 360 + lon.min()
    parallels = grid.lat
    inside = np.zeros(grid.shape, bool)
    for row in np.flatnonzero((lat.min() <= parallels) & (parallels <= lat.max())):
        crosses = (lat <= parallels[row]) != (next_lat <= parallels[row])
        share = (parallels[row] - lat[crosses]) / (next_lat - lat)[crosses]
        crossings = np.sort(lon[crosses] + share * (next_lon - lon)[crosses])
        inside[row] = np.searchsorted(crossings, centres, "right") % 2
    return inside


def unwrapped(ring: np.ndarray) -> np.ndarray:
    """Take a ring's jump at the date line out. A ring round a pole is closed there."""
    steps = np.diff(ring[:, 0], append=ring[0, 0])
    jumps = -np.sign(steps) * ((np.abs(steps) > 180) & (np.abs(steps) < 359.999))
    lon = ring[:, 0] + 360 * np.r_[0, np.cumsum(jumps)[:-1]]
    ring = np.column_stack([lon, ring[:, 1]])
    if not (turn := 360 * jumps.sum()):
        return ring
    pole = 90 * np.sign(ring[:, 1].mean())
    first, level = ring[0]
    return np.vstack([ring, [first + turn, level], [first + turn, pole], [first, pole]])
