"""Least-squares collocation of station depths (km), with its covariance estimated from them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize

from mohoflow.core.threads import threaded_map
from mohoflow.inversion.joint.covariance import Covariance, Observations, Places, Priors, inverted

# Sites: a larger set is split, and the blocks' likelihoods are multiplied. A set of many blocks
# fixes the parameters well enough through smaller ones, which cost far less.
_BLOCK, _SMALL_BLOCK, _MANY = 900, 450, 2700
_GAP = 150.0  # km: half the side of a cross-validation block
_MOST_GAPS = 2000
_PANEL = 900  # columns of the inverse that are multiplied at once
_CHUNK = 4_000_000  # entries of a covariance that are held at once
# Standard errors from what the other sites predict. Lower bounds would smooth real steps away.
_SUSPECT, _GROSS = 5.0, 7.0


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

    @property
    def gap_errors(self) -> np.ndarray:
        """The error at each site (or at an even sample) when no site within `_GAP` may help."""
        weights, position = self.inverse @ self.data.value, self.data.places.position
        errors = []
        for site in range(0, weights.size, 1 + weights.size // _MOST_GAPS):
            near = np.flatnonzero(np.linalg.norm(position - position[site], axis=1) < _GAP)
            left_out = np.linalg.solve(self.inverse[np.ix_(near, near)], weights[near])
            errors.append(left_out[np.searchsorted(near, site)])
        return np.array(errors)

    def predict(self, places: Places) -> tuple[np.ndarray, np.ndarray]:
        """The posterior mean and standard deviation."""
        weights = self.inverse @ self.data.value
        mean, variance = np.empty(len(places.position)), self.covariance.variance(places)
        step = max(1, _CHUNK // weights.size)

        def fill(first: int) -> None:
            part = slice(first, first + step)
            cross = self.covariance.between(places[part], self.data.places)
            mean[part] = cross @ weights
            variance[part] -= _quadratic(cross, self.inverse)

        threaded_map(fill, range(0, mean.size, step))
        return mean, np.sqrt(np.maximum(variance, 0))


def best_share(first: Fitted, second: Fitted) -> float:
    """The first model's share in the blend that best bridges gaps in the same data (stacking)."""
    errors = second.gap_errors
    apart = errors - first.gap_errors
    return float(np.clip(errors @ apart / max(apart @ apart, 1e-12), 0, 1))


def fit(data: Observations, priors: Priors) -> Fitted:
    """The most probable parameters, with outliers given the error that they appear to have."""
    covariance = _most_probable(data, priors)
    extra, inverse, worst = _outliers(covariance, data)
    if worst > _GROSS:  # blunders would have inflated the parameters themselves
        covariance = _most_probable(replace(data, variance=data.variance + extra), priors)
        extra, inverse, _ = _outliers(covariance, data)
    return Fitted(covariance, data, inverse, int(np.count_nonzero(extra)))


def _most_probable(data: Observations, priors: Priors) -> Covariance:
    centre, spread = np.array(list(priors.values())).T
    most = _BLOCK if data.value.size <= _MANY else _SMALL_BLOCK
    blocks = [data[i] for i in _blocks(data.places.position, np.arange(data.value.size), most)]

    def model(steps: np.ndarray) -> Covariance:
        return Covariance(dict(zip(priors, centre * np.exp(spread * steps), strict=True)))

    def misfit(steps: np.ndarray) -> tuple[float, np.ndarray]:
        values, gradients = zip(*threaded_map(model(steps).misfit, blocks), strict=True)
        return sum(values) + steps @ steps / 2, spread * sum(gradients) + steps

    options, bounds = {"ftol": 1e-5, "maxiter": 60}, [(-5, 5)] * centre.size
    return model(
        minimize(misfit, 0 * centre, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x
    )


def _outliers(covariance: Covariance, data: Observations) -> tuple[np.ndarray, np.ndarray, float]:
    """Each site's added variance, the inverse covariance with it, and the worst site's score.

    A site is judged by how far it lies from what all the others predict. Its pull on the map
    then falls as its misfit grows. Later rounds clear the neighbours that a blunder made look bad.
    """
    extra, worst = np.zeros(data.value.size), 0.0
    inverse = trusting = inverted(covariance.of(data))[0]
    for _ in range(3):
        total = 1 / np.diag(inverse)
        residual, expected = inverse @ data.value * total, total - extra
        score = np.abs(residual) / np.sqrt(expected)
        worst = max(worst, score.max())
        if score.max() <= _SUSPECT and not extra.any():
            break
        extra = expected * np.maximum((score / _SUSPECT) ** 3 - 1, 0)
        doubted = np.flatnonzero(extra)  # few, so Woodbury's identity updates the inverse
        small = trusting[np.ix_(doubted, doubted)] + np.diag(1 / extra[doubted])
        inverse = trusting - trusting[:, doubted] @ np.linalg.solve(small, trusting[doubted])
    return extra, inverse, worst


def _quadratic(rows: np.ndarray, symmetric: np.ndarray) -> np.ndarray:
    """x A xᵀ for each row x, from little more than half of A."""
    total = np.zeros(len(rows))
    for start in range(0, len(symmetric), _PANEL):
        own, before = slice(start, start + _PANEL), slice(start)
        product = rows[:, own] @ symmetric[own, own] + 2 * (
            rows[:, before] @ symmetric[before, own]
        )
        total += np.sum(product * rows[:, own], axis=1)
    return total


def _blocks(position: np.ndarray, index: np.ndarray, most: int) -> Iterator[np.ndarray]:
    """Compact groups, by halving along the longest extent."""
    if index.size <= most:
        yield index
        return
    centred = position[index] - position[index].mean(axis=0)
    along = centred @ np.linalg.eigh(centred.T @ centred)[1][:, -1]
    upper = along * np.sign(np.sum(along**3)) > 0
    if upper.all() or not upper.any():  # all in one place
        upper = np.arange(index.size) % 2 == 0
    for part in (upper, ~upper):
        yield from _blocks(position, index[part], most)
