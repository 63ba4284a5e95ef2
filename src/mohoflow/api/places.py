"""The places at which a user asks for a field: a grid or a table, with heights."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from mohoflow.api.arrays import axes_of
from mohoflow.core.errors import InputError
from mohoflow.core.reading import reading, refusing
from mohoflow.earth.constants import KM, RADIUS
from mohoflow.read.formats.columns import role_of
from mohoflow.read.units import metres_in, words

_HEIGHT_WORDS = (["height"], ["elevation"], ["upward"])


def places_of(at: Any, height_km: Any) -> tuple[xr.DataArray, np.ndarray, np.ndarray, np.ndarray]:
    """Give an array shaped like the result, and each point's place and height in m."""
    with reading("at"):
        at = _as_dataset(at)
        at = at.set_coords([n for n in at.data_vars if role_of(n) in ("lat", "lon")])
        lat, lon = axes_of(at)
    target = _blank(at, lat.dims + lon.dims)
    heights = _heights(at, height_km, target)
    points = _spread(lat, target), _spread(lon, target), heights
    if not (target.size and np.isfinite(points).all() and np.abs(points[0]).max() <= 90):
        raise InputError(
            "at: needs points with a finite height, longitude and latitude within ±90°"
        )
    if heights.min() < -RADIUS / 2:
        raise InputError(f"height_km: {heights.min() / KM:g} is far inside the Earth")
    return target, *points


def _as_dataset(at: Any) -> xr.Dataset:
    if isinstance(at, xr.DataArray):
        return at.to_dataset(name="cells")
    if isinstance(at, xr.Dataset):
        return at
    with refusing(
        "should be a grid, or points with as many lat as lon", AttributeError, ValueError
    ):
        columns = {name: np.atleast_1d(values) for name, values in at.items()}
        table = pd.DataFrame(columns, getattr(at, "index", None))

    variables = {name: ("point", column.to_numpy()) for name, column in table.items()}
    return xr.Dataset(variables, {"point": table.index.to_numpy()})


def _blank(at: xr.Dataset, axes: tuple) -> xr.DataArray:
    """Make zeros along these axes, in the order that the user's own arrays have them."""
    orders = (array.dims for array in at.values() if set(array.dims) == set(axes))
    dims = next(orders, None) or tuple(dict.fromkeys(axes))
    coords = {n: c.variable for n, c in at.coords.items() if c.dims and set(c.dims) <= set(dims)}
    return xr.DataArray(np.zeros([at.sizes[dim] for dim in dims]), coords, dims)


def _spread(values: xr.Variable, target: xr.DataArray) -> np.ndarray:
    return values.set_dims(dict(target.sizes)).transpose(*target.dims).values.astype(float).ravel()


def _heights(at: xr.Dataset, height_km: Any, target: xr.DataArray) -> np.ndarray:
    name = next((n for n in at.variables if words(str(n))[:1] in _HEIGHT_WORDS), None)
    if name is not None and (name in at.coords or target.ndim == 1 or height_km is None):
        if not (metres := metres_in(f"{name} {at[name].attrs.get('units', '')}")):
            raise InputError(f"at: {name} has no unit. Name it height_km or height_m.")
        return _spread(at[name].variable, target) * metres
    if height_km is None:
        raise InputError("height_km: is needed, unless `at` has heights of its own")
    try:
        if isinstance(height_km, xr.DataArray) and set(height_km.dims) == set(target.dims):
            height_km = height_km.reindex_like(target).transpose(*target.dims)
        return np.broadcast_to(np.asarray(height_km, float), target.shape).ravel() * KM
    except ValueError:
        raise InputError(f"height_km: should be a number, or of shape {target.shape}") from None
