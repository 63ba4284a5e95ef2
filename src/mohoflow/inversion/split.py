"""A Wiener filter that splits a potential between the crust, the mantle and the deep mantle.

A thin crust can hold less mass than a thick one. So the filter is worked out for a few columns, and
each place takes it from the two that are nearest in thickness.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Literal, get_args

import numpy as np

from mohoflow.config.density_priors import CrustPrior, DensityPriors
from mohoflow.earth.constants import KM, MGAL, RADIUS, G
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import analyse_blocks, scaled, synthesise
from mohoflow.earth.observable import Observable
from mohoflow.forward.spectral import sheet_gain
from mohoflow.stats.spectral import SpectralProcess, exponential_spectrum

StoreyName = Literal["crust", "mantle"]
# The thickness of each column's crust, and the depth at which such a crust usually begins.
_THICKNESSES = np.array([5, 10, 20, 35, 55, 80]) * KM
_TOPS = np.array([4.5, 4, 2, 0, -2.5, -5]) * KM
_MOHOS = _TOPS + _THICKNESSES
_CONTINENT = 3  # the column against which the deep mantle's share is set, for the whole Earth
_NOISE_DEGREE = 500  # up to which the noise is white
MOHO_ERROR_LENGTH = 150 * KM  # between those of joint's rough and smooth errors


class Split:
    """`passed` is the share of each degree that the data hold."""

    def __init__(self, priors: DensityPriors, passed: np.ndarray) -> None:
        self.priors = priors
        self.passed = passed
        self._top = passed.size - 1
        self._degree = np.arange(passed.size, dtype=float)
        base = priors.mantle.base_km * KM
        crust = self._layer(priors.crust, _TOPS[:, None], _MOHOS[:, None])
        mantle = self._layer(priors.mantle, _MOHOS[:, None], base)
        self._deep = self._layer(priors.deep_mantle, base, priors.deep_mantle.base_km * KM).power
        each = priors.noise_mgal * MGAL / _NOISE_DEGREE
        self._noise = noise = (each / Observable("gravity", 0).gain(self._top)) ** 2
        # To the anomaly of each storey in each column, the other's field is noise.
        self._storeys = {
            "crust": replace(crust, noise=noise + mantle.power),
            "mantle": replace(mantle, noise=noise + crust.power),
        }
        self._gains = {"crust": np.asarray(crust.gain), "mantle": np.asarray(mantle.gain)}
        self._at_moho = np.array([sheet_gain(self._top, -depth) for depth in _MOHOS])
        spectrum = exponential_spectrum(1.0, MOHO_ERROR_LENGTH / RADIUS, self._degree)
        self._moho_error = spectrum * (2 * self._degree + 1)  # each degree's share of its variance
        shallow = (noise + mantle.power + crust.power)[_CONTINENT]
        self._deep_share = self._deep / (self._deep + shallow)
        self._deep_share[:2] = 1  # these tell of the reference Earth, and of no anomaly

    def deep_part(self, potential: np.ndarray) -> np.ndarray:
        """Give the coefficients of what is put down to the deep mantle."""
        return scaled(potential, self._deep_share)

    def anomaly(
        self, storey: StoreyName, potential: np.ndarray, grid: Grid, thickness: np.ndarray
    ) -> np.ndarray:
        """Estimate a storey's anomaly in kg/m³, under a crust of this thickness."""
        gains = self._filter(storey)
        return _by_column(lambda column: scaled(potential, gains[column]), grid, thickness)

    def draw_errors(
        self, grid: Grid, thickness: np.ndarray, deficit: np.ndarray, random: np.random.Generator
    ) -> dict[str, np.ndarray]:
        """Draw each storey's true anomaly less its estimate, in kg/m³.

        `deficit` is the mass in kg/m² by which the true Moho lies deeper than the one assumed.
        """

        def series(spectrum: np.ndarray) -> np.ndarray:
            return scaled(
                np.tril(random.normal(size=(2, self._top + 1, self._top + 1))), spectrum**0.5
            )

        true = {name: series(process.spectrum) for name, process in self._storeys.items()}
        other = series(self._noise + self._deep)
        moho = analyse_blocks(deficit, grid, self._top)

        @cache
        def potential(column: int) -> np.ndarray:
            parts = (scaled(true[name], gain[column]) for name, gain in self._gains.items())
            return sum(parts, other - scaled(moho, self._at_moho[column]))

        def error_of(storey: StoreyName) -> np.ndarray:
            gains = self._filter(storey) * self.passed
            missed = _by_column(
                lambda c: true[storey] - scaled(potential(c), gains[c]), grid, thickness
            )
            in_series = self._storeys[storey].spectrum @ (2 * self._degree + 1)
            finer = max(getattr(self.priors, storey).std ** 2 - in_series, 0)
            return missed + random.normal(0, np.sqrt(finer), grid.shape)

        return {storey: error_of(storey) for storey in get_args(StoreyName)}

    def error(self, storey: StoreyName, thickness: np.ndarray, moho_mass: np.ndarray) -> np.ndarray:
        """Give the standard error at a point. `moho_mass` is the Moho's error in kg/m²."""
        gain = self._filter(storey) * self.passed
        process = self._storeys[storey]
        known = replace(process, noise=process.noise + self._deep).explained_by(gain)
        from_moho = (gain * self._at_moho) ** 2 @ self._moho_error
        variance = getattr(self.priors, storey).std ** 2 - np.interp(thickness, _THICKNESSES, known)
        variance += moho_mass**2 * np.interp(thickness, _THICKNESSES, from_moho)
        return np.sqrt(np.maximum(variance, 0))

    def mass_error(self, thickness: np.ndarray, moho_mass: np.ndarray) -> np.ndarray:
        """Give the error in kg/m² of the crust's mass, in which the anomaly offsets the Moho."""
        offset = self._filter("crust") * self.passed * self._at_moho @ self._moho_error
        left = 1 - 2 * thickness * np.interp(thickness, _THICKNESSES, offset)
        of_anomaly = thickness * self.error("crust", thickness, moho_mass)
        return np.sqrt(np.maximum(of_anomaly**2 + left * moho_mass**2, 0))

    def _filter(self, storey: StoreyName) -> np.ndarray:
        """Give the anomaly per unit of potential, for each column and degree."""
        return (1 - self._deep_share) * self._storeys[storey].filter

    def _layer(
        self, prior: CrustPrior, top: np.ndarray | float, base: np.ndarray | float
    ) -> SpectralProcess:
        """Describe an anomaly between two depths, which is seen through its potential."""
        power = self._degree + 3
        between = (1 - top / RADIUS) ** power - (1 - base / RADIUS) ** power
        gain = 4 * np.pi * G * RADIUS**2 / (2 * self._degree + 1) / power * between
        angle = prior.length_km * KM / RADIUS
        return SpectralProcess(exponential_spectrum(prior.std, angle, self._degree), gain)


def _by_column(
    series: Callable[[int], np.ndarray], grid: Grid, thickness: np.ndarray
) -> np.ndarray:
    """Map the `series` of each column, and give each cell those that are nearest in thickness."""
    total = np.zeros(grid.shape)
    for column, unit in enumerate(np.eye(_THICKNESSES.size)):
        weight = np.interp(thickness, _THICKNESSES, unit)
        if weight.any():
            total += weight * synthesise(series(column), grid)
    return total
