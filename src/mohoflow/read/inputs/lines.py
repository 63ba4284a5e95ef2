"""Lines to draw over a map, from GeoJSON, a shapefile or GMT's multi-segment text."""

import json
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import xarray as xr

from mohoflow.config.report import Lines
from mohoflow.core.reading import reader, refusal, refusing, take
from mohoflow.earth.grid import LATITUDE, LONGITUDE
from mohoflow.files.archives import unpacked
from mohoflow.files.text import open_text
from mohoflow.read.formats.polygons import geojson_crs, read_shapefile
from mohoflow.read.formats.projected import crs_of, to_degrees
from mohoflow.read.formats.tables import angle


@reader
def prepare_lines(files: list[Path], settings: Lines) -> xr.Dataset:
    """Give `lat` and `lon` along `vertex`, with NaN between one line and the next."""
    lines, crs = _lines(files[0], settings)
    if not (lines := [line for line in lines if len(line) > 1]):
        raise refusal("holds no line of two or more points")
    x, y = np.concatenate([np.vstack([line, [np.nan, np.nan]]) for line in lines]).T
    if crs:
        x, y = np.where(np.isnan(x), np.nan, to_degrees(crs, x, y))
    if np.nanmax(np.abs(y)) > 90 or np.nanmax(np.abs(x)) > 720:
        raise refusal("should give longitude, then latitude, in degrees. If projected, set crs.")
    take(count=f"{len(lines):,} lines", projection="degrees")
    return xr.Dataset({"lat": ("vertex", y, LATITUDE), "lon": ("vertex", x, LONGITUDE)})


def _lines(path: Path, settings: Lines) -> tuple[list[np.ndarray], object]:
    """Give the lines and their projection."""
    if found := read_shapefile(path, settings, ("POLYLINE", "POLYGON")):
        features, crs = found
        return [line for feature in features for line in feature.rings], crs
    with unpacked(path) as plain, open_text(plain, settings.encoding) as stream:
        text = stream.read().rstrip("\x1a")
    if not text.lstrip().startswith("{"):
        return _segments(text), crs_of(settings)
    with refusing(
        "is not GeoJSON, or is cut off",
        ValueError,
        TypeError,
        IndexError,
        AttributeError,
        RecursionError,
    ):
        document = json.loads(text)
        stated = geojson_crs(document)
        lines = list(_geojson_lines(document))
    return lines, crs_of(settings, stated)


def _geojson_lines(node: object) -> Iterator[np.ndarray]:
    if isinstance(node, dict) and "Point" not in str(node.get("type")):
        for key in ("features", "geometry", "geometries", "coordinates"):
            yield from _geojson_lines(node.get(key))
    elif isinstance(node, list) and node:
        if isinstance(node[0], list) and isinstance(node[0][0], int | float):
            yield np.array([point[:2] for point in node], float)
        else:
            for part in node:
                yield from _geojson_lines(part)


def _segments(text: str) -> list[np.ndarray]:
    """Split rows of longitude and latitude at each `>`, blank or NaN row. A header may lead."""
    segments: list[list] = [[]]
    roles = ["lon", "lat"]
    headers = 0
    for number, row in enumerate(map(str.strip, text.replace("−", "-").splitlines()), 1):
        cells = re.split(r"\s*[;|]\s*|,?\s+", row)
        cells = [cell.strip('"') for cell in (cells if len(cells) > 1 else row.split(","))]
        point = [angle(cell, role) for cell, role in zip(cells, roles, strict=False)]
        if len(point) == 2 and None not in point:
            segments[-1].append(point if roles[0] == "lon" else point[::-1])
        elif row.startswith(">") or not row.strip(",;") or cells[0].lower() == "nan":
            segments.append([])
        elif row.startswith("#"):
            continue
        elif any(segments) or (headers and point.count(None) < 2):
            raise refusal("expected a longitude and a latitude", number)
        else:
            headers += 1
            roles = ["lat", "lon"] if cells[0].lower().startswith("lat") else roles
    return [np.array(segment) for segment in segments]
