"""A Wiener filter that splits a potential between the crust, the mantle and the deep mantle.

A thin crust can hold less mass than a thick one. So the filter is worked out for a few columns, and
each place takes it from the two that are nearest in thickness.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from mohoflow.config.density_priors import DensityPriors
from mohoflow.earth.constants import KM, MGAL, RADIUS, G
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import scaled, synthesise
from mohoflow.earth.observable import Observable
from mohoflow.forward.spectral import sheet_gain

Storey = Literal["crust", "mantle"]
# The thickness of each column's crust, and the depth at which such a crust usually begins.
_THICKNESSES = np.array([5, 10, 20, 35, 55, 80]) * KM
_TOPS = np.array([4.5, 4, 2, 0, -2.5, -5]) * KM
_CONTINENT = 3  # the column against which the deep mantle's share is set, for the whole Earth
_NOISE_DEGREE = 500  # up to which the noise is white
_MOHO_ERROR_LENGTH = 150 * KM  # between those of joint's rough and smooth errors


@dataclass(frozen=True, eq=False)
class Split:
    """`passed` is the share of each degree that the data hold."""

    priors: DensityPriors
    passed: np.ndarray

    def deep_part(self, potential: np.ndarray) -> np.ndarray:
        """Give the coefficients of what is put down to the deep mantle."""
        return scaled(potential, self._deep_share)

    def anomaly(
        self, storey: Storey, potential: np.ndarray, grid: Grid, thickness: np.ndarray
    ) -> np.ndarray:
        """Estimate a storey's anomaly in kg/m³, where the crust has this thickness in m."""
        total = np.zeros(grid.shape)
        for gain, weight in zip(self._filter(storey), _column_weights(thickness), strict=True):
            if weight.any():
                total += weight * synthesise(scaled(potential, gain), grid)
        return total

    def error(self, storey: Storey, thickness: np.ndarray, moho_mass: np.ndarray) -> np.ndarray:
        """Give the standard error at a point. `moho_mass` is the Moho's error in kg/m²."""
        gain = self._filter(storey) * self.passed
        prior = getattr(self.priors, storey)
        spectrum = self._spectrum(prior.std, prior.length_km * KM)
        seen = gain**2 * (sum(self._powers.values()) + self._deep_power + self._noise_power)
        known = 2 * gain * self._kernels[storey] * spectrum - seen
        at_moho = np.array([sheet_gain(self._top, -depth) for depth in _TOPS + _THICKNESSES])
        from_moho = (gain * at_moho) ** 2 * self._spectrum(1.0, _MOHO_ERROR_LENGTH)
        orders = 2 * self._degree + 1
        variance = prior.std**2 - np.interp(thickness, _THICKNESSES, known @ orders)
        variance += moho_mass**2 * np.interp(thickness, _THICKNESSES, from_moho @ orders)
        return np.sqrt(np.maximum(variance, 0))

    def _filter(self, storey: Storey) -> np.ndarray:
        """Give the anomaly per unit of potential, for each column and degree."""
        shallow = sum(self._powers.values()) + self._noise_power
        return (1 - self._deep_share) * self._powers[storey] / shallow / self._kernels[storey]

    @cached_property
    def _deep_share(self) -> np.ndarray:
        shallow = sum(power[_CONTINENT] for power in self._powers.values()) + self._noise_power
        share = self._deep_power / (self._deep_power + shallow)
        share[:2] = 1  # these tell of the reference Earth, and of no anomaly
        return share

    @cached_property
    def _kernels(self) -> dict[str, np.ndarray]:
        moho = (_TOPS + _THICKNESSES)[:, None]
        return {
            "crust": self._layer_gain(_TOPS[:, None], moho),
            "mantle": self._layer_gain(moho, self.priors.mantle.base_km * KM),
        }

    @cached_property
    def _powers(self) -> dict[str, np.ndarray]:
        """The variance of one coefficient of each storey's potential, by column and degree."""
        priors = {"crust": self.priors.crust, "mantle": self.priors.mantle}
        return {
            name: self._kernels[name] ** 2 * self._spectrum(prior.std, prior.length_km * KM)
            for name, prior in priors.items()
        }

    @cached_property
    def _deep_power(self) -> np.ndarray:
        prior = self.priors.deep_mantle
        kernel = self._layer_gain(self.priors.mantle.base_km * KM, prior.base_km * KM)
        return kernel**2 * self._spectrum(prior.std, prior.length_km * KM)

    @cached_property
    def _noise_power(self) -> np.ndarray:
        each = self.priors.noise_mgal * MGAL / _NOISE_DEGREE
        return (each / Observable("gravity", 0).gain(self._top)) ** 2

    def _spectrum(self, std: float, length: float) -> np.ndarray:
        """Give the variance of one coefficient of a field with an exponential covariance."""
        angle = length / RADIUS
        return (std * angle) ** 2 / 2 * (1 + ((self._degree + 0.5) * angle) ** 2) ** -1.5

    def _layer_gain(self, top: np.ndarray | float, base: np.ndarray | float) -> np.ndarray:
        """Give the potential per kg/m³ of a layer between two depths, by degree."""
        power = self._degree + 3
        between = (1 - top / RADIUS) ** power - (1 - base / RADIUS) ** power
        return 4 * np.pi * G * RADIUS**2 / (2 * self._degree + 1) / power * between

    @property
    def _top(self) -> int:
        return self.passed.size - 1

    @property
    def _degree(self) -> np.ndarray:
        return np.arange(self.passed.size, dtype=float)


def _column_weights(thickness: np.ndarray) -> list[np.ndarray]:
    return [np.interp(thickness, _THICKNESSES, column) for column in np.eye(_THICKNESSES.size)]
