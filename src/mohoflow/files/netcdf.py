"""Result files: CF NetCDF in km, mGal and E, with a format version, written whole or not at all."""

import os
from pathlib import Path

import numpy as np
import xarray as xr

from mohoflow.core.errors import InputError
from mohoflow.core.version import __version__
from mohoflow.earth.constants import EOTVOS, KM, MGAL
from mohoflow.files.atomic import atomic_path

# Files are never changed in place, so HDF5's locks guard nothing, and many clusters lack them.
os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")

FORMAT_VERSION = 2  # new variables and columns do not raise it, since older readers pass them by
_EOTVOS_IN_FILES = "1e-9 s-2"  # UDUNITS, which CF asks for, has no E. Format 1 wrote E.
_STAMP = {
    "Conventions": "CF-1.8",
    "format_version": FORMAT_VERSION,
    "mohoflow_version": __version__,
}

_TO_FILE = {"m": ("km", 1 / KM), "m s-2": ("mGal", 1 / MGAL), "s-2": ("E", 1 / EOTVOS)}
_TO_FILE |= {"s-4": ("1e-18 s-4", EOTVOS**-2), "s-6": ("1e-27 s-6", EOTVOS**-3)}
_TO_SI = {shown: (si, 1 / factor) for si, (shown, factor) in _TO_FILE.items()}
_TO_SI[_EOTVOS_IN_FILES] = _TO_SI["E"]


def in_file_units(dataset: xr.Dataset) -> xr.Dataset:
    """Convert a dataset from SI units to km, mGal and E."""
    return _converted(dataset, _TO_FILE)


def in_si_units(dataset: xr.Dataset) -> xr.Dataset:
    """Convert a dataset from km, mGal and E to SI units."""
    return _converted(dataset, _TO_SI)


def _converted(dataset: xr.Dataset, table: dict[str, tuple[str, float]]) -> xr.Dataset:
    result = dataset.copy()
    for name in dataset.data_vars:
        data = result.variables[name]  # the copy's own; assigning to the dataset is far slower
        if data.attrs.get("units") in table:
            data.attrs["units"], factor = table[data.attrs["units"]]
            data.values = data.values * factor
    return result


def as_result(dataset: xr.Dataset) -> xr.Dataset:
    """Make a copy for users, which they may edit and save."""
    result = in_file_units(dataset.copy(deep=True))
    result.attrs = _STAMP | result.attrs
    return result


def write_result(dataset: xr.Dataset, path: str | Path) -> None:
    """Write a dataset that is in SI units as a result file."""
    stored = in_file_units(dataset).drop_encoding()
    described = {"title": "A result of mohoflow", "history": f"Made by mohoflow {__version__}"}
    stored.attrs = described | stored.attrs | _STAMP
    stored.attrs = {name: _narrowed(value) for name, value in stored.attrs.items()}
    encoding: dict = {}
    for name, data in stored.variables.items():
        encoding[name] = {"_FillValue": None} if name in stored.coords else {}
        if data.dtype == np.int64:  # not a type of CF 1.8
            encoding[name]["dtype"] = "int32"
        if data.dtype.kind in "OU" and data.dims == (name,):  # CF's axes hold only numbers
            encoding[name]["dtype"] = "S1"
        if name in stored.data_vars and data.dtype.kind in "fi" and data.ndim and data.size:
            encoding[name]["fletcher32"] = True  # a flipped bit must fail, not mislead
        if data.attrs.get("units") == "E":
            data.attrs["units"] = _EOTVOS_IN_FILES
        if "standard_name" not in data.attrs:
            data.attrs.setdefault("long_name", str(name))
        if data.dtype.kind == "f" and data.dims == ("lat", "lon") and data.notnull().any():
            data.attrs["actual_range"] = np.array([data.min(), data.max()], data.dtype)  # for GMT
    with atomic_path(path) as scratch:
        stored.to_netcdf(scratch, engine="netcdf4", encoding=encoding)


def _narrowed(value: object) -> object:
    return np.int32(value) if isinstance(value, int | np.int64) else value


def read_result(path: str | Path) -> xr.Dataset:
    """Load a file that `write_result` wrote, in SI units."""
    try:
        dataset = xr.load_dataset(path, engine="netcdf4", decode_timedelta=False)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except (OSError, RuntimeError, ValueError, AttributeError) as error:
        raise InputError(f"{path} is damaged ({error}). Delete it and run again.") from error
    version = dataset.attrs.get("format_version")
    if version is None and {"functional", "height_m"} <= set(dataset.attrs):
        version = 1  # the library's results of that format did not say so
    if version is None:
        raise InputError(f"{path} is not a mohoflow result: it has no format_version")
    if version > FORMAT_VERSION:
        raise InputError(f"{path} has format version {version}; upgrade mohoflow to read it")
    for data in dataset.data_vars.values():
        data.attrs.pop("actual_range", None)
    return in_si_units(dataset.drop_encoding())
