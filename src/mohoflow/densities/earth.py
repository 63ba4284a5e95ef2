"""The whole Earth with a solution's Moho set into it, so that the densities have no edges."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mohoflow.earth.constants import DEEPEST_MOHO
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import analyse_smooth, resized, scaled
from mohoflow.earth.layer import MassLayer
from mohoflow.earth.raster import Raster, resample
from mohoflow.forward.spectral import layer_potential
from mohoflow.inversion.physical import levelling
from mohoflow.inversion.physical.estimate import first_moho
from mohoflow.inversion.physical.fit import broad_level
from mohoflow.inversion.physical.world import World
from mohoflow.inversion.problem import Inputs

_SERIES_ERROR = 1e-2  # at the top degree; low ones are far closer


@dataclass(frozen=True, eq=False)
class Earth:
    """`solved` is the Moho over the area. Beyond it lies the world's first, at the same level."""

    inputs: Inputs
    world: World
    solved: np.ndarray

    @cached_property
    def grid(self) -> Grid:
        """The coarsest cells of 0.25°, 0.5° or 1° that show all that the study's do."""
        spacing = self.inputs.area.spacing
        return Grid.whole_earth(next((step for step in (1.0, 0.5) if step <= spacing), 0.25))

    @cached_property
    def passed(self) -> np.ndarray:
        """The share of each degree that the data hold, up to the last that the cells resolve."""
        passed = self.inputs.world["passed"].values
        last = min(np.flatnonzero(passed > 1e-3)[-1], self.grid.rows - 1)
        return passed[: min(last, self.inputs.area.circle // 2) + 1]

    @cached_property
    def moho(self) -> np.ndarray:
        area = self.inputs.area
        excess = self.solved - first_moho(self.inputs, area)
        level = broad_level(excess, self.inputs, self.world.physics)
        within, share = Raster.on(area, excess).area_mean(self.grid)
        beyond = resample(Raster.on(levelling.GRID, level), self.grid)
        depth = self._first + share * np.nan_to_num(within) + (1 - share) * beyond
        return np.clip(depth, self.bed, DEEPEST_MOHO)

    @cached_property
    def bed(self) -> np.ndarray:
        """The depth of the solid surface under any ice."""
        ground = self.inputs.ground
        return resample(ground["basement"] - ground["sediments"], self.grid, "plain")

    @cached_property
    def moho_potential(self) -> np.ndarray:
        """The potential of this Moho and of the rifts' heat, as far as the data hold it."""
        first = self.inputs.world["explained"].values - self.inputs.world["regional"].values
        oceanic = resample(self.inputs.ground["oceanic"], self.grid, "plain")
        change = self.potential_of(self.world.relief(self.grid, self.moho, self._first, oceanic))
        return first + resized(scaled(change, self.passed), first.shape[-1] - 1)

    def potential_of(self, layers: list[MassLayer]) -> np.ndarray:
        """Expand layers on these cells, to the last degree of `passed`."""
        single = [layer.in_single() for layer in layers]
        return layer_potential(single, self.passed.size - 1, analyse_smooth, _SERIES_ERROR)

    @cached_property
    def _first(self) -> np.ndarray:
        return first_moho(self.inputs, self.grid)
