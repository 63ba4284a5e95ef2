"""NetCDF grids, GMT's included. A geographic one is read only as it is asked for."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import xarray as xr

from mohoflow.config.sources import Table
from mohoflow.core.errors import InputError
from mohoflow.earth.constants import KM
from mohoflow.files.archives import first_bytes
from mohoflow.read.columns import role_of, unit_in, words
from mohoflow.read.grid_file import GridFile, in_order
from mohoflow.read.projected import crs_of, raster_from
from mohoflow.read.statements import Statements

_PROSE = ("title", "long_name", "description", "comment", "summary", "remark", "datum")
_HEIGHTS = {"height", "altitude", "upward"}
_HEIGHT_WORDS = {"m", "km", "over", "ell", "geoid", "observation", "satellite"}


@contextmanager
def open_netcdf(plain: Path, path: Path, settings: Table) -> Iterator[GridFile]:
    try:
        dataset = xr.open_dataset(plain, engine="netcdf4", decode_times=False, cache=False)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: the NetCDF file is damaged or cut off ({error})") from error
    with dataset:
        _refuse_cut_off(plain, path)
        yield from_dataset(_modern(dataset), settings, path)


def from_dataset(dataset: xr.Dataset, settings: Table, path: Path) -> GridFile:
    mapping = next((own.attrs for own in dataset.variables.values() if _is_mapping(own)), None)
    crs = crs_of(mapping or dataset.attrs.get("proj4") or None, settings, path)
    y, x = (
        (_projected_axis(dataset, n, crs, path) for n in "yx")
        if crs
        else (find_axis(dataset, role, path) for role in ("lat", "lon"))
    )
    dims = (y.dims[0], x.dims[0])
    grids = [str(name) for name, data in dataset.data_vars.items() if set(dims) <= set(data.dims)]
    beside = (
        [name for name in grids if name not in _HEIGHTS and not role_of(name)] if crs else grids
    )
    usual = [name for name in grids if name in ("moho_depth", "z", "elevation")]
    candidates = grids if len(grids) == 1 else usual or (beside if len(beside) == 1 else [])
    name = settings.variable or next(iter(candidates), None)
    if name not in grids or dims[0] == dims[1]:
        raise InputError(f"{path}: set `variable` to a grid in the file: {grids or 'none found'}")
    data = dataset[name].variable
    others = [dim for dim in data.dims if dim not in dims]
    if any(data.sizes[dim] > 1 for dim in others):
        raise InputError(f"{path}: {name} is not one grid: it also runs along {others}")
    data, attrs = data.isel(dict.fromkeys(others, 0)), dataset.attrs | data.attrs
    told = [
        f"{key}: {own}" for key, own in attrs.items() if key in _PROSE or "nodata" in key.lower()
    ]
    said = Statements("\n".join(told))
    marks = said.missing(settings, path)
    if crs:
        raster = raster_from(
            y.values, x.values, data.transpose(*dims).values, crs, settings, path, marks
        )
    else:
        raster = in_order(y.values, x.values, data, path, str(dims[0]), marks)
    return GridFile(
        raster,
        f"{name} {data.attrs.get('long_name', '')}",
        str(data.attrs.get("units", "")),
        {"functional": str(attrs["functional"])} if "functional" in attrs else {},
        _heights(dataset.drop_vars(name), attrs) or said.heights,
        said=said,
        positive=str(data.attrs.get("positive", "")).lower(),
    )


def _heights(dataset: xr.Dataset, attrs: dict) -> tuple[float, float] | None:
    """From a variable or an attribute such as `height` or `height_km`. With no unit it is in m."""
    stated = {
        str(name): (own, own.attrs.get("units", "")) for name, own in dataset.variables.items()
    }
    stated |= {name: (own, own) for name, own in attrs.items()}
    for name, (own, unit) in stated.items():
        if not (_HEIGHTS & set(words(name)) and set(words(name)) <= _HEIGHTS | _HEIGHT_WORDS):
            continue
        try:
            values = np.asarray(own.split()[0] if isinstance(own, str) else own, float)
        except (ValueError, IndexError):
            continue
        scale = KM if unit_in(f"{name} {unit}") == "km" else 1
        return float(np.nanmin(values)) * scale, float(np.nanmax(values)) * scale
    return None


def _is_mapping(variable: xr.Variable) -> bool:
    return bool({"grid_mapping_name", "crs_wkt", "spatial_ref"} & set(variable.attrs)) and (
        variable.attrs.get("grid_mapping_name") != "latitude_longitude"
    )


def _projected_axis(dataset: xr.Dataset, axis: str, crs: object, path: Path) -> xr.Variable:
    """In the projection's own unit."""
    for name, own in dataset.variables.items():
        names = {
            str(name).lower(),
            own.attrs.get("standard_name"),
            own.attrs.get("axis", "").lower(),
        }
        known = {axis, f"projection_{axis}_coordinate", {"x": "easting", "y": "northing"}[axis]}
        if own.ndim == 1 and names & known:
            metres = crs.axis_info[0].unit_conversion_factor  # type: ignore[attr-defined]
            return own * (KM / metres if unit_in(str(own.attrs.get("units", ""))) == "km" else 1)
    raise InputError(f"{path}: is projected, but has no {axis} among {list(dataset.variables)}")


def _refuse_cut_off(plain: Path, path: Path) -> None:
    """The classic format reads zeros, without complaint, beyond the end of a cut-off file."""
    if not first_bytes(plain).startswith(b"CDF"):
        return
    import netCDF4

    # From memory, the library does check each read against the end.
    content = np.memmap(plain, np.uint8, "r")
    try:
        with netCDF4.Dataset("stored", memory=content.data) as stored:
            for variable in stored.variables.values():
                if variable.size:
                    variable[(-1,) * variable.ndim]
    except (OSError, RuntimeError, IndexError):
        raise InputError(f"{path}: the NetCDF file is cut off") from None


def _modern(dataset: xr.Dataset) -> xr.Dataset:
    """GMT 3 kept a grid as one long row, from the north."""
    if not {"x_range", "y_range", "dimension", "z"} <= set(dataset.variables):
        return dataset
    columns, rows = dataset["dimension"].values
    half = dataset["spacing"].values / 2 * dataset["z"].attrs.get("node_offset", 0)
    west, east = dataset["x_range"].values + half[0] * np.array([1, -1])
    south, north = dataset["y_range"].values + half[1] * np.array([1, -1])
    coords = {"lat": np.linspace(north, south, rows), "lon": np.linspace(west, east, columns)}
    return xr.Dataset({"z": (("lat", "lon"), dataset["z"].values.reshape(rows, columns))}, coords)


def find_axis(dataset: xr.Dataset, role: str, path: Path) -> xr.Variable:
    direction = {"lat": "north", "lon": "east"}[role]
    ranked = []
    for name, data in dataset.variables.items():
        units = str(data.attrs.get("units", "")).lower()
        named = [role_of(str(text)) for text in (name, data.attrs.get("standard_name", ""))]
        if data.ndim == 1 and ((role, 0) in named or units.endswith(f"_{direction}")):
            ranked.append((0, data))
        elif data.ndim == 1 and (role, 1) in named and units not in ("m", "km", "meters", "metres"):
            ranked.append((1, data))
    if not ranked:
        raise InputError(
            f"{path}: has no one-dimensional {role} coordinate in degrees among "
            f"{list(dataset.variables)}. For a projected grid, set crs."
        )
    return min(ranked, key=lambda pair: pair[0])[1]
