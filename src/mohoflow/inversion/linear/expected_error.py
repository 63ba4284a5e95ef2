"""The error that each α is expected to leave in the Moho, from the field's own power by degree.

On the sphere the kernel acts on each degree alone, so damping is a filter. It loses signal where
the kernel is weak, and lets in noise where it is barely strong enough.
"""

from dataclasses import dataclass

import numpy as np

from mohoflow.earth.constants import RADIUS
from mohoflow.earth.degree_power import degree_power
from mohoflow.earth.grid import Grid
from mohoflow.earth.observable import Observable
from mohoflow.forward.spectral import sheet_gain

# The spectra that are tried. These and the constants below were set on the closed loops of
# benchmarks/damping.py, so that the chosen α errs little more than the best one in any.
_SLOPES = np.arange(2.0, 12.1, 0.5)  # of the Moho's power, in the degree
_LEVELS = 10 ** np.arange(-2, 2, 0.125)
_TAILS = 2.0 ** np.arange(-3, 0.6, 0.25)
_ROUGH_SHARES = np.array([0, 0.2, 0.4, 0.6, 0.75, 0.9, 0.99])  # of the tail, that are not noise
_FITTED_RANGE = 30.0  # times the tail's power
_WARINESS = 12  # a power, so that a spectrum under which an α does badly weighs heavily
_KEPT = 300  # spectra
_DOUBT = 0.5  # the share of the sediment, crust and mantle corrections that is taken to be wrong
# Of the coefficients: the taper leaves a quarter, and the law is not to be trusted that far.
_INDEPENDENT = 0.075


@dataclass(frozen=True, eq=False)
class Spectra:
    """A row for each pair of spectra that fits the field: mean squares of one coefficient.

    The signal is a surface density, and the error is the data's.
    """

    degree: np.ndarray
    gain: np.ndarray
    signal: np.ndarray
    error: np.ndarray
    weight: np.ndarray

    def regret(self, damping: np.ndarray) -> np.ndarray:
        """Give for each damping, in the units of the gain, its error over that of the best one.

        Near the ground a rough Moho cannot be told from noise, so all the spectra have a say.
        """
        passed = self.gain**2 / (self.gain**2 + damping[:, None] ** 2)
        count = 2 * self.degree + 1
        lost, let_in = count * (1 - passed) ** 2, count * (passed / self.gain) ** 2
        errors = np.sqrt(self.signal @ lost.T + self.error @ let_in.T)
        ratios = errors / errors.min(axis=1, keepdims=True)
        return (self.weight @ ratios**_WARINESS) ** (1 / _WARINESS)


def kernel_gain(observable: Observable, depth: float, max_degree: int) -> np.ndarray:
    return np.maximum(observable.gain(max_degree) * sheet_gain(max_degree, -depth), 1e-100)


def spectra_of(
    data: np.ndarray,
    relief: np.ndarray,
    doubtful: list[np.ndarray],
    area: Grid,
    observable: Observable,
    depth: float,
    contrast: float,
    noise: float | None,
    top_degree: int | None = None,
) -> Spectra:
    """Find the spectra of signal and noise that fit a field.

    The Moho's power is a law plus a rough, white part. The noise is white, and may be given.

    `relief` is a first guess at the Moho's, in m.
    `doubtful` are corrections whose errors count as noise too.
    """
    degree, gain = _degrees_and_gain(area, observable, depth)
    field = _Field(degree, degree_power(data, area, degree), gain, top_degree or degree[-1])
    smooth = field.smooth_laws()
    rough, floor = field.tails()
    if noise is not None:
        floor[:] = noise**2 * area.mean(area.areas) / (4 * np.pi)
    independent = _INDEPENDENT * area.areas.sum() / (4 * np.pi)
    cost = field.whittle_cost(smooth, rough, floor, independent)
    laws, tails = np.unravel_index(np.argsort(cost, axis=None)[:_KEPT], cost.shape)
    weight = np.exp(cost.min() - cost[laws, tails])
    is_strong = degree < degree[field.fitted][0]
    signal = np.where(is_strong, field.power / gain**2, smooth[laws] + rough[tails, None])
    # A thin sheet misses the second order of the relief.
    error = degree_power(contrast * relief**2, area, degree)
    error *= (gain * (degree + 2) / (2 * RADIUS)) ** 2
    error += sum(_DOUBT**2 * degree_power(correction, area, degree) for correction in doubtful)
    return Spectra(degree, gain, signal, floor[tails, None] + error, weight / weight.sum())


def _degrees_and_gain(
    area: Grid, observable: Observable, depth: float
) -> tuple[np.ndarray, np.ndarray]:
    """List the degrees that the area resolves, with the gain of a cell's mass at each."""
    extent = min(np.ptp(area.lat_edges), np.degrees(area.areas.sum() ** 0.5))
    top = min(area.circle // 2, 1500)
    degree = np.arange(min(max(2, round(360 / extent)), top // 2), top + 1)
    return degree, kernel_gain(observable, depth, top)[degree] * np.sinc(degree / area.circle)


@dataclass(frozen=True, eq=False)
class _Field:
    """A field's power by degree, and the spectra that are tried on it."""

    degree: np.ndarray
    power: np.ndarray
    gain: np.ndarray
    top_degree: int

    @property
    def _seen(self) -> np.ndarray:
        """The degrees of the model. Beyond, the field is empty and says nothing of the Moho."""
        return self.degree <= max(self.top_degree, self.degree[0] + 5)

    def _tail_of(self, values: np.ndarray) -> float:
        return values[self._seen][-self._seen.sum() // 5 :].mean()

    @property
    def fitted(self) -> np.ndarray:
        """The degrees where the signal fades into the noise. Only there need a law hold."""
        strong = np.count_nonzero(self.power > _FITTED_RANGE * self._tail_of(self.power))
        return self._seen & (self.degree >= self.degree[min(strong, self._seen.sum() // 2)])

    def smooth_laws(self) -> np.ndarray:
        """Give a row for each power law of the Moho's mass, about the level of the field."""
        law = (self.degree / self.degree[self.fitted][0]) ** -_SLOPES[:, None]
        ratios = (self.power / self.gain**2 / law)[:, self.fitted]
        law *= np.mean(ratios[:, :4], axis=1, keepdims=True)
        return (_LEVELS[:, None, None] * law).reshape(-1, self.degree.size)

    def tails(self) -> tuple[np.ndarray, np.ndarray]:
        """Give each way to share the tail between a rough Moho and a floor of noise."""
        levels = self._tail_of(self.power) * _TAILS
        rough = np.outer(levels, _ROUGH_SHARES).ravel() / self._tail_of(self.gain**2)
        return rough, np.outer(levels, 1 - _ROUGH_SHARES).ravel()

    def whittle_cost(
        self, smooth: np.ndarray, rough: np.ndarray, floor: np.ndarray, independent: float
    ) -> np.ndarray:
        """Give the negative log likelihood of each `[law, tail]`, in up to 40 bins of degrees."""
        bins = np.array_split(np.flatnonzero(self.fitted), min(40, self.fitted.sum()))
        index = np.arange(self.degree.size)
        mean = np.array([np.isin(index, members) / members.size for members in bins]).T
        of_tails = (np.outer(rough, self.gain**2) + floor[:, None]) @ mean
        expected = (smooth * self.gain**2 @ mean)[:, None] + of_tails
        counts = independent * np.array([self.degree[members].sum() for members in bins])
        return (np.log(expected) + self.power @ mean / expected) @ counts
