"""The covariance of Moho depths between places, and its likelihood.

All lengths here are in km, so that the priors read as they are meant. The covariance is a sum:
  - a weighted sum of maps, whose weights are unknown (`Places.trends`);
  - a rough field and perhaps a smooth one, both stronger where `Places.setting` says so;
  - perhaps maps whose weight drifts from place to place (`Places.drifting`);
  - the error of a site, part of which averages out over its stations.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.spatial.distance import cdist


@dataclass(frozen=True, eq=False)
class Places:
    """What is known at each place apart from stations. Each array has a row for each place."""

    position: np.ndarray  # geocentric: with chords, any covariance of space is one on the sphere
    level: np.ndarray  # columns with a free weight
    trends: dict[str, np.ndarray]
    drifting: np.ndarray
    setting: np.ndarray

    def mapped(self, function: Callable[[np.ndarray], np.ndarray]) -> Places:
        trends = {name: function(values) for name, values in self.trends.items()}
        arrays = (self.position, self.level, self.drifting, self.setting)
        position, level, drifting, setting = map(function, arrays)
        return Places(position, level, trends, drifting, setting)

    def __getitem__(self, index: np.ndarray | slice) -> Places:
        return self.mapped(lambda values: values[index])


@dataclass(frozen=True, eq=False)
class Observations:
    places: Places
    value: np.ndarray
    count: np.ndarray  # stations in each site
    variance: np.ndarray  # that the stations state, and that outliers are given

    def __getitem__(self, index: np.ndarray) -> Observations:
        return Observations(
            self.places[index], self.value[index], self.count[index], self.variance[index]
        )


# A prior is the most probable value, and the standard deviation of its logarithm.
Priors = dict[str, tuple[float, float]]
_ERRORS: Priors = {"site_error_km": (1.5, 1.0), "station_error_km": (2.0, 1.0)}
_LEVEL_KM = 30.0


def stationary_priors(places: Places) -> Priors:
    """Ordinary universal kriging: one exponential field, and weights that are all but free."""
    trends = {f"trend_{name}": (0.5, 0.01) for name in places.trends}
    return {"rough_km": (3.0, 1.0), "rough_length_km": (200.0, 1.0), **_ERRORS, **trends}


def adaptive_priors(places: Places) -> Priors:
    priors = {
        "smooth_km": (3.0, 1.0),
        "smooth_length_km": (400.0, 1.0),
        "rough_km": (1.5, 1.0),
        "rough_length_km": (100.0, 0.7),
        "drift_length_km": (1000.0, 0.7),
        **_ERRORS,
    }
    weights = [f"trend_{name}" for name in places.trends]
    weights += [f"drift_{i}" for i in range(places.drifting.shape[1])]
    strengths = [
        f"{part}_{i}" for part in ("signal", "error") for i in range(places.setting.shape[1])
    ]
    return priors | dict.fromkeys(weights, (0.25, 0.3)) | dict.fromkeys(strengths, (1.0, 0.3))


@dataclass(frozen=True)
class Covariance:
    """The model for one set of parameters. A term whose parameters are absent is left out."""

    value: dict[str, float]

    def errors(self, places: Places) -> tuple[np.ndarray, np.ndarray]:
        """The error that a site's stations share, and that of each on its own."""
        strength = self._strength("error", places)
        return self.value["site_error_km"] * strength, self.value["station_error_km"] * strength

    def variance(self, places: Places) -> np.ndarray:
        parts = self._basis(places), *(self._amplitude(name, places) for name in self._fields)
        return np.sum(np.hstack(parts) ** 2, axis=1)

    def between(self, first: Places, second: Places) -> np.ndarray:
        total, distance = (
            self._basis(first) @ self._basis(second).T,
            cdist(first.position, second.position),
        )
        for name in self._fields:
            product = self._amplitude(name, first) @ self._amplitude(name, second).T
            product *= self._correlation(name, distance)
            total += product
        return total

    def of(self, data: Observations) -> np.ndarray:
        total = self.between(data.places, data.places)
        shared, own = self.errors(data.places)
        total[np.diag_indices_from(total)] += shared**2 + own**2 / data.count + data.variance
        return total

    def misfit(self, data: Observations) -> tuple[float, np.ndarray]:
        """The negative log likelihood, and its gradient in the parameters' logarithms."""
        places = data.places
        inverse, log_determinant = inverted(self.of(data))
        weights = inverse @ data.value
        slope = inverse - np.outer(weights, weights)  # twice the derivative by the covariance
        gradient = {
            f"trend_{name}": self.value[f"trend_{name}"] ** 2 * np.sum(values * (slope @ values))
            for name, values in places.trends.items()
        }
        distance, signal = cdist(places.position, places.position), np.zeros(weights.size)
        for name in self._fields:
            amplitude, weighted = (
                self._amplitude(name, places),
                slope * self._correlation(name, distance),
            )
            share = amplitude * (weighted @ amplitude)
            x = distance / self.value[f"{name}_length_km"]
            weighted *= x * x / (1 + x) if name == "smooth" else x
            gradient[f"{name}_length_km"] = np.sum(amplitude * (weighted @ amplitude)) / 2
            if name == "drift":
                gradient |= {f"drift_{i}": total for i, total in enumerate(share.sum(axis=0))}
            else:
                gradient[f"{name}_km"], signal = share.sum(), signal + share[:, 0]
        shared, own = self.errors(places)
        site, station = np.diag(slope) * shared**2, np.diag(slope) * own**2 / data.count
        gradient |= {"site_error_km": site.sum(), "station_error_km": station.sum()}
        for part, share in (("signal", signal), ("error", site + station)):
            gradient |= {f"{part}_{i}": total for i, total in enumerate(share @ places.setting)}
        return (data.value @ weights + log_determinant) / 2, np.array(
            [gradient[n] for n in self.value]
        )

    @property
    def _fields(self) -> list[str]:
        return [name for name in ("smooth", "rough", "drift") if f"{name}_length_km" in self.value]

    def _basis(self, places: Places) -> np.ndarray:
        scales = {name: self.value.get(f"trend_{name}") for name in places.trends}
        parts = [scale * places.trends[name] for name, scale in scales.items() if scale]
        return np.hstack([_LEVEL_KM * places.level, *parts])

    def _strength(self, part: str, places: Places) -> np.ndarray:
        factors = [self.value.get(f"{part}_{i}", 1.0) for i in range(places.setting.shape[1])]
        return np.exp(places.setting @ np.log(factors))

    def _amplitude(self, field: str, places: Places) -> np.ndarray:
        if field == "drift":
            return places.drifting * [
                self.value[f"drift_{i}"] for i in range(places.drifting.shape[1])
            ]
        return self.value[f"{field}_km"] * self._strength("signal", places)[:, None]

    def _correlation(self, field: str, distance: np.ndarray) -> np.ndarray:
        """Matérn 3/2 for the smooth field, and else exponential."""
        x = distance / -self.value[f"{field}_length_km"]
        return (1 - x) * np.exp(x) if field == "smooth" else np.exp(x, out=x)


def inverted(matrix: np.ndarray) -> tuple[np.ndarray, float]:
    """The inverse and the log determinant of a covariance, which is overwritten."""
    factor = linalg.cholesky(matrix.T, lower=True, overwrite_a=True, check_finite=False)
    log_determinant = 2 * float(np.log(np.diag(factor)).sum())
    lower = linalg.lapack.dpotri(factor, lower=True, overwrite_c=True)[0]
    return lower + np.tril(lower, -1).T, log_determinant
