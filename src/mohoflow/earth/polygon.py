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
        return [_unwrapped(ring) for part in self.parts for ring in part]

    @cached_property
    def bounds(self) -> tuple[float, float, float, float]:
        """The narrowest bounds to the south, north, west and east."""
        lat = np.concatenate([ring[:, 1] for ring in self.rings])
        west = np.array([ring[:, 0].min() for ring in self.rings])
        width = np.array([np.ptp(ring[:, 0]) for ring in self.rings])
        spans = [np.max((west - start) % 360 + width) for start in west]
        first = int(np.argmin(spans))
        south = float(lat.min())
        north = float(lat.max())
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
def mask_grid(grid: Grid, polygon: Polygon) -> Grid:
    """Give the grid with a mask of the cells whose centres lie within the polygon."""
    inside = np.zeros(grid.shape, bool)
    for part in polygon.parts:
        inside |= within_rings(part, grid.lon, grid.lat[:, None])
    return replace(grid, mask=Mask.of(inside, polygon.files))


def within_rings(
    rings: list[np.ndarray], x: np.ndarray, y: np.ndarray, in_degrees: bool = True
) -> np.ndarray:
    """Mark the points that have an odd number of edges to their west, and so lie inside.

    A point on a southern or a western edge is inside, so neighbouring polygons share none.
    """
    inside = np.zeros(np.broadcast(x, y).shape, bool)
    for ring in map(_unwrapped, rings) if in_degrees else rings:
        west, south = ring.min(axis=0)
        east, north = ring.max(axis=0)
        turned = (x - west) % 360 + west if in_degrees else x
        is_near = (west <= turned) & (turned <= east) & ((south <= y) & (y <= north))
        near = np.flatnonzero(is_near)
        near_x = np.broadcast_to(turned, inside.shape)[is_near]
        near_y = np.broadcast_to(y, inside.shape)[is_near]
        order = np.argsort(near_y, kind="stable")
        ends = np.searchsorted(near_y[order], ring[:, 1])
        for edge in np.flatnonzero(ends != np.roll(ends, 1)):
            beside = order[slice(*sorted(ends[[edge - 1, edge]]))]
            (x0, y0), (x1, y1) = ring[[edge - 1, edge]]
            crossing = x0 + (near_y[beside] - y0) / (y1 - y0) * (x1 - x0)
            inside.flat[near[beside]] ^= crossing <= near_x[beside]
    return inside


def _unwrapped(ring: np.ndarray) -> np.ndarray:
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
