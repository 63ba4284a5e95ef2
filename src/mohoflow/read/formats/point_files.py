"""Points in NetCDF or in NOAA's formats for a cruise, as the rows of a table.

MGD77 has fixed columns, and MGD77T has tabs.
"""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import xarray as xr

from mohoflow.core import limits
from mohoflow.core.reading import current_file, file_name, refusal
from mohoflow.fetch.sources import Table
from mohoflow.read.formats.columns import role_of
from mohoflow.read.formats.netcdf_grids import open_dataset, statements_of
from mohoflow.read.formats.statements import Statements
from mohoflow.read.formats.tables import Row
from mohoflow.read.units import is_unit

_AXIS_UNITS = {"degrees_north": "lat", "degrees_east": "lon"}

# Each field's first and last column in MGD77, its decimals there, and its place in MGD77T.
_FIELDS = {
    "LAT": (28, 35, 5, 4),
    "LON": (36, 44, 5, 5),
    "CORR_DEPTH (m)": (52, 57, 1, 9),
    "GRA_OBS (mGal)": (91, 97, 1, 20),  # with the Eötvös correction applied
    "FREEAIR (mGal)": (104, 108, 1, 22),
}
_RECORD = re.compile(r"[35].{8}[-+ \d]{35}[ \d].{74}")
_HEADER = re.compile(rb"[14].{8}MGD77|(.*\n)?[^\t\n]*\tMGD77|SURVEY_ID\t(FORMAT_77|TIMEZONE)")


def netcdf_rows(plain: Path, settings: Table) -> Iterator[Row]:
    """Yield the file's prose, a header, and a row for each point. Points count from 1."""
    with open_dataset(plain) as dataset:
        dim = _dimension(dataset)
        limits.STATIONS.check(dataset.sizes[dim], current_file())
        columns = {
            str(name): variable.set_dims({dim: dataset.sizes[dim]}).load()
            for name, variable in dataset.variables.items()
            if variable.dims == (dim,) or (not variable.dims and role_of(name))
        }
        prose = [statements_of(dataset.attrs).text]
    if settings.variable:
        if settings.variable not in columns:
            raise refusal(f"set `variable` to one of {list(columns)}")
        columns = _without_rivals(columns, settings.variable)
    for name, variable in columns.items():
        prose.append(_about(name, variable))
        marks = statements_of(variable.attrs).missing(Table(source=file_name()))
        if marks:
            columns[name] = variable.where(~np.isin(variable.values, marks))
    yield from ((0, [f"# {line}"]) for line in "\n".join(prose).splitlines())
    yield 0, [_label(name, variable) for name, variable in columns.items()]
    cells = (np.char.strip(variable.values.astype(str)).tolist() for variable in columns.values())
    yield from enumerate(map(list, zip(*cells, strict=True)), 1)


def _dimension(dataset: xr.Dataset) -> str:
    dims = {
        _AXIS_UNITS.get(str(variable.attrs.get("units")), role_of(name)): variable.dims
        for name, variable in dataset.variables.items()
        if variable.ndim == 1
    }
    if not {"lat", "lon"} <= dims.keys():
        listed = list(dataset.variables)
        raise refusal(f"has no latitude and longitude of points among {listed}")
    if dims["lat"] != dims["lon"]:
        raise refusal(
            "holds a grid, not points. Give gravity under `grid`, and a Moho with kind: grid."
        )
    return str(dims["lat"][0])


def _without_rivals(columns: dict[str, xr.Variable], chosen: str) -> dict[str, xr.Variable]:
    """Leave out the variables that could be taken for the chosen one."""
    unit = columns[chosen].attrs.get("units")
    return {
        name: variable
        for name, variable in columns.items()
        if name == chosen or role_of(name) or variable.attrs.get("units") != unit
    }


def _label(name: str, variable: xr.Variable) -> str:
    unit = str(variable.attrs.get("units", ""))
    if unit in _AXIS_UNITS and not role_of(name):
        return _AXIS_UNITS[unit]
    return f"{name} ({unit})" if is_unit(unit) else name


def _about(name: str, variable: xr.Variable) -> str:
    """Give a variable's long names, if they tell the datum of its heights or depths."""
    names = (variable.attrs.get(key, "") for key in ("standard_name", "long_name"))
    said = Statements(" ".join([name, *map(str, names)]))
    is_geoid = "geoid" in name.lower()  # whose own height is above the ellipsoid
    return said.text if (said.height_datum or said.datum) and not is_geoid else ""


def is_mgd77(start: bytes) -> bool:
    """Tell a cruise by its header or its first record, or else by its name."""
    start = start.removeprefix(b"\xef\xbb\xbf")
    has_record = _RECORD.match(start.decode("latin-1"))
    return bool(_HEADER.match(start) or has_record or ".m77t" in file_name().lower())


def mgd77_rows(plain: Path) -> Iterator[Row]:
    """Yield a header, and then each record's position, depth, gravity and platform."""
    yield 0, [*_FIELDS, "platform"]
    in_data = False
    # Only ASCII is needed, and GMT writes null bytes into empty fields.
    with plain.open(encoding="utf-8-sig", errors="replace") as stream:
        for line, raw in enumerate(stream, 1):
            text = raw.replace("\0", "")
            fields = text.rstrip("\r\n").split("\t")
            if _RECORD.match(text) and len(fields) == 1:
                cells = [_fixed(text, *field[:3]) for field in _FIELDS.values()]
            elif len(fields) > 5 and not re.match("MGD77|FORMAT_77|TIMEZONE", fields[1]):
                cells = ["".join(fields[at : at + 1]).strip() for *_, at in _FIELDS.values()]
            elif in_data and text.strip("\x1a \t\r\n") and not _is_header(text):
                raise refusal("is no whole MGD77 record. Is it cut off?", line)
            else:
                continue
            in_data = True
            yield line, [*cells, "sea"]


def _is_header(text: str) -> bool:
    """Several cruises may stand in one file, each under its header."""
    return bool(_HEADER.match(text.encode()) or re.fullmatch(r".{78}[ \d]\d\s*", text))


def _fixed(record: str, first: int, last: int, decimals: int) -> str:
    """Read a field whose decimal point is implied. One that is filled with nines is unknown."""
    text = record[first - 1 : last]
    if re.fullmatch(r"[-+9]9+|\s*", text):
        return ""
    digits = text.replace(" ", "")
    return repr(int(digits) / 10**decimals) if re.fullmatch(r"[-+]?\d+", digits) else text
