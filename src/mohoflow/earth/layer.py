"""The one description of masses that every forward engine takes."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
import xarray as xr

from mohoflow.core.errors import InputError
from mohoflow.earth.grid import Grid
from mohoflow.earth.raster import Raster, resample


@dataclass(frozen=True, eq=False)
class MassLayer:
    """A block in each cell, between two heights (m), with a density contrast (kg/m³).

    The contrast is `sum(density[j] * u**j)`, where u runs from 0 at a block's top to 1 at its
    bottom. Use `MassLayer.between`, which broadcasts and checks the arrays.
    """

    grid: Grid
    top: np.ndarray
    bottom: np.ndarray
    density: tuple[np.ndarray, ...]

    @classmethod
    def between(
        cls,
        grid: Grid,
        top: np.ndarray | float,
        bottom: np.ndarray | float,
        *density: np.ndarray | float,
    ) -> MassLayer:
        upper, lower, *terms = (
            np.broadcast_to(np.asarray(values, float), grid.shape)
            for values in (top, bottom, *density)
        )
        if not all(np.isfinite(values).all() for values in (upper, lower, *terms)):
            raise InputError("a mass layer has gaps in its bounds or its density")
        if (crossed := upper < lower).any():
            raise InputError(f"a mass layer's top lies below its bottom {locate(crossed, grid)}")
        return cls(grid, upper, lower, tuple(terms))

    @classmethod
    def with_depth_polynomial(
        cls, grid: Grid, top: np.ndarray, bottom: np.ndarray, terms: Sequence[float]
    ) -> MassLayer:
        """Make a layer whose contrast is `sum(terms[k] * z**k)` at z metres below sea level."""
        density = [
            (top - bottom) ** j
            * sum(math.comb(k, j) * terms[k] * (-top) ** (k - j) for k in range(j, len(terms)))
            for j in range(len(terms))
        ]
        return cls.between(grid, top, bottom, *density)

    @classmethod
    def of_moho(
        cls, grid: Grid, depth: np.ndarray, level: np.ndarray | float, contrast: np.ndarray | float
    ) -> MassLayer:
        """Make a layer of the Moho's relief about `level`, which is a deficit where deeper."""
        signed = np.where(depth > level, -1.0, 1.0) * contrast
        return cls.between(grid, -np.minimum(depth, level), -np.maximum(depth, level), signed)

    @classmethod
    def from_dataset(cls, stored: xr.Dataset) -> MassLayer:
        terms = (stored[name].values for name in sorted(map(str, stored)) if "density" in name)
        return cls.between(Grid.of(stored), stored["top"].values, stored["bottom"].values, *terms)

    def as_dataset(self) -> xr.Dataset:
        arrays = {
            "top": (self.top, "m", "height of the top"),
            "bottom": (self.bottom, "m", "height of the bottom"),
        }
        for j, term in enumerate(self.density):
            arrays[f"density_{j}"] = (term, "kg m-3", f"contrast, term in u^{j}")
        return self.grid.dataset(arrays)

    def in_single(self) -> MassLayer:
        """Give the layer in single precision, in which its moments take half the time."""
        top, bottom, *terms = (a.astype(np.float32) for a in (self.top, self.bottom, *self.density))
        return MassLayer(self.grid, top, bottom, tuple(terms))

    @property
    def mass(self) -> np.ndarray:
        """Each block's mass in kg/m²."""
        return next(self.moments(0.0, 1.0))

    @property
    def occupied(self) -> np.ndarray:
        return (self.top > self.bottom) & np.any([term != 0 for term in self.density], axis=0)

    def moments(self, centre: float, half_range: float) -> Iterator[np.ndarray]:
        """Yield the integral of contrast × xᵏ over height for k = 0, 1, …

        x = (height - centre) / half_range. The recurrence, from integration by parts, builds
        the powers of the bounds without dividing by the thickness, so thin blocks stay exact.
        """
        top, bottom = (np.clip((h - centre) / half_range, -1, 1) for h in (self.top, self.bottom))
        power = self.top - self.bottom
        integrals = [power / (j + 1) for j in range(len(self.density))]
        k = 0
        while True:
            yield reduce(np.add, map(np.multiply, self.density, integrals))
            k += 1
            power = power * bottom
            integrals = [(power + k * top * part) / (k + j + 1) for j, part in enumerate(integrals)]


def locate(marked: np.ndarray, grid: Grid) -> str:
    """Say in a message how many cells are marked, and where the first lies."""
    row, column = np.argwhere(marked)[0]
    lat = grid.lat[row]
    lon = (grid.lon[column] + 180) % 360 - 180
    return f"in {marked.sum()} cells, first at latitude {lat:g}, longitude {lon:g}"


def in_place_of_rock(
    grid: Grid,
    top: np.ndarray,
    bottom: np.ndarray,
    density: np.ndarray | float,
    rock: tuple[float, float],
    share: np.ndarray | float = 1.0,
) -> list[MassLayer]:
    """Put matter in place of `rock`, which has one density above sea level and one below."""
    above, below = rock
    parts = [(top, bottom, below)]
    if above != below:
        parts = [
            (np.maximum(top, 0), np.maximum(bottom, 0), above),
            (np.minimum(top, 0), np.minimum(bottom, 0), below),
        ]
    # An absent layer has no density, and adds nothing.
    return [
        MassLayer.between(grid, upper, lower, np.nan_to_num(density - replaced) * share)
        for upper, lower, replaced in parts
    ]


def column_mass(layers: list[MassLayer], grid: Grid) -> np.ndarray:
    """Average the layers' mass in kg/m² onto a grid."""
    columns = (Raster.on(layer.grid, layer.mass) for layer in layers)
    return np.sum([resample(raster, grid, "diluted") for raster in columns], axis=0)


def gauss_rule(order: int) -> np.ndarray:
    """Give the nodes and the weights of a Gauss-Legendre rule on [0, 1], in two rows."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return np.array([(nodes + 1) / 2, weights / 2])


def polynomial_terms(density: Callable[[float], np.ndarray], count: int) -> np.ndarray:
    """Find the polynomial in u that has the mass and the low moments of a density, given by u."""
    u, weights = gauss_rule(16)
    root = np.sqrt(2 * weights)
    fit = np.linalg.pinv(np.vander(u, count, increasing=True) * root[:, None]) * root
    parts = (share[:, None, None] * density(node) for node, share in zip(u, fit.T, strict=True))
    return reduce(np.add, parts)


def height_range(layers: Sequence[MassLayer]) -> tuple[float, float]:
    """Give the centre and half the extent, in m, of the heights that hold mass."""
    filled = [(layer, held) for layer in layers if (held := layer.occupied).any()]
    if not filled:
        return -1.0, 1.0
    top = max(float(layer.top[held].max()) for layer, held in filled)
    bottom = min(float(layer.bottom[held].min()) for layer, held in filled)
    return (top + bottom) / 2, (top - bottom) / 2


def summed_moments(
    layers: Sequence[MassLayer], centre: float, half_range: float
) -> Iterator[np.ndarray]:
    """Add the moments of several layers on one grid, so that they share one transform."""
    for parts in zip(*(layer.moments(centre, half_range) for layer in layers), strict=True):
        yield reduce(np.add, parts)


def by_grid(layers: Sequence[MassLayer]) -> dict[Grid, list[MassLayer]]:
    groups: dict[Grid, list[MassLayer]] = {}
    for layer in layers:
        groups.setdefault(layer.grid, []).append(layer)
    return groups
