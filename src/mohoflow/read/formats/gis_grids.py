"""Grids from GIS and mapping programs: GeoTIFF, ESRI ASCII and Surfer."""

import struct
import warnings
from pathlib import Path

import numpy as np

from mohoflow.core import limits
from mohoflow.core.reading import current_file, refusal, refusing
from mohoflow.fetch.sources import Table
from mohoflow.files.archives import IMAGE, first_bytes
from mohoflow.files.text import open_text, refuse_cut_off
from mohoflow.read.coordinates import crs_of
from mohoflow.read.formats.grid_file import CLASSES, GridFile, raster_from
from mohoflow.read.formats.statements import Statements
from mohoflow.read.formats.tables import is_missing, number
from mohoflow.read.purposes import choose_variable


def read_geotiff(plain: Path, settings: Table) -> GridFile:
    """Read one band of a GeoTIFF."""
    with refusing(
        "is a GeoTIFF, which needs the extra `geotiff`: pip install rasterio", ImportError
    ):
        import rasterio
    with (
        refusing("the GeoTIFF is damaged or cut off ({error})", rasterio.errors.RasterioError),
        warnings.catch_warnings(action="ignore"),
        rasterio.open(plain, driver="GTiff") as file,
    ):
        colours = {kind.name for kind in file.colorinterp}
        if {"red", "green", "blue"} <= colours:
            raise refusal(f"is a colour image. {IMAGE}")
        if "palette" in colours and settings.holds not in CLASSES:  # whose indices are the values
            raise refusal(f"is an image with a colour palette. {IMAGE}")
        band = _band(file.descriptions, settings)
        place = file.transform
        if place.is_identity or place.b or place.d:
            raise refusal("has no position, or is rotated. Use gdalwarp on it.")
        limits.RASTER_CELLS.check(file.width * file.height, current_file())
        tags = file.tags() | file.tags(band + 1)
        said = Statements("\n".join(f"{key}: {value}" for key, value in tags.items()))
        values = file.read(band + 1, masked=True).astype(float).filled(np.nan)
        values[np.isin(values, said.missing(settings, file.nodata))] = np.nan
        values = values * file.scales[band] + file.offsets[band]
        crs = crs_of(settings, file.crs.to_wkt() if file.crs else None)
        label = file.descriptions[band] or ""
        unit = file.units[band] or tags.get("units", "")

    y = place.f + place.e * (np.arange(values.shape[0]) + 0.5)
    x = place.c + place.a * (np.arange(values.shape[1]) + 0.5)
    raster = raster_from(y, x, values.__getitem__, crs, settings, ())
    return GridFile(
        raster,
        label,
        unit,
        heights=said.heights,
        said=said,
        positive=tags.get("positive", ""),
    )


def read_esri(plain: Path, settings: Table) -> GridFile:
    """Read an ESRI ASCII grid."""
    cells = _cells(plain)
    header = {}
    while len(cells) > 1 and cells[0][0].isalpha() and not is_missing(cells[0]):
        header[cells[0].lower()] = _values(cells[1:2], 1)[0]
        del cells[:2]

    def axis(name: str, count: int) -> np.ndarray:
        step = header["cellsize"] if "cellsize" in header else header[f"d{name}"]
        centre = header.get(f"{name}llcenter", header.get(f"{name}llcentre"))
        first = header[f"{name}llcorner"] + step / 2 if centre is None else centre
        return first + step * np.arange(count)

    try:
        rows = int(header["nrows"])
        columns = int(header["ncols"])
        values = _values(cells, rows * columns).reshape(rows, columns)[::-1]
        y = axis("y", rows)
        x = axis("x", columns)
    except KeyError as error:
        raise refusal(f"is an ESRI ASCII grid with no {error.args[0]}") from None
    marks = Statements().missing(settings, header.get("nodata_value"))
    return GridFile(raster_from(y, x, values.__getitem__, crs_of(settings), settings, marks))


def read_surfer(plain: Path, settings: Table) -> GridFile:
    """Read a Surfer grid. Its blank, 1.70141e38, is a gap in any format."""
    marks = Statements().missing(settings)
    with refusing("the Surfer grid is damaged or cut off", struct.error, ValueError):
        if (kind := first_bytes(plain, 4)) == b"DSRB":
            (columns, rows, west, east, south, north), values = _surfer_7(plain.read_bytes(), marks)
        elif kind == b"DSBB":
            content = plain.read_bytes()
            columns, rows, west, east, south, north = struct.unpack_from("<2h4d", content, 4)
            values = np.frombuffer(content, "<f4", rows * columns, 56)
        else:
            cells = _cells(plain)
            columns, rows, west, east, south, north = _values(cells[1:7], 6)
            values = _values(cells[9:], int(rows * columns))

    y = np.linspace(south, north, int(rows))
    x = np.linspace(west, east, int(columns))
    values = values.reshape(y.size, x.size)
    return GridFile(raster_from(y, x, values.__getitem__, crs_of(settings), settings, marks))


def _surfer_7(content: bytes, marks: list[float]) -> tuple[tuple, np.ndarray]:
    at = 0
    starts = {}
    while b"DATA" not in starts:
        tag, size = struct.unpack_from("<4sI", content, at)
        starts[tag] = at + 8
        at = at + 8 + size
    layout = struct.unpack_from("<2i8d", content, starts.get(b"GRID", len(content)))
    rows, columns, west, south, across, up, *_, blank = layout
    marks.append(blank)
    extent = columns, rows, west, west + across * (columns - 1), south, south + up * (rows - 1)
    return extent, np.frombuffer(content, "<f8", rows * columns, starts[b"DATA"])


def _band(names: tuple[str | None, ...], settings: Table) -> int:
    known = [name or str(index) for index, name in enumerate(names, 1)]
    wanted = choose_variable(dict.fromkeys(known, ""), settings)
    if wanted.isdecimal() and 1 <= int(wanted) <= len(known):
        return int(wanted) - 1
    if wanted not in known:
        raise refusal(f"set `variable` to one of its bands: {', '.join(known)}")
    return known.index(wanted)


def _cells(plain: Path) -> list[str]:
    with open_text(plain) as stream:
        cells = stream.read().replace("−", "-").replace("\x1a", "").split()
    refuse_cut_off(plain)
    return cells


def _values(cells: list[str], count: int) -> np.ndarray:
    if len(cells) != count:
        raise refusal(f"has {len(cells):,} values where it promises {count:,}. Is it cut off?")
    try:
        return np.array(cells, float)
    except ValueError:
        values = [np.nan if is_missing(cell) else number(cell) for cell in cells]
    if None in values:
        raise refusal(f"{cells[values.index(None)]!r} is not a number")
    return np.array(values)
