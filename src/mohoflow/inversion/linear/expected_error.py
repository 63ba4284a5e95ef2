"""The error that each α is expected to leave in the Moho, from the field's own power by degree.

On the sphere the kernel acts on each degree alone, so damping is a filter. It loses signal where
the kernel is weak, and lets in noise where it is barely strong enough.
"""

import numpy as np

from mohoflow.earth.constants import RADIUS
from mohoflow.earth.observable import Observable
from mohoflow.forward.spectral import sheet_gain
from mohoflow.inversion.problem import Inputs, Problem
from mohoflow.stats.degree_power import degree_power

# The spectra that are tried. These and the constants below were set on the closed loops of
# benchmarks/damping.py, so that the chosen α errs little more than the best one in any.
_SLOPES = np.arange(2.0, 12.1, 0.5)  # of the Moho's power, in the degree
_LEVELS = 10 ** np.arange(-2, 2, 0.125)
_TAILS = 2.0 ** np.arange(-3, 0.6, 0.25)
_ROUGH_SHARES = np.array([0, 0.2, 0.4, 0.6, 0.75, 0.9, 0.99])  # of the tail, that are not noise
_FITTED_RANGE = 30.0  # times the tail's power
_REGRET_POWER = 12  # so that a spectrum under which an α does badly weighs heavily
_KEPT = 300  # spectra
_DOUBT = 0.5  # the share of the sediment, crust and mantle corrections that is taken to be wrong
# Of the coefficients: the taper leaves a quarter, and the law is not to be trusted that far.
_INDEPENDENT = 0.075


def kernel_gain(observable: Observable, depth: float, max_degree: int) -> np.ndarray:
    """Give, for each degree, the observable per kg/m² of a thin sheet at a depth."""
    return np.maximum(observable.gain(max_degree) * sheet_gain(max_degree, -depth), 1e-100)


def expected_regret(problem: Problem, first_guess: np.ndarray, damping: np.ndarray) -> np.ndarray:
    """Give for each damping, in the units of the gain, its error over that of the best one.

    Near the ground a rough Moho cannot be told from noise, so all the spectra that fit the field
    count. `first_guess` is a depth of the Moho, in m.
    """
    inputs = problem.inputs
    area = inputs.area
    extent = min(np.ptp(area.lat_edges), np.degrees(area.areas.sum() ** 0.5))
    top = min(area.circle // 2, 1500)
    degree = np.arange(min(max(2, round(360 / extent)), top // 2), top + 1)
    gain = kernel_gain(inputs.observable, problem.mean_depth, top)[degree]
    gain *= np.sinc(degree / area.circle)  # the mass fills a cell
    signal, noise, weight = _fit_spectra(inputs, degree, gain)

    # A thin sheet misses the second order of the relief.
    relief = first_guess - problem.mean_depth
    error = degree_power(problem.mean(problem.contrast) * relief**2, area, degree)
    error *= (gain * (degree + 2) / (2 * RADIUS)) ** 2
    for name in ("sediments", "crust", "mantle"):
        if name in inputs.fields:
            error += _DOUBT**2 * degree_power(inputs.fields[name].values, area, degree)

    passed = gain**2 / (gain**2 + damping[:, None] ** 2)
    lost = (2 * degree + 1) * (1 - passed) ** 2
    let_in = (2 * degree + 1) * (passed / gain) ** 2
    errors = np.sqrt(signal @ lost.T + (noise[:, None] + error) @ let_in.T)
    ratios = errors / errors.min(axis=1, keepdims=True)
    return np.average(ratios**_REGRET_POWER, axis=0, weights=weight) ** (1 / _REGRET_POWER)


def _fit_spectra(
    inputs: Inputs, degree: np.ndarray, gain: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Give the signal, the noise and the likelihood of each pair of spectra that fits the field.

    They are mean squares of one coefficient. The signal is a surface density, whose power is a law
    plus a rough, white part. The noise is white, and the user may have stated it.
    """
    area = inputs.area
    origin = inputs.origin
    power = degree_power(inputs.refined, area, degree)
    # Beyond the degrees of the model, the field is empty and says nothing of the Moho.
    seen = np.count_nonzero(degree <= max(origin.max_degree or degree[-1], degree[0] + 5))
    tail = slice(4 * seen // 5, seen)
    # A law need hold only where the signal fades into the noise.
    first = min(np.count_nonzero(power > _FITTED_RANGE * power[tail].mean()), seen // 2)
    fitted = np.arange(first, seen)

    # The power laws that are tried lie about the level of the field.
    law = (degree / degree[first]) ** -_SLOPES[:, None]
    law *= np.mean((power / gain**2 / law)[:, fitted[:4]], axis=1, keepdims=True)
    smooth = (_LEVELS[:, None, None] * law).reshape(-1, degree.size)

    # The tail is shared between a rough Moho and a floor of noise in several ways.
    levels = power[tail].mean() * _TAILS
    rough = np.outer(levels, _ROUGH_SHARES).ravel() / np.mean(gain[tail] ** 2)
    floor = np.outer(levels, 1 - _ROUGH_SHARES).ravel()
    if origin.noise_si is not None:
        floor[:] = origin.noise_si**2 * area.mean(area.areas) / (4 * np.pi)

    # The cost is Whittle's negative log likelihood of each [law, tail], in bins of degrees.
    bins = np.array_split(fitted, min(40, fitted.size))
    mean = np.array([np.isin(np.arange(degree.size), members) / members.size for members in bins]).T
    of_tails = (np.outer(rough, gain**2) + floor[:, None]) @ mean
    expected = (smooth * gain**2 @ mean)[:, None] + of_tails
    independent = _INDEPENDENT * area.areas.sum() / (4 * np.pi)
    counts = independent * np.array([degree[members].sum() for members in bins])
    cost = (np.log(expected) + power @ mean / expected) @ counts

    laws, tails = np.unravel_index(np.argsort(cost, axis=None)[:_KEPT], cost.shape)
    signal = np.where(degree < degree[first], power / gain**2, smooth[laws] + rough[tails, None])
    return signal, floor[tails], np.exp(cost.min() - cost[laws, tails])
