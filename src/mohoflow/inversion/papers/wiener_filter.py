"""The Wiener filter from gravity to a sheet's surface density, on a grid that does not repeat."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.optimize import minimize
from scipy.sparse.linalg import LinearOperator, cg

from mohoflow.core.errors import DivergenceError
from mohoflow.earth.constants import KM, G
from mohoflow.forward.plane import Plane


@dataclass(frozen=True)
class Matern:
    std: float  # kg/m²
    length: float  # m
    smoothness: float

    def power(self, k: np.ndarray, plane: Plane) -> np.ndarray:
        """Give the power per sample, so that white noise of variance σ² has the power σ²."""
        density = 4 * np.pi * self.smoothness * (self.std * self.length) ** 2
        return (
            density / np.prod(plane.steps) * (1 + (k * self.length) ** 2) ** -(self.smoothness + 1)
        )


def estimate_signal(plane: Plane, gravity: np.ndarray, distance: float, noise: float) -> Matern:
    """Find the spectrum under which the field's own periodogram is most likely (Whittle)."""
    taper = np.outer(*(np.hanning(count + 2)[1:-1] for count in gravity.shape))
    tapered = taper * (gravity - np.average(gravity, weights=taper))
    periodogram = (np.abs(fft.rfft2(tapered)) ** 2 / np.sum(taper**2)).ravel()[1:]
    k = plane.wavenumbers(plane.grid.shape).ravel()[1:]
    gain = (2 * np.pi * G * np.exp(-k * distance)) ** 2

    def misfit(logs: np.ndarray) -> float:
        expected = gain * Matern(*np.exp(logs)).power(k, plane) + noise**2
        return float(np.sum(np.log(expected) + periodogram / expected))

    start = np.log([max(gravity.std(), noise) / (2 * np.pi * G), 100 * KM, 1.0])
    bounds = [(start[0] - 3, start[0] + 3), np.log([5 * KM, 2000 * KM]), np.log([0.3, 4.0])]
    return Matern(*np.exp(minimize(misfit, start, bounds=bounds, method="L-BFGS-B").x))


class WienerFilter:
    """Reguzzoni et al. (2020), Eq. 13 and 14.

    Eq. 13 by FFT takes the grid to repeat, which spoils its rim. Here it is the preconditioner,
    and conjugate gradients find the same least-error estimate for masses that end with the grid.
    """

    def __init__(self, plane: Plane, distance: float, signal: Matern, noise: float) -> None:
        """The sheet lies `distance` m under the points, whose `noise` is in m/s²."""
        self.plane = plane
        self.signal = signal
        self.noise = noise
        k = plane.wavenumbers(plane.padded)
        self._response = plane.sheet_response(distance)
        self._power = signal.power(k, plane)
        self._data_power = self._power * self._response**2 + noise**2
        # This is the error of the surface density away from the rim, in kg/m².
        self.error_std = np.sqrt(plane.restore(self._power * noise**2 / self._data_power)[0, 0])
        # Below this wavelength in m, the filter takes over half of the signal.
        passing = k[self._data_power >= 2 * noise**2]
        self.half_amplitude = 2 * np.pi / max(passing.max(initial=0), k[k > 0].min())

    def __call__(self, gravity: np.ndarray) -> np.ndarray:
        def as_operator(function: Callable[[np.ndarray], np.ndarray]) -> LinearOperator:
            return LinearOperator(
                (gravity.size,) * 2,
                lambda v: function(v.reshape(gravity.shape)).ravel(),
                dtype=float,
            )

        covariance = as_operator(lambda v: self.field(self._spread(v)) + self.noise**2 * v)
        periodic = as_operator(lambda v: self._convolved(v, 1 / self._data_power))
        weights, unfinished = cg(covariance, gravity.ravel(), rtol=1e-6, maxiter=5000, M=periodic)
        if unfinished:
            raise DivergenceError("the Wiener filter does not converge. Raise noise_mgal.")
        return self._spread(weights.reshape(gravity.shape))

    def field(self, surface_density: np.ndarray) -> np.ndarray:
        """Compute the gravity of the sheet."""
        return self._convolved(surface_density, self._response)

    def _spread(self, weights: np.ndarray) -> np.ndarray:
        return self._convolved(self.field(weights), self._power)

    def _convolved(self, values: np.ndarray, spectrum: np.ndarray) -> np.ndarray:
        return self.plane.restore(self.plane.transform(values) * spectrum)
