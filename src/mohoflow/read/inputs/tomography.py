"""A 3-D model of the mantle in EMC's form, as anomalies in a few storeys."""

import re
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
import xarray as xr

from mohoflow.core.reading import file_name, reader, refusal, take, take_range
from mohoflow.earth.constants import KM, RADIUS
from mohoflow.earth.grid import Grid, described
from mohoflow.earth.raster import Raster, cell_edges, resample
from mohoflow.fetch.sources import Tomography
from mohoflow.files.archives import format_of, unpacked
from mohoflow.read.coordinates import coordinates_of
from mohoflow.read.formats.grid_file import placed, take_footprint
from mohoflow.read.formats.netcdf_grids import (
    horizontal_axes,
    open_dataset,
    statements_of,
    unit_of,
    valid_values,
)
from mohoflow.read.gaps import USUAL_MARKS, with_gaps, without_marks
from mohoflow.read.scales import reconcile, unit_scale
from mohoflow.read.units import metres_in, si_factor, words


@dataclass(frozen=True)
class _Quantity:
    names: str  # a pattern for the words of its label
    unit: str
    mantle: tuple[float, float]  # other values are the crust's, or marks for gaps
    usual: float  # against which an anomaly is relative
    scaling: float = 1.0  # dlnρ for each dln of it (Karato 1993)


_QUANTITIES = {
    "density": _Quantity(r"\b(d|dln)?rho\b|\bdens", "kg m-3", (3100, 5700), 3300),
    "temperature": _Quantity(r"\b(d?t|tmp|temp\w*)\b", "K", (1, 4500), 1600),
    "vs": _Quantity(r"\b(d|dln)?vs[vh]?\b|shear|\bs (wave|vel)", "m s-1", (3900, 7500), 4500, 0.2),
    "vp": _Quantity(r"\b(d|dln)?vp[vh]?\b|\bp (wave|vel)", "m s-1", (7200, 14000), 8100, 0.4),
}
_NOT_THE_MODEL = r"\b(err\w*|unc\w*|std\w*|sigma|ratio|anis\w*)\b"
_LARGEST_ANOMALY = 0.3  # of the usual value; a larger typical value is an absolute one
_SMALL_MARKS = (9.9, 9.99, 9.999, -9.9, -9.99, -9.999)  # which stand out among per cents
_CORE = 2900 * KM
_THINNEST_STOREY = 10 * KM
_STOREY_SHARE = 0.125  # of its depth; gravity tells no finer layers apart


@reader
def prepare_tomography(files: list[Path], settings: Tomography) -> xr.Dataset:
    """Read `anomaly`, with gaps, between each storey's `top` and `base` in m.

    It is the temperature's in K, or else the density's as a share of the mantle's. An absolute
    model is taken less its median at each depth.
    """
    with unpacked(files[0]) as plain:
        if format_of(plain) != "netcdf":
            raise refusal("should be NetCDF, on depth, latitude and longitude")
        with open_dataset(plain) as dataset:
            y, x, crs = horizontal_axes(dataset, settings)
            across = y.dims + x.dims
            data = _variable(dataset.squeeze(), set(across), settings)
            name = _quantity(data, settings)
            (vertical,) = set(data.dims) - set(across)
            levels, edges = _levels(_depths(dataset, vertical), settings)
            values = valid_values(data.variable.isel({vertical: levels}), (vertical, *across))
            marks = statements_of(dataset.attrs | data.attrs).missing(settings)
            axes = coordinates_of(crs, x.values, y.values, unit_of("", x.attrs))
            on_earth = partial(placed, y.values, x.values, axes=axes)
    values = without_marks(with_gaps(values, marks), marks=np.r_[USUAL_MARKS, _SMALL_MARKS])
    stated = unit_of(data.name, data.attrs)
    take(column=f"{data.name} ({name})", datum="below sea level", projection="degrees")
    take(count=" × ".join(f"{size:,}" for size in values.shape) + " nodes")
    take_range(values, settings.unit or stated)
    anomaly = _anomalies(values, name, stated, settings)
    if dropped := np.isnan(anomaly).sum() - np.isnan(values).sum():
        take(dropped=f"{dropped:,} values are not those of mantle rock.")
    if np.isnan(anomaly).all():
        raise refusal(f"none of {data.name} is a {name} of the mantle. Check `unit` and `missing`.")
    extent = on_earth(np.fmax.reduce(anomaly).__getitem__)
    take_footprint(extent, settings)
    storeys = _in_storeys(anomaly, edges, _cells_for(extent), on_earth)
    return storeys.assign_attrs(quantity=name, file=file_name())


def _levels(depth: np.ndarray, settings: Tomography) -> tuple[np.ndarray, np.ndarray]:
    """Give the levels that are used, from the top down, and the edges between them in m.

    A depth that is given twice is a discontinuity, and so the edge between its two levels.
    """
    order = np.argsort(depth, kind="stable")
    if depth[0] > depth[-1]:
        order = np.argsort(-depth, kind="stable")[::-1]
    edges = cell_edges(depth[order]).clip(settings.top_km * KM, settings.bottom_km * KM)
    is_used = np.diff(edges) > 0
    if not is_used.any():
        raise refusal("has no depth between top_km and bottom_km")
    return order[is_used], np.unique(edges)


def _variable(dataset: xr.Dataset, across: set, settings: Tomography) -> xr.DataArray:
    volumes = {str(n): d for n, d in dataset.items() if d.ndim == 3 and across < set(d.dims)}
    if not volumes:
        raise refusal("has no variable on depth, latitude and longitude")
    names = [settings.variable] if settings.variable else list(volumes)
    if len(names) > 1:
        wanted = {settings.quantity} if settings.quantity else set(_QUANTITIES)
        names = [name for name in names if _named(volumes[name]) in wanted]
    if len(names) != 1 or names[0] not in volumes:
        raise refusal(f"set `variable` to one of {', '.join(volumes)}")
    return volumes[names[0]]


def _named(data: xr.DataArray) -> str | None:
    """Tell the quantity by the variable's name, or else by its long name."""
    labels = [" ".join(words(str(text))) for text in (data.name, data.attrs.get("long_name", ""))]
    if re.search(_NOT_THE_MODEL, " ".join(labels)):
        return None
    for label in labels:
        found = [name for name, known in _QUANTITIES.items() if re.search(known.names, label)]
        if len(found) == 1:
            return found[0]
    return None


def _quantity(data: xr.DataArray, settings: Tomography) -> str:
    named = _named(data)
    conflict = f"{data.name} is {named}, but quantity is {settings.quantity}"
    if not (name := reconcile(named, settings.quantity, conflict)):
        raise refusal(f"set `quantity` to what {data.name} is: {', '.join(_QUANTITIES)}")
    if settings.scaling and name not in ("vs", "vp"):
        raise refusal(f"`scaling` is for velocities, but {data.name} is a {name}")
    return name


def _depths(dataset: xr.Dataset, dim: Hashable) -> np.ndarray:
    """Give each level's depth in m, from a coordinate of depths, heights or radii."""
    along = [name for name, variable in dataset.variables.items() if variable.dims == (dim,)]
    names = [name for name in along if words(str(name))[:1] == ["depth"]] or along
    if not names:
        raise refusal(f"needs a coordinate {dim}, with two depths or more")
    axis = dataset[dim if dim in names else names[0]]
    depth = axis.values * (metres_in(unit_of(axis.name, axis.attrs)) or KM)  # as EMC prescribes
    label = words(f"{axis.name} {axis.attrs.get('long_name', '')}")
    if {"r", "radius", "radii"} & set(label) or depth.min() > _CORE:
        depth = RADIUS - depth
    elif depth.sum() < 0:
        depth = -depth
    if not (20 * KM < depth.max() <= RADIUS and -20 * KM < depth.min() < _CORE):
        raise refusal(
            f"{axis.name} runs from {depth.min() / KM:g} to {depth.max() / KM:g} km deep. It "
            "must be a depth or a radius that reaches the mantle. Check its `units`."
        )
    return depth


def _anomalies(values: np.ndarray, name: str, stated: str, settings: Tomography) -> np.ndarray:
    quantity = _QUANTITIES[name]
    is_relative = si_factor(settings.unit or stated, "1")
    # Published models misstate their units, and the mantle's range guards against a wrong one.
    si = "1" if is_relative else quantity.unit
    scale = unit_scale(stated, settings.unit, si, f"a {name}", doubted=True)
    values = values * (scale * quantity.usual if is_relative else scale)
    low, high = quantity.mantle
    largest = _LARGEST_ANOMALY * quantity.usual
    level: np.ndarray | float = quantity.usual
    # Each value counts once, so that no fill can outvote the model.
    distinct = np.unique(values[values < high])
    if distinct.size and np.quantile(distinct, 0.75) > largest and not is_relative:
        values = np.where((low <= values) & (values <= high), values, np.nan)
        level = np.ma.median(np.ma.masked_invalid(values), axis=(1, 2), keepdims=True).filled(1)
        anomaly = values - level
    else:
        is_wild = np.abs(values) > (quantity.usual if name == "temperature" else largest)
        if np.unique(values[is_wild]).size > max(distinct.size / 2, 1) and is_relative:
            raise refusal(f"most of its anomalies are over {_LARGEST_ANOMALY:.0%}. Check `unit`.")
        anomaly = np.where(is_wild, np.nan, values)
    if name == "temperature":
        return anomaly
    level = quantity.usual if name == "density" else level
    return anomaly / level * (settings.scaling or quantity.scaling)


def _cells_for(raster: Raster) -> Grid:
    """Choose cells of 0.25° for a fine regional model, and else of 0.5°."""
    south, north, west, east = raster.bounds
    is_fine = raster.steps[0] < 1 and (north - south) * (east - west) < 90**2
    return Grid.around(raster.bounds, 0.25 if is_fine else 0.5, 0.49)


def _in_storeys(
    anomaly: np.ndarray, edges: np.ndarray, grid: Grid, on_earth: Callable[..., Raster]
) -> xr.Dataset:
    """Average thin levels into storeys, each with the `coverage` of its cells."""
    starts = [0]
    for level, top in enumerate(edges[:-1]):
        start = edges[starts[-1]]
        if top - start >= max(_THINNEST_STOREY, _STOREY_SHARE * start):
            starts.append(level)
    starts.append(edges.size - 1)
    means = []
    shares = []
    for first, end in pairwise(starts):
        weights = np.diff(edges[first : end + 1])
        part = anomaly[first:end]
        filled = np.average(np.nan_to_num(part), axis=0, weights=weights)
        known = np.average(np.isfinite(part), axis=0, weights=weights)
        mean = _on_cells(on_earth(filled.__getitem__), grid)
        share = _on_cells(on_earth(known.__getitem__), grid)
        means.append(mean / np.maximum(share, 1e-6))
        shares.append(share)
    dims = ("storey", "lat", "lon")
    return xr.Dataset(
        {
            "anomaly": (dims, np.array(means, np.float32), described("1", "anomaly")),
            "coverage": (dims, np.array(shares, np.float32), described("1", "share with data")),
            "top": ("storey", edges[starts[:-1]], described("m", "depth of the top")),
            "base": ("storey", edges[starts[1:]], described("m", "depth of the base")),
        },
        grid.array(0, "1", "").coords,
    )


def _on_cells(raster: Raster, grid: Grid) -> np.ndarray:
    mean, coverage = raster.area_mean(grid)
    return np.nan_to_num(np.where(coverage < 0.5, mean, resample(raster, grid))) * coverage
