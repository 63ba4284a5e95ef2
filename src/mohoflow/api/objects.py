"""Arrays and tables among a study's settings. Each becomes a file, so that one reader serves."""

import hashlib
import json
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from mohoflow.core.errors import InputError
from mohoflow.files.atomic import write_bytes
from mohoflow.read.formats.columns import role_of


def with_files(settings: Any, folder: Path, key: str = "") -> Any:
    """Give the settings, with a path in the folder for each object.

    A file is named after its key.
    """
    if hasattr(settings, "__geo_interface__"):
        ending = "geojson"
        content = json.dumps(settings.__geo_interface__, default=str).encode()
    elif isinstance(settings, pd.DataFrame):
        ending, content = _table(settings)
    elif isinstance(settings, xr.DataArray | xr.Dataset):
        ending, content = _array(settings, key)
    elif isinstance(settings, Mapping):
        return {
            name: with_files(value, folder, f"{key}.{name}".removeprefix("."))
            for name, value in settings.items()
        }
    elif isinstance(settings, list | tuple):
        return [with_files(item, folder, key) for item in settings]
    elif isinstance(settings, np.ndarray) and key.startswith("region"):
        return settings.tolist()
    elif getattr(settings, "ndim", 0) > 1:
        raise InputError(f"{key}: a bare array has no positions. Give a DataArray on lat and lon.")
    else:
        return settings
    name = "".join(c if c.isalnum() or c in "._-" else "_" for c in key.removesuffix(".source"))
    path = folder / hashlib.sha256(content).hexdigest()[:16] / f"{name}.{ending}"
    if not path.exists():
        write_bytes(path, content)
    return str(path)


def _table(table: pd.DataFrame) -> tuple[str, bytes]:
    if any(name is not None and name not in table for name in table.index.names):
        table = table.reset_index()
    return "csv", table.to_csv(index=False, lineterminator="\n").encode()


def _array(data: xr.DataArray | xr.Dataset, key: str) -> tuple[str, bytes]:
    if isinstance(data, xr.DataArray):
        data = data.to_dataset(name=str(data.name or "z").replace("/", "_"))
    roles = {role_of(name): variable.dims for name, variable in data.variables.items()}
    if len(roles.get("lat", ())) == 1 and roles["lat"] == roles.get("lon"):  # points, not a grid
        labels = {
            n: f"{n} ({array.attrs['units']})"
            for n, array in data.items()
            if "units" in array.attrs
        }
        return _table(data.to_dataframe().rename(columns=labels))
    with tempfile.TemporaryDirectory() as folder:
        try:
            data.drop_encoding().to_netcdf(path := Path(folder, "object.nc"), engine="netcdf4")
        except (TypeError, ValueError, RuntimeError) as error:
            raise InputError(f"{key}: cannot be stored as NetCDF ({error})") from None
        return "nc", path.read_bytes()
