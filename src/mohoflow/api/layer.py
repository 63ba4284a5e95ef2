"""The field of a user's own layer, on a grid or at points."""

import math
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from mohoflow.api.arrays import axes_of
from mohoflow.core import limits
from mohoflow.core.errors import InputError
from mohoflow.core.notes import warn_caller
from mohoflow.core.reading import reading, refusal, refusing
from mohoflow.earth.bodies import Law, Part, user_layer
from mohoflow.earth.components import COMPONENTS, Component
from mohoflow.earth.constants import KM, RADIUS
from mohoflow.earth.grid import Grid, described
from mohoflow.earth.layer import MassLayer, height_range
from mohoflow.earth.observable import UNITS, Functional, Observable
from mohoflow.fetch.sources import Table
from mohoflow.files.netcdf import in_file_units
from mohoflow.forward.slices import sliced
from mohoflow.forward.spectral import layer_potential, spectral_field_at
from mohoflow.read.formats.columns import role_of
from mohoflow.read.formats.netcdf_grids import from_dataset
from mohoflow.read.plausibility import too_deep
from mohoflow.read.scales import density_scale, metres_per_unit
from mohoflow.read.units import metres_in, words

_OMITTED_SIGNAL = 1e-5  # the share of the shortest wave that may be left at the points
_TOP_DEGREE = 2160
# How many kernels the convolution tabulates in the time of one scattered point, as measured.
_KERNELS_A_POINT = 3000

_HEIGHT_WORDS = (["height"], ["elevation"], ["upward"])


def layer_field(
    top_km: xr.DataArray | float,
    bottom_km: xr.DataArray | float,
    density: xr.DataArray | float | Callable[[np.ndarray], np.ndarray],
    *,
    functional: Functional,
    height_km: float | np.ndarray | xr.DataArray | None = None,
    at: xr.DataArray | xr.Dataset | pd.DataFrame | Mapping[str, Any] | None = None,
    density_per_km: float = 0.0,
    engine: str | None = None,
    max_degree: int | None = None,
    component: Component = "zz",
) -> xr.DataArray:
    """Compute the field of a layer of your own, on a sphere of 6371 km.

    Each value of a grid fills the cell around its point. The layer is absent beyond its grid, and
    with a warning where a bound is NaN. Three numbers make a shell round the whole Earth.

    Parameters
    ----------
    top_km, bottom_km : xarray.DataArray on lat and lon, or float
        Heights above sea level in km, so a depth is negative. A ``units`` attribute of ``"m"`` is
        heeded. Axes may come in any order and direction, in degrees.
    density : xarray.DataArray on lat and lon, float, or function
        The density contrast in kg/m³, positive for an excess of mass. A function is given an
        array of depths in km below sea level, positive down, and returns the contrast there.
    functional : "gradient", "gravity" or "potential"
        ∂²T/∂r², −∂T/∂r or T. All are positive above an excess of mass.
    height_km : float or array
        The height of the points above sea level in km: one for all, or one for each. It is needed
        unless ``at`` has heights of its own, which then come first.
    at : xarray.DataArray, xarray.Dataset, pandas.DataFrame or dict, optional
        Another grid, or scattered points with ``lat``, ``lon`` and perhaps ``height_km``.
        By default the layer's own cells.
    density_per_km : float
        How much the contrast grows with each km below the top, in kg/m³.
    engine : "tesseroid" or "spectral", optional
        Tesseroids, the default, refuse points within or under the layer. The spectral engine
        continues the outer field down to them. It alone gives the components other than zz.
    max_degree : int, optional
        Where the spectral engine stops. By default where its series has converged, up to 2160.
    component : "xx", "xy", "xz", "yy", "yz" or "zz"
        Of the gradient, with x north, y west and z up.

    Returns
    -------
    xarray.DataArray
        In E, mGal or m²/s², on the grid's coordinates or along the points.

    Examples
    --------
    A basin 5 km deep, whose sediments grow denser with depth, seen from 10 km up:

    >>> import mohoflow, numpy as np, xarray as xr
    >>> cells = {"lat": np.arange(40.25, 44, 0.5), "lon": np.arange(10.25, 14, 0.5)}
    >>> floor = xr.DataArray(np.full((8, 8), -5.0), cells)
    >>> field = mohoflow.layer_field(
    ...     0, floor, lambda depth: -500 * np.exp(-depth / 3), functional="gravity", height_km=10
    ... )
    >>> round(float(field.min())), field.attrs["units"]
    (-49, 'mGal')
    """
    engine = engine or ("tesseroid" if component == "zz" else "spectral")
    _check_choices(functional, component, engine, max_degree)
    law: Part | Law = _law(density) if callable(density) else _part(density, "density")
    top = _part(top_km, "top_km")
    bottom = _part(bottom_km, "bottom_km")
    layer, notes = user_layer(top, bottom, law, density_per_km / KM)
    notes += [f"layer_field: {note}" for note in too_deep(layer)]
    slices = sliced(layer, law, density_per_km / KM) if callable(law) else [layer]
    if at is None:
        arrays = (part for part in (top_km, bottom_km, density) if isinstance(part, xr.DataArray))
        at = next((array for array in arrays if array.ndim), layer.grid.array(0.0, "1", ""))
        at = xr.Dataset(coords=at.coords).assign(cells=(at.dims, np.zeros(at.shape)))
    with reading("at"):
        target, lat, lon, heights = _places_of(at, height_km)
    if engine == "spectral":
        degree = _degree(layer, heights.min()) if max_degree is None else max_degree
        limits.DEGREE.check(degree, "max_degree")
        potential = layer_potential(slices, degree)
        values = spectral_field_at(potential, lat, lon, heights, functional, component)
    else:
        values = np.sum([_by_tesseroids(s, lat, lon, heights, functional) for s in slices], axis=0)
    for note in notes:
        warn_caller(note)
    observable = Observable(functional, heights[0], component)
    attrs = described(observable.units, f"{observable.quantity} of a layer") | observable.attrs
    if np.ptp(heights):
        del attrs["height_m"]
    field = target.copy(data=values.reshape(target.shape)).assign_attrs(attrs)
    return in_file_units(field.to_dataset(name=functional))[functional]


def _check_choices(functional: str, component: str, engine: str, max_degree: int | None) -> None:
    if functional not in UNITS:
        raise InputError(f"functional: {functional!r} is none of {', '.join(UNITS)}")
    if component not in COMPONENTS:
        raise InputError(f"component: {component!r} is none of {', '.join(COMPONENTS)}")
    if component != "zz" and functional != "gradient":
        raise InputError(f"component: only a gradient has one, but functional is {functional}")
    if engine not in ("tesseroid", "spectral"):
        raise InputError(f"engine: {engine!r} is neither tesseroid nor spectral")
    if component != "zz" and engine != "spectral":
        raise InputError(f"engine: tesseroids give only zz. Take the spectral one for {component}.")
    if max_degree is not None and engine != "spectral":
        raise InputError("max_degree: applies only to the spectral engine")


def _part(given: Any, name: str) -> Part:
    """Convert one of a layer's bounds or its density to SI units."""
    is_array = isinstance(given, xr.DataArray)
    unit = str(given.attrs.get("units", "")) if is_array else ""
    with reading(name):
        scale = density_scale(unit) if name == "density" else metres_per_unit(unit, "km")
        if is_array and given.ndim:
            scale *= -1 if name != "density" and given.attrs.get("positive") == "down" else 1
            return from_dataset(given.to_dataset(name="z"), Table(source=name)).raster.scaled(scale)
        if not (is_array or isinstance(given, Real)) or not math.isfinite(given):
            raise refusal("should be a finite number, or a DataArray on lat and lon")
        return float(given) * scale


def _law(density: Callable[[np.ndarray], np.ndarray]) -> Law:
    return lambda height: np.broadcast_to(np.asarray(density(-height / KM), float), height.shape)


def _degree(layer: MassLayer, lowest: float) -> int:
    ratio = (RADIUS + sum(height_range([layer]))) / (RADIUS + lowest)
    if ratio**_TOP_DEGREE < _OMITTED_SIGNAL:
        return math.ceil(math.log(_OMITTED_SIGNAL) / math.log(ratio))
    if ratio**_TOP_DEGREE > 1e3:
        raise InputError("height_km: lies so far below the layer's top that max_degree is needed")
    warn_caller(
        f"This close to the layer the series has not converged at degree {_TOP_DEGREE}, where it "
        "stops. The tesseroid engine, which gives only zz of the gradients, has no such limit."
    )
    return _TOP_DEGREE


def _by_tesseroids(
    layer: MassLayer, lat: np.ndarray, lon: np.ndarray, heights: np.ndarray, functional: Functional
) -> np.ndarray:
    """Compute the field by tesseroids.

    Points that fill a regular grid at one height take the convolution, if it is quicker.
    """
    from mohoflow.forward.scattered import tesseroid_field_at  # numba is slow to import
    from mohoflow.forward.tesseroid import convolution_cost, tesseroid_field

    observable = Observable(functional, float(heights[0]))
    rows, row_of = np.unique(lat, return_inverse=True)
    columns, column_of = np.unique(layer.grid.unwrap(lon).round(9), return_inverse=True)
    steps = np.r_[np.diff(rows), np.diff(columns)]
    regular = min(rows.size, columns.size) > 1 and np.ptp(steps) < 1e-7 and not np.ptp(heights)
    if regular and rows.size * columns.size <= 2 * lat.size:
        grid = Grid(rows[0], columns[0], float(steps.mean()), rows.size, columns.size)
        if convolution_cost(layer.grid, grid) < _KERNELS_A_POINT * lat.size:
            return tesseroid_field([layer], grid, observable)[row_of, column_of]
    return tesseroid_field_at(layer, lat, lon, observable, heights=heights)


def _places_of(at: Any, height_km: Any) -> tuple[xr.DataArray, np.ndarray, np.ndarray, np.ndarray]:
    """Give an array shaped like the result, and each point's place and height in m."""
    at = _as_dataset(at)
    at = at.set_coords([n for n in at.data_vars if role_of(n) in ("lat", "lon")])
    lat, lon = axes_of(at)
    target = _blank(at, lat.dims + lon.dims)
    heights = _heights(at, height_km, target)
    points = _spread(lat, target), _spread(lon, target), heights
    if not (target.size and np.isfinite(points).all() and np.abs(points[0]).max() <= 90):
        raise refusal("needs points with a finite height, longitude and latitude within ±90°")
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
            raise refusal(f"{name} has no unit. Name it height_km or height_m.")
        return _spread(at[name].variable, target) * metres
    if height_km is None:
        raise InputError("height_km: is needed, unless `at` has heights of its own")
    try:
        if isinstance(height_km, xr.DataArray) and set(height_km.dims) == set(target.dims):
            height_km = height_km.reindex_like(target).transpose(*target.dims)
        return np.broadcast_to(np.asarray(height_km, float), target.shape).ravel() * KM
    except ValueError:
        raise InputError(f"height_km: should be a number, or of shape {target.shape}") from None
