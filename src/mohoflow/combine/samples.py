"""One observable's values as the combination takes them: on cells, each with its weight."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import fade, field_on, max_degree_of, scaled
from mohoflow.earth.observable import Observable, converged_degree
from mohoflow.earth.raster import Raster, resample

_FINEST = 0.25  # degrees
_TOP_DEGREE = 720  # what those cells resolve. No Moho shows beyond.
_CORNER = 1.5  # cells resolve this much finer waves along their diagonals
_LEAST_NOISE = 3e-3  # of the values' spread. Made data with no noise would take many steps.


@dataclass(frozen=True, eq=False)
class Samples:
    """A cell weighs `share / noise`, so one with no share is a gap.

    `noise` is the variance that white noise leaves in one coefficient, which is the same for cells
    of any size. It is 0 until it is estimated.
    """

    observable: Observable
    cells: Grid
    values: np.ndarray
    share: np.ndarray
    noise: float = 0.0
    max_degree: int | None = None  # at which the values' spectrum ends
    copies: int = 1  # how many of the data, these included, are one and the same datum
    node_spacing: float = 0.0  # of a grid that was interpolated to the cells, in degrees
    floor: float = 0.0  # of an estimated `noise`
    are_means: bool = False  # of finer cells

    @property
    def top_degree(self) -> int:
        """The last degree of the combination."""
        return min(int(_CORNER * self.cells.circle / 2), _TOP_DEGREE)

    @property
    def last_degree(self) -> int:
        """The last degree that the values can tell of."""
        limits = self.top_degree, self.max_degree, converged_degree(self.observable)
        return min(int(_CORNER * self.resolved_degree), *filter(None, limits))

    @property
    def resolved_degree(self) -> int:
        """The last degree that the values resolve in every direction."""
        return int(self.cells.circle / 2 * self.independent_share**0.5)

    @property
    def independent_share(self) -> float:
        """How many independent values there are to a cell."""
        return (self.cells.spacing / max(self.node_spacing, self.cells.spacing)) ** 2

    @property
    def weight(self) -> float:
        """The inverse variance of one coefficient, where the share is 1."""
        return 1 / (self.noise * self.copies)

    @property
    def cell_weights(self) -> np.ndarray:
        """Each cell's inverse variance."""
        return self.weight * self.share * self.cells.areas / (4 * np.pi)

    @property
    def least_noise(self) -> float:
        """The floor of an estimated noise."""
        spread = self.values[self.share > 0].std()
        return (_LEAST_NOISE * spread) ** 2 * noise_per_variance(self.cells) + self.floor + 1e-100

    @property
    def coefficient_counts(self) -> np.ndarray:
        """How many of each degree's coefficients the values resolve, on their part of the Earth."""
        covered = np.sum(self.cells.areas * (self.share > 0)) / (4 * np.pi)
        directions = fade(self.top_degree, self.resolved_degree, _CORNER * self.resolved_degree)
        return covered * directions * (2 * np.arange(self.top_degree + 1) + 1)

    @property
    def blur(self) -> np.ndarray:
        """The share of each degree, up to the top one, that is left in the values."""
        degree = np.arange(self.top_degree + 1)
        kept = np.sinc(degree / self.cells.circle) if self.are_means else 1.0
        return kept * (degree <= self.last_degree)

    @property
    def power_gain(self) -> np.ndarray:
        """The values' power by degree, per unit of the potential's."""
        return self.observable.power_gain(self.top_degree) * self.blur**2

    @property
    def has_offset(self) -> bool:
        """Whether a constant in the values is only their datum.

        In another component than zz it tells of the masses beyond the area.
        """
        return self.observable.is_radial

    def noise_of(self, std: float) -> float:
        """Give the `noise` of values with this standard deviation."""
        return std**2 * noise_per_variance(self.cells) / self.independent_share

    def misfit(self, potential: np.ndarray) -> np.ndarray:
        """Give the values less the field of a potential, and less any offset."""
        blurred = scaled(potential, self.blur[: max_degree_of(potential) + 1])
        misfit = self.values - field_on(blurred, self.observable, self.cells)
        return misfit - self.has_offset * np.average(misfit, weights=self.share * self.cells.areas)

    def on_coarser_cells(self) -> Samples:
        """Average cells that are finer than the combination."""
        fine = self.cells
        if fine.spacing >= _FINEST:
            return self
        cells = fine.covering(_FINEST)

        share = resample(Raster.on(fine, self.share), cells, "diluted")
        total = resample(Raster.on(fine, self.share * self.values), cells, "diluted")
        values = total / np.maximum(share, 1e-30)
        return replace(self, cells=cells, values=values, share=share, are_means=True)


def noise_per_variance(cells: Grid) -> float:
    """Give the `noise` of cells whose own errors are independent, and have a variance of 1."""
    return cells.mean(cells.areas) / (4 * np.pi)
