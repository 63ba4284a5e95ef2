"""Forsyth's (1985) coherence of the relief and the Bouguer gravity, in bands on the sphere.

Both are masses in kg/m²: the relief's own, and that at the Moho which would give the gravity.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.fft import next_fast_len

from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import analyse_smooth, max_degree_of, scaled, synthesise

GRID = Grid.whole_earth(1.0)
_BAND_WIDTH = 0.2  # in the logarithm of the degree
_WINDOW = np.sqrt(2) / np.pi  # of the degree: the corner of a Gaussian of half the wavelength


@dataclass(frozen=True, eq=False)
class Band:
    """The local power of the `relief` and of the `moho` about a degree, and their `cross` power."""

    degree: float
    relief: np.ndarray
    moho: np.ndarray
    cross: np.ndarray

    @classmethod
    def of(cls, relief: np.ndarray, moho: np.ndarray, degree: float, gain: np.ndarray) -> Self:
        """Filter two series, and average their products. The Moho's map is scaled by `gain`."""
        degrees = np.arange(min(2 * degree, max_degree_of(moho) + 1))
        passed = np.exp(-0.5 * (np.log(degrees.clip(1) / degree) / _BAND_WIDTH) ** 2)
        fine = Grid.whole_earth(180 / next_fast_len(round(4.5 * degree)))  # no product is aliased
        above, below = (synthesise(scaled(series, passed), fine) for series in (relief, moho))
        window = np.exp(-((np.arange(2 * degree) / (_WINDOW * degree)) ** 2))

        def averaged(product: np.ndarray) -> np.ndarray:
            series = analyse_smooth(product, fine, window.size - 1)
            return synthesise(scaled(series, window), GRID)

        return cls(
            degree,
            averaged(above**2).clip(1),
            averaged(below**2).clip(1) * gain**2,
            averaged(above * below) * gain,
        )

    @property
    def coherence(self) -> np.ndarray:
        """Gravity that rises with the relief shows dense rock and no root, so it counts as 0."""
        return np.minimum(self.cross.clip(max=0) ** 2 / (self.relief * self.moho), 1)

    def loads(self, surface: np.ndarray, buried: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give the powers of the surface load and the buried load before the plate bent.

        The arguments are the density contrasts at the surface and the Moho, over the stiffness.
        """
        net = self.relief + 2 * self.cross + self.moho
        return (
            self.relief + 2 * surface * (self.relief + self.cross) + surface**2 * net,
            self.moho + 2 * buried * (self.moho + self.cross) + buried**2 * net,
        )

    def predicted(self, surface: np.ndarray, buried: np.ndarray) -> np.ndarray:
        """Give the coherence that those loads would have, if they were uncorrelated."""
        above, below = self.loads(surface, buried)
        cross = buried * (1 + buried) * above + surface * (1 + surface) * below
        relief = (1 + buried) ** 2 * above + surface**2 * below
        moho = buried**2 * above + (1 + surface) ** 2 * below
        return cross**2 / (relief * moho)
