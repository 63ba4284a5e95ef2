"""A user's arrays, brought into the study's layout or refused with what differs."""

import numpy as np
import xarray as xr

from mohoflow.config.fields import RESERVED
from mohoflow.core.reading import reading, refusal
from mohoflow.earth.grid import Grid
from mohoflow.earth.observable import Observable
from mohoflow.read.formats.netcdf_grids import find_axis
from mohoflow.read.scales import field_scale, metres_per_unit

_SLACK = 1e-3  # of a cell; lets single precision pass


def on_cells(data: xr.DataArray, grid: Grid, cells: str) -> np.ndarray:
    """Take the values in the grid's cells, in any order of axes and turn of longitudes."""
    lat, lon = axes_of(data)
    if others := [
        dim for dim in data.dims if dim not in lat.dims + lon.dims and data.sizes[dim] > 1
    ]:
        raise refusal(f"should lie on lat and lon alone, but also runs along {others}")
    rows = _positions((lat.values - grid.south) / grid.spacing, grid.rows)
    turned = (lon.values - grid.west + grid.spacing / 2) % 360 - grid.spacing / 2
    columns = _positions(turned / grid.spacing, grid.columns)
    if rows is None or columns is None:
        raise refusal(
            f"has {_extent(lat.values, lon.values)}, but must hold {cells}: "
            f"{_extent(grid.lat, grid.lon)}"
        )
    ordered = data.transpose(*lat.dims, *lon.dims, ...).values.reshape(lat.size, lon.size)
    values = ordered[np.ix_(rows, columns)].astype(float)
    if (gaps := ~np.isfinite(values) & grid.inside).any():
        row, column = np.argwhere(gaps)[0]
        raise refusal(
            f"is NaN or infinite in {gaps.sum()} cells, first at latitude "
            f"{grid.lat[row]:g}, longitude {grid.lon[column]:g}. Fill them, as with interpolate_na."
        )
    return values


def lengths_on_cells(given: xr.Dataset | xr.DataArray, name: str, grid: Grid) -> np.ndarray:
    """Take an array, or a dataset's variable, in the region's cells. It is in m, from km."""
    if isinstance(given, xr.Dataset) and name not in given:
        raise refusal(f"has no `{name}`")
    data = given if isinstance(given, xr.DataArray) else given[name]
    return on_cells(data, grid, "the region") * metres_per_unit(data.attrs.get("units", ""), "km")


def axes_of(data: xr.DataArray | xr.Dataset) -> tuple[xr.Variable, xr.Variable]:
    """Find an array's latitudes and longitudes, whatever they are named."""
    coordinates = data.coords.to_dataset()
    return find_axis(coordinates, "lat"), find_axis(coordinates, "lon")


def as_fields(given: xr.Dataset, like: xr.Dataset, what: str) -> xr.Dataset:
    """Convert each variable to a field with the observable and the cells of `like`, in SI units."""
    observable = Observable.of(like.attrs)
    area = Grid.of(like)
    with reading(what):
        if not isinstance(given, xr.Dataset):
            raise refusal(f"should be an xarray Dataset, not {type(given).__name__}")
        _check_observable(given.attrs, observable)
    fields = xr.Dataset(attrs=given.attrs | observable.attrs)
    for name, data in given.items():
        with reading(f"{what}[{name!r}]"):
            if name in RESERVED:
                raise refusal("this name is taken; choose another")
            _check_observable(data.attrs, observable)
            if not data.ndim:
                data = data.expand_dims(lat=area.lat, lon=area.lon)
            values = on_cells(data, area, "the region and its margin")
            if "units" not in data.attrs:
                raise refusal("has no `units` attribute, such as 'E' or 'mGal'")
            values *= field_scale(str(data.attrs["units"]), None, observable)
        long_name = str(data.attrs.get("long_name", f"{name} correction"))
        fields[name] = area.array(values, observable.units, long_name)
    return fields


def _check_observable(attrs: dict, observable: Observable) -> None:
    stated = Observable.of(observable.attrs | attrs)
    if stated.quantity != observable.quantity or abs(stated.height - observable.height) > 1:
        raise refusal(f"is the {stated}, but the {observable} is needed here")


def _positions(index: np.ndarray, count: int) -> np.ndarray | None:
    """Find where each of 0, 1, … count - 1 stands among the indices, or None if one is absent."""
    whole = np.round(index)
    useful = np.flatnonzero((np.abs(index - whole) < _SLACK) & (whole >= 0) & (whole < count))
    found, first = np.unique(whole[useful], return_index=True)
    return useful[first] if found.size == count else None


def _extent(lat: np.ndarray, lon: np.ndarray) -> str:
    return (
        f"{lat.size} × {lon.size} cells at latitude {lat.min():g} to {lat.max():g}, "
        f"longitude {lon.min():g} to {lon.max():g}"
    )
