"""Lines, and polygons with their classes, from GeoJSON, shapefiles and GMT's multi-segment text."""

import io
import json
import re
import shlex
import struct
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from mohoflow.core.errors import InputError
from mohoflow.core.reading import refusal, refusing
from mohoflow.fetch.sources import Table
from mohoflow.files.archives import first_bytes, format_of, is_workbook, unpacked
from mohoflow.files.text import open_text, refuse_cut_off
from mohoflow.read.formats.projected import crs_of
from mohoflow.read.formats.tables import angle, number


@dataclass
class Feature:
    """A point is inside if it is inside an odd number of the rings, which allows for holes."""

    properties: dict[str, Any]
    rings: list


def read_polygons(path: Path, settings: Table) -> tuple[list[Feature], Any] | None:
    """Read the features and their projection, or None if the file holds no polygons."""
    if found := _read_shapefile(path, settings, ("POLYGON",)):
        return found
    with unpacked(path) as plain:
        if format_of(plain) != "text":
            return None
        with open_text(plain, settings.encoding) as stream:
            text = stream.read().rstrip("\x1a")
        if text.lstrip().startswith("{"):
            return _geojson(text, settings)
        if not re.search(r"^\s*>", text, re.MULTILINE) and ".gmt" not in path.suffixes:
            return None
        refuse_cut_off(plain)
    stated = re.search(r'@Jp"([^"]*)"', text)
    return _gmt(text), crs_of(settings, stated and stated[1])


def _geojson(text: str, settings: Table) -> tuple[list[Feature], Any]:
    features = []
    try:
        document = json.loads(text)
        for feature in document.get("features", [document]):
            geometry = feature.get("geometry", feature)
            if geometry["type"] not in ("Polygon", "MultiPolygon"):
                raise refusal(f"holds a {geometry['type']}, where polygons are needed")
            parts = geometry["coordinates"]
            rings = parts if geometry["type"] == "Polygon" else chain(*parts)
            outlines = [np.array(ring, float)[:, :2] for ring in rings]
            features.append(Feature(feature.get("properties") or {}, outlines))
        stated = _geojson_crs(document)
    except json.JSONDecodeError as error:
        raise refusal("is not JSON, or is cut off", error.lineno) from None
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, IndexError, AttributeError, RecursionError):
        raise refusal(f"feature {len(features) + 1} is no GeoJSON polygon") from None
    return features, crs_of(settings, stated)


def _geojson_crs(document: dict) -> str | None:
    """Give the projection that a GeoJSON document names, as its first standard allowed."""
    return (document.get("crs") or {}).get("properties", {}).get("name")


def _shapefile_members(path: Path) -> dict[str, bytes]:
    """Gather a shapefile's parts by their endings, from beside the `.shp` or from a zip."""
    endings = (".shp", ".dbf", ".prj", ".cpg")
    if first_bytes(path).startswith(b"\x00\x00\x27\x0a"):
        beside = (
            path.with_suffix(case(ending)) for ending in endings for case in (str.upper, str.lower)
        )
        found = {file.suffix.lower(): file.read_bytes() for file in beside if file.is_file()}
        return found | {".shp": path.read_bytes()}
    if not zipfile.is_zipfile(path) or is_workbook(path):
        return {}
    with zipfile.ZipFile(path) as archive:
        names = [Path(name) for name in archive.namelist() if not Path(name).name.startswith(".")]
    if sum(name.suffix.lower() == ".shp" for name in names) != 1:
        return {}
    members = {}
    for name in (name for name in names if name.suffix.lower() in endings):
        with unpacked(path, name.name) as plain:
            members[name.suffix.lower()] = plain.read_bytes()
    return members


def _read_shapefile(
    path: Path, settings: Table, kinds: tuple[str, ...]
) -> tuple[list[Feature], Any] | None:
    """Read the shapes of these `kinds` and their projection, or None if it is no shapefile."""
    if not (members := _shapefile_members(path)):
        return None
    import shapefile

    if len(members[".shp"]) < max(100, 2 * int.from_bytes(members[".shp"][24:28], "big")):
        raise refusal("the shapefile is cut off")
    streams: dict = {
        name[1:]: io.BytesIO(members[name]) for name in (".shp", ".dbf") if name in members
    }
    page = members.get(".cpg", b"utf-8").decode(errors="replace").strip()
    encoding = settings.encoding or (f"cp{page}" if page.isdecimal() else page)
    with refusing(
        "the shapefile or its .dbf is damaged or cut off ({error})",
        shapefile.ShapefileException,
        struct.error,
        ValueError,
        LookupError,
    ):
        stored = shapefile.Reader(**streams, encoding=encoding, encodingErrors="replace")
        if not stored.shapeTypeName.startswith(kinds):
            wanted = f"{kinds[0].lower()}s"
            raise refusal(f"holds shapes of type {stored.shapeTypeName}, not {wanted}")
        shapes = list(stored.iterShapes())
        records: list[dict] = [{}] * len(shapes)
        if "dbf" in streams:
            records = [record.as_dict() for record in stored.records() if record is not None]
        features = [
            Feature(record, np.split(np.array(shape.points)[:, :2], shape.parts[1:]))
            for shape, record in zip(shapes, records, strict=True)
            if shape and shape.points
        ]

    return features, crs_of(settings, members.get(".prj", b"").decode(errors="replace"))


def _gmt(text: str) -> list[Feature]:
    """Read GMT's polygons. A class is a segment's -Z, -L or bare text, or a field of OGR's `@D`."""
    features: list[Feature] = []
    fields: list[str] = []
    for line_number, line in enumerate(map(str.strip, text.replace("−", "-").splitlines()), 1):
        if line.startswith(">"):
            features.append(Feature(_segment_properties(line[1:]), [[]]))
        elif found := re.match(r"#\s*@N(.*)", line):
            fields = found[1].split("|")
        elif features and (found := re.match(r"#\s*@D(.*)", line)):
            values = (value.strip('"') for value in found[1].split("|"))
            features[-1].properties |= dict(zip(fields, values, strict=False))
        elif len(features) > 1 and re.match(r"#\s*@H", line):
            features[-1].properties["hole"] = True
        elif line.strip(",; \t") and not line.startswith("#"):
            cells = re.split(r"\s*;\s*|,?\s+", line)
            cells = cells if len(cells) > 1 else line.split(",")
            point = [angle(cell, role) for cell, role in zip(cells, ("lon", "lat"), strict=False)]
            if len(point) < 2 or None in point:
                raise refusal("expected longitude and latitude", line_number)
            features = features or [Feature({}, [[]])]
            features[-1].rings[0].append(point)
    rings = [feature.rings[0] for feature in features]
    closed = [ring[0] == ring[-1] for ring in rings if ring]
    if not closed or min(map(len, rings)) < 3 or (set(closed[:-1]) == {True} and not closed[-1]):
        raise refusal("a polygon has under three points, or is left open. Is it cut off?")
    merged: list[Feature] = []
    for feature, ring in zip(features, map(np.array, rings), strict=True):
        if feature.properties.pop("hole", False) and merged:
            merged[-1].rings.append(ring)
        else:
            inherited = merged[-1].properties if fields and merged else {}
            merged.append(Feature(feature.properties or inherited, [ring]))
    return merged


def _segment_properties(header: str) -> dict[str, Any]:
    try:
        tokens = shlex.split(header)
    except ValueError:
        tokens = header.split()
    options = {token[1]: token[2:] for token in tokens if re.match("-[A-Z]", token)}
    properties: dict[str, Any] = {key: options[key] for key in "ZL" if options.get(key)}
    if not options and tokens:
        properties["L"] = " ".join(tokens)
    if "Z" in properties and (value := number(properties["Z"])) is not None:
        properties["Z"] = value
    return properties | ({"hole": True} if options.get("P") == "h" else {})


def read_lines(path: Path, settings: Table) -> tuple[list[np.ndarray], object]:
    """Read the lines of a file, and their projection."""
    if found := _read_shapefile(path, settings, ("POLYLINE", "POLYGON")):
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
        stated = _geojson_crs(document)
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
    for line_number, row in enumerate(map(str.strip, text.replace("−", "-").splitlines()), 1):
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
            raise refusal("expected a longitude and a latitude", line_number)
        else:
            headers += 1
            roles = ["lat", "lon"] if cells[0].lower().startswith("lat") else roles
    return [np.array(segment) for segment in segments]
