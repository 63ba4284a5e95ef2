"""A global gravity model, from an ICGEM file or from the bundled copy."""

from pathlib import Path

import numpy as np
import xarray as xr

from mohoflow.core.errors import InputError
from mohoflow.core.reading import reader, refusal, take
from mohoflow.earth.harmonics import coefficient_array, resized
from mohoflow.fetch.sources import GravityModel
from mohoflow.files.archives import first_bytes
from mohoflow.read.formats.icgem import Model, read_gfc

# GRS80's, within what any model of the Earth differs by.
_FLATTENING_TERM = -4.8417e-4


@reader
def prepare_gravity(files: list[Path], settings: GravityModel) -> xr.Dataset:
    """Read `coefficients(part, degree, order)`, with the model's own `gm` and `radius_m`."""
    path = files[0]
    if first_bytes(path).startswith(b"\x89HDF"):
        model = _stored(path, settings)
    else:
        model = read_gfc(path, settings.degree, settings.epoch, settings.gm, settings.radius_m)
    if abs(model.coefficients[0, 2, 0] / _FLATTENING_TERM - 1) > 1e-3:
        raise refusal(
            f"C20 is {model.coefficients[0, 2, 0]:.4g}, not the Earth's "
            f"{_FLATTENING_TERM}. The model must be the whole field, normalised as its header says."
        )
    take(column=model.name, count=f"degrees 0 to {settings.degree}")
    return model_dataset(model)


def _stored(path: Path, settings: GravityModel) -> Model:
    """Read netCDF as `model_dataset` makes it."""
    stored = xr.load_dataset(path, engine="netcdf4")
    gm = settings.gm or stored.attrs.get("gm")
    radius = settings.radius_m or stored.attrs.get("radius_m")
    cubes = [
        array
        for array in stored.values()
        if array.ndim == 3 and {"degree", "order"} < set(array.dims)
    ]
    if len(cubes) != 1 or not (gm and radius):
        raise refusal(
            "should hold coefficients(part, degree, order), with gm and radius_m as "
            "attributes or as keys of data.gravity"
        )
    values = cubes[0].sortby(["degree", "order"]).transpose(..., "degree", "order").values
    if values.shape[0] != 2 or min(values.shape[1:]) <= settings.degree:
        raise InputError(
            f"data.gravity.max_degree is {settings.degree}, but {path} holds coefficients of "
            f"shape {values.shape}"
        )
    values = resized(np.tril(values), settings.degree)
    if not np.isfinite(values).all():
        raise refusal("has coefficients that are NaN or infinite")
    return Model(values, float(gm), float(radius), stored.attrs.get("title", path.name))


def model_dataset(model: Model) -> xr.Dataset:
    """Give a gravity model in the form that the stages take."""
    values = coefficient_array(model.coefficients, "1", "fully normalised Stokes coefficients")
    attrs = {"model": model.name, "gm": model.gm, "radius_m": model.radius}
    return xr.Dataset({"coefficients": values}, attrs=attrs)
