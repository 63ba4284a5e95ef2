"""NetCDF grids, GMT's included. A geographic one is read only as it is asked for."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from mohoflow.core.reading import refusal, refusing, take
from mohoflow.fetch.sources import Table
from mohoflow.files.archives import first_bytes
from mohoflow.read.formats.columns import role_of
from mohoflow.read.formats.grid_file import GridFile, for_scattered, in_order, raster_from
from mohoflow.read.formats.projected import crs_of, in_units_of
from mohoflow.read.formats.statements import Statements
from mohoflow.read.purposes import choose
from mohoflow.read.units import metres_in, unit_in, words

_PROSE = ("title", "long_name", "description", "comment", "summary", "remark", "datum")
_AS_IN_A_HEADER = ("functional", "component", "frame", "modelname")
_HEIGHTS = {"height", "altitude", "upward"}
_HEIGHT_WORDS = {"m", "km", "over", "ell", "geoid", "observation", "satellite"}


@contextmanager
def open_netcdf(plain: Path, settings: Table) -> Iterator[GridFile]:
    """Open a NetCDF grid, whose rows can be read until the context ends."""
    with open_dataset(plain) as dataset:
        yield from_dataset(_with_plain_axes(_modern(dataset)), settings)


@contextmanager
def open_dataset(plain: Path) -> Iterator[xr.Dataset]:
    """Open a user's NetCDF file, unless it is damaged."""
    with refusing("the NetCDF file is damaged or cut off ({error})", OSError, ValueError):
        dataset = xr.open_dataset(plain, engine="netcdf4", decode_times=False, cache=False)

    with dataset:
        _refuse_cut_off(plain)
        yield dataset


def from_dataset(dataset: xr.Dataset, settings: Table) -> GridFile:
    """Take from a dataset the grid that an input is for, and what is said of it."""
    mappings = (variable.attrs for variable in dataset.variables.values())
    mapping = next(filter(_is_projection, mappings), dataset.attrs.get("proj4"))
    crs = crs_of(settings, mapping)
    y = _projected_axis(dataset, "y", crs) if crs else find_axis(dataset, "lat")
    x = _projected_axis(dataset, "x", crs) if crs else find_axis(dataset, "lon")
    dims = (y.dims[0], x.dims[0])
    if dims[0] == dims[1]:
        raise refusal(f"holds scattered points, not a grid. {for_scattered(settings)}")
    name = _variable(dataset, dims, settings)
    data = dataset[name].variable
    others = [dim for dim in data.dims if dim not in dims]
    if any(data.sizes[dim] > 1 for dim in others):
        raise refusal(f"{name} is not one grid: it also runs along {others}")
    data = data.isel(dict.fromkeys(others, 0))
    attrs = dataset.attrs | data.attrs
    said = statements_of(attrs)
    marks = said.missing(settings)
    valid = _valid_range(data)
    if crs:
        values = _within(data.transpose(*dims).values, valid)
        raster = raster_from(y.values, x.values, values, crs, settings, marks)
    else:
        stored = in_order(y.values, x.values, data, dims[0], marks)
        raster = replace(stored, read=lambda rows: _within(stored.read(rows), valid))
    take(column=name)
    label = f"{name} {data.attrs.get('long_name', '')}"
    return GridFile(
        raster,
        label,
        str(data.attrs.get("units", "")) or unit_in(label) or said.unit_for(settings),
        {key: str(attrs[key]) for key in _AS_IN_A_HEADER if key in attrs},
        _heights(dataset.drop_vars(name), attrs) or said.heights,
        said=said,
        positive=str(data.attrs.get("positive", "")).lower(),
    )


def statements_of(attrs: dict) -> Statements:
    """Gather the attributes that hold prose, or a mark for gaps that xarray does not know."""
    told = [f"{key}: {attrs[key]}" for key in _PROSE if key in attrs]
    for key, marks in attrs.items():
        if re.search("no_?data|^missing$", key, re.IGNORECASE):
            told += [f"nodata: {str(mark).strip('[(,)]')}" for mark in np.ravel(marks)]
    return Statements("\n".join(told))


def _with_plain_axes(dataset: xr.Dataset) -> xr.Dataset:
    """Reduce latitudes and longitudes that were stored as meshes to the axes that they repeat."""
    for name, mesh in dict(dataset.variables).items():
        if mesh.ndim != 2 or role_of(name, surely=True) not in ("lat", "lon"):
            continue
        repeated = [dim for dim in mesh.dims if abs(mesh - mesh.isel({dim: 0})).max() < 1e-6]
        if repeated:
            dataset = dataset.assign_coords({name: mesh.isel({repeated[0]: 0})})
    return dataset


def _variable(dataset: xr.Dataset, dims: tuple, settings: Table) -> str:
    """Choose the grid by the config, by being the only one, or by what the input is for."""
    grids = {
        str(name): data for name, data in dataset.data_vars.items() if set(dims) <= set(data.dims)
    }
    others = [name for name in grids if name not in _HEIGHTS and not role_of(name)]
    name = settings.variable or (next(iter(grids)) if len(grids) == 1 else None)
    if not name and settings.holds == "reference" and "moho_depth" in grids:  # our own results
        return "moho_depth"
    labels = {
        n: f"{n} ({g.attrs['units']})" if g.attrs.get("units") else n for n, g in grids.items()
    }
    name = name or choose(labels, settings, "`variable`")
    name = name or (others[0] if len(others) == 1 else None)
    if name not in grids:
        listed = list(grids) or "none found"
        raise refusal(f"set `variable` to a grid in the file: {listed}")
    return name


def _valid_range(data: xr.Variable) -> tuple[float, float]:
    """Read the valid range, which CF states in the numbers as stored, before any scale."""
    stated = data.attrs.get("valid_min", -np.inf), data.attrs.get("valid_max", np.inf)
    try:
        bounds = np.asarray(data.attrs.get("valid_range", stated), float).reshape(2)
    except ValueError:
        return -np.inf, np.inf
    low, high = np.sort(
        bounds * data.encoding.get("scale_factor", 1) + data.encoding.get("add_offset", 0)
    )
    return low - 1e-6 * abs(low), high + 1e-6 * abs(high)


def _within(values: np.ndarray, valid: tuple[float, float]) -> np.ndarray:
    if np.isinf(valid).all():
        return values
    return np.where((values < valid[0]) | (values > valid[1]), np.nan, values)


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


def _is_projection(attrs: dict) -> bool:
    is_mapping = {"grid_mapping_name", "crs_wkt", "spatial_ref"} & attrs.keys()
    return bool(is_mapping) and attrs.get("grid_mapping_name") != "latitude_longitude"


def _projected_axis(dataset: xr.Dataset, axis: str, crs: object) -> xr.Variable:
    """Find an axis, in the projection's own unit."""
    for name, variable in dataset.variables.items():
        names = {
            str(name).lower(),
            variable.attrs.get("standard_name"),
            variable.attrs.get("axis", "").lower(),
        }
        known = {axis, f"projection_{axis}_coordinate", {"x": "easting", "y": "northing"}[axis]}
        if variable.ndim == 1 and names & known:
            return in_units_of(crs, variable, str(variable.attrs.get("units", "")))
    raise refusal(f"is projected, but has no {axis} among {list(dataset.variables)}")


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


def find_axis(dataset: xr.Dataset, role: str) -> xr.Variable:
    """Find the one-dimensional coordinate in degrees that has the `role` lat or lon."""
    direction = {"lat": "north", "lon": "east"}[role]
    sure = []
    probable = []
    for name, data in dataset.variables.items():
        if data.ndim != 1:
            continue
        units = str(data.attrs.get("units", "")).lower()
        names = [text for text in (name, data.attrs.get("standard_name")) if role_of(text) == role]
        if any(role_of(text, surely=True) for text in names) or units.endswith(f"_{direction}"):
            sure.append(data)
        elif names and not metres_in(units):
            _refuse_projected(data)
            probable.append(data)
    if not (found := sure + probable):
        if any(role_of(name, surely=True) == role for name in dataset.variables):
            raise refusal(
                "its rows and columns do not follow parallels and meridians. If it is "
                "projected and has x and y, set crs. Else resample it, as with gdalwarp -geoloc."
            )
        raise refusal(
            f"has no one-dimensional {role} coordinate in degrees among "
            f"{list(dataset.variables)}. For a projected grid, set crs."
        )
    return found[0]


def _refuse_projected(axis: xr.Variable) -> None:
    """Refuse a grid from GMT's img2grd, whose Mercator y only looks like degrees."""
    told = " ".join(str(axis.attrs.get(key, "")) for key in ("long_name", "standard_name"))
    if "mercator" in told.lower() and not metres_in(told):
        raise refusal(
            "its axes are Mercator's, not degrees. Make it again with `gmt img2grd` and "
            "without -M, or undo the projection with `gmt grdproject -I`."
        )
