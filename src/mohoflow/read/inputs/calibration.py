"""A calibration of the joint solution that was made before."""

from pathlib import Path

import xarray as xr

from mohoflow.core.errors import InputError
from mohoflow.core.notes import with_notes
from mohoflow.files.netcdf import read_result


def read_calibration(files: list[Path], other_lithosphere: bool) -> xr.Dataset:
    """Read a calibration of the joint solution.

    `other_lithosphere` says that it is a shipped one, and the study has a map of its own.
    """
    stored = read_result(files[0])
    if not {"weight", "covariance"} <= set(stored):
        raise InputError(f"{files[0]}: is no calibration. `mohoflow calibrate` makes one.")
    note = (
        "The calibration was fitted with the catalogue's maps of the lithosphere, not with yours. "
        "Set calibration.stations to fit one for it."
    )
    return with_notes(stored, note) if other_lithosphere else stored
