"""An observed grid in place of a model's field."""

from pathlib import Path

import boule
import numpy as np
import xarray as xr

from mohoflow.config.sources import ObservedGrid
from mohoflow.core.errors import InputError
from mohoflow.core.notes import with_notes
from mohoflow.earth.constants import EOTVOS, KM, MGAL
from mohoflow.earth.grid import Grid
from mohoflow.earth.observable import Observable
from mohoflow.earth.raster import Raster
from mohoflow.read.grids import GridFile, open_grid
from mohoflow.synthesis.disturbance import disturbing_potential, field_dataset

_SCALES = {
    "potential": {"m2s-2": 1.0, "m2/s2": 1.0},
    "gravity": {"mgal": MGAL, "ms-2": 1.0, "m/s2": 1.0},
    "gradient": {"e": EOTVOS, "eotvos": EOTVOS, "eötvös": EOTVOS, "me": EOTVOS / 1e3, "s-2": 1.0},
}
_SCALES["gradient"]["1e-9s-2"] = EOTVOS
# The least and the most that a disturbing field reaches in any region, in SI units.
_PLAUSIBLE = {"potential": (0.1, 1e5), "gravity": (0.1 * MGAL, 3000 * MGAL)}
_PLAUSIBLE["gradient"] = (0.005 * EOTVOS, 1000 * EOTVOS)


def read_observed(
    files: list[Path],
    settings: ObservedGrid,
    observable: Observable,
    area: Grid,
    model: xr.Dataset | None = None,
    geometry: str = "sphere",
) -> xr.Dataset:
    """`observed` at the area's centres. The model is there to give the long wavelengths."""
    path, notes = files[0], []
    with open_grid(path, settings) as file:
        _check_header(file, observable, path)
        raster, scale = (
            file.raster,
            si_per_unit(settings.unit or file.unit, observable.functional, path),
        )
        if file.header.get("functional", "").startswith("gravity_ell"):
            raster = _less_normal_gravity(file, observable, scale)
            notes.append(f"{path.name} holds whole gravity, so normal gravity is removed.")
        values = raster.at_centres(area) * scale
    if np.isnan(values).any():
        raise InputError(
            f"{path}: has no value in {np.isnan(values).sum()} of the {area.size} cells of the "
            f"region and its margin (latitude {area.lat[0]:g} to {area.lat[-1]:g}, longitude "
            f"{area.lon[0]:g} to {area.lon[-1]:g}). Fill the gaps, or reduce `margin`."
        )
    least, most = _PLAUSIBLE[observable.functional]
    if not least < np.abs(values).max() < most:
        raise InputError(
            f"{path}: reaches {np.abs(values).max() / scale:g}, which is no disturbing "
            f"{observable.functional}. Check `unit`, and that the normal field is removed."
        )
    potential = None if model is None else disturbing_potential(model, geometry)
    dataset = field_dataset(values, potential, observable, area).assign_attrs(origin="grid")
    return with_notes(dataset, *notes)


def si_per_unit(unit: str, functional: str, where: object) -> float:
    key = unit.lower().translate(str.maketrans("²", "2", " *^"))
    if key not in _SCALES[functional]:
        stated = f"its unit {unit!r} is not one of" if unit else "it states no unit for"
        raise InputError(f"{where}: {stated} a {functional}. Set `unit`.")
    return _SCALES[functional][key]


def _check_header(file: GridFile, observable: Observable, path: Path) -> None:
    functional = file.header.get("functional", "")
    if functional.startswith(("gravity_anomaly", "gravity_earth", "gravitation_")):
        raise InputError(
            f"{path}: holds {functional.split()[0]}; ask ICGEM for gravity_disturbance"
        )
    height = float(file.header.get("height_over_ell", str(observable.height)).split()[0])
    if abs(height - observable.height) > 1:
        raise InputError(
            f"{path}: lies at {height / KM:g} km, but height_km is {observable.height / KM:g}"
        )


def _less_normal_gravity(file: GridFile, observable: Observable, scale: float) -> Raster:
    raster = file.raster
    normal = (
        boule.GRS80.normal_gravity((None, raster.lat, observable.height), si_units=True) / scale
    )
    return Raster(raster.lat, raster.lon, lambda rows: raster.read(rows) - normal[rows, None])
