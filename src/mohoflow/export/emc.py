"""EarthScope's model repository, EMC: its 3-D form of a model, and its formats NetCDF and GeoCSV.

They follow "EMC Model Files Standards and Conventions" and release 3.0 of its tools. The legacy
forms are NetCDF-3 with a `crs`, and GeoCSV whose keys have the variables' own names.
"""

import math
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path

import numpy as np
import xarray as xr

from mohoflow.core.errors import InputError
from mohoflow.earth.crs import with_crs
from mohoflow.earth.grid import LATITUDE, LONGITUDE, described
from mohoflow.export.solution import as_rows, in_order
from mohoflow.model.earth_model import EarthModel, horizons

_MOST_VOXELS = 50_000_000  # beyond, the depth's step doubles

_NOT_IN_GEOCSV = ("actual_range", "grid_mapping")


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


def required_attributes() -> dict[str, str]:
    """Give what the standard asks for beyond the usual. The authors and EMC fill in the DOIs."""
    return {
        "Conventions": "CF-1.0",
        "model_type": "crust",
        "model_subtype": "Moho depth",
        "data_layout": "cell",
        "year": str(datetime.now(UTC).year),
        "reference_pid": "doi:",
        "repository_name": "EMC",
        "repository_institution": "EarthScope DS",
        "repository_pid": "doi:",
    }


def volume_attributes(volume: xr.Dataset) -> dict[str, object]:
    """Give what a 3-D model states, in place of what a map does."""
    depth = volume["depth"].values
    vertical = {"min": depth[0], "max": depth[-1], "units": "km", "positive": "down"}
    return {
        "title": "Density of the crust and the lithospheric mantle",
        "summary": (
            f"Densities that explain gravity, by the method {volume.attrs['method']} of mohoflow. "
            "Each value is the mean of its cell."
        ),
        "keywords": "density, Moho, crust, lithosphere, gravity",
        "model_subtype": "density",
        "grid_dim": "3D",
        **{f"geospatial_vertical_{key}": value for key, value in vertical.items()},
    }


def write_netcdf(maps: xr.Dataset, path: Path, legacy: bool) -> None:
    """Write maps or a 3-D model as NetCDF."""
    model = _model(with_crs(maps.copy()).reset_coords() if legacy else maps, legacy)
    encoding: dict = {name: {"_FillValue": None} for name in model.coords}
    encoding |= {} if legacy else {name: {"zlib": True} for name in maps}
    model.to_netcdf(
        path,
        format="NETCDF3_CLASSIC" if legacy else "NETCDF4_CLASSIC",
        engine="netcdf4",
        encoding=encoding,
    )


def write_geocsv(maps: xr.Dataset, path: Path, legacy: bool) -> None:
    """Write the maps as GeoCSV.

    EMC's reader splits a key at its first underscore, so a variable's tag has hyphens.
    """
    model = _model(maps, legacy)
    tags = {"latitude": "y", "longitude": "x"} | {str(n): str(n).replace("_", "-") for n in maps}
    header: dict[str, object] = {"dataset": "GeoCSV2.0", "delimiter": "|"}
    header |= {f"global_{key}": value for key, value in model.attrs.items()}
    if legacy:
        tags = {name: name for name in tags}
        header |= {"y_column": "latitude", "x_column": "longitude"}
    for name, tag in tags.items():
        told = {key: value for key, value in model[name].attrs.items() if key not in _NOT_IN_GEOCSV}
        facts = {"column": name, "variable": name, "dimensions": model[name].ndim, **told}
        header |= {f"{tag}_{key}": value for key, value in facts.items()}
    table = as_rows(maps).rename(columns={"lat": "latitude", "lon": "longitude"})[list(tags)]
    with path.open("w", encoding="utf-8", newline="") as stream:
        stream.writelines(f"# {key}: {' '.join(str(v).split())}\n" for key, v in header.items())
        table.to_csv(stream, sep="|", index=False, lineterminator="\n")


def _model(maps: xr.Dataset, legacy: bool) -> xr.Dataset:
    model = maps.rename(lat="latitude", lon="longitude")
    for name in [name for name, data in model.items() if data.ndim]:
        data = model[name].astype(np.float32)
        text = model[name].attrs["long_name"]
        units = data.attrs["units"] if "depth" in data.dims else "km"
        data.attrs = {"long_name": text, "display_name": f"{text} ({units})", "units": units}
        data.attrs["actual_range"] = np.array([data.min(), data.max()], np.float32)
        data.attrs |= {"grid_mapping": "crs"} if "crs" in model else {}
        model[name] = data if legacy else data.assign_attrs(source="data-derived")
    model["latitude"].attrs = LATITUDE | {"long_name": "Latitude; positive north"}
    model["longitude"].attrs = LONGITUDE | {"long_name": "Longitude; positive east"}
    for axis in ("latitude", "longitude"):  # or GMT must guess if these are centres or nodes
        model[axis].attrs["actual_range"] = model[axis].values[[0, -1]]
    return model
