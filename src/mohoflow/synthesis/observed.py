"""An observed grid in place of a model's field."""

import re
from pathlib import Path

import boule
import numpy as np
import xarray as xr

from mohoflow.core.reading import file_name, reader, refusal, take, take_range, warn
from mohoflow.earth.components import FRAMES, in_esa_frame
from mohoflow.earth.constants import EOTVOS, KM, MGAL, RADIUS
from mohoflow.earth.grid import Grid
from mohoflow.earth.observable import UNITS, Observable
from mohoflow.earth.raster import Raster, resample
from mohoflow.fetch.sources import ObservedGrid
from mohoflow.read.coordinates import whereabouts
from mohoflow.read.formats.grid_file import GridFile
from mohoflow.read.formats.grids import open_grid
from mohoflow.read.formats.tables import number
from mohoflow.read.purposes import WantedComponent, axes_in_name, axes_in_text
from mohoflow.read.scales import field_scale, reconcile
from mohoflow.synthesis.disturbance import field_dataset
from mohoflow.synthesis.interpolation import at_centres_smoothly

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


@reader
def read_observed(
    files: list[Path],
    settings: ObservedGrid,
    observable: Observable,
    area: Grid,
    region: Grid | None = None,
    strips_topography: bool = False,
) -> xr.Dataset:
    """Read `observed` in the area's cells, with NaN where the file has none.

    The file must reach into the `region`, by default the area.
    """
    if observable.functional == "gradient":
        settings = WantedComponent(**dict(settings), component=observable.component)
    with open_grid(files[0], settings) as file:
        stated = next(iter(file.header.get("functional", "").split()), "")
        _check_functional(observable, stated)
        _check_height(file, observable, stated)
        sign = _checked_sign(file, settings) if isinstance(settings, WantedComponent) else 1
        if strips_topography:
            _refuse_bouguer(file)
        raster = file.raster
        scale = field_scale(file.unit, settings.unit, observable)
        if stated.startswith("gravity_ell"):
            raster = _less_normal_gravity(raster, observable.height, scale)
            warn(f"{file_name()} holds whole gravity, so normal gravity is removed.")
        values = _in_cells(raster, area, observable.height) * scale
        region = region or area
        if not np.isfinite(values[region.index_in(area)]).any():
            place = whereabouts(raster.lat[:, None], raster.lon, region)
            raise refusal(f"has no value in the region. {place}")
    least, most = _PLAUSIBLE[observable.functional]
    if not least < (peak := np.nanmax(np.abs(values))) < most:
        raise refusal(
            f"reaches {peak / scale:g}, which is no disturbing "
            f"{observable.functional}. Check `unit`, and that the normal field is removed."
        )
    take(datum=_datum(observable, sign))
    take_range(values / scale, settings.unit or file.unit)
    dataset = field_dataset(sign * values, None, observable, area)
    if model := file.header.get("modelname"):
        dataset.attrs["model"] = model
    dataset.attrs |= {
        "file_frame": settings.frame,
        "file_sign": sign,
        "node_spacing": max(raster.steps),
        "origin": "grid",
        "file": file_name(),
    }
    last = int(number(file.header.get("max_used_degree", "")) or 0)
    conflict = f"ends at degree {last}, but max_degree is {settings.max_degree}"
    if degree := reconcile(last, settings.max_degree, conflict):
        dataset.attrs["max_degree"] = degree
    return dataset


def _datum(observable: Observable, sign: int) -> str:
    height = f"at {observable.height / KM:g} km"
    if observable.is_radial:
        return height
    return f"{height}; {'minus ' if sign < 0 else ''}{observable.component} of ESA's frame"


def _in_cells(raster: Raster, area: Grid, height: float) -> np.ndarray:
    """Give the field at the cells' centres, or its means where that would alias it."""
    if min(raster.steps) >= 0.7 * area.spacing:
        return at_centres_smoothly(raster, area)
    height_degrees = np.degrees(height / RADIUS)
    if height_degrees < area.spacing:
        return resample(raster, area, "mean")
    # At a half wavelength of a quarter of the height, the field has died away to under 10⁻⁵.
    return at_centres_smoothly(raster, area, min(height_degrees / 4, area.spacing))


def _refuse_bouguer(file: GridFile) -> None:
    """Refuse a Bouguer field that would be stripped again.

    A file's title counts only if the variable's own names do not say what it is.
    """
    named = file.label.lower()
    is_unstripped = re.search("free.?air|disturbance|faa", named)
    titled = named if is_unstripped else f"{named} {file.said.title.lower()}"
    if re.search("_bg|bouguer", titled):
        raise refusal(
            "holds a Bouguer field, which has had its topography stripped. Set "
            "skip: [topography, ice, bathymetry] for this observable."
        )


def _check_functional(observable: Observable, stated: str) -> None:
    """Check a file's functional.

    By ICGEM's definitions: Barthelmes (2013), Definition of functionals of the geopotential.
    """
    if stated in UNITS and stated != observable.functional:
        raise refusal(f"holds a {stated}, but functional is {observable.functional}")
    if stated.startswith(("gravity_earth", "gravitation_", "potential_ell", "geoid", "height_a")):
        raise refusal(f"holds {stated}, which is no disturbing field. {_ICGEM_ADVICE}")
    if stated.startswith("gravity_anomaly"):
        warn(
            f"{file_name()} holds {stated}, an anomaly, which is taken for a disturbance. The "
            "two differ by 0.31 mGal for each metre of geoid height: up to 30 mGal, at long "
            "wavelengths."
        )


def _check_height(file: GridFile, observable: Observable, stated: str) -> None:
    if not (heights := file.heights or _ICGEM_HEIGHTS.get(stated)):
        return
    low, high = heights
    # A grid that is draped over the ground has no one height, so any within its range must do.
    slack = 1.0 if low == high else _DRAPE
    if not low - slack <= observable.height <= high + slack:
        span = f"{low / KM:g}" if low == high else f"{low / KM:g} to {high / KM:g}"
        advice = f" {_ICGEM_ADVICE}" if "modelname" in file.header else ""
        raise refusal(f"lies at {span} km, but height_km is {observable.height / KM:g}.{advice}")
    if file.heights and low != high:
        warn(f"{file_name()} lies at {low / KM:g} to {high / KM:g} km, and is taken as level.")


def _less_normal_gravity(raster: Raster, height: float, scale: float) -> Raster:
    normal = boule.GRS80.normal_gravity((None, raster.lat, height), si_units=True) / scale
    return Raster(raster.lat, raster.lon, lambda rows: raster.read(rows) - normal[rows, None])


def _checked_sign(file: GridFile, wanted: WantedComponent) -> int:
    """Give the sign that turns the grid into ESA's frame. Refuse one that is named otherwise."""
    frame = file.header.get("frame", "").lower()
    if frame in FRAMES and frame != wanted.frame:
        raise refusal(f"is in the frame {frame}. Set frame: {frame} for this grid.")
    # An exchange of x and y undoes itself, so this also turns ESA's axes into the grid's.
    configured, _ = in_esa_frame(wanted.component, wanted.frame)
    named = _named_axes(file) or {configured}
    if fitting := sorted(filter(wanted.is_named_by, named)):
        return in_esa_frame(fitting[0], wanted.frame)[1]
    held, _ = in_esa_frame(in_esa_frame(min(named), wanted.frame)[0], wanted.frame)
    raise refusal(
        f"by its name it holds the {held} component, but component is {configured}. "
        f"Set component: {held} for this observable."
    )


def _named_axes(file: GridFile) -> set[str]:
    """Find the axes that a file names. What it says of the variable comes before its title."""
    if file.header.get("functional", "").startswith("second_r"):
        return {"rr"}
    own = axes_in_name(file.label) or axes_in_name(file.header.get("component", ""))
    return {own} if own else axes_in_text(file.label) or axes_in_text(file.said.title)
