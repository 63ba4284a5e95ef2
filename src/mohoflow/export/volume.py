"""A solution's whole model as densities on depth, latitude and longitude."""

import math
from itertools import pairwise

import numpy as np
import xarray as xr

from mohoflow.core.errors import InputError
from mohoflow.earth.grid import described
from mohoflow.export.solution import in_order
from mohoflow.model.earth_model import EarthModel, horizons

_MOST_VOXELS = 50_000_000  # beyond, the depth's step doubles


def solution_volume(result: xr.Dataset, origin: object) -> xr.Dataset:
    """Give the densities of a result in km. Each is its voxel's mean, so no mass is lost."""
    if "crust_density" not in result:
        raise InputError(
            f"{origin}: has no densities. The methods joint, physical and given make them, from "
            "mohoflow 0.4 on."
        )
    result = in_order(result)
    solution = EarthModel.of_solution(result)
    bodies = EarthModel.of_bodies(result)
    models = {
        "rho": (EarthModel.of(result), "density"),
        "drho": (solution, "density less that of the stripped Earth"),
    }
    if bodies.storeys:
        models["drho_bodies"] = bodies, "density contrast of the bodies that were stripped"
    blank = 0 * result["moho_depth"].values  # with the gaps outside a polygon
    highest = [np.nanmin(horizons(result)["water"]), *(body.extent[0] for body in bodies.storeys)]
    top = math.floor(min(highest))
    base = math.ceil(round(max(solution.deepest, bodies.deepest), 3))
    step = 2 ** max(math.ceil(math.log2((base - top) * blank.size / _MOST_VOXELS)), 0)
    edges = step * np.arange(math.floor(top / step), math.ceil(base / step) + 1, dtype=float)
    depth = described("km", "depth below sea level") | {"positive": "down"}
    coords = {"depth": ("depth", edges[1:] - step / 2, depth)}
    volume = xr.Dataset(None, coords | {"lat": result["lat"], "lon": result["lon"]}, result.attrs)
    for name, (model, label) in models.items():
        voxels = [np.float32(blank + model.mean_density(*ends)) for ends in pairwise(edges)]
        volume[name] = ("depth", "lat", "lon"), voxels, described("kg m-3", label)
    return volume
