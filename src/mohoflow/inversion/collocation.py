"""Least-squares collocation of station depths, with its covariances estimated from the stations.

All lengths here are in km, so that the priors below read as they are meant. The covariance is a sum:
  - a weighted sum of maps, whose weights are unknown (`Places.trends`);
  - a smooth and a rough field, both stronger where `Places.setting` says so;
  - maps whose weight drifts from place to place (`Places.drifting`);
    (all three decorrelate faster across a change of `Places.structure`, as across a range);
  - the error of a site, part of which averages out over its stations.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

_BLOCK = 900  # sites: larger sets are split, and the blocks' likelihoods multiplied
_CHUNK = 4_000_000  # entries of a covariance that are held at once
_SUSPECT, _GROSS = 4.0, 6.0  # standard errors from what the other sites predict


@dataclass(frozen=True, eq=False)
class Places:
    """What is known at each place apart from stations. The first axis of each array is the place."""

    position: np.ndarray  # km, geocentric
    level: np.ndarray  # columns with a free weight
    trends: dict[str, np.ndarray]
    drifting: np.ndarray
    setting: np.ndarray
    structure: np.ndarray  # one column

    def mapped(self, function: Callable[[np.ndarray], np.ndarray]) -> Places:
        trends = {name: function(values) for name, values in self.trends.items()}
        arrays = (self.position, self.level, self.drifting, self.setting, self.structure)
        position, level, drifting, setting, structure = map(function, arrays)
        return Places(position, level, trends, drifting, setting, structure)

    def __getitem__(self, index: np.ndarray | slice) -> Places:
        return self.mapped(lambda values: values[index])


@dataclass(frozen=True, eq=False)
class Observations:
    places: Places
    value: np.ndarray
    count: np.ndarray  # stations in each site
    variance: np.ndarray  # that the stations state, and that outliers are given

    def __getitem__(self, index: np.ndarray) -> Observations:
        return Observations(self.places[index], self.value[index], self.count[index], self.variance[index])


# Each parameter's prior: the mean and the standard deviation of its logarithm.
_PRIORS = {
    "smooth_km": (3.0, 1.0),
    "smooth_length_km": (400.0, 1.0),
    "rough_km": (1.5, 1.0),
    "rough_length_km": (100.0, 0.7),
    "drift_length_km": (1000.0, 0.7),
    "across_strike": (15.0, 0.7),  # km of distance that one km of structure counts for
    "site_error_km": (1.5, 1.0),
    "station_error_km": (2.0, 1.0),
}
_WEIGHT_PRIOR, _SETTING_PRIOR = (0.25, 0.3), (1.0, 0.3)
_LEVEL_KM = 30.0


class Covariance:
    """The model for one vector of log parameters."""

    def __init__(self, names: list[str], logs: np.ndarray) -> None:
        self.names, self.logs = names, logs
        self.value = dict(zip(names, np.exp(logs), strict=True))

    @classmethod
    def prior(cls, places: Places) -> tuple[Covariance, np.ndarray]:
        priors = dict(_PRIORS)
        priors |= {f"trend_{name}": _WEIGHT_PRIOR for name in places.trends}
        priors |= {f"drift_{i}": _WEIGHT_PRIOR for i in range(places.drifting.shape[1])}
        for part in ("signal", "error"):
            priors |= {f"{part}_{i}": _SETTING_PRIOR for i in range(places.setting.shape[1])}
        centre, spread = np.array(list(priors.values())).T
        return cls(list(priors), np.log(centre)), spread

    def basis(self, places: Places) -> np.ndarray:
        parts = [self.value[f"trend_{name}"] * values for name, values in places.trends.items()]
        return np.hstack([_LEVEL_KM * places.level, *parts])

    def errors(self, places: Places) -> tuple[np.ndarray, np.ndarray]:
        """The error that a site's stations share, and that of each on its own."""
        strength = self._strength("error", places)
        return self.value["site_error_km"] * strength, self.value["station_error_km"] * strength

    def variance(self, places: Places) -> np.ndarray:
        return sum(np.sum(part**2, axis=1) for part in (self.basis(places), *self._amplitudes(places)))

    def between(self, first: Places, second: Places) -> np.ndarray:
        total = self.basis(first) @ self.basis(second).T
        fields = zip(self._amplitudes(first), self._amplitudes(second), self._correlations(self._distances(first, second)), strict=True)
        for left, right, (correlation, _) in fields:
            total += left @ right.T * correlation
        return total

    def of(self, data: Observations) -> np.ndarray:
        total = self.between(data.places, data.places)
        shared, own = self.errors(data.places)
        total[np.diag_indices_from(total)] += shared**2 + own**2 / data.count + data.variance
        return total

    def misfit(self, data: Observations) -> tuple[float, np.ndarray]:
        """The negative log likelihood, and its gradient in the log parameters."""
        places = data.places
        inverse, log_determinant = _inverted(self.of(data))
        weights = inverse @ data.value
        slope = inverse - np.outer(weights, weights)  # twice the derivative by the covariance
        gradient = {
            f"trend_{name}": self.value[f"trend_{name}"] ** 2 * np.sum(values * (slope @ values))
            for name, values in places.trends.items()
        }
        shares, distance = [], self._distances(places, places)
        across = (self.value["across_strike"] * (places.structure - places.structure.T) / (distance + 1e-3)) ** 2
        gradient["across_strike"] = 0.0
        for name, amplitude, (correlation, stretch) in zip(
            ("smooth", "rough", "drift"), self._amplitudes(places), self._correlations(distance), strict=True
        ):
            weighted = slope * correlation
            shares.append(amplitude * (weighted @ amplitude))
            weighted *= stretch()
            gradient[f"{name}_length_km"] = np.sum(amplitude * (weighted @ amplitude)) / 2
            weighted *= across
            gradient["across_strike"] -= np.sum(amplitude * (weighted @ amplitude)) / 2
        shared, own = self.errors(places)
        site, station = np.diag(slope) * shared**2, np.diag(slope) * own**2 / data.count
        gradient |= {"smooth_km": shares[0].sum(), "rough_km": shares[1].sum()}
        gradient |= {"site_error_km": site.sum(), "station_error_km": station.sum()}
        gradient |= {f"drift_{i}": total for i, total in enumerate(shares[2].sum(axis=0))}
        for part, share in (("signal", (shares[0] + shares[1])[:, 0]), ("error", site + station)):
            gradient |= {f"{part}_{i}": total for i, total in enumerate(share @ places.setting)}
        return (data.value @ weights + log_determinant) / 2, np.array([gradient[n] for n in self.names])

    def _distances(self, first: Places, second: Places) -> np.ndarray:
        """Straight lines, with which any covariance of space is also one on the sphere."""
        weight = self.value["across_strike"]
        return cdist(*(np.hstack([p.position, weight * p.structure]) for p in (first, second)))

    def _strength(self, part: str, places: Places) -> np.ndarray:
        powers = [np.log(self.value[f"{part}_{i}"]) for i in range(places.setting.shape[1])]
        return np.exp(places.setting @ np.array(powers))

    def _amplitudes(self, places: Places) -> list[np.ndarray]:
        strength = self._strength("signal", places)[:, None]
        drift = np.array([self.value[f"drift_{i}"] for i in range(places.drifting.shape[1])])
        return [self.value["smooth_km"] * strength, self.value["rough_km"] * strength, places.drifting * drift]

    def _correlations(self, distance: np.ndarray) -> Iterator[tuple[np.ndarray, Callable[[], np.ndarray]]]:
        """Matérn 3/2, then two exponentials; each with d log(correlation) / d log(length)."""
        x = distance / self.value["smooth_length_km"]
        yield (1 + x) * np.exp(-x), lambda: x * x / (1 + x)
        for name in ("rough", "drift"):
            x = distance / self.value[f"{name}_length_km"]
            yield np.exp(-x), lambda: x  # noqa: B023  (used before the next turn of the loop)


@dataclass(frozen=True, eq=False)
class Fitted:
    covariance: Covariance
    data: Observations
    inverse: np.ndarray
    outliers: int

    @property
    def trend_weights(self) -> dict[str, np.ndarray]:
        weights = self.inverse @ self.data.value
        return {
            name: self.covariance.value[f"trend_{name}"] ** 2 * (weights @ values)
            for name, values in self.data.places.trends.items()
        }

    def predict(self, places: Places) -> tuple[np.ndarray, np.ndarray]:
        """The posterior mean and standard deviation."""
        weights = self.inverse @ self.data.value
        mean, variance = np.empty(len(places.position)), self.covariance.variance(places)
        step = max(1, _CHUNK // weights.size)
        for start in range(0, mean.size, step):
            part = slice(start, start + step)
            cross = self.covariance.between(places[part], self.data.places)
            mean[part] = cross @ weights
            variance[part] -= np.sum(cross @ self.inverse * cross, axis=1)
        return mean, np.sqrt(np.maximum(variance, 0))


def fit(data: Observations) -> Fitted:
    """The most probable parameters, with outliers given the error that they appear to have."""
    covariance = _most_probable(data, Covariance.prior(data.places)[0])
    extra, inverse, worst = _outliers(covariance, data)
    if worst > _GROSS:  # blunders would have inflated the parameters themselves
        covariance = _most_probable(replace(data, variance=data.variance + extra), covariance)
        extra, inverse, _ = _outliers(covariance, data)
    return Fitted(covariance, data, inverse, int(np.count_nonzero(extra)))


def _most_probable(data: Observations, start: Covariance) -> Covariance:
    prior, spread = Covariance.prior(data.places)
    blocks = [data[index] for index in _blocks(data.places.position, np.arange(data.value.size))]

    def misfit(steps: np.ndarray) -> tuple[float, np.ndarray]:
        trial = Covariance(prior.names, prior.logs + spread * steps)
        values, gradients = zip(*(trial.misfit(block) for block in blocks), strict=True)
        return sum(values) + steps @ steps / 2, spread * sum(gradients) + steps

    first = (start.logs - prior.logs) / spread
    options = {"ftol": 1e-5, "maxiter": 60}
    best = minimize(misfit, first, jac=True, method="L-BFGS-B", bounds=[(-5, 5)] * first.size, options=options)
    return Covariance(prior.names, prior.logs + spread * best.x)


def _outliers(covariance: Covariance, data: Observations) -> tuple[np.ndarray, np.ndarray, float]:
    """Each site's added variance, the inverse covariance with it, and the worst site's score.

    A site is judged by how far it lies from what all the others predict. Its pull on the map
    then falls as its misfit grows. Later rounds clear the neighbours that a blunder made look bad.
    """
    matrix, extra, worst = covariance.of(data), np.zeros(data.value.size), 0.0
    inverse = _inverted(matrix.copy())[0]
    for _ in range(3):
        total = 1 / np.diag(inverse)
        residual, expected = inverse @ data.value * total, total - extra
        score = np.abs(residual) / np.sqrt(expected)
        worst = max(worst, score.max())
        if score.max() <= _SUSPECT and not extra.any():
            break
        extra = expected * np.maximum((score / _SUSPECT) ** 3 - 1, 0)
        inverse = _inverted(matrix + np.diag(extra))[0]
    return extra, inverse, worst


def _blocks(position: np.ndarray, index: np.ndarray) -> Iterator[np.ndarray]:
    """Compact groups, by halving along the longest extent."""
    if index.size <= _BLOCK:
        yield index
        return
    centred = position[index] - position[index].mean(axis=0)
    along = centred @ np.linalg.eigh(centred.T @ centred)[1][:, -1]
    upper = along * np.sign(np.sum(along**3)) > 0
    for part in (upper, ~upper) if 0 < upper.sum() < upper.size else np.array_split(np.arange(index.size), 2):
        yield from _blocks(position, index[part])


def _inverted(matrix: np.ndarray) -> tuple[np.ndarray, float]:
    """The inverse and the log determinant of a covariance, which is overwritten."""
    factor = linalg.cholesky(matrix.T, lower=True, overwrite_a=True, check_finite=False)
    log_determinant = 2 * float(np.log(np.diag(factor)).sum())
    lower = linalg.lapack.dpotri(factor, lower=True, overwrite_c=True)[0]
    return lower + np.tril(lower, -1).T, log_determinant
