"""The Gaussian process on the whole sphere, where its covariance is a spectrum by degree."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from mohoflow.core.errors import DivergenceError
from mohoflow.earth.harmonics import ducc_degrees, from_ducc
from mohoflow.stats.likelihood import minimise

_TOLERANCE = 1e-4
_MOST_STEPS = 1000  # about twice what a signal with 10,000 times the noise's power can need
_LOG_RANGE = 25.0  # of a fitted variance, either way from its first guess


class Operator(Protocol):
    """A linear map from packed coefficients to data, in units of their noise."""

    def forward(self, coefficients: np.ndarray, /) -> np.ndarray: ...

    def adjoint(self, values: np.ndarray, /) -> np.ndarray: ...


@dataclass(frozen=True, eq=False)
class SpectralProcess:
    """A field whose `spectrum` is the variance of one coefficient, by degree on the last axis.

    Data that cover the sphere hold each degree with a `gain`, beside `noise` of that variance.
    """

    spectrum: np.ndarray
    gain: np.ndarray | float = 1.0
    noise: np.ndarray | float = 0.0

    @property
    def power(self) -> np.ndarray:
        """The variance that the field gives one coefficient of the data."""
        return self.spectrum * self.gain**2

    @property
    def filter(self) -> np.ndarray:
        """The factors that turn the data into the posterior mean, which are Wiener's filter."""
        return self.spectrum * self.gain / (self.power + self.noise)

    def explained_by(self, factors: np.ndarray) -> np.ndarray:
        """Give how much of the field's variance at a point is explained by data so filtered."""
        gained = 2 * factors * self.gain * self.spectrum - factors**2 * (self.power + self.noise)
        return gained @ (2 * np.arange(self.spectrum.size) + 1)

    def predict(self, operator: Operator, values: np.ndarray) -> np.ndarray:
        """Give the posterior mean's coefficients, for data that have gaps and edges."""
        from scipy.sparse.linalg import LinearOperator, cg  # slow to import

        degree = self.spectrum.size - 1
        prior = 4 * np.pi * self.spectrum[ducc_degrees(degree)]

        def field_of(weights: np.ndarray) -> np.ndarray:
            return prior * operator.adjoint(weights.reshape(values.shape))

        def covariance(weights: np.ndarray) -> np.ndarray:
            return operator.forward(field_of(weights)).ravel() + weights

        system = LinearOperator((values.size, values.size), covariance, dtype=float)
        weights, failed = cg(system, values.ravel(), rtol=_TOLERANCE, maxiter=_MOST_STEPS)
        if failed:
            raise DivergenceError(
                f"the collocation did not converge in {_MOST_STEPS} steps. Check the unit of each "
                "observable, and state a `noise` that is not too small."
            )
        return from_ducc(field_of(weights), degree)


def exponential_spectrum(std: float, angle: float, degree: np.ndarray) -> np.ndarray:
    """Give the spectrum of a field whose correlation falls to 1/e over an angle in radians."""
    return (std * angle) ** 2 / 2 * (1 + ((degree + 0.5) * angle) ** 2) ** -1.5


def fit_spectra(
    terms: np.ndarray, powers: np.ndarray, counts: np.ndarray, is_free: list[bool]
) -> np.ndarray:
    """Find the likeliest factors of spectra that add up to the `powers`, by Whittle's likelihood.

    `terms[k, i]` is the power that the term k gives the data set i. Each power rests on `counts`
    coefficients. A term that is not free keeps a factor of 1.
    """

    def misfit(logs: np.ndarray) -> tuple[float, np.ndarray]:
        parts = np.exp(logs)[:, None, None] * terms
        expected = parts.sum(axis=0)
        ratio = powers / expected
        slopes = np.sum(parts / expected * counts * (1 - ratio), axis=(1, 2))
        return np.sum(counts * (ratio - np.log(ratio))), slopes

    bounds = [(-_LOG_RANGE * free, _LOG_RANGE * free) for free in is_free]
    return np.exp(minimise(misfit, np.zeros(len(terms)), bounds))
