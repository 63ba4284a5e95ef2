"""A survey's points, less normal gravity, the global model and the terrain."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from mohoflow.core.notes import with_notes
from mohoflow.earth.grid import described, unit_vectors
from mohoflow.earth.harmonics import synthesise_points
from mohoflow.earth.normal import atmospheric_correction, normal_gravity
from mohoflow.fetch.sources import Survey
from mohoflow.forward.spectral import spectral_field_at
from mohoflow.model.recipes import MassCall
from mohoflow.survey.mistakes import height_unit_mistake, point_mistakes
from mohoflow.survey.old_systems import on_present_system
from mohoflow.survey.platforms import (
    AIR,
    GROUND,
    SEA,
    UNKNOWN,
    decided_platforms,
    gravimeter_heights,
)
from mohoflow.survey.terrain import SLAB, Ground, Terrain, bouguer_slab

_USUAL_DENSITY = 2670.0  # kg/m³, of a Bouguer slab
_MEAN_GRAVITY = 9.806  # m/s²
# The standard error of a slab under a station, for want of its terrain correction.
_UNCORRECTED_SHARE = 0.06
# kg/m³ that unresolved relief leaves in a residual. A station's own height takes most of it out.
_HIDDEN_FROM_STATION = 500.0
_HIDDEN_FROM_OTHERS = 1700.0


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

    `height` becomes that of the gravimeter above sea level, and every point gets its `platform`.
    `hill` is how far a station stands above the world's relief.
    """
    survey = on_present_system(survey, settings.quantity != "absolute")
    lat = survey["lat"].values
    lon = survey["lon"].values
    geoid = synthesise_points(background["potential"].values, lat, lon) / _MEAN_GRAVITY
    ground = Ground(lat, lon, local_relief, relief)
    height, water, platform, notes = gravimeter_heights(survey, ground, geoid)
    potential = background["terrain"].values
    terrain = Terrain(
        (lat, lon, height), ground, topographic_density, surface, potential, local_relief, relief
    )
    model = spectral_field_at(background["bouguer"].values, lat, lon, height, "gravity")
    is_complete = settings.quantity == "complete_bouguer"
    own_correction = survey["terrain_correction"].values
    is_corrected = np.isfinite(own_correction) | is_complete  # by the user
    correction = np.nan_to_num(own_correction)
    density = settings.density or _USUAL_DENSITY

    def reduce_on(platform: np.ndarray) -> dict[str, np.ndarray]:
        """Reduce the points as they would be on these platforms."""
        on_ground = platform == GROUND
        rock = np.where(on_ground, height, ground.surface * (platform != SEA))
        depth = np.where(on_ground, 0.0, water)
        slab = bouguer_slab(rock, depth, density)
        value = survey["value"].values
        if settings.is_bouguer:
            value = value + slab
        if is_complete:
            value = value - correction
        disturbance = _as_disturbance(value, settings, lat, height, geoid)
        by_user = terrain.corrected_field(rock, depth, correction / density)
        pull = np.where(is_corrected, by_user, terrain.field(on_ground))
        parts = {"disturbance": disturbance, "terrain": pull, "model": model, "slab": slab}
        return parts | {"residual": disturbance - pull - model}

    file = survey.attrs["file"]
    if wrong_unit := height_unit_mistake(file, height, ground):
        platform = np.where(platform == UNKNOWN, GROUND, platform)
    on_ground = reduce_on(np.full(lat.size, GROUND))["residual"]
    above = reduce_on(np.where(platform == SEA, SEA, AIR))["residual"]
    residuals = on_ground, above
    is_reduced = is_corrected | settings.is_bouguer
    platform = decided_platforms(
        platform, unit_vectors(lat, lon), height, ground, residuals, is_reduced, file
    )

    is_station = platform == GROUND
    fields = reduce_on(platform) | _errors(survey, terrain, is_station, is_corrected)
    found = {name: (values, "m s-2") for name, values in fields.items()}
    found |= {"height": (height, "m"), "platform": (platform, "1")}
    found["hill"] = is_station * (ground.ice == 0) * (height - ground.smooth.clip(0)), "m"
    reduced = survey.drop_vars(["depth", "terrain_correction", "uncertainty"]).assign(
        {name: ("point", values, described(unit, name)) for name, (values, unit) in found.items()}
    )
    reduced.attrs |= {"quantity": settings.quantity, "density": topographic_density}
    reduced.attrs["corrected"] = int(is_corrected.sum())
    if settings.offset_mgal is not None:
        reduced.attrs["offset_mgal"] = settings.offset_mgal
    notes += wrong_unit or point_mistakes(reduced, settings, ground, background, residuals)
    return with_notes(reduced, *notes)


def _errors(
    survey: xr.Dataset, terrain: Terrain, is_station: np.ndarray, is_corrected: np.ndarray
) -> dict[str, np.ndarray]:
    """Give each residual's own `error`, and the size of the field of `hidden` hills."""
    slab = SLAB * terrain.density * (terrain.height - terrain.ground.height)
    uncorrected = _UNCORRECTED_SHARE * slab * (is_station & ~is_corrected)
    stated = np.nan_to_num(survey["uncertainty"].values)
    hidden_density = np.where(is_station, _HIDDEN_FROM_STATION, _HIDDEN_FROM_OTHERS)
    hidden = SLAB * hidden_density * terrain.ground.unresolved
    return {"error": np.hypot(uncorrected, stated), "hidden": hidden}


def _as_disturbance(
    value: np.ndarray, settings: Survey, lat: np.ndarray, height: np.ndarray, geoid: np.ndarray
) -> np.ndarray:
    """Give gravity less normal gravity at the same point. A Bouguer anomaly has its slab back."""
    if settings.quantity == "disturbance":
        return value
    at_point = normal_gravity(lat, height + geoid)
    if settings.quantity == "absolute":
        return value + atmospheric_correction(height) - at_point
    return value + normal_gravity(lat, height) - at_point
