"""A solution's whole model as densities on depth, latitude and longitude."""

import math

import numpy as np
import xarray as xr

from mohoflow.core.errors import InputError
from mohoflow.earth.grid import described
from mohoflow.export.solution import in_order
from mohoflow.model.earth_model import Storey, anomalous_storeys, storeys

_MOST_VOXELS = 50_000_000  # beyond, the depth's step doubles


def solution_volume(result: xr.Dataset, origin: object) -> xr.Dataset:
    """Give `rho` and `drho` of a result in km. Each is its voxel's mean, so no mass is lost."""
    if "crust_density" not in result:
        raise InputError(
            f"{origin}: has no densities. The methods joint, physical and given make them, from "
            "mohoflow 0.4 on."
        )
    result = in_order(result)
    whole = storeys(result)
    top = math.floor(np.nanmin(whole[0].top))
    base = math.ceil(np.nanmax(whole[-1].base))
    step = 2 ** max(math.ceil(math.log2((base - top) * whole[0].top.size / _MOST_VOXELS)), 0)
    edges = step * np.arange(math.floor(top / step), math.ceil(base / step) + 1, dtype=float)
    labels = {
        "rho": ("density", whole),
        "drho": ("density less that of the stripped Earth", anomalous_storeys(result)),
    }
    depth = described("km", "depth below sea level") | {"positive": "down"}
    coords = {"depth": ("depth", (edges[1:] + edges[:-1]) / 2, depth)}
    volumes = {
        name: (("depth", "lat", "lon"), _voxels(parts, edges), described("kg m-3", label))
        for name, (label, parts) in labels.items()
    }
    return xr.Dataset(volumes, coords | {"lat": result["lat"], "lon": result["lon"]}, result.attrs)


def _voxels(parts: list[Storey], edges: np.ndarray) -> np.ndarray:
    voxels = np.zeros((edges.size - 1, *parts[0].top.shape), np.float32)
    for voxel, top, base in zip(voxels, edges, edges[1:], strict=False):
        for part in parts:
            within = np.clip(part.base, top, base) - np.clip(part.top, top, base)
            voxel += part.density * within / (base - top)
    return voxels
