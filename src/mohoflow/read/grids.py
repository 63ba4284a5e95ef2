"""Users' grids in any supported format, told by their content, as rasters."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import xarray as xr

from mohoflow.config.sources import Table
from mohoflow.core.errors import InputError
from mohoflow.earth.raster import Raster
from mohoflow.files.archives import first_bytes, unpacked
from mohoflow.read.columns import role_of
from mohoflow.read.text_grids import read_text_grid

# Marks for a gap that files use without declaring them.
_GAPS = (-99999.0, 99999.0, -32768.0, -32767.0, 9999999.0)


@dataclass(frozen=True, eq=False)
class GridFile:
    raster: Raster
    label: str  # the variable's names, which may say what it holds
    unit: str  # as the file gives it; may be empty
    header: dict[str, str] = field(default_factory=dict)  # of an ICGEM grid


@contextmanager
def open_grid(path: Path, settings: Table) -> Iterator[GridFile]:
    """NetCDF (GMT's included), ICGEM `.gdf` or xyz text. NetCDF is read only as it is asked for."""
    with unpacked(path) as plain:
        if not first_bytes(plain).startswith((b"CDF", b"\x89HDF")):
            lat, lon, values, label, unit, header = read_text_grid(plain, path, settings)
            yield GridFile(
                _in_order(lat, lon, xr.Variable(("lat", "lon"), values), path), label, unit, header
            )
            return
        try:
            dataset = xr.open_dataset(plain, engine="netcdf4", decode_times=False, cache=False)
        except (OSError, ValueError) as error:
            raise InputError(f"{path}: the NetCDF file is damaged or cut off ({error})") from error
        with dataset:
            _refuse_cut_off(dataset, plain, path)
            yield from_dataset(_modern(dataset), settings, path)


def _refuse_cut_off(dataset: xr.Dataset, plain: Path, path: Path) -> None:
    """The classic format reads zeros, without complaint, beyond the end of a cut-off file."""
    stored = sum(
        data.size * np.dtype(data.encoding.get("dtype", data.dtype)).itemsize
        for data in dataset.variables.values()
        if data.dtype.kind in "fiu"
    )
    if first_bytes(plain).startswith(b"CDF") and plain.stat().st_size < stored:
        raise InputError(f"{path}: the NetCDF file is cut off: it should hold {stored:,} bytes")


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


def from_dataset(dataset: xr.Dataset, settings: Table, path: Path) -> GridFile:
    lat, lon = (find_axis(dataset, role, path) for role in ("lat", "lon"))
    dims = (lat.dims[0], lon.dims[0])
    grids = [str(name) for name, data in dataset.data_vars.items() if set(dims) <= set(data.dims)]
    usual = [name for name in grids if name in ("moho_depth", "z", "elevation")]
    name = settings.variable or next(iter(grids if len(grids) == 1 else usual), None)
    if name not in grids or dims[0] == dims[1]:
        raise InputError(f"{path}: set `variable` to a grid in the file: {grids or 'none found'}")
    data = dataset[name].variable
    others = [dim for dim in data.dims if dim not in dims]
    if any(data.sizes[dim] > 1 for dim in others):
        raise InputError(f"{path}: {name} is not one grid: it also runs along {others}")
    data = data.isel(dict.fromkeys(others, 0))
    label = f"{name} {data.attrs.get('long_name', '')}"
    raster = _in_order(lat.values, lon.values, data, path, lat_dim=str(dims[0]))
    return GridFile(raster, label, str(data.attrs.get("units", "")))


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
            f"{list(dataset.variables)}. A projected grid must be made geographic first."
        )
    return min(ranked, key=lambda pair: pair[0])[1]


def _in_order(
    lat: np.ndarray, lon: np.ndarray, data: xr.Variable, path: Path, lat_dim: str = "lat"
) -> Raster:
    """Rising latitudes, and rising longitudes that start after the widest gap, each once."""
    # Through text, so that single-precision 27.1 becomes 27.1.
    lat, lon = (np.asarray(axis).astype(str).astype(float) for axis in (lat, lon))
    if not (np.abs(lat).max() <= 90.01 and np.abs(lon).max() <= 720):
        raise InputError(
            f"{path}: latitudes reach {np.abs(lat).max():g} and longitudes {np.abs(lon).max():g}. "
            "Are they swapped, or projected?"
        )
    lon, columns = np.unique(np.round(lon % 360, 6) % 360, return_index=True)
    if min(lat.size, lon.size) < 2 or abs(np.sign(np.diff(lat)).sum()) != lat.size - 1:
        raise InputError(f"{path}: needs two or more rows and columns, with latitudes in order")
    gaps = np.diff(lon, append=lon[0] + 360)
    if gaps.max() > 1.5 * np.median(gaps):
        start = (int(gaps.argmax()) + 1) % lon.size
        lon, columns = np.r_[lon[start:], lon[:start] + 360], np.roll(columns, -start)
    falling = lat[0] > lat[-1]

    def read(rows: slice) -> np.ndarray:
        start, stop, _ = rows.indices(lat.size)
        stored = slice(lat.size - stop, lat.size - start) if falling else rows
        try:
            values = data.isel({lat_dim: stored}).load().transpose(lat_dim, ...).values
        except (OSError, RuntimeError) as error:
            raise InputError(f"{path}: the file is damaged ({error})") from error
        values = values[:: -1 if falling else 1, columns].astype(float)
        values[np.isin(values, _GAPS) | (np.abs(values) > 1e30)] = np.nan
        return values

    return Raster(np.sort(lat), lon, read)
