"""Polygons and lines in degrees, with their properties, from the files of a GIS or from text."""

import json
import re
import shutil
import tempfile
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import numpy as np

from mohoflow.core.reading import file_name, refusal, refusing, warn
from mohoflow.earth.polygon import Polygon
from mohoflow.fetch.locate import files_beside
from mohoflow.fetch.sources import Shapes
from mohoflow.files.archives import copy_member, first_bytes, format_of, unpacked
from mohoflow.files.text import open_text
from mohoflow.read.coordinates import Coordinates, coordinates_of, crs_of
from mohoflow.read.formats.text_shapes import Feature, read_text_shapes

# GDAL is handed only these formats, since some of its others reach for the network.
_BY_START = {
    rb"\x00\x00\x27\x0a": ".shp",
    rb"SQLite format 3": ".gpkg",
    rb"(?s).{0,3}\s*(<[?!].*?>\s*)*<(\w+:)?kml": ".kml",
    rb"(?s).*# ?@VGMT": ".gmt",
}
_IN_A_ZIP = (".shp", ".shx", ".dbf", ".prj", ".cpg", ".kml")
_BENDS = 500  # along a shape's longer side, so that a projection's straight edges can curve


def read_polygons(path: Path, settings: Shapes) -> list[tuple[dict, Polygon]]:
    """Read each feature's properties and its polygon."""
    features, is_from_gis = _read(path, settings, "Polygon")
    if any(len(ring) < 3 for _, parts in features for part in parts for ring in part):
        raise refusal("a polygon has under three corners. Is it cut off?")
    return [(properties, Polygon(parts, is_from_gis)) for properties, parts in features]


def read_lines(path: Path, settings: Shapes) -> list[np.ndarray]:
    """Read the lines of a file, and the rings of its polygons."""
    features, _ = _read(path, settings, "Line|Polygon")
    return [line for _, parts in features for part in parts for line in part]


def holds_shapes(path: Path) -> bool:
    """Tell a file of polygons from a grid."""
    if _zipped_parts(path) or {".gmt", ".bln"} & set(map(str.lower, path.suffixes)):
        return True
    with unpacked(path) as plain:
        return bool(_gis_ending(plain) or re.search(r"\A\s*{|^\s*>", _text(plain), re.MULTILINE))


def _read(path: Path, settings: Shapes, kinds: str) -> tuple[list[Feature], bool]:
    """Read the features of these `kinds` in degrees, and tell whether a GIS format held them."""
    label = ""
    stated = None
    if not (found := _gis_shapes(path, settings)):
        if settings.layer:
            raise refusal("has no layers. Leave `layer` out.")
        with unpacked(path) as plain:
            text = _text(plain, settings.encoding)
        found = _geojson(text) if text.lstrip().startswith("{") else None
    if found:
        shapes, stated = found
        features = _of_kinds(shapes, kinds)
    else:
        features, label = read_text_shapes(path, settings, text, kinds == "Polygon")
    if not features:
        raise refusal(f"holds no {kinds.partition('|')[0].lower()}")
    x, y = np.vstack([ring for _, parts in features for part in parts for ring in part]).T
    if axes := coordinates_of(crs_of(settings, stated), x, y, label):
        for _, parts in features:
            parts[:] = [[_in_degrees(r, axes, kinds == "Polygon") for r in part] for part in parts]
    elif not (np.abs(x).max() <= 720 and np.abs(y).max() <= 90.01):
        raise refusal("coordinates must be longitude, latitude in degrees, or set crs")
    return features, bool(found)


def _in_degrees(line: np.ndarray, axes: Coordinates, is_ring: bool) -> np.ndarray:
    import shapely

    if size := np.ptp(line, axis=0).max():
        shape = shapely.LineString([*line, line[0]] if is_ring else line)
        line = shapely.get_coordinates(shape.segmentize(size / _BENDS))
    placed = np.column_stack(axes.to_degrees(*line.T))
    is_on_earth = np.isfinite(placed).all(axis=1)  # The rim of a world map may not be.
    if is_on_earth.mean() < 0.5:
        raise refusal("its coordinates do not fit its projection")
    return placed[is_on_earth]


def _of_kinds(shapes: list[tuple[dict, Any]], kinds: str) -> list[Feature]:
    """Keep the parts of each shape that are of these kinds, and warn of the others."""
    import shapely

    features = []
    others = []
    for properties, shape in shapes:
        parts = []
        for part in _single_parts(shape):
            if re.match(kinds, part.geom_type):
                rings = [part.exterior, *part.interiors] if part.geom_type == "Polygon" else [part]
                parts.append(list(map(shapely.get_coordinates, rings)))
            else:
                others.append(part.geom_type)
        features += [(properties, parts)] if parts else []
    if others and not features:
        raise refusal(f"holds a {others[0]}, where a {kinds.replace('|', ' or a ')} is needed")
    if others:
        warn(f"{file_name()}: {len(others)} shapes, such as a {others[0]}, are left out.")
    return features


def _single_parts(shape: Any) -> Iterator[Any]:
    if hasattr(shape, "geoms"):
        for part in shape.geoms:
            yield from _single_parts(part)
    elif shape:
        yield shape


def _gis_shapes(path: Path, settings: Shapes) -> tuple[list, str | None] | None:
    """Read each feature's properties and shape, and the system, if the format is one for GDAL."""
    with tempfile.TemporaryDirectory(prefix="mohoflow-") as name:
        # GDAL gets copies, since it reads signs such as ! in a path, and may write an index.
        folder = Path(name)
        if members := _zipped_parts(path):
            for member in members:
                copy_member(path, member.name, folder / (member.stem + member.suffix.lower()))
            # A KMZ may keep each folder in a file of its own, and only links in its main file.
            filled = [file for file in folder.glob("*.kml") if b"Placemark" in file.read_bytes()]
            if parts := [_by_gdal(file, settings) for file in filled or folder.glob("*.kml")]:
                return [shape for shapes, _ in parts for shape in shapes], parts[0][1]
            return _by_gdal(folder, settings)
        with unpacked(path) as plain:
            if not (ending := _gis_ending(plain)):
                return None
            for file in files_beside(path):
                shutil.copyfile(file, folder / f"shapes{file.suffix.lower()}")
            return _by_gdal(shutil.copyfile(plain, folder / f"shapes{ending}"), settings)


def _zipped_parts(path: Path) -> list[Path]:
    """List the parts of the shapefiles or the KML in a zip."""
    if not zipfile.is_zipfile(path):
        return []
    with zipfile.ZipFile(path) as archive:
        names = [Path(name) for name in archive.namelist()]
    return [n for n in names if n.suffix.lower() in _IN_A_ZIP and not n.name.startswith(".")]


def _gis_ending(plain: Path) -> str:
    start = first_bytes(plain, 2048)
    return next((ending for magic, ending in _BY_START.items() if re.match(magic, start)), "")


def _text(plain: Path, encoding: str | None = None) -> str:
    if format_of(plain) != "text":
        return ""
    with open_text(plain, encoding) as stream:
        return stream.read().rstrip("\x1a")


def _geojson(text: str) -> tuple[list, str | None]:
    from shapely.errors import ShapelyError
    from shapely.geometry import shape

    faults = ShapelyError, ValueError, LookupError, TypeError, AttributeError, RecursionError
    with refusing("is not GeoJSON, or is cut off ({error})", *faults):
        document = json.loads(text)
        shapes = [
            (feature.get("properties") or {}, shape(geometry))
            for feature in document.get("features", [document])
            if (geometry := feature.get("geometry", feature))
        ]
        # The first standard of GeoJSON allowed any projection.
        return shapes, (document.get("crs") or {}).get("properties", {}).get("name")


def _by_gdal(source: Path, settings: Shapes) -> tuple[list, str | None]:
    import pyogrio
    import shapely

    shapefiles = list((source if source.is_dir() else source.parent).glob("*.shp"))
    for file in shapefiles:  # GDAL would give the lost shapes as empty ones.
        if file.stat().st_size < 2 * int.from_bytes(first_bytes(file)[24:28], "big"):
            raise refusal("the shapefile is cut off")
    lacks_index = not all(file.with_suffix(".shx").exists() for file in shapefiles)
    fault = "is damaged or cut off, or was edited and needs its .shx or a repack ({error!s:.200})"
    with ExitStack() as stack:
        stack.enter_context(refusing(fault, RuntimeError, ValueError, shapely.errors.ShapelyError))
        stack.enter_context(warnings.catch_warnings(action="ignore"))
        stack.callback(pyogrio.set_gdal_config_options, {"SHAPE_RESTORE_SHX": None})
        pyogrio.set_gdal_config_options({"SHAPE_RESTORE_SHX": lacks_index})
        layers = [name for name, kind in pyogrio.list_layers(source) if kind]
        if not layers:
            raise ValueError("it has no layer of shapes")
        chosen = [name for name in layers if settings.layer in (None, name)]
        if not chosen or (len(chosen) > 1 and source.suffix != ".kml"):  # whose layers are folders
            raise refusal(f"set `layer` to one of its layers: {', '.join(layers)}")
        shapes = []
        for layer in chosen:
            about, _, geometries, columns = pyogrio.raw.read(
                source,
                layer,
                settings.encoding,
                columns=None if settings.holds == "provinces" else [],
            )
            for geometry, *cells in zip(geometries, *columns, strict=True):
                properties = dict(zip(about["fields"], map(_as_meant, cells), strict=True))
                shapes.append((properties, shapely.from_wkb(geometry, on_invalid="fix")))
    return shapes, about["crs"]


def _as_meant(cell: Any) -> Any:
    """Mend UTF-8 that GDAL took for Latin-1, as it does where a shapefile has no `.cpg`."""
    with suppress(AttributeError, UnicodeError):
        return cell.encode("latin-1").decode()
    return cell
