"""Polygons whose edges are straight in longitude and latitude, as in GeoJSON."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from mohoflow.earth.grid import Grid, Mask

_NUDGE = 1e-9  # degrees, so that a point on an edge belongs to what lies north and east of it
_WHOLE_TURN = 359.999
# Degrees of longitude, beyond which an edge goes the short way round. A GIS draws every edge as it
# is written, and a ring with a side along the date line has been cut there already.
_LONGEST_TYPED = 180
_LONGEST_FROM_GIS = 270
_LONGEST_IF_CUT = 330


@dataclass(frozen=True, eq=False)
class Polygon:
    """The union of `parts`. Each has rings of `[point, lon or lat]`, and a ring within is a hole.

    `files` names what it was read from, as `files.checksums` does, and `notes` are warnings.
    """

    parts: list[list[np.ndarray]]
    is_from_gis: bool = False
    files: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @cached_property
    def _plane_parts(self) -> list[list[np.ndarray]]:
        longest = _LONGEST_FROM_GIS if self.is_from_gis else _LONGEST_TYPED
        return [[_unwrapped(ring, longest) for ring in part] for part in self.parts]

    @cached_property
    def bounds(self) -> tuple[float, float, float, float]:
        """The narrowest bounds to the south, north, west and east."""
        rings = [ring for part in self._plane_parts for ring in part]
        west, south = np.transpose([ring.min(axis=0) for ring in rings])
        east, north = np.transpose([ring.max(axis=0) for ring in rings])
        width, start = min((np.max((west - start) % 360 + east - west), start) for start in west)
        sides = (start, start + width) if width < 360 else (-180, 180)
        return float(south.min()), float(north.max()), float(sides[0]), float(sides[1])

    def contains(self, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
        """Mark the points inside. Neighbouring polygons share none."""
        inside = np.zeros(lat.shape, bool)
        for part in self._plane_parts:
            inside |= np.logical_xor.reduce([_within(ring, lat, lon) for ring in part])
        return inside

    def outline(self, step: float) -> Iterator[np.ndarray]:
        """Yield each closed ring, without the points that lie within `step` of the one before."""
        for ring in (ring for part in self.parts for ring in part):
            has_moved = np.diff(np.floor(ring / step), axis=0).any(axis=1)
            if has_moved.sum() > 1:
                yield np.vstack([ring[np.r_[True, has_moved]], ring[:1]])


@lru_cache(maxsize=8)
def mask_grid(grid: Grid, polygon: Polygon) -> Grid:
    """Give the grid with a mask of the cells whose centres lie within the polygon."""
    return replace(grid, mask=Mask.of(polygon.contains(*grid.centres()), polygon.files))


def _within(ring: np.ndarray, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    import shapely  # Only a study with a polygon should wait for it.

    shape = shapely.Polygon(ring)
    shapely.prepare(shape)
    west, south, east, north = shape.bounds
    inside = (south <= lat) & (lat <= north)
    x = (lon[inside] + _NUDGE - west) % 360 + west
    y = lat[inside] + _NUDGE
    # A ring round a pole that doubles back spans more than one turn.
    turns = np.arange(0, east - west, 360)
    inside[inside] = shapely.contains_xy(shape, x + turns[:, None], y).any(axis=0)
    return inside


def _unwrapped(ring: np.ndarray, longest: float) -> np.ndarray:
    """Take a ring's jumps at the date line out. A ring round a pole is closed there."""
    lon, lat = ring.T
    steps = np.diff(lon, append=lon[0])
    sides = lon[(steps == 0) & (np.diff(lat, append=lat[0]) != 0)]
    spans_all = sides.size and np.ptp(sides) > _WHOLE_TURN  # as a band round the Earth does
    is_jump = (np.abs(steps) > 180) & (np.abs(steps) < (_WHOLE_TURN if spans_all else np.inf))
    jumps = -360 * np.sign(steps) * is_jump
    turn = jumps.sum()
    longest = _LONGEST_IF_CUT if 180 in np.abs(sides) else longest
    if not turn and np.all(np.abs(steps[is_jump]) <= longest):
        return ring
    lon = lon + np.cumsum(jumps) - jumps
    if not turn:
        return np.column_stack([lon, lat])
    # From the corner nearest to the pole, the way there crosses no edge.
    pole = 90 * np.sign(lat.mean())
    first = np.argmax(lat * pole)
    lon = np.r_[lon[first:], lon[: first + 1] + turn, lon[first] + turn, lon[first]]
    return np.column_stack([lon, np.r_[lat[first:], lat[: first + 1], pole, pole]])
