"""Parker's (1973) series for the field of an interface, turned round by Oldenburg (1974)."""

import numpy as np
from scipy import fft

from mohoflow.config.solutions import ParkerOldenburg
from mohoflow.earth.constants import KM, G
from mohoflow.forward.plane import Plane
from mohoflow.inversion.linear.nonlinear import iterate
from mohoflow.inversion.problem import Estimate, Problem

_MOST_TERMS = 60


def invert(problem: Problem, settings: ParkerOldenburg) -> Estimate:
    inputs, level = problem.inputs, problem.mean_depth
    rows, columns = inputs.area.shape
    shape = (2 * rows, 2 * columns)
    k = Plane(inputs.area).wavenumbers(shape)
    passed, stopped = 2 * np.pi / (settings.pass_km * KM), 2 * np.pi / (settings.stop_km * KM)
    window = np.cos(np.pi / 2 * np.clip((k - passed) / (stopped - passed), 0, 1)) ** 2 * (
        k < stopped
    )
    k_kept = np.minimum(k, stopped)
    response = 2 * np.pi * G * np.exp(-k_kept * (inputs.observable.height + level))
    response *= k_kept ** (inputs.observable.derivative - 1)

    def transform(values: np.ndarray) -> np.ndarray:
        """Padded with its mirror images, so that the edges make no step."""
        return fft.rfft2(np.pad(values, ((0, rows), (0, columns)), mode="symmetric"))

    def restore(spectrum: np.ndarray) -> np.ndarray:
        return fft.irfft2(spectrum, shape)[:rows, :columns]

    def higher_terms(depth: np.ndarray) -> np.ndarray:
        """The series from its second term, as a missing surface density at the mean depth."""
        rise = (level - depth) * stopped
        power, factor, total = problem.contrast * (depth - level), np.ones_like(k), 0j * k
        for n in range(2, _MOST_TERMS):
            power, factor = power * rise / n, factor * k_kept / stopped
            total += factor * transform(power)
            if np.abs(power).max() < 1e-3 * problem.contrast.min():  # a millimetre
                break
        return total

    observed = transform(inputs.refined)
    deficit = -np.divide(observed, response, out=0 * observed, where=response > 0)

    def update(depth: np.ndarray) -> np.ndarray:
        return problem.depth_from(
            restore(window * (deficit - higher_terms(depth))), settings.anchor
        )

    advice = (
        f"Wavelengths down to {settings.stop_km:g} km are too short for this relief and height: "
        "raise stop_km and pass_km, or density_contrast."
    )
    depth, steps = iterate(update, np.full((rows, columns), level), level, advice)
    found = transform(problem.contrast * (depth - level)) + higher_terms(depth)
    predicted = -restore(response * found * (k < stopped))
    predicted += np.mean(inputs.refined - predicted) if settings.anchor else 0
    half = 4 * np.pi / (passed + stopped)
    return Estimate(depth, predicted, attrs={"iterations": steps, "half_amplitude_km": half / KM})
