"""The likeliest potential under several observables, by least-squares collocation on the sphere.

Where all have data this is their mean, weighted degree by degree by their noise. Solving it by
conjugate gradients also lets each have gaps and edges of its own, which then leave no seam. It is
repeated until each noise that is not stated agrees with its own misfit.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from ducc0 import sht
from scipy.ndimage import gaussian_filter

from mohoflow.combine.samples import Samples
from mohoflow.earth.harmonics import ducc_degrees, resized, ring_layout
from mohoflow.earth.observable import SpinField, terms_of
from mohoflow.stats.degree_power import area_taper, degree_power
from mohoflow.stats.spectral import SpectralProcess, fit_spectra

_MOST_ROUNDS = 4
_SETTLED = 1.3  # a variance that changes by less has settled
_LEAST_REDUNDANCY = 0.1  # of the cells. With less, the misfit says too little of the noise.
# Of signal power over noise. At this ratio the data are followed to 0.01%, and more costs steps.
_CLEAREST = 1e4
_DEPTHS = 2.0 ** np.arange(8)  # of the masses, in radii over the top degree
_INDEPENDENT = 1 / 8  # of the coefficients: what the taper leaves of them in the upper degrees


@dataclass(frozen=True, eq=False)
class Weighed:
    """The `potential`, the `data` with their noise, and the weights by degree."""

    potential: np.ndarray
    data: dict[str, Samples]
    weights: dict[str, np.ndarray]
    total: np.ndarray  # with those of the signal's prior and of the model

    def estimate_noise(self, name: str) -> float:
        """Estimate a variance component: the misfit's squares, over what the fit has not used."""
        samples = self.data[name]
        count = np.count_nonzero(samples.share) * samples.independent_share
        used = samples.coefficient_counts @ (self.weights[name] / self.total)
        squares = np.sum(samples.misfit(self.potential) ** 2 * samples.share * samples.cells.areas)
        redundancy = max(count - used, _LEAST_REDUNDANCY * count)
        return max(squares / (4 * np.pi * redundancy), samples.least_noise)


def weigh(data: Mapping[str, Samples], model_weight: np.ndarray | float) -> Weighed:
    """Combine the data. The global model says that the potential is zero, with its own weight."""
    powers = np.array([_power_of(samples) for samples in data.values()])
    current = dict(zip(data, _fit_signal_and_noise(list(data.values()), powers)[1], strict=True))
    for _ in range(_MOST_ROUNDS):
        prior_weight = 1 / _fit_signal_and_noise(list(current.values()), powers)[0] + model_weight
        weights = {name: d.power_gain * d.weight for name, d in current.items()}
        potential = collocate(list(current.values()), 1 / prior_weight)
        found = Weighed(potential, current, weights, prior_weight + sum(weights.values()))
        noises = {name: found.estimate_noise(name) for name in data if not data[name].noise}
        changes = [noise / current[name].noise for name, noise in noises.items()]
        if all(1 / _SETTLED < change < _SETTLED for change in changes):
            break
        current = current | {n: replace(current[n], noise=noise) for n, noise in noises.items()}
    return found


def collocate(data: Sequence[Samples], signal: np.ndarray) -> np.ndarray:
    """Give the coefficients of the potential, whose prior variance by degree is `signal`.

    All the samples lie on the same cells.
    """
    operator = _Operator(data)
    values = operator.whitened(np.array([samples.values for samples in data]))
    clearest = sum(d.power_gain * d.weight * np.median(d.share[d.share > 0]) for d in data)
    spectrum = 1 / (1 / signal + clearest / _CLEAREST)
    process = SpectralProcess(spectrum[: operator.degree + 1])
    return resized(process.predict(operator, values), signal.size - 1)


class _Operator:
    """From a packed potential to each set of samples, in units of its noise and with no offset."""

    def __init__(self, data: Sequence[Samples]) -> None:
        self._cells = cells = data[0].cells
        self.degree = max(samples.last_degree for samples in data)
        self._rings = ring_layout(cells.lat, cells.west, cells.circle)
        self._roots = np.sqrt([samples.cell_weights for samples in data])
        self._offsets = self._roots / np.linalg.norm(self._roots, axis=(1, 2), keepdims=True)
        self._offsets[[not samples.has_offset for samples in data]] = 0
        self._terms: dict[tuple[SpinField, int], list[tuple[int, int, float]]] = {}
        self._gains = {}
        degrees = ducc_degrees(self.degree)
        for index, samples in enumerate(data):
            for field, part, factor in terms_of(samples.observable):
                key = field, samples.last_degree
                self._terms.setdefault(key, []).append((index, part, factor))
                self._gains[key] = (field.gain(samples.top_degree) * samples.blur)[degrees]

    def whitened(self, maps: np.ndarray) -> np.ndarray:
        return self._without_offsets(maps * self._roots)

    def forward(self, potential: np.ndarray) -> np.ndarray:
        cells = self._cells
        maps = np.zeros(self._roots.shape)
        for key, terms in self._terms.items():
            alm = potential * self._gains[key]
            parts = sht.synthesis(alm=alm, lmax=self.degree, **self._rings, **key[0].options)
            parts = parts.reshape(-1, cells.rows, cells.circle)
            for index, part, factor in terms:
                maps[index] += factor * parts[part, :, : cells.columns]
        return self.whitened(maps)

    def adjoint(self, whitened: np.ndarray) -> np.ndarray:
        cells = self._cells
        maps = self._without_offsets(whitened) * self._roots
        potential = np.zeros((1, ducc_degrees(self.degree).size), complex)
        for key, terms in self._terms.items():
            parts = np.zeros((2 if key[0].spin else 1, cells.rows, cells.circle))
            for index, part, factor in terms:
                parts[part, :, : cells.columns] += factor * maps[index]
            flat = parts.reshape(len(parts), -1)
            alm = sht.adjoint_synthesis(map=flat, lmax=self.degree, **self._rings, **key[0].options)
            potential += alm * self._gains[key]
        return potential

    def _without_offsets(self, maps: np.ndarray) -> np.ndarray:
        return maps - self._offsets * np.sum(maps * self._offsets, axis=(1, 2), keepdims=True)


def _fit_signal_and_noise(
    data: Sequence[Samples], powers: np.ndarray
) -> tuple[np.ndarray, list[Samples]]:
    """Give the variance of one coefficient of the potential by degree, and all with a `noise`.

    The signal is that of random masses at a few depths, and is the same for all. The noise is
    white. Both are fitted to the `powers`, which has the power of each by degree.
    """
    top = data[0].top_degree
    degree = np.arange(top + 1.0)
    reach = np.outer(_DEPTHS, degree) / top
    whole = np.exp(-2 * reach) / (degree + 1) ** 3
    # A depth's second spectrum lacks the long wavelengths, as what a good model has missed does.
    shapes = np.concatenate([whole, (whole * reach**4)[2:]])
    # The power of each degree rests on this many independent coefficients.
    counts = np.array([d.coefficient_counts * (degree <= d.resolved_degree) for d in data])
    counts[:, :2] = 0
    signals = shapes[:, None] * np.array([samples.power_gain for samples in data])
    levels = np.sum(counts * powers, axis=1) / np.sum(counts * signals, axis=2).clip(1e-300)
    levels = levels.min(axis=1) / len(shapes)
    tails = [np.median(np.array_split(p[c > 0], 2)[1]) for p, c in zip(powers, counts, strict=True)]
    # Power within two standard errors of a known noise may be chance, and so is no signal.
    allowance = 1 + 2 * np.sqrt(2 / (_INDEPENDENT * counts.sum(axis=1))).clip(max=1)
    floors = allowance * [samples.noise for samples in data]
    floors = np.where(floors > 0, floors, tails)
    noises = np.diag(floors)[..., None] * np.ones(top + 1)
    # terms[k, i] is the power that unknown k, at its first guess, gives the samples i.
    terms = np.concatenate([levels[:, None, None] * signals, noises])
    is_free = [True] * len(shapes) + [not samples.noise for samples in data]
    variances, factors = np.split(fit_spectra(terms, powers, counts, is_free), [len(shapes)])
    # More than the tail is no white noise, but a signal that other components are blind to.
    estimates = np.minimum(floors * factors, tails)
    fitted = [
        samples if samples.noise else replace(samples, noise=max(noise, samples.least_noise))
        for samples, noise in zip(data, estimates, strict=True)
    ]
    return (levels * variances) @ shapes + 1e-200, fitted


def _power_of(samples: Samples) -> np.ndarray:
    """Estimate the values' power by degree."""
    cells = samples.cells
    has_data = samples.share > 0
    width = np.sqrt(has_data.sum()) / 12  # in cells, over which the taper falls towards a gap
    near = gaussian_filter(has_data * 1.0, width, mode="nearest")
    taper = area_taper(cells) * has_data * (near / near.max()) ** 4
    if not samples.observable.is_radial:  # north and west have no meaning at a pole
        taper *= np.cos(np.radians(cells.lat))[:, None] ** 2
    return degree_power(samples.values, cells, np.arange(samples.top_degree + 1), taper)
