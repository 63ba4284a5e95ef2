"""The signal's spectrum and each observable's noise, fitted to the data's power by degree.

The signal is that of random masses at a few depths, and is the same for all. The noise is white.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter

from mohoflow.combine.samples import Samples
from mohoflow.earth.degree_power import area_taper, degree_power
from mohoflow.stats.spectral import fit_spectra

_DEPTHS = 2.0 ** np.arange(8)  # of the masses, in radii over the top degree
_INDEPENDENT = 1 / 8  # of the coefficients: what the taper leaves of them in the upper degrees


def fit_signal_and_noise(
    data: Sequence[Samples], powers: np.ndarray
) -> tuple[np.ndarray, list[Samples]]:
    """Give the variance of one coefficient of the potential by degree, and all with a `noise`.

    `powers` has the `power_of` each.
    """
    top = data[0].top_degree
    shapes = _shapes(top)
    counts = np.array([_counts_of(samples) for samples in data])
    signals = shapes[:, None] * np.array([samples.power_gain for samples in data])
    levels = np.sum(counts * powers, axis=1) / np.sum(counts * signals, axis=2).clip(1e-300)
    levels = levels.min(axis=1) / len(shapes)
    tails = [np.median(np.array_split(p[c > 0], 2)[1]) for p, c in zip(powers, counts, strict=True)]
    # Power within two standard errors of a known noise may be chance, and so is no signal.
    allowance = 1 + 2 * np.sqrt(2 / (_INDEPENDENT * counts.sum(axis=1))).clip(max=1)
    floors = allowance * [samples.noise or 0 for samples in data]
    floors = np.where(floors > 0, floors, tails)
    noises = np.diag(floors)[..., None] * np.ones(top + 1)
    # terms[k, i] is the power that unknown k, at its first guess, gives the samples i.
    terms = np.concatenate([levels[:, None, None] * signals, noises])
    is_free = [True] * len(shapes) + [samples.noise is None for samples in data]
    variances, factors = np.split(fit_spectra(terms, powers, counts, is_free), [len(shapes)])
    # More than the tail is no white noise, but a signal that other components are blind to.
    estimates = np.minimum(floors * factors, tails)
    fitted = [
        samples if samples.noise else replace(samples, noise=max(noise, samples.least_noise))
        for samples, noise in zip(data, estimates, strict=True)
    ]
    return (levels * variances) @ shapes + 1e-200, fitted


def _shapes(top: int) -> np.ndarray:
    """Give two spectra for each depth.

    One lacks the long wavelengths, as what a good global model has missed does.
    """
    degree = np.arange(top + 1.0)
    reach = np.outer(_DEPTHS, degree) / top
    whole = np.exp(-2 * reach) / (degree + 1) ** 3
    return np.concatenate([whole, (whole * reach**4)[2:]])


def power_of(samples: Samples) -> np.ndarray:
    """Estimate the values' power by degree."""
    cells = samples.cells
    has_data = samples.share > 0
    width = np.sqrt(has_data.sum()) / 12  # in cells, over which the taper falls towards a gap
    near = gaussian_filter(has_data * 1.0, width, mode="nearest")
    taper = area_taper(cells) * has_data * (near / near.max()) ** 4
    if not samples.observable.is_radial:  # north and west have no meaning at a pole
        taper *= np.cos(np.radians(cells.lat))[:, None] ** 2
    return degree_power(samples.values, cells, np.arange(samples.top_degree + 1), taper)


def _counts_of(samples: Samples) -> np.ndarray:
    """Give how many independent coefficients the power of each degree rests on."""
    degree = np.arange(samples.top_degree + 1)
    return samples.coefficient_counts * (degree > 1) * (degree <= samples.resolved_degree)
