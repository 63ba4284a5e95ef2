"""The likeliest potential under several observables, by least-squares collocation on the sphere.

Where all have data this is their mean, weighted degree by degree by their noise. Solving it by
conjugate gradients also lets each have gaps and edges of its own, which then leave no seam.
"""

from collections.abc import Sequence

import numpy as np
from ducc0 import sht

from mohoflow.combine.samples import Samples
from mohoflow.earth.harmonics import resized, ring_layout
from mohoflow.earth.packing import ducc_degrees
from mohoflow.earth.spin import SpinField, terms_of
from mohoflow.stats.spectral import SpectralProcess

# Of signal power over noise. At this ratio the data are followed to 0.01%, and more costs steps.
_CLEAREST = 1e4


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
