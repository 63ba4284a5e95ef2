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

_SLOPES = np.arange(1.0, 12.1, 0.25)  # of the Moho's power, in the degree
_FITTED_RANGE = 100.0
_DOUBT = 0.5  # the share of the sediment, crust and mantle corrections that is taken to be wrong


@dataclass(frozen=True, eq=False)
class Spectra:
    """Mean squares of one coefficient of each degree. The signal is a surface density."""

    degree: np.ndarray
    gain: np.ndarray
    signal: np.ndarray
    error: np.ndarray  # of the data
    noise: float  # the standard deviation of one cell

    def expected_error(self, damping: np.ndarray) -> np.ndarray:
        """The RMS error in kg/m² for each damping, which is in the units of the gain."""
        passed = self.gain**2 / (self.gain**2 + damping[:, None] ** 2)
        power = (1 - passed) ** 2 * self.signal + passed**2 * self.error / self.gain**2
        return np.sqrt(power @ (2 * self.degree + 1))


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
    """A power law for the Moho, and white noise unless it is given, fitted by Whittle's likelihood.

    `relief` is a first guess at the Moho's, in m. `doubtful` are corrections whose errors count as noise too.
    """
    extent = min(np.ptp(area.lat_edges), np.degrees(area.areas.sum() ** 0.5))
    top = min(area.circle // 2, 1500)
    degree = np.arange(min(max(2, round(360 / extent)), top // 2), top + 1)
    power, gain = _power(data, area, degree), kernel_gain(observable, depth, top)[degree]
    gain = gain * np.sinc(degree / area.circle)  # the unknowns fill their cells
    cell = area.mean(area.areas) / (4 * np.pi)
    # Beyond a model's last degree the field is empty, which says nothing of the Moho.
    seen = degree <= max(top_degree or top, degree[0] + 5)
    tail = power[seen][-seen.sum() // 5 :].mean()
    # The law need hold only where the signal fades into the noise.
    strong = np.count_nonzero(power > _FITTED_RANGE * tail)
    fitted = seen & (degree >= degree[min(strong, seen.sum() // 2)])
    floors = (
        tail * np.r_[1e-3, 2.0 ** np.arange(-4, 0.6, 0.125)]
        if noise is None
        else np.array([noise**2 * cell])
    )
    law, floor = _most_likely(power[fitted], degree[fitted], gain[fitted], floors)
    signal = np.maximum(power - floor, 0) / gain**2
    signal = np.where(
        degree < degree[fitted][0], signal, law[0] * (degree / degree[fitted][0]) ** -law[1]
    )
    # A thin sheet misses the second order of the relief.
    missed = _power(contrast * relief**2, area, degree) * (gain * (degree + 2) / (2 * RADIUS)) ** 2
    error = floor + _SO * missed + sum(_DOUBT**2 * _power(own, area, degree) for own in doubtful)
    return Spectra(degree, gain, signal, error, float(np.sqrt(floor / cell)))


_SO = 1.0


def _power(values: np.ndarray, area: Grid, degree: np.ndarray) -> np.ndarray:
    """As if the whole Earth were like the area. The map fades to its edges, but not to a pole."""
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


def _most_likely(
    power: np.ndarray, degree: np.ndarray, gain: np.ndarray, floors: np.ndarray
) -> tuple[tuple[float, float], float]:
    """The signal's level and slope, and the noise's power, by trying them all."""
    step = slice(None, None, 1 + degree.size // 100)
    power, degree, gain = power[step], degree[step], gain[step]
    shapes = gain**2 * (degree / degree[0]) ** -_SLOPES[:, None]
    levels = np.max(power[:4] / shapes[:, :4], axis=1)[:, None] * 10 ** np.arange(-2, 2.5, 0.1)
    expected = (levels[:, :, None] * shapes[:, None])[:, :, None] + floors[:, None]
    cost = (np.log(expected) + power / expected) @ degree
    slope, level, floor = np.unravel_index(cost.argmin(), cost.shape)
    return (levels[slope, level], _SLOPES[slope]), floors[floor]
