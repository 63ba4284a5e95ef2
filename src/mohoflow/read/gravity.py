"""A global gravity model, from an ICGEM file or from the bundled copy."""

from pathlib import Path

import xarray as xr

from mohoflow.config.sources import GravityModel
from mohoflow.core.errors import InputError
from mohoflow.core.notes import with_notes
from mohoflow.earth.harmonics import coefficient_array, resized
from mohoflow.fetch.catalogue import catalogue
from mohoflow.files.netcdf import read_result
from mohoflow.read.icgem import Model, read_gfc

# GRS80's, within what any model of the Earth differs by.
_FLATTENING_TERM = -4.8417e-4


def prepare_gravity(files: list[Path], settings: GravityModel) -> xr.Dataset:
    """`coefficients(part, degree, order)`, with the model's own `gm` and `radius_m`."""
    entry = catalogue().get(settings.source)
    if entry and entry.bundled:
        stored = read_result(files[0])
        values = resized(stored["coefficients"].values, settings.max_degree)
        model = Model(values, stored.attrs["gm"], stored.attrs["radius_m"], entry.title)
    else:
        model = read_gfc(files[0], settings.max_degree, settings.epoch)
    if abs(model.coefficients[0, 2, 0] / _FLATTENING_TERM - 1) > 1e-3:
        raise InputError(
            f"{files[0]}: C20 is {model.coefficients[0, 2, 0]:.4g}, not the Earth's "
            f"{_FLATTENING_TERM}. The model must be the whole field, normalised as its header says."
        )
    return with_notes(model_dataset(model), *model.notes)


def model_dataset(model: Model) -> xr.Dataset:
    values = coefficient_array(model.coefficients, "1", "fully normalised Stokes coefficients")
    attrs = {"model": model.name, "gm": model.gm, "radius_m": model.radius}
    return xr.Dataset({"coefficients": values}, attrs=attrs)
