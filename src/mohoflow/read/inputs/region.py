"""A region's polygon from a file."""

from functools import lru_cache

from mohoflow.config.region import PolygonFile
from mohoflow.core.reading import collecting_warnings, reading
from mohoflow.earth.polygon import Polygon
from mohoflow.fetch.locate import Located, locate
from mohoflow.fetch.sources import Shapes
from mohoflow.files.checksums import checksum_line
from mohoflow.read.formats.shapes import read_polygons


def read_region(settings: PolygonFile) -> Polygon:
    """Read all the polygons of a file as one."""
    return _polygon_in(tuple(locate(settings.source)), settings)


@lru_cache(maxsize=4)
def _polygon_in(files: tuple[Located, ...], settings: PolygonFile) -> Polygon:
    with reading(files[0].path), collecting_warnings() as notes:
        polygons = [
            polygon for _, polygon in read_polygons(files[0].path, Shapes(**dict(settings)))
        ]
    parts = [part for polygon in polygons for part in polygon.parts]
    checksums = tuple(checksum_line(file.path, file.sha256) for file in files)
    return Polygon(parts, polygons[0].is_from_gis, checksums, tuple(notes))
