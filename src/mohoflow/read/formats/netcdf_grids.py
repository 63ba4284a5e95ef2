"""NetCDF grids, GMT's included. A geographic one is read only as it is asked for."""

import re
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from mohoflow.core.reading import refusal, refusing, take
from mohoflow.fetch.sources import Placed, Table
from mohoflow.files.archives import first_bytes
from mohoflow.read.coordinates import crs_of
from mohoflow.read.formats.columns import role_of
from mohoflow.read.formats.grid_file import GridFile, for_scattered, raster_from
from mohoflow.read.formats.statements import Statements
from mohoflow.read.purposes import choose_variable
from mohoflow.read.units import metres_in, si_factor, unit_in, words

_PROSE = ("title", "long_name", "description", "comment", "summary", "remark", "datum")
_AS_IN_A_HEADER = ("functional", "component", "frame", "modelname")
_HEIGHTS = {"height", "altitude", "upward"}
_HEIGHT_WORDS = {"m", "km", "over", "ell", "geoid", "observation", "satellite"}
_LONG_NAMES = ("long_name", "display_name")
_NUMBERS = (
    "scale_factor|add_offset|missing_value|valid_.*|.*(tude_of_.*|parallel|pole_.*tude|from_pole)"
    "|false_.*ing|scale_factor_.*|semi_m.*|inverse_flattening|earth_radius"
)
_AXIS_UNITS = {"north": "lat", "east": "lon"}
_OF_A_PLANE = {
    "lon": "x|easting|projection_x_coordinate|rlon|grid_longitude",
    "lat": "y|northing|projection_y_coordinate|rlat|grid_latitude",
}


@contextmanager
def open_dataset(plain: Path) -> Iterator[xr.Dataset]:
    """Open a user's NetCDF file, unless it is damaged."""
    with refusing("the NetCDF file is damaged or cut off ({error})", OSError, ValueError):
        dataset = xr.open_dataset(plain, engine="netcdf4", decode_cf=False, cache=False)

    with dataset:
        _refuse_cut_off(plain)
        for variable in dataset.variables.values():
            variable.attrs |= _as_numbers(variable.attrs)
        yield xr.decode_cf(dataset, decode_times=False)


def _as_numbers(attrs: dict) -> dict:
    """Read the attributes that should be numbers, but were written as text such as `1.f`."""
    found = {}
    for key, text in attrs.items():
        if isinstance(text, str) and re.fullmatch(_NUMBERS, key):
            with refusing(f"its attribute {key} is no number ({{error}})", ValueError):
                cells = re.findall(r"[^\s,\[\]]+", text)
                found[key] = np.array([cell.rstrip("fF") for cell in cells], float).squeeze()[()]
    return found


def horizontal_axes(dataset: xr.Dataset, settings: Placed) -> tuple[xr.Variable, xr.Variable, Any]:
    """Find the y and the x of a dataset's grids or cubes, and their system."""
    mappings = (variable.attrs for variable in dataset.variables.values())
    crs = crs_of(settings, next(filter(_is_mapping, mappings), dataset.attrs.get("proj4")))
    y = find_axis(dataset, "lat", bool(crs))
    x = find_axis(dataset, "lon", bool(crs))
    if y.dims == x.dims:
        raise refusal(f"holds scattered points, not a grid. {for_scattered(settings)}")
    return y, x, crs


def from_dataset(dataset: xr.Dataset, settings: Table) -> GridFile:
    """Take from a dataset the grid that an input is for, and what is said of it."""
    dataset = _modern(dataset)
    y, x, crs = horizontal_axes(dataset, settings)
    dims = y.dims + x.dims
    name = _variable(dataset, dims, settings)
    data = dataset[name].variable
    others = [dim for dim in data.dims if dim not in dims]
    if any(data.sizes[dim] > 1 for dim in others):
        raise refusal(f"{name} is not one grid: it also runs along {others}")
    data = data.isel(dict.fromkeys(others, 0))
    attrs = dataset.attrs | data.attrs
    said = statements_of(attrs)

    def read(rows: slice) -> np.ndarray:
        return valid_values(data.isel({dims[0]: rows}), dims)

    marks = said.missing(settings)
    raster = raster_from(y.values, x.values, read, crs, settings, marks, unit_of("", x.attrs))
    take(column=name)
    label = f"{name} {data.attrs.get('long_name', '')}"
    return GridFile(
        raster,
        label,
        unit_of(name, data.attrs) or said.unit_for(settings),
        {key: str(attrs[key]) for key in _AS_IN_A_HEADER if key in attrs},
        _heights(dataset.drop_vars(name), attrs) or said.heights,
        said,
        str(data.attrs.get("positive", "")).lower(),
    )


def unit_of(name: Hashable, attrs: dict) -> str:
    """Find a variable's unit in its attributes, or else in one of its names."""
    names = " ".join([str(name), *(str(attrs.get(key, "")) for key in _LONG_NAMES)])
    unit = str(attrs.get("units", attrs.get("unit", ""))).strip()
    if re.search("%|per_? ?cent", names) and si_factor(unit or "1", "1"):
        return "%"
    return unit or unit_in(names)


def statements_of(attrs: dict) -> Statements:
    """Gather the attributes that hold prose, or a mark for gaps that xarray does not know."""
    told = [f"{key}: {attrs[key]}" for key in _PROSE if key in attrs]
    for key, marks in attrs.items():
        if re.search("no_?data|^missing$", key, re.IGNORECASE):
            told += [f"nodata: {str(mark).strip('[(,)]')}" for mark in np.ravel(marks)]
    return Statements("\n".join(told))


def _variable(dataset: xr.Dataset, dims: tuple, settings: Table) -> str:
    """Choose the grid by the config, by being the only one, or by what the input is for."""
    grids = {
        str(name): data.attrs.get("units", "")
        for name, data in dataset.items()
        if set(dims) <= set(data.dims)
    }
    others = [name for name in grids if name not in _HEIGHTS and not role_of(name)]
    name = choose_variable(grids, settings) or (others[0] if len(others) == 1 else "")
    if name not in grids:
        listed = list(grids) or "none found"
        raise refusal(f"set `variable` to a grid in the file: {listed}")
    return name


def valid_values(data: xr.Variable, dims: tuple) -> np.ndarray:
    """Load values along `dims`, with NaN beyond the range that CF states before any scale."""
    with refusing("the file is damaged ({error})", OSError, RuntimeError):
        values = data.load().transpose(*dims).values
    stated = data.attrs.get("valid_min", -np.inf), data.attrs.get("valid_max", np.inf)
    bounds = np.ravel(data.attrs.get("valid_range", stated))
    if bounds.size != 2 or np.isinf(bounds).all():
        return values
    scale = data.encoding.get("scale_factor", 1.0)
    low, high = np.sort(bounds * scale + data.encoding.get("add_offset", 0))
    is_invalid = (values < low - 1e-6 * abs(low)) | (values > high + 1e-6 * abs(high))
    return np.where(is_invalid, np.nan, values)


def _heights(dataset: xr.Dataset, attrs: dict) -> tuple[float, float] | None:
    """Read the height from such as `height` or `height_km`. With no unit it is in m."""
    stated = {
        str(name): (variable, variable.attrs.get("units", ""))
        for name, variable in dataset.variables.items()
    }
    stated |= {name: (value, value) for name, value in attrs.items()}
    for name, (value, unit) in stated.items():
        named = set(words(name)) - _HEIGHT_WORDS
        if not (named and named <= _HEIGHTS):
            continue
        try:
            values = np.asarray(value.split()[0] if isinstance(value, str) else value, float)
        except (ValueError, IndexError):
            continue
        scale = metres_in(f"{name} {unit}") or 1
        return float(np.nanmin(values)) * scale, float(np.nanmax(values)) * scale
    return None


def _is_mapping(attrs: dict) -> bool:
    if attrs.get("grid_mapping_name") == "latitude_longitude":
        return bool(attrs.get("longitude_of_prime_meridian"))
    return bool({"grid_mapping_name", "crs_wkt", "spatial_ref"} & attrs.keys())


def _refuse_cut_off(plain: Path) -> None:
    """Refuse a classic file that is cut off, which would read as zeros without complaint."""
    if not first_bytes(plain).startswith(b"CDF"):
        return
    import netCDF4

    # From memory, the library does check each read against the end.
    content = np.memmap(plain, np.uint8, "r")
    with (
        refusing("the NetCDF file is cut off", OSError, RuntimeError, IndexError),
        netCDF4.Dataset("stored", memory=content.data) as stored,
    ):
        for variable in stored.variables.values():
            if variable.size:
                variable[(-1,) * variable.ndim]


def _modern(dataset: xr.Dataset) -> xr.Dataset:
    """Reshape a grid of GMT 3, which is one long row from the north."""
    if not {"x_range", "y_range", "dimension", "z"} <= set(dataset.variables):
        return dataset
    columns, rows = dataset["dimension"].values
    half = dataset["spacing"].values / 2 * dataset["z"].attrs.get("node_offset", 0)
    west, east = dataset["x_range"].values + half[0] * np.array([1, -1])
    south, north = dataset["y_range"].values + half[1] * np.array([1, -1])
    coords = {"lat": np.linspace(north, south, rows), "lon": np.linspace(west, east, columns)}
    return xr.Dataset({"z": (("lat", "lon"), dataset["z"].values.reshape(rows, columns))}, coords)


def find_axis(dataset: xr.Dataset, role: str, is_mapped: bool = False) -> xr.Variable:
    """Find the coordinate that has the `role` lat or lon. A mesh that repeats one will do.

    If the dataset `is_mapped` by a system of its own, its y or x comes first.
    """
    axes = sorted(dataset.variables.items(), key=lambda item: item[1].ndim)
    for rank, (name, axis) in product((3, 2, 1), axes):
        if _rank(name, axis, role, is_mapped) != rank:
            continue
        if axis.ndim == 2:
            rows = (axis.isel({dim: 0}) for dim in axis.dims)
            axis = next((row for row in rows if abs(axis - row).max() < 1e-5), axis)
        if axis.ndim == 1:
            _refuse_projected(axis)
            return axis
        if axis.ndim and not is_mapped:
            raise refusal(
                "its rows and columns do not follow parallels and meridians. If it is "
                "projected and has x and y, set crs. Else resample it, as with gdalwarp -geoloc."
            )
    raise refusal(f"has no one-dimensional {role} coordinate among {list(dataset.variables)}")


def _rank(name: Hashable, data: xr.Variable, role: str, is_mapped: bool) -> int:
    """Rate how surely a variable is the axis of a role, with 0 if it is not."""
    names = [str(text).lower() for text in (name, *map(data.attrs.get, ("standard_name", "axis")))]
    if is_mapped and any(re.fullmatch(_OF_A_PLANE[role], text) for text in names):
        return 3
    if axis_role(name, data) == role:
        return 2
    return int(role_of(name) == role)


def axis_role(name: Hashable, data: xr.Variable) -> str:
    """Give the role that a variable surely has, by its names or its unit."""
    side = str(data.attrs.get("units", "")).lower().rpartition("_")[2]
    named = role_of(name, surely=True) or role_of(data.attrs.get("standard_name"), surely=True)
    return named or _AXIS_UNITS.get(side, "")


def _refuse_projected(axis: xr.Variable) -> None:
    """Refuse a grid from GMT's img2grd, whose Mercator y only looks like degrees."""
    told = " ".join(str(axis.attrs.get(key, "")) for key in ("long_name", "standard_name"))
    if "mercator" in told.lower() and not (metres_in(told) or metres_in(unit_of("", axis.attrs))):
        raise refusal(
            "its axes are Mercator's, not degrees. Make it again with `gmt img2grd` and "
            "without -M, or undo the projection with `gmt grdproject -I`."
        )
