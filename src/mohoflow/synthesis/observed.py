"""An observed grid in place of a model's field."""

import re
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
from mohoflow.earth.raster import Raster, gaps_filled
from mohoflow.read.grid_file import GridFile
from mohoflow.read.grids import open_grid
from mohoflow.read.tables import number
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
_DRAPE = 100.0  # m
# Where ICGEM's functionals lie by their definitions: on the Earth's surface, or on the geoid.
_ICGEM_HEIGHTS = dict.fromkeys(("gravity_disturbance", "gravity_anomaly"), (0.0, 9000.0))
_ICGEM_HEIGHTS |= dict.fromkeys(
    ("gravity_disturbance_geoid", "gravity_anomaly_cl", "gravity_anomaly_bg"), (0.0, 0.0)
)
_ICGEM_ADVICE = (
    "For a field at one height, ask ICGEM for gravity_disturbance_sa or second_r_derivative, with "
    "that height over the ellipsoid. Its gravity_disturbance lies on the Earth's surface."
)


def read_observed(
    files: list[Path],
    settings: ObservedGrid,
    observable: Observable,
    area: Grid,
    model: xr.Dataset | None = None,
    geometry: str = "sphere",
    needed: Grid | None = None,
    strips_topography: bool = False,
) -> xr.Dataset:
    """`observed` at the area's centres. The model is there to give the long wavelengths.

    The file must cover `needed`, by default the area, and is carried outward over the rest.
    """
    path, notes = files[0], []
    with open_grid(path, settings) as file:
        notes += [*file.notes, *_check_functional(file, observable, path)]
        _check_height(file, observable, path)
        if strips_topography and re.search("_bg|bouguer", file.label.lower()):
            raise InputError(
                f"{path}: holds a Bouguer field, which has had its topography stripped. Set "
                "skip: [topography, ice, bathymetry] for this observable."
            )
        if file.heights and file.heights[0] != file.heights[1]:
            low, high = (height / KM for height in file.heights)
            notes.append(f"{path.name} lies at {low:g} to {high:g} km, and is taken as level.")
        raster, scale = (
            file.raster,
            _scale(file, settings, observable, path),
        )
        if file.header.get("functional", "").startswith("gravity_ell"):
            raster = _less_normal_gravity(file, observable, scale)
            notes.append(f"{path.name} holds whole gravity, so normal gravity is removed.")
        values = raster.at_centres(area) * scale
    needed = needed or area
    if gaps := int(np.isnan(values[needed.index_in(area)]).sum()):
        raise InputError(
            f"{path}: has no value in {gaps} of the {needed.size} cells of the region and its "
            f"margin (latitude {needed.lat[0]:g} to {needed.lat[-1]:g}, longitude "
            f"{needed.lon[0]:g} to {needed.lon[-1]:g}). Fill the gaps, or reduce `margin`. "
            + " ".join(file.notes)
        )
    if gaps := int(np.isnan(values).sum()):
        values = gaps_filled(values)
        notes.append(
            f"{path.name} does not reach {gaps} cells of the margin, which take the nearest value. "
            f"A grid from longitude {area.lon[0]:g} to {area.lon[-1]:g} would be better."
        )
    least, most = _PLAUSIBLE[observable.functional]
    if not least < np.abs(values).max() < most:
        raise InputError(
            f"{path}: reaches {np.abs(values).max() / scale:g}, which is no disturbing "
            f"{observable.functional}. Check `unit`, and that the normal field is removed."
        )
    potential = None if model is None else disturbing_potential(model, geometry)
    dataset = field_dataset(values, potential, observable, area).assign_attrs(origin="grid")
    stated = int(number(file.header.get("max_used_degree", "")) or 0)
    if stated and settings.max_degree not in (None, stated):
        raise InputError(
            f"{path}: ends at degree {stated}, but max_degree is {settings.max_degree}"
        )
    if degree := stated or settings.max_degree:
        dataset.attrs["max_degree"] = degree
    return with_notes(dataset, *notes)


def _scale(file: GridFile, settings: ObservedGrid, observable: Observable, path: Path) -> float:
    scale = si_per_unit(settings.unit or file.unit, observable.functional, path)
    known = {key for scales in _SCALES.values() for key in scales}
    if _plain(file.unit) in known and si_per_unit(file.unit, observable.functional, path) != scale:
        raise InputError(f"{path}: says that it is in {file.unit}, but unit is {settings.unit}")
    return scale


def _plain(unit: str) -> str:
    return unit.lower().translate(str.maketrans("²", "2", " *^"))


def si_per_unit(unit: str, functional: str, where: object) -> float:
    if (key := _plain(unit)) not in _SCALES[functional]:
        stated = f"its unit {unit!r} is not one of" if unit else "it states no unit for"
        raise InputError(f"{where}: {stated} a {functional}. Set `unit`.")
    return _SCALES[functional][key]


def _check_functional(file: GridFile, observable: Observable, path: Path) -> list[str]:
    """By ICGEM's definitions: Barthelmes (2013), Definition of functionals of the geopotential."""
    stated = next(iter(file.header.get("functional", "").split()), "")
    if stated in _SCALES and stated != observable.functional:
        raise InputError(f"{path}: holds a {stated}, but functional is {observable.functional}")
    if stated.startswith(("gravity_earth", "gravitation_", "potential_ell", "geoid", "height_a")):
        raise InputError(f"{path}: holds {stated}, which is no disturbing field. {_ICGEM_ADVICE}")
    if not stated.startswith("gravity_anomaly"):
        return []
    return [
        f"{path.name} holds {stated}, an anomaly, which is taken for a disturbance. The two differ "
        "by 0.31 mGal for each metre of geoid height: up to 30 mGal, at long wavelengths."
    ]


def _check_height(file: GridFile, observable: Observable, path: Path) -> None:
    stated = next(iter(file.header.get("functional", "").split()), "")
    if not (heights := file.heights or _ICGEM_HEIGHTS.get(stated)):
        return
    low, high = heights
    # A grid that is draped over the ground has no one height, so any within its range must do.
    slack = 1.0 if low == high else _DRAPE
    if not low - slack <= observable.height <= high + slack:
        span = f"{low / KM:g}" if low == high else f"{low / KM:g} to {high / KM:g}"
        advice = f" {_ICGEM_ADVICE}" if "modelname" in file.header else ""
        raise InputError(
            f"{path}: lies at {span} km, but height_km is {observable.height / KM:g}.{advice}"
        )


def _less_normal_gravity(file: GridFile, observable: Observable, scale: float) -> Raster:
    raster = file.raster
    normal = (
        boule.GRS80.normal_gravity((None, raster.lat, observable.height), si_units=True) / scale
    )
    return Raster(raster.lat, raster.lon, lambda rows: raster.read(rows) - normal[rows, None])
