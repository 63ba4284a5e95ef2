"""The error that each α is expected to leave in the Moho, from the field's own power by degree.

On the sphere the kernel acts on each degree alone, so damping is a filter. It loses signal where
the kernel is weak, and lets in noise where it is barely strong enough.
"""

from dataclasses import dataclass

import numpy as np

from mohoflow.earth.constants import RADIUS
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import analyse_blocks
from mohoflow.earth.observable import Observable
from mohoflow.forward.spectral import sheet_gain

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
    extent = min(np.ptp(area.lat_edges), np.degrees(area.areas.sum() ** 0.5))
    top = min(area.circle // 2, 1500)
    degree = np.arange(min(max(2, round(360 / extent)), top // 2), top + 1)
    power, gain = _power(data, area, degree), kernel_gain(observable, depth, top)[degree]
    gain = gain * np.sinc(degree / area.circle)  # the unknowns fill their cells
    # Beyond a model's last degree the field is empty, which says nothing of the Moho.
    seen = degree <= max(top_degree or top, degree[0] + 5)
    last = slice(-seen.sum() // 5, None)
    tail = power[seen][last].mean()
    # The law need hold only where the signal fades into the noise.
    strong = np.count_nonzero(power > _FITTED_RANGE * tail)
    fitted = seen & (degree >= degree[min(strong, seen.sum() // 2)])
    law = (degree / degree[fitted][0]) ** -_SLOPES[:, None]
    law *= np.mean((power / gain**2 / law)[:, fitted][:, :4], axis=1, keepdims=True)
    smooth = (_LEVELS[:, None, None] * law).reshape(-1, degree.size)
    rough = np.outer(tail * _TAILS, _ROUGH_SHARES).ravel() / np.mean(gain[seen][last] ** 2)
    floor = np.outer(tail * _TAILS, 1 - _ROUGH_SHARES).ravel()
    if noise is not None:
        floor[:] = noise**2 * area.mean(area.areas) / (4 * np.pi)
    # Whittle's likelihood, at up to 40 degrees that stand for their neighbours.
    bins = np.array_split(np.flatnonzero(fitted), min(40, fitted.sum()))
    mean = np.array([np.isin(np.arange(degree.size), members) / members.size for members in bins]).T
    expected = (smooth * gain**2 @ mean)[:, None] + (
        np.outer(rough, gain**2) + floor[:, None]
    ) @ mean
    independent = _INDEPENDENT * area.areas.sum() / (4 * np.pi)
    counts = independent * np.array([degree[members].sum() for members in bins])
    cost = (np.log(expected) + power @ mean / expected) @ counts
    laws, tails = np.unravel_index(np.argsort(cost, axis=None)[:_KEPT], cost.shape)
    weight = np.exp(cost.min() - cost[laws, tails])
    signal = np.where(
        degree < degree[fitted][0], power / gain**2, smooth[laws] + rough[tails, None]
    )
    # A thin sheet misses the second order of the relief.
    error = _power(contrast * relief**2, area, degree) * (gain * (degree + 2) / (2 * RADIUS)) ** 2
    error += sum(_DOUBT**2 * _power(correction, area, degree) for correction in doubtful)
    return Spectra(degree, gain, signal, floor[tails, None] + error, weight / weight.sum())


def _power(values: np.ndarray, area: Grid, degree: np.ndarray) -> np.ndarray:
    """Estimate a map's power by degree.

    As if the whole Earth were like the area. The map fades to its edges, but not to a pole.
    """
    ends = area.lat_edges[[0, -1]]
    south, north = np.where(np.abs(ends) == 90, 2 * ends - ends[::-1], ends)
    taper = np.sin(np.pi * (area.lat - south) / (north - south))[:, None] ** 2 * np.ones(area.shape)
    if not area.wraps:
        taper *= np.hanning(area.columns + 2)[1:-1]
    centred = values - np.average(values, weights=taper * area.areas)
    coefficients = analyse_blocks(centred * taper, area, degree[-1])[:, degree]
    share = np.sum(taper**2 * area.areas) / (4 * np.pi)
    blocks = np.sinc(degree / area.circle) ** 2  # what filling each cell with its value takes away
    return np.sum(coefficients**2, axis=(0, 2)) / (2 * degree + 1) / share / blocks + 1e-300
