"""A grid laid flat about its centre, for the planar methods, and the gravity of prisms on it."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import fft

from mohoflow.earth.components import Component
from mohoflow.earth.constants import RADIUS, G
from mohoflow.earth.grid import Grid


@dataclass(frozen=True)
class Plane:
    """x = R cos(φ̄) Δλ and y = R Δφ. Transforms are on twice the size, so nothing wraps round."""

    grid: Grid

    @property
    def steps(self) -> tuple[float, float]:
        north = RADIUS * np.radians(self.grid.spacing)
        return north, north * np.cos(np.radians(self.grid.lat.mean()))

    @property
    def padded(self) -> list[int]:
        return [fft.next_fast_len(2 * count, real=True) for count in self.grid.shape]

    def wavenumbers(self, shape: Sequence[int]) -> np.ndarray:
        """Give the wavenumbers in radians per metre, laid out as `rfft2` does."""
        return np.hypot(*self._wave_vectors(shape))

    def component_factor(self, shape: Sequence[int], component: Component) -> np.ndarray:
        """Give the spectrum of a component of the tensor over that of zz."""
        north, east = self._wave_vectors(shape)
        k = np.maximum(np.hypot(north, east), 1e-30)
        derivatives = {"x": 1j * north / k, "y": -1j * east / k, "z": -np.ones(1)}
        return derivatives[component[0]] * derivatives[component[1]]

    def _wave_vectors(self, shape: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
        north, east = (step / (2 * np.pi) for step in self.steps)
        return fft.fftfreq(shape[0], north)[:, None], fft.rfftfreq(shape[1], east)

    def transform(self, values: np.ndarray) -> np.ndarray:
        """Give the spectrum of a map, padded with zeros."""
        return fft.rfft2(values, self.padded)

    def restore(self, spectrum: np.ndarray) -> np.ndarray:
        """Give the map of a spectrum, without its padding."""
        return fft.irfft2(spectrum, self.padded)[: self.grid.rows, : self.grid.columns]

    def sheet_response(self, distance: float) -> np.ndarray:
        """Give the transform of the gravity of one cell of 1 kg/m², this far below the points."""
        x, y = self._corners()
        return self._response(np.arctan2(x * y, distance * np.sqrt(x**2 + y**2 + distance**2)))

    def prism_gravity(
        self,
        height: float,
        start: np.ndarray | float,
        end: np.ndarray | float,
        at_sea_level: np.ndarray | float,
        gradient: np.ndarray | float,
        step: float,
    ) -> np.ndarray:
        """Integrate the gravity of density `at_sea_level + gradient × depth`, `start` to `end`.

        Where `end` is the shallower the mass counts as negative. Each column is a stack of prisms
        (Nagy et al. 2000) `step` thick, and each storey of them is a convolution.
        """
        shallowest = np.minimum(start, end).min()
        deepest = np.maximum(start, end).max()
        levels = step * np.arange(np.floor(shallowest / step), np.ceil(deepest / step) + 1)
        total = self.transform(np.zeros(self.grid.shape))
        above = self._prism_primitive(height + levels[0])
        for top, bottom in pairwise(levels):
            below = self._prism_primitive(height + bottom)
            first = np.clip(start, top, bottom)
            last = np.clip(end, top, bottom)
            density = (last - first) / step * (at_sea_level + gradient * (first + last) / 2)
            total += self.transform(density * np.ones(self.grid.shape)) * self._response(
                below - above
            )
            above = below
        return self.restore(total)

    def _corners(self) -> tuple[np.ndarray, np.ndarray]:
        y, x = (
            (np.arange(count // 2 + 2) - 0.5) * step
            for count, step in zip(self.padded, self.steps, strict=True)
        )
        return x[None, :], y[:, None]

    def _prism_primitive(self, z: float) -> np.ndarray:
        x, y = self._corners()
        r = np.sqrt(x**2 + y**2 + z**2)
        angle = np.arctan2(x * y, abs(z) * r)
        return (
            abs(z) * angle - x * np.arcsinh(y / np.hypot(x, z)) - y * np.arcsinh(x / np.hypot(y, z))
        )

    def _response(self, at_corners: np.ndarray) -> np.ndarray:
        quadrant = G * np.diff(np.diff(at_corners, axis=0), axis=1)
        rows, columns = (np.minimum(np.arange(n), n - np.arange(n)) for n in self.padded)
        return fft.rfft2(quadrant[np.ix_(rows, columns)]).real
