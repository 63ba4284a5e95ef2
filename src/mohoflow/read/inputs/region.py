"""A region's polygon from a file."""

from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from mohoflow.config.region import PolygonFile
from mohoflow.core.reading import reading, refusal
from mohoflow.earth.polygon import Polygon
from mohoflow.fetch.locate import Located, locate
from mohoflow.fetch.sources import Table
from mohoflow.files.checksums import checksum_line
from mohoflow.read.formats.polygons import read_polygons
from mohoflow.read.formats.projected import to_degrees
from mohoflow.read.formats.station_rows import read_point_rows

_POINTS_OF_A_RING = 2000  # at least, so that a projection's straight edges can bend


def read_region(settings: PolygonFile) -> Polygon:
    """Read all the polygons of a file, or the one whose corners are the rows of a table."""
    return _polygon_in(tuple(locate(settings.source)), settings)


@lru_cache(maxsize=4)
def _polygon_in(files: tuple[Located, ...], settings: PolygonFile) -> Polygon:
    path = files[0].path
    table = Table(source=settings.source, crs=settings.crs, encoding=settings.encoding)
    with reading(path):
        if found := read_polygons(path, table):
            features, crs = found
            parts = [[_in_degrees(ring, crs) for ring in each.rings] for each in features]
        elif settings.crs:
            raise refusal("crs applies to GeoJSON, shapefiles and GMT's polygons only")
        else:
            parts = [[_in_degrees(_corners(path, table), None)]]
        if not (parts := [part for part in parts if part]):
            raise refusal("holds no polygon")
        return Polygon(parts, tuple(checksum_line(file.path, file.sha256) for file in files))


def _corners(path: Path, table: Table) -> np.ndarray:
    rows = read_point_rows(path, table)
    corners = np.column_stack([rows.degrees("lon"), rows.degrees("lat")])
    is_broken = np.isnan(corners).any(axis=1) | np.isin(rows.lines, rows.misfits)
    if is_broken.any():
        line = rows.lines[is_broken][0]
        raise refusal("expected a corner's longitude and latitude", line)
    if rows.ending != "whole" and not np.array_equal(corners[0], corners[-1]):
        raise refusal("its last line may be cut off. If not, end it with a line break.")
    return corners


def _in_degrees(ring: np.ndarray, crs: Any) -> np.ndarray:
    if len(ring) < 3:
        raise refusal("a polygon has under three corners")
    if crs:
        closed = np.vstack([ring, ring[:1]])
        steps = -(-_POINTS_OF_A_RING // len(ring))
        x, y = np.linspace(closed[:-1], closed[1:], steps, endpoint=False, axis=1).reshape(-1, 2).T
        ring = np.column_stack(to_degrees(crs, x, y))
    if not np.all(np.abs(ring) <= (540, 90.01)):
        raise refusal("coordinates must be longitude, latitude in degrees, or set crs")
    return ring
