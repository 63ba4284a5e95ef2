"""A 3-D model of the mantle in EMC's form, as anomalies in a few storeys."""

import re
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
import xarray as xr

from mohoflow.core.reading import file_name, reader, refusal, take, take_range
from mohoflow.earth.constants import KM
from mohoflow.earth.grid import Grid, described
from mohoflow.earth.raster import Raster, cell_edges, resample
from mohoflow.fetch.sources import Tomography
from mohoflow.files.archives import format_of, unpacked
from mohoflow.read.formats.grid_file import in_order
from mohoflow.read.formats.netcdf_grids import find_axis, open_dataset, statements_of
from mohoflow.read.scales import reconcile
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
_PER_CENT = ("%", "percent", "per cent", "pct")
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
            depth, levels, data = _levels(dataset, settings)
            name = _quantity(data, settings)
            edges = cell_edges(depth).clip(settings.top_km * KM, settings.bottom_km * KM)
            used = np.flatnonzero(np.diff(edges) > 0)
            values = np.array([levels[level].values for level in used])
    if not used.size:
        raise refusal("has no depth between top_km and bottom_km")
    unit = settings.unit or str(data.attrs.get("units", ""))
    take(column=f"{data.name} ({name})", unit=unit, datum="below sea level")
    take(count=" × ".join(f"{size:,}" for size in values.shape) + " nodes")
    take_range(values, unit)
    anomaly = _anomalies(values, name, unit, settings)
    if dropped := np.isnan(anomaly).sum() - np.isnan(values).sum():
        take(dropped=f"{dropped:,} values are not those of mantle rock.")
    if np.isnan(anomaly).all():
        raise refusal(f"none of {data.name} is a {name} of the mantle. Check `unit`.")
    storeys = _in_storeys(anomaly, edges[used[0] : used[-1] + 2], levels[0])
    return storeys.assign_attrs(quantity=name, file=file_name())


def _levels(
    dataset: xr.Dataset, settings: Tomography
) -> tuple[np.ndarray, list[Raster], xr.DataArray]:
    """Give the depths in m from the top down, a raster for each, and the variable."""
    lat = find_axis(dataset, "lat")
    lon = find_axis(dataset, "lon")
    across = {*lat.dims, *lon.dims}
    data = _variable(dataset, across, settings)
    (vertical,) = set(data.dims) - across
    depth = _depths(dataset, str(vertical))
    said = statements_of(dataset.attrs | data.attrs)
    marks = said.missing(settings)
    order = np.argsort(depth)
    slices = (data.variable.isel({vertical: level}) for level in order)
    rasters = [in_order(lat.values, lon.values, s, lat.dims[0], marks) for s in slices]
    return depth[order], rasters, data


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


def _depths(dataset: xr.Dataset, name: str) -> np.ndarray:
    if name not in dataset.variables or dataset.sizes[name] < 2:
        raise refusal(f"needs a coordinate {name}, with two depths or more")
    axis = dataset[name]
    values = axis.values.astype(float)
    scale = metres_in(str(axis.attrs.get("units", ""))) or KM  # as EMC prescribes
    is_up = axis.attrs.get("positive") == "up" or values.sum() < 0
    depth = values * (-scale if is_up else scale)
    if not 20 * KM < depth.max() <= 6371 * KM or np.unique(depth).size < depth.size:
        raise refusal(
            f"{name} runs from {depth.min() / KM:g} to {depth.max() / KM:g} km deep. It "
            "must reach the mantle, with no depth twice. Check its `units`."
        )
    return depth


def _anomalies(values: np.ndarray, name: str, unit: str, settings: Tomography) -> np.ndarray:
    quantity = _QUANTITIES[name]
    is_per_cent = unit.strip().lower() in _PER_CENT
    if is_per_cent:
        factor = quantity.usual / 100
    elif name == "temperature":  # only differences count, so its zero does not matter
        factor = 1.0 if re.fullmatch(r"(?i)(°|º|deg\w*[ _]?)?\s*(c|k|celsius|kelvin)", unit) else 0
    else:
        factor = si_factor(unit, quantity.unit) or 0
    if not factor:
        raise refusal(f"{unit or 'no unit'} is stated for its {name}. Set `unit`.")
    values = values * factor
    largest = _LARGEST_ANOMALY * quantity.usual
    level: np.ndarray | float = quantity.usual
    if is_per_cent or np.nanmedian(np.abs(values)) < largest:
        anomaly = np.where(np.abs(values) < quantity.usual, values, np.nan)
    else:
        low, high = quantity.mantle
        values = np.where((low <= values) & (values <= high), values, np.nan)
        level = np.ma.median(np.ma.masked_invalid(values), axis=(1, 2), keepdims=True).filled(1)
        anomaly = values - level
    if name == "temperature":
        return anomaly
    level = quantity.usual if name == "density" else level
    return anomaly / level * (settings.scaling or quantity.scaling)


def _cells_for(raster: Raster) -> Grid:
    """Choose cells of 0.25° for a fine regional model, and else of 0.5°."""
    south, north, west, east = raster.bounds
    is_fine = raster.steps[0] < 1 and (north - south) * (east - west) < 90**2
    return Grid.around(raster.bounds, 0.25 if is_fine else 0.5, 0.49)


def _in_storeys(anomaly: np.ndarray, edges: np.ndarray, like: Raster) -> xr.Dataset:
    """Average thin levels into storeys, each with the `coverage` of its cells."""
    grid = _cells_for(like)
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
        mean = _on_cells(filled, like, grid)
        share = _on_cells(known, like, grid)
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


def _on_cells(values: np.ndarray, like: Raster, grid: Grid) -> np.ndarray:
    raster = like.with_values(values)
    mean, coverage = raster.area_mean(grid)
    return np.nan_to_num(np.where(coverage < 0.5, mean, resample(raster, grid))) * coverage
