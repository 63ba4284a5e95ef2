"""The Moho of the whole Earth that explains a potential, by iterating on its exact field."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

from mohoflow.config.fields import Mantle
from mohoflow.config.physics import Physics
from mohoflow.core.errors import DivergenceError, InputError
from mohoflow.earth.constants import DEEPEST_MOHO, KM
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import analyse_smooth, max_degree_of, resized, scaled, synthesise
from mohoflow.earth.layer import MassLayer
from mohoflow.forward.spectral import layer_potential, sheet_gain
from mohoflow.forward.thermal import heat_potential
from mohoflow.inversion.physical import levelling
from mohoflow.inversion.physical.levelling import Tie
from mohoflow.inversion.physical.margins import thinning_of

GRID = Grid.whole_earth(0.25)
HEAT_GRID = Grid.whole_earth(0.5)
# The field is continued down to this depth, about the shallowest Moho's, which keeps steps stable.
LEVEL = 10 * KM
_SETTLED = 25.0  # m: the RMS of a last step
_MOST_STEPS = 40
_REMEMBERED_STEPS = 4  # that are mixed into the next
_SERIES_ERROR = 3e-3  # at the top degree, where the filter passes 2%
_LEAST_CONTRAST = 100.0  # kg/m³
_THICK_SEDIMENTS = 3 * KM  # under more, their own error outweighs what the crust can tell


def top_degree(physics: Physics) -> int:
    """Give the degree at which the filter has fallen to 2%."""
    return round(1.4 * physics.filter_degree)


def coarsened(values: np.ndarray, grid: Grid) -> np.ndarray:
    """Average a map of the whole Earth over the cells of a grid that its own cells divide."""
    return values.reshape(grid.rows, -1, grid.columns, len(values) // grid.rows).mean(axis=(1, 3))


@dataclass(frozen=True, eq=False)
class World:
    """`ground` has the maps of `basement`, `sediments`, `oceanic`, `rift_age` and `rifted`."""

    ground: xr.Dataset
    physics: Physics
    mantle: Mantle

    def __post_init__(self) -> None:
        for key in ("oceanic_density", "upper_crust_density", "lower_crust_density"):
            if self.mantle.density - getattr(self.physics, key) < _LEAST_CONTRAST:
                raise InputError(
                    f"{key}: must be at least {_LEAST_CONTRAST:g} kg/m³ under "
                    f"stripping.mantle.density, which is {self.mantle.density:g}"
                )

    def map(self, name: str) -> np.ndarray:
        return self.ground[name].values

    def solve(
        self, potential: np.ndarray, start: np.ndarray, ties: Sequence[Tie] = ()
    ) -> tuple[np.ndarray, np.ndarray, int]:
        """Find the coefficients of the Moho's depth and of the potential that it leaves.

        Also gives the number of steps. What is left has lost its long wavelengths to the levelling.
        """
        degree = max_degree_of(potential)
        per_metre = -sheet_gain(degree, -LEVEL) * self._step_contrast
        damping = self._damping(degree)
        change = np.zeros_like(potential)

        def step(moho: np.ndarray) -> np.ndarray:
            missing = scaled(potential - self.potential_of(moho), 1 / per_metre)
            change[:] = missing - self._level(scaled(moho + missing, damping), ties)
            return scaled(moho + change, damping)

        with threadpool_limits(1, "blas"):  # whose idle threads would spin against the transforms'
            moho, steps = _fixed_point(step, resized(start, degree))
        return moho, scaled(change, per_metre), steps

    def potential_of(self, moho: np.ndarray) -> np.ndarray:
        """Expand the potential of a Moho's relief, and of the heat that its thinning implies."""
        degree = max_degree_of(moho)
        depth = np.clip(synthesise(moho, GRID), 0, DEEPEST_MOHO)
        physics, continental = self.physics, 1 - self.map("oceanic")
        upper_base = np.minimum(depth, physics.upper_crust_km * KM)
        lighter = continental * (physics.lower_crust_density - physics.upper_crust_density)
        layers = [
            MassLayer.of_moho(GRID, depth, LEVEL, self._deep_contrast),
            MassLayer.of_moho(GRID, upper_base, LEVEL, lighter),
        ]
        potential = layer_potential(layers, degree, analyse_smooth, _SERIES_ERROR)
        if physics.rift_heat:
            thinning = coarsened(thinning_of(depth - self.map("basement"), physics), HEAT_GRID)
            heat = heat_potential(HEAT_GRID, thinning, *self._rifts, self.mantle)
            potential += resized(heat, degree)
        return potential

    def broad_relief(self, potential: np.ndarray) -> np.ndarray:
        """Give, on the levelling's cells, the relief of a continental Moho with this potential."""
        degree, depth = levelling.GRID.rows - 1, self.physics.initial_thickness_km * KM
        contrast = self.mantle.density - self.physics.lower_crust_density
        gain = -self._damping(degree) / sheet_gain(degree, -depth) / contrast
        return synthesise(scaled(potential, gain), levelling.GRID)

    def half_degree(self, depth: float) -> int:
        """Give the degree at which relief on a Moho this deep comes out at half its amplitude."""
        degree = top_degree(self.physics)
        seen = self._damping(degree) * sheet_gain(degree, -depth) / sheet_gain(degree, -LEVEL)
        return int(np.count_nonzero(seen > 1 - self._damping(degree)))

    def _damping(self, degree: int) -> np.ndarray:
        return np.exp(-((np.arange(degree + 1) / self.physics.filter_degree) ** 4))

    def contrast(self, depth: np.ndarray, oceanic: np.ndarray) -> np.ndarray:
        """Give the mantle's density less that of the crust just above a Moho this deep."""
        physics = self.physics
        is_upper = depth < physics.upper_crust_km * KM
        continental = np.where(is_upper, physics.upper_crust_density, physics.lower_crust_density)
        return self.mantle.density - oceanic * physics.oceanic_density - (1 - oceanic) * continental

    @cached_property
    def _deep_contrast(self) -> np.ndarray:
        return self.contrast(np.array(np.inf), self.map("oceanic"))

    @cached_property
    def _step_contrast(self) -> float:
        """The contrast that each step assumes. With half the true one, the steps would diverge."""
        lightest = min(self.physics.upper_crust_density, self.physics.lower_crust_density)
        oceanic = self.mantle.density - self.physics.oceanic_density
        return max(oceanic, 0.75 * (self.mantle.density - lightest))

    @cached_property
    def _rifts(self) -> tuple[np.ndarray, np.ndarray]:
        age, share = (coarsened(self.map(name), HEAT_GRID) for name in ("rift_age", "rifted"))
        return age, share

    @cached_property
    def _coarse(self) -> dict[str, np.ndarray]:
        names = ("surface", "basement", "oceanic", "sediments")
        return {name: coarsened(self.map(name), levelling.GRID) for name in names}

    def _level(self, moho: np.ndarray, ties: Sequence[Tie]) -> np.ndarray:
        grid, corner, maps = levelling.GRID, self.physics.levelling_degree, self._coarse
        depth = coarsened(synthesise(moho, GRID), grid)
        thickness = depth - maps["basement"]
        excess = thickness - self.physics.oceanic_thickness_km * KM
        ordinary = (maps["oceanic"] > 0.95) / (1 + (maps["sediments"] / _THICK_SEDIMENTS) ** 2)
        level = levelling.ocean_level(excess, ordinary, corner)
        level += levelling.thin_crust_level(thickness - level, maps["surface"] < 0, corner)
        level += levelling.tied_level(depth - level, ties, corner)
        return resized(analyse_smooth(level, grid, grid.rows * 2 // 3), max_degree_of(moho))


def _fixed_point(
    step: Callable[[np.ndarray], np.ndarray], start: np.ndarray
) -> tuple[np.ndarray, int]:
    """Iterate with Anderson's mixing of the last steps, which halves their number."""
    current = start
    results: list[np.ndarray] = []
    changes: list[np.ndarray] = []
    for count in range(1, _MOST_STEPS + 1):
        result = step(current)
        change = (result - current).ravel()
        if np.linalg.norm(change) < _SETTLED:
            return result, count
        results = [*results[-_REMEMBERED_STEPS:], result]
        changes = [*changes[-_REMEMBERED_STEPS:], change]
        products = np.array([[first @ second for first in changes] for second in changes])
        shares = np.linalg.lstsq(products, np.ones(len(changes)), rcond=1e-12)[0]
        current = np.tensordot(shares / shares.sum(), results, 1)
    raise DivergenceError(
        f"physical does not settle in {_MOST_STEPS} steps. Check the unit of your own gravity and "
        "layers, or lower filter_degree."
    )
