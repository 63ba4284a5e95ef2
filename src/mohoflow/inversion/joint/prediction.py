"""What the maps and their calibration predict, before a study's stations. Lengths are in km."""

import numpy as np
import pandas as pd

from mohoflow.config.methods.world import Joint
from mohoflow.earth.grid import Grid
from mohoflow.earth.raster import Raster, resample
from mohoflow.filter.edits import CHANGE
from mohoflow.inversion.joint.calibration import Calibration
from mohoflow.inversion.joint.covariance import Places
from mohoflow.inversion.joint.outliers import excess_variance
from mohoflow.inversion.joint.predictors import BANDS, CONTRAST, TOP_DEGREE, bands_of, moho_of
from mohoflow.inversion.joint.trend import Maps, Variant
from mohoflow.inversion.problem import Inputs
from mohoflow.inversion.stations import cluster_shares, maps_at
from mohoflow.stats.points import Observations, Points

# A mean across a coast is the depth of neither side, so such a cell stands for its land.
_LAND_WEIGHT = 20.0
_SUSPECT_AT_SEA = 2.5  # standard errors from the trend, beyond which a site loses weight
_PROVINCE_KM = 1.0  # how far a province's level may stray


class Prediction:
    """All that is known before the local stations. The maps lie on `grid`."""

    def __init__(self, inputs: Inputs, settings: Joint, sites: pd.DataFrame) -> None:
        self.provinces = inputs.provinces
        self.variant = Variant(*settings.maps_used)
        self.calibration = Calibration.of(inputs.calibration, self.variant, inputs.fold)
        self.error = self.calibration.error
        self.maps = self.variant.with_trend(_maps(inputs, settings), self.calibration.weights)
        self.grid = Grid.of(inputs.predictors)
        self._doubt = np.zeros(len(sites))  # in times a site's expected variance
        if not any(settings.maps_used) and len(sites):
            self._take_level_from(sites, inputs.grid)

    def _take_level_from(self, sites: pd.DataFrame, region: Grid) -> None:
        """With no map, the trend is the mean of the region's stations, as in ordinary kriging."""
        is_inside = region.in_region(sites["lat"].to_numpy(), sites["lon"].to_numpy())
        weights = cluster_shares(sites) * np.where(is_inside, 1, 1e-6)
        self.maps["trend"][:] = level = np.average(sites["depth"], weights=weights)
        misfit = sites["depth"].to_numpy() - level
        spread = np.average(misfit**2, weights=weights) + 1
        # A continent in the margin says nothing of an ocean, and no map tells them apart.
        self._doubt = ~is_inside * excess_variance(misfit, spread, _SUSPECT_AT_SEA) / spread

    def maps_on(self, area: Grid) -> dict[str, np.ndarray]:
        """Bring the maps, and the `square` of the trend, onto other cells."""
        maps = self.maps | {"square": self.maps["trend"] ** 2}
        if area.spacing <= self.grid.spacing:
            return {
                name: resample(Raster.on(self.grid, maps[name]), area, "linear") for name in maps
            }
        weight = 1 + (_LAND_WEIGHT - 1) * maps["land"]
        total = resample(Raster.on(self.grid, weight), area, "mean")
        return {
            name: resample(Raster.on(self.grid, maps[name] * weight), area, "mean") / total
            for name in maps
        }

    def gravity_share(self, maps: Maps) -> np.ndarray:
        """Give how much of the fine relief that gravity shows goes into the trend."""
        physical = self.variant.physical_share(maps)
        weight = self.calibration.weights.get("gravity_250:any", 0.0) if self.variant.gravity else 0
        return physical + (1 - physical) * abs(weight)

    def misfits_of(self, sites: pd.DataFrame) -> tuple[Observations, np.ndarray]:
        """Give what the sites differ from the trend by, and the variance that doubt adds."""
        maps = maps_at(self.maps, self.grid, sites)
        lat, lon, depth, count, stated = (
            sites[["lat", "lon", "depth", "count", "stated"]].to_numpy().T
        )
        places, points = self.at(lat, lon, maps)
        noise = self.error.noise(places, count, stated)
        misfit = depth - maps["trend"]
        # Neighbours cannot vouch for each other against physics: a whole profile may be wrong.
        expected = self.error.covariance().variance(points) + noise
        excess = excess_variance(misfit, expected, _SUSPECT_AT_SEA)
        doubt = self.variant.physical_share(maps) * excess + self._doubt[sites.index] * expected
        return Observations(points, misfit, noise, places.sea > 0.5), doubt

    def at(self, lat: np.ndarray, lon: np.ndarray, maps: Maps) -> tuple[Places, Points]:
        places = Places.of(lat, lon, maps, self.variant)
        points = self.error.points(places)
        if self.provinces is None or not self.variant.relief:
            return places, points
        province = self.provinces["province"]
        members = Raster.of(province).sample(lat, lon, nearest=True)[:, None] == np.unique(province)
        drift = np.hstack([points.traits["drift"], _PROVINCE_KM * members])
        return places, Points(points.position, {**points.traits, "drift": drift})


def _maps(inputs: Inputs, settings: Joint) -> dict[str, np.ndarray]:
    """Give the predictors, with a user's edits of the fields in the gravity."""
    maps = {str(name): values.values for name, values in inputs.predictors.items()}
    if CHANGE in inputs.fields:
        potential = inputs.expand_change(inputs.fields[CHANGE], TOP_DEGREE)
        moho = moho_of(potential, settings.mean_depth_km, TOP_DEGREE)
        for name, band in bands_of("gravity", moho, Grid.of(inputs.predictors)).items():
            maps[name] = maps[name] + band
            maps["physical"] = maps["physical"] + band * CONTRAST / settings.density_contrast
    for degree in BANDS["gravity"]:
        maps[f"gravity_{degree}"] = maps[f"gravity_{degree}"] * CONTRAST / settings.density_contrast
    return maps
