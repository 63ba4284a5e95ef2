"""A survey's points, less normal gravity, the global model and the terrain."""

from collections.abc import Iterator, Sequence

import boule
import numpy as np
import xarray as xr

from mohoflow.config.recipe import MassCall
from mohoflow.config.sources import Survey
from mohoflow.core.notes import Alarm, with_notes
from mohoflow.earth.constants import MGAL, SEA_WATER_DENSITY, G
from mohoflow.earth.grid import described
from mohoflow.earth.harmonics import synthesise_points
from mohoflow.earth.observable import Observable
from mohoflow.earth.raster import Raster
from mohoflow.forward.spectral import spectral_field_at
from mohoflow.masses.fields import sheets_of
from mohoflow.survey.diagnosis import Reading, diagnose, free_offset, simple_mistakes

_SLAB = 2 * np.pi * G
_USUAL_DENSITY = 2670.0  # kg/m³, of a Bouguer slab
_MEAN_GRAVITY = 9.806  # m/s²
_FREE_AIR_GRADIENT = 0.3086 * MGAL  # per metre
_AIRBORNE = 150.0  # m: a survey whose median point is this far above the relief was flown
_BELOW_SEA = -10.0  # m: lower than any tide, or any error of the geoid
_HEIGHT_UNITS = {0.3048: "feet", 1000.0: "km"}
_GRAVITY = Observable("gravity", 0)


def reduce_survey(
    settings: Survey,
    topographic_density: float,
    surface: Sequence[MassCall],
    survey: xr.Dataset,
    background: xr.Dataset,
    local_relief: xr.Dataset,
    relief: xr.Dataset,
) -> xr.Dataset:
    """Add each point's gravity `disturbance`, `terrain` field, `model` field and `residual`.

    `height` becomes that of the gravimeter above sea level.
    """
    lat, lon, value = (survey[name].values for name in ("lat", "lon", "value"))
    geoid = synthesise_points(background["potential"].values, lat, lon) / _MEAN_GRAVITY
    height = survey["height"].values - geoid * (settings.heights == "ellipsoid")
    ground, floor = (Raster.of(local_relief[n]).sample(lat, lon) for n in ("elevation", "sea"))
    # At sea a table often gives the water's depth as a negative height, under a ship.
    afloat = (height < _BELOW_SEA) & (Raster.of(relief["sea"]).sample(lat, lon) < 0)
    water = np.where(afloat, -height, np.where(height < -_BELOW_SEA, -floor, 0.0))
    height = np.where(afloat, 0.0, height)
    disturbance = _as_disturbance(value, settings, lat, height, geoid, water)
    model = spectral_field_at(background["bouguer"].values, lat, lon, height, "gravity")
    terrain = spectral_field_at(background["terrain"].values, lat, lon, height, "gravity")
    for mass in surface:
        for sheet in sheets_of(mass, {"relief": relief}, local_relief):
            terrain += sheet.field_at(lat, lon, height, _GRAVITY.derivative)
    on_land = ~afloat & ((floor == 0) | (height > -_BELOW_SEA))
    if on_land.any() and np.median((height - ground)[on_land]) < _AIRBORNE:
        # A station knows the ground's height better than the relief does.
        terrain += on_land * _SLAB * topographic_density * (height - ground)
    fields = {"disturbance": disturbance, "terrain": terrain, "model": model}
    fields["residual"] = disturbance - terrain - model
    reduced = survey.assign(
        {name: ("point", values, described("m s-2", name)) for name, values in fields.items()}
    )
    reduced["height"] = survey["height"].copy(data=height)
    if settings.offset_mgal is not None:
        reduced.attrs["offset_mgal"] = settings.offset_mgal
    file = survey.attrs["file"]
    notes = _height_warnings(file, height[on_land], ground[on_land])
    notes = notes or _disagreements(reduced, settings, background, water)
    reduced.attrs["afloat"] = int(afloat.sum())
    return with_notes(reduced, *notes)


def _as_disturbance(
    value: np.ndarray,
    settings: Survey,
    lat: np.ndarray,
    height: np.ndarray,
    geoid: np.ndarray,
    water: np.ndarray,
) -> np.ndarray:
    """Give gravity less normal gravity at the same point, whatever the survey's quantity."""
    if settings.quantity == "disturbance":
        return value
    if settings.quantity == "absolute":
        return value - _normal_gravity(lat, height + geoid)
    free_air = value
    if settings.quantity == "bouguer":
        free_air = value + _slab(height, water, settings.density or _USUAL_DENSITY)
    return free_air + _normal_gravity(lat, height) - _normal_gravity(lat, height + geoid)


def _normal_gravity(lat: np.ndarray, height: np.ndarray) -> np.ndarray:
    """Compute normal gravity in m/s².

    Boule's closed form does not hold below the ellipsoid, where the usual gradient serves.
    """
    above = boule.GRS80.normal_gravity((None, lat, height.clip(0)), si_units=True)
    return above - _FREE_AIR_GRADIENT * height.clip(None, 0)


def _slab(height: np.ndarray, water: np.ndarray, density: float) -> np.ndarray:
    return _SLAB * (density * height - (density - SEA_WATER_DENSITY[0]) * water)


def _height_warnings(file: str, height: np.ndarray, relief: np.ndarray) -> list[str]:
    """Hold the heights on land against the relief."""
    raised = relief > 100
    if raised.sum() < 10:
        return []
    height = height[raised]
    relief = relief[raised]
    told = f"{file} disagrees with the global model's relief in its heights"
    for metres, unit in _HEIGHT_UNITS.items():
        if np.median(np.abs(height * metres / relief - 1)) < 0.15:
            advice = f"Name the column so, as in height ({unit})."
            return [Alarm(f"{told}, which look like {unit}. {advice}")]
    if np.median(height / relief) < 0.5:
        found = f"about {np.median(height):.0f} m, where the ground is at {np.median(relief):.0f} m"
        return [
            Alarm(f"{told}: they are {found}. Check columns.height, and the order of the axes.")
        ]
    return []


def _disagreements(
    reduced: xr.Dataset, settings: Survey, background: xr.Dataset, water: np.ndarray
) -> list[str]:
    """Compare in the survey's own quantity, since that is where a mistake was made."""
    value = reduced["value"].values
    residual = reduced["residual"].values
    if settings.quantity == "absolute":
        value = reduced["disturbance"].values
    given = Reading("", value, value - residual, free_offset(_GRAVITY, is_bouguer=False))
    slab = _slab(reduced["height"].values, water, settings.density or _USUAL_DENSITY)
    mended = [*_other_quantities(given, slab, settings), _swapped(given, reduced, background)]
    if settings.quantity != "absolute":
        mended += simple_mistakes(given)
    return diagnose(reduced.attrs["file"], given, mended, _GRAVITY)


def _other_quantities(given: Reading, slab: np.ndarray, settings: Survey) -> Iterator[Reading]:
    if settings.quantity == "bouguer":
        cause = "It looks like a free-air anomaly, not a Bouguer one: set quantity: free_air"
        yield Reading(cause, given.values, given.expects + slab, given.free_offset)
    else:
        cause = "It looks like a Bouguer anomaly already: set quantity: bouguer"
        yield Reading(cause, given.values, given.expects - slab, given.free_offset)


def _swapped(given: Reading, reduced: xr.Dataset, background: xr.Dataset) -> Reading:
    """Read the survey with its axes exchanged.

    Near the diagonal, points whose axes are swapped still fall within the region.
    """
    lat = reduced["lat"].values
    height = reduced["height"].values
    lon = ((reduced["lon"].values + 180) % 360 - 180).clip(-90, 90)
    there = spectral_field_at(background["bouguer"].values, lon, lat, height, "gravity")
    expects = given.expects + there - reduced["model"].values
    cause = "Its axes look swapped: exchange columns.lat and columns.lon"
    return Reading(cause, given.values, expects, given.free_offset)
