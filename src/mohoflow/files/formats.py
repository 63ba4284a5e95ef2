"""Formats that users bring and mohoflow does not read, each with a way out."""

import re

from mohoflow.core.reading import file_name, refusal

_GRID = "Convert it with `gdal_translate -of netCDF IN OUT.nc`."
_POLYGONS = "Convert it with `ogr2ogr -f GeoJSON OUT.geojson IN`, or for points with -f CSV."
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
    b"\x00\x00\x27\x0a": ("a shapefile, which is read only as provinces", _POLYGONS),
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
