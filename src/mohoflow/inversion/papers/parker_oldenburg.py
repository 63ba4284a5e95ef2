"""Parker's (1973) series for the field of an interface, turned round by Oldenburg (1974)."""

import numpy as np
from scipy import fft

from mohoflow.config.methods.papers import ParkerOldenburg
from mohoflow.core.errors import InputError
from mohoflow.earth.constants import KM, G
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import cosine_fade
from mohoflow.filter.power import radial_spectrum
from mohoflow.forward.plane import Plane
from mohoflow.inversion.problem import Estimate, Problem

_MOST_TERMS = 60
_MOHO_SHARE = 0.6  # of the mean depth: a segment of the spectrum that is shallower is the crust's
_MOST_E_FOLDS = 2.0  # of amplification at the filter's middle, beyond which the series may diverge


def invert(problem: Problem, settings: ParkerOldenburg) -> Estimate:
    """Invert on the plane, through a low-pass filter."""
    inputs = problem.inputs
    level = problem.mean_depth
    rows, columns = inputs.area.shape
    shape = (2 * rows, 2 * columns)
    k = Plane(inputs.area).wavenumbers(shape)
    pass_km, stop_km = (
        _from_spectrum(problem) if settings.filter else (settings.pass_km, settings.stop_km)
    )
    passed = 2 * np.pi / (pass_km * KM)
    stopped = 2 * np.pi / (stop_km * KM)
    window = cosine_fade(k, passed, stopped) * (k < stopped)
    k_kept = np.minimum(k, stopped)
    response = 2 * np.pi * G * np.exp(-k_kept * (inputs.observable.height + level))
    response *= k_kept ** (inputs.observable.derivative - 1)

    def transform(values: np.ndarray) -> np.ndarray:
        """Transform a map, padded with its mirror images so that the edges make no step."""
        return fft.rfft2(np.pad(values, ((0, rows), (0, columns)), mode="symmetric"))

    def restore(spectrum: np.ndarray) -> np.ndarray:
        return fft.irfft2(spectrum, shape)[:rows, :columns]

    def higher_terms(depth: np.ndarray) -> np.ndarray:
        """Sum the series from its second term, as a missing surface density at the mean depth."""
        rise = (level - depth) * stopped
        power = problem.contrast * (depth - level)
        factor = np.ones_like(k)
        total = 0j * k
        for n in range(2, _MOST_TERMS):
            power = power * rise / n
            factor = factor * k_kept / stopped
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
        f"Wavelengths down to {stop_km:.0f} km are too short for this relief and height: "
        "raise stop_km and pass_km, or density_contrast."
    )
    depth, steps = problem.iterate(update, np.full((rows, columns), level), advice)
    found = transform(problem.contrast * (depth - level)) + higher_terms(depth)
    predicted = -restore(response * found * (k < stopped))
    predicted += np.mean(inputs.refined - predicted) if settings.anchor else 0
    half = 4 * np.pi / (passed + stopped)
    attrs = {"iterations": steps, "pass_km": pass_km, "stop_km": stop_km}
    notes = _too_broad(half, inputs.grid)
    return Estimate(depth, predicted, half_amplitude=half, attrs=attrs, notes=notes)


def _from_spectrum(problem: Problem) -> tuple[float, float]:
    """Give the wavelengths in km either side of where shallower sources take over from the Moho."""
    inputs = problem.inputs
    degree = inputs.origin.max_degree
    spectrum = radial_spectrum(inputs.refined, inputs.area, inputs.observable, degree)
    if spectrum is None:
        raise InputError(
            "filter: spectrum needs more cells than the region and its margin have. Use a finer "
            "spacing, or give pass_km and stop_km."
        )
    is_deep = spectrum["source_depth"].values > _MOHO_SHARE * problem.mean_depth
    if not is_deep[0]:
        raise InputError("filter: the spectrum shows no deep source. Give pass_km and stop_km.")
    corner = spectrum["wavenumber"].values[np.cumprod(is_deep).sum() - 1] / KM
    corner = min(corner, _MOST_E_FOLDS / (problem.mean_depth + inputs.observable.height))
    return 2 * np.pi / (0.75 * corner) / KM, 2 * np.pi / (1.25 * corner) / KM


def _too_broad(half_wavelength: float, grid: Grid) -> tuple[str, ...]:
    north, east = Plane(grid).steps
    size = max(north * grid.rows, east * grid.columns)
    note = (
        f"The filter removes wavelengths under {half_wavelength / KM:.0f} km, but the region is "
        f"only {size / KM:.0f} km across, so nothing of its size passes. Set filter: spectrum, or "
        "lower pass_km and stop_km."
    )
    return (note,) if half_wavelength > size else ()
