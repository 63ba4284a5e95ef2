"""A survey's points, less normal gravity, the global model and the terrain."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from mohoflow.core.notes import with_notes
from mohoflow.earth.grid import described, unit_vectors
from mohoflow.earth.harmonics import synthesise_points
from mohoflow.earth.normal import atmospheric_correction, normal_gravity
from mohoflow.fetch.sources import Survey
from mohoflow.forward.spectral import spectral_field_at
from mohoflow.model.recipes import MassCall
from mohoflow.survey.ground import Ground
from mohoflow.survey.heights import gravimeter_heights
from mohoflow.survey.mistakes import height_unit_mistake, point_mistakes
from mohoflow.survey.platforms import (
    AIR,
    GROUND,
    SEA,
    UNKNOWN,
    decided_platforms,
)
from mohoflow.survey.terrain import SLAB, Terrain, bouguer_slab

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
    lat, lon = (survey[name].values for name in ("lat", "lon"))
    geoid = synthesise_points(background["potential"].values, lat, lon) / _MEAN_GRAVITY
    ground = Ground.at(lat, lon, local_relief, relief)
    height, water, platform, notes = gravimeter_heights(survey, ground, geoid)
    potential = background["terrain"].values
    terrain = Terrain.at(
        (lat, lon, height), ground, topographic_density, surface, potential, local_relief, relief
    )
    model = spectral_field_at(background["bouguer"].values, lat, lon, height, "gravity")
    reduction = _Reduction(settings, survey, terrain, geoid, water, model)

    file = survey.attrs["file"]
    if wrong_unit := height_unit_mistake(file, height, ground):
        platform = np.where(platform == UNKNOWN, GROUND, platform)
    on_ground = reduction.fields(np.full(lat.size, GROUND))["residual"]
    above = reduction.fields(np.where(platform == SEA, SEA, AIR))["residual"]
    residuals = on_ground, above
    is_reduced = reduction.is_corrected | settings.is_bouguer
    platform = decided_platforms(
        platform, unit_vectors(lat, lon), height, ground, residuals, is_reduced, file
    )

    is_station = platform == GROUND
    fields = reduction.fields(platform) | reduction.errors(is_station)
    found = {name: (values, "m s-2") for name, values in fields.items()}
    found |= {"height": (height, "m"), "platform": (platform, "1")}
    found["hill"] = is_station * (ground.ice == 0) * (height - ground.smooth.clip(0)), "m"
    reduced = survey.drop_vars(["depth", "terrain_correction", "uncertainty"]).assign(
        {name: ("point", values, described(unit, name)) for name, (values, unit) in found.items()}
    )
    reduced.attrs |= {"quantity": settings.quantity, "density": topographic_density}
    reduced.attrs["corrected"] = int(reduction.is_corrected.sum())
    if settings.offset_mgal is not None:
        reduced.attrs["offset_mgal"] = settings.offset_mgal
    notes += wrong_unit or point_mistakes(reduced, settings, ground, background, residuals)
    return with_notes(reduced, *notes)


@dataclass(frozen=True, eq=False)
class _Reduction:
    """All that is known of the points before their platforms are."""

    settings: Survey
    survey: xr.Dataset
    terrain: Terrain
    geoid: np.ndarray
    water: np.ndarray
    model: np.ndarray

    @property
    def is_corrected(self) -> np.ndarray:
        """Mark the points that have the user's own terrain correction."""
        is_complete = self.settings.quantity == "complete_bouguer"
        return np.isfinite(self.survey["terrain_correction"].values) | is_complete

    def fields(self, platform: np.ndarray) -> dict[str, np.ndarray]:
        """Reduce the points as they would be on these platforms."""
        settings = self.settings
        terrain = self.terrain
        density = settings.density or _USUAL_DENSITY
        on_ground = platform == GROUND
        rock = np.where(on_ground, terrain.height, terrain.ground.surface * (platform != SEA))
        water = np.where(on_ground, 0.0, self.water)
        slab = bouguer_slab(rock, water, density)
        correction = np.nan_to_num(self.survey["terrain_correction"].values)
        value = self.survey["value"].values
        if settings.is_bouguer:
            value = value + slab
        if settings.quantity == "complete_bouguer":
            value = value - correction
        lat = self.survey["lat"].values
        disturbance = _as_disturbance(value, settings, lat, terrain.height, self.geoid)
        by_user = terrain.corrected_field(rock, water, correction / density)
        pull = np.where(self.is_corrected, by_user, terrain.field(on_ground))
        parts = {"disturbance": disturbance, "terrain": pull, "model": self.model, "slab": slab}
        return parts | {"residual": disturbance - pull - self.model}

    def errors(self, is_station: np.ndarray) -> dict[str, np.ndarray]:
        """Give each residual's own `error`, and the size of the field of `hidden` hills."""
        ground = self.terrain.ground
        slab = SLAB * self.terrain.density * (self.terrain.height - ground.height)
        uncorrected = _UNCORRECTED_SHARE * slab * (is_station & ~self.is_corrected)
        stated = np.nan_to_num(self.survey["uncertainty"].values)
        hidden_density = np.where(is_station, _HIDDEN_FROM_STATION, _HIDDEN_FROM_OTHERS)
        hidden = SLAB * hidden_density * ground.unresolved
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
