"""What a file holds, told by its first bytes: its format, or the file that is packed in it.

A format that mohoflow does not read is refused with a way out. No path in an archive is ever used.
"""

import bz2
import gzip
import lzma
import re
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO

from mohoflow.core import limits
from mohoflow.core.reading import current_file, file_name, reading, refusal, refusing

_STREAMS: dict[bytes, Callable] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_DAMAGE = (
    EOFError,
    gzip.BadGzipFile,
    lzma.LZMAError,
    tarfile.TarError,
    zipfile.BadZipFile,
    zlib.error,
)

_GRID = "Convert it with `gdal_translate -of netCDF IN OUT.nc`."
_POLYGONS = (
    "Polygons and lines may be GeoPackage, KML or shapefiles. Convert points with "
    "`ogr2ogr -f CSV -lco GEOMETRY=AS_XY OUT.csv IN`."
)
IMAGE = "It holds a picture, not values: get the grid that it was drawn from."
OTHER = "GDAL may convert it: `gdal_translate -of netCDF IN OUT.nc`."
_BY_START = {
    b"\x0e\x03\x13\x01": ("an HDF4 file", _GRID),
    b"GRIB": ("a GRIB file", _GRID),
    b"EHFA_HEADER": ("an Erdas Imagine raster", _GRID),
    b"DatasetHeader": ("an ER Mapper header", _GRID),
    b"MATLAB ": ("a MATLAB file", "Write it out with ncwrite, or with writetable as CSV."),
    b"\x93NUMPY": ("a NumPy array", "Give it lat and lon in xarray, and save it with to_netcdf."),
    b"PAR1": ("a Parquet file", "Convert it with pandas: read_parquet(IN).to_csv(OUT)."),
    b"SQLite format 3": ("a GeoPackage or SQLite file", _POLYGONS),
    b"<?xml": ("an XML file, such as KML", _POLYGONS),
    b"<kml": ("a KML file", _POLYGONS),
    b"<!DOCTYPE html": ("a web page", "Its download may have failed."),
    b"\xd0\xcf\x11\xe0": ("an old Excel workbook", "Save it as .xlsx or CSV."),
    b"%PDF": ("a PDF document", "Copy its table into a CSV file."),
    b"\x89PNG": ("a PNG image", IMAGE),
    b"\xff\xd8\xff": ("a JPEG image", IMAGE),
    b"7z\xbc\xaf": ("a 7-Zip archive", "Unpack it first."),
    b"Rar!": ("a RAR archive", "Unpack it first."),
    b"\x00\x00\x27\x0a": ("a shapefile", _POLYGONS),
}
_BY_ENDING = {
    ".ods": ("an OpenDocument spreadsheet", "Save it as .xlsx or CSV."),
    ".kmz": ("a KMZ file", _POLYGONS),
    ".gxf": ("a Geosoft GXF grid", _GRID),
    ".zmap": ("a ZMap grid", _GRID),
    ".bil": ("an ESRI binary raster", _GRID),
    ".flt": ("an ESRI binary raster", _GRID),
    ".adf": ("an ArcInfo binary grid", _GRID),
}
_ZMAP = re.compile(rb"^@[^\n]*,\s*GRID\s*,", re.MULTILINE | re.IGNORECASE)
_GEOTIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_SURFER = (b"DSAA", b"DSBB", b"DSRB")


def first_bytes(path: Path, count: int = 512) -> bytes:
    """Read the start of a file, which tells its format."""
    with path.open("rb") as stream:
        return stream.read(count)


def is_workbook(path: Path) -> bool:
    """Tell whether a file is an Excel workbook."""
    if not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as archive:
        limits.UNPACKED_BYTES.check(sum(item.file_size for item in archive.infolist()), path)
        return "xl/workbook.xml" in archive.namelist()


def format_of(plain: Path) -> str:
    """Name an unpacked file's format: one of those of `raster_format`, `workbook` or `text`."""
    return raster_format(first_bytes(plain)) or ("workbook" if is_workbook(plain) else "text")


def is_archive(path: Path) -> bool:
    """Tell whether a file is a zip or tar archive."""
    with _naming_damage(path):
        if first_bytes(path).startswith(b"PK\x03\x04"):
            return not is_workbook(path)
        with _stream_opener(path)(path, "rb") as stream:
            return stream.read(262)[257:] == b"ustar"


@contextmanager
def unpacked(path: Path, member: str | None = None) -> Iterator[Path]:
    """Yield a plain file: the file itself, or a temporary copy of what it holds.

    Within, `path` is the file that is being read.
    """
    with reading(path):
        if not is_archive(path) and _stream_opener(path) is open:
            yield path
            return
        refuse_foreign(b"")
        with tempfile.TemporaryDirectory(prefix="mohoflow-") as folder:
            plain = Path(folder) / "unpacked"
            if is_archive(path):
                copy_member(path, member, plain)
            else:
                with _naming_damage(path), _stream_opener(path)(path, "rb") as stream:
                    _copy(stream, plain)
            yield plain


def copy_member(archive: Path, name: str | None, target: Path) -> None:
    """Copy out the regular file of this name, or with no name the archive's only file."""
    with _naming_damage(archive):
        if first_bytes(archive).startswith(b"PK"):
            with zipfile.ZipFile(archive) as zipped:
                sizes = {i.filename: i.file_size for i in zipped.infolist() if not i.is_dir()}
                with zipped.open(_chosen(sizes, name)) as stream:
                    _copy(stream, target)
        else:
            with tarfile.open(archive) as tarred:
                sizes = {item.name: item.size for item in tarred if item.isfile()}
                member = tarred.extractfile(_chosen(sizes, name))
                assert member  # Only regular files were offered.
                _copy(member, target)


def _chosen(sizes: dict[str, int], name: str | None) -> str:
    # Names that start with a dot are what macOS adds.
    names = {path: PurePosixPath(path).name for path in sizes}
    data = [path for path, last in names.items() if not last.startswith(".")]
    matches = [path for path in data if name in (None, names[path])]
    if len(matches) != 1:
        wanted = name or "exactly one file"
        raise refusal(f"should hold {wanted}, but holds {', '.join(data[:8])}")
    limits.UNPACKED_BYTES.check(sizes[matches[0]], current_file())
    return matches[0]


def _stream_opener(path: Path) -> Callable:
    start = first_bytes(path)
    return next((opener for magic, opener in _STREAMS.items() if start.startswith(magic)), open)


def _copy(stream: IO[bytes], target: Path) -> None:
    written = 0
    with target.open("wb") as output:
        while chunk := stream.read(1 << 20):
            written += len(chunk)
            limits.UNPACKED_BYTES.check(written, current_file())
            output.write(chunk)


@contextmanager
def _naming_damage(path: Path) -> Iterator[None]:
    with (
        reading(path),
        # A zip with a password gives a RuntimeError.
        refusing("cannot be unpacked or read ({error})", OSError, RuntimeError),
        refusing("the compressed file is damaged or cut off ({error})", *_DAMAGE),
    ):
        yield


def refuse_foreign(start: bytes) -> None:
    """Refuse a file whose first bytes or name show a format that is not read, with a way out."""
    found = [kind for magic, kind in _BY_START.items() if start.startswith(magic)]
    found += [_BY_ENDING[".zmap"]] if _ZMAP.search(start[:20_000]) else []
    found += [kind for ending, kind in _BY_ENDING.items() if file_name().lower().endswith(ending)]
    for name, advice in found:
        raise refusal(f"is {name}. mohoflow does not read that here. {advice}")


def raster_format(start: bytes) -> str | None:
    """Tell from a file's first bytes which format of grids it is in, if any."""
    if start.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")):
        return "netcdf"
    if start.startswith(_GEOTIFF):
        return "geotiff"
    text = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if text.startswith(_SURFER):
        return "surfer"
    return "esri" if text.lower().startswith((b"ncols", b"nrows")) else None
