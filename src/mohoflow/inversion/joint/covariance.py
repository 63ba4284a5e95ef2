"""How large and how correlated the trend's error is. All lengths here are in km.

It is a sum of exponential covariances: a rough field and a smooth one, whose strengths follow the
kind of place, and a drift of the trend's weights. Sites add errors of their own. Land and sea lie
apart in a fourth dimension, so that a station on a coast says little about the ocean beside it.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from mohoflow.earth.grid import geocentric_km
from mohoflow.inversion.joint.trend import Maps, Variant, sea_share
from mohoflow.stats.covariance import Covariance, Exponential
from mohoflow.stats.likelihood import misfit_of
from mohoflow.stats.points import Points

FIELDS = ("rough", "smooth", "drift")
# The most probable value of each parameter, before any data, and its logarithm's spread.
Priors = dict[str, tuple[float, float]]
# Small blocks of sites cannot show these long scales, so they are set.
_FIXED: Priors = {"smooth_length": (400, 0.01), "drift_length": (2500, 0.01)}
_FIXED_DRIFTS: Priors = {
    "drift_crust1": (0.2, 0.01),
    "drift_relief": (0.2, 0.01),
    "drift_margin": (0.4, 0.01),
}


@dataclass(frozen=True, eq=False)
class Places:
    """What is known of each place apart from stations. Each array has a row for each."""

    position: np.ndarray  # geocentric: with chords, any covariance of space is one on the sphere
    sea: np.ndarray
    setting: dict[str, np.ndarray]
    drifting: dict[str, np.ndarray]

    @classmethod
    def of(cls, lat: np.ndarray, lon: np.ndarray, maps: Maps, variant: Variant) -> Places:
        bands = variant.bands(maps)
        sea = sea_share(maps) * variant.relief
        setting = {}
        if variant.relief:
            setting["sea"] = sea
            setting["rugged"] = np.minimum(maps["ruggedness"], 1.3) - 0.5
            setting["plateau"] = np.clip(maps["regional_height"], 0, 4) / 2
        if variant.mantle:
            setting["oceanic"] = maps["oceanic"]
        if variant.crust1 and variant.relief:
            setting["disagreement"] = np.minimum(maps["disagreement"], 3) - 1.5
        share = variant.physical_share(maps)
        if variant.physical:
            beyond_ordinary = np.clip(maps["trend"] - maps["basement"] - 7, 0, 15) / 10
            setting["unusual"] = maps["dated"] * beyond_ordinary
        drifting = {
            name: np.sum([bands[f"{name}_{degree}"] for degree in (40, 100, 250)], axis=0)
            for name in ("gravity", "crust1", "relief")
            if getattr(variant, name)
        }
        for name in ("sediments_250", "sediments_40", "root_40", "root_100", "continent_100"):
            drifting |= {name: bands[name]} if name in bands else {}
        drifting["level"] = np.full(sea.shape, 10.0)
        # Where physics sets the amplitude and the level, stations may change neither far away.
        drifting = {name: band * (1 - share) for name, band in drifting.items()}
        drifting |= {"margin": 40 * sea * (1 - sea)} if variant.relief else {}
        return cls(geocentric_km(lat, lon), sea, setting, drifting)

    def __getitem__(self, index: np.ndarray) -> Places:
        setting = {name: values[index] for name, values in self.setting.items()}
        drifting = {name: values[index] for name, values in self.drifting.items()}
        return Places(self.position[index], self.sea[index], setting, drifting)

    @property
    def priors(self) -> Priors:
        priors: Priors = {
            "rough": (2.5, 1),
            "rough_length": (80, 1),
            "smooth": (2.5, 1),
            "coast": (150, 1),
            "site": (1.2, 1),
            "station": (2.0, 1),
        }
        priors |= {f"drift_{name}": (0.2, 1) for name in self.drifting}
        priors |= _FIXED | {name: prior for name, prior in _FIXED_DRIFTS.items() if name in priors}
        parts = ("rough", "smooth", "site")
        return priors | {f"{part}_{name}": (1, 0.5) for part in parts for name in self.setting}


@dataclass(frozen=True)
class TrendError:
    """The `value` of each parameter of the covariance, by its name."""

    value: Mapping[str, float]

    def covariance(self, reach: float = 1.0) -> Covariance:
        """Give the covariance of the fields, with a share of the smooth one's `reach`."""
        return (
            Exponential(self.value["rough_length"], "rough")
            + Exponential(self.value["smooth_length"] * reach, "smooth")
            + Exponential(self.value["drift_length"], "drift")
        )

    def points(self, places: Places) -> Points:
        """Give places as the covariance sees them: four coordinates and each field's amplitudes."""
        position = np.column_stack([places.position, self.value["coast"] * places.sea])
        amplitudes = {n: self.value[n] * self._strength(n, places)[:, None] for n in FIELDS[:2]}
        drifts = [self.value[f"drift_{name}"] * band for name, band in places.drifting.items()]
        return Points(position, amplitudes | {"drift": np.column_stack(drifts)})

    def errors(self, places: Places) -> tuple[np.ndarray, np.ndarray]:
        """Give the error that a site's stations share, and that of each on its own."""
        strength = self._strength("site", places)
        return self.value["site"] * strength, self.value["station"] * strength

    def noise(self, places: Places, count: np.ndarray, stated: np.ndarray) -> np.ndarray:
        """Give the variance of sites that have `count` stations, and a `stated` variance."""
        shared, single = self.errors(places)
        return shared**2 + single**2 / count + stated

    def misfit(
        self, places: Places, value: np.ndarray, count: np.ndarray, stated: np.ndarray
    ) -> tuple[float, np.ndarray]:
        """Compute the negative log likelihood, and its gradient in the parameters' logarithms."""
        points = self.points(places)
        distance = cdist(points.position, points.position)
        across = np.subtract.outer(points.position[:, 3], points.position[:, 3]) ** 2
        across /= np.maximum(distance, 1e-9)
        parts = [term.at(distance, points, points) for term in self.covariance().terms]
        misfit, slope = misfit_of(sum(parts, np.diag(self.noise(places, count, stated))), value)
        shared, single = self.errors(places)
        site = 2 * np.diag(slope) * shared**2
        station = 2 * np.diag(slope) * single**2 / count
        gradient = {"site": site.sum(), "station": station.sum(), "coast": 0.0}
        shares = {"site": site + station}  # of each site in the derivative by a strength
        for field, part in zip(FIELDS, parts, strict=True):
            length = self.value[f"{field}_length"]
            part *= slope
            shares[field] = 2 * part.sum(axis=1)
            gradient[field] = shares[field].sum()
            gradient[f"{field}_length"] = np.vdot(part, distance) / length
            gradient["coast"] -= np.vdot(part, across) / length
        for field, share in shares.items():
            gradient |= {f"{field}_{name}": share @ of for name, of in places.setting.items()}
        drift = points.traits["drift"]
        decay = np.exp(-distance / self.value["drift_length"])
        of_drifts = 2 * np.sum(drift * ((slope * decay) @ drift), axis=0)
        for name, derivative in zip(places.drifting, of_drifts, strict=True):
            gradient[f"drift_{name}"] = derivative
        return misfit, np.array([gradient[name] for name in self.value])

    def _strength(self, part: str, places: Places) -> np.ndarray:
        strength = np.ones(len(places.position))
        for name, measure in places.setting.items():
            strength *= self.value.get(f"{part}_{name}", 1.0) ** measure  # 0.2 lacked some
        return strength
