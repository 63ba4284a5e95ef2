"""The Moho of the whole Earth that explains a potential, by iterating on its exact field."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

from mohoflow.core.errors import DivergenceError, InputError
from mohoflow.earth.constants import DEEPEST_MOHO, KM, SHALLOW_MOHO
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import analyse_smooth, max_degree_of, resized, scaled, synthesise
from mohoflow.earth.layer import MassLayer
from mohoflow.earth.raster import Raster, resample
from mohoflow.filter.edits import CHANGE
from mohoflow.forward.spectral import expand_samples, sheet_gain
from mohoflow.inversion.physical.levelling import (
    LEVEL_GRID,
    Tie,
    continent_reach,
    ocean_level,
    thin_crust_level,
    tied_level,
)
from mohoflow.inversion.problem import Inputs
from mohoflow.model.materials import Mantle, Physics
from mohoflow.model.thermal import heat_mass, heat_potential

GRID = Grid.whole_earth(0.25)
HEAT_GRID = Grid.whole_earth(0.5)
_SETTLED = 25.0  # m: the RMS of a last step
_MOST_STEPS = 40
_REMEMBERED_STEPS = 4  # that are mixed into the next
_SERIES_ERROR = 3e-3  # at the top degree, where the filter passes 2%
_LEAST_CONTRAST = 100.0  # kg/m³
_THICK_SEDIMENTS = 3 * KM  # under more, their own error outweighs what the crust can tell


@dataclass(frozen=True, eq=False)
class Solved:
    """The coefficients of a Moho's depth, and of the potential that is `explained`.

    That is the Moho's own, the rifts' heat, and a `regional` part that the levelling has taken.
    """

    moho: np.ndarray
    explained: np.ndarray
    regional: np.ndarray
    steps: int


@dataclass(frozen=True, eq=False)
class World:
    """`ground` has the maps of `basement`, `sediments`, `oceanic`, `rift_age` and `rifted`."""

    ground: xr.Dataset
    physics: Physics
    mantle: Mantle

    @classmethod
    def of(cls, inputs: Inputs, physics: Physics) -> Self:
        """Make the world of a solution."""
        return cls(inputs.ground, physics, inputs.densities.mantle)

    def __post_init__(self) -> None:
        for key in ("oceanic_density", "upper_crust_density", "lower_crust_density"):
            if self.mantle.density - getattr(self.physics, key) < _LEAST_CONTRAST:
                raise InputError(
                    f"{key}: must be at least {_LEAST_CONTRAST:g} kg/m³ under "
                    f"stripping.mantle.density, which is {self.mantle.density:g}"
                )

    def solve(self, potential: np.ndarray, start: np.ndarray, ties: Sequence[Tie] = ()) -> Solved:
        """Find the Moho that explains a potential, apart from its long wavelengths."""
        degree = max_degree_of(potential)
        # The field is continued down only to the shallowest Moho, which keeps the steps stable.
        per_metre = -sheet_gain(degree, -SHALLOW_MOHO) * self._step_contrast
        damping = self._damping(degree)
        own, level = np.zeros((2, *potential.shape))

        def step(moho: np.ndarray) -> np.ndarray:
            own[:] = self.potential_of(moho)
            corrected = moho + scaled(potential - own, 1 / per_metre)
            level[:] = self._level(scaled(corrected, damping), ties)
            return scaled(corrected - level, damping)

        with threadpool_limits(1, "blas"):  # whose idle threads would spin against the transforms'
            moho, steps = _fixed_point(step, resized(start, degree))
        regional = scaled(level, per_metre)
        return Solved(moho, own + regional, regional, steps)

    def potential_of(self, moho: np.ndarray) -> np.ndarray:
        """Expand the potential of a Moho's relief, and of the heat that its thinning implies."""
        degree = max_degree_of(moho)
        depth = np.clip(synthesise(moho, GRID), 0, DEEPEST_MOHO).astype(np.float32)
        layers = self.relief(GRID, depth, SHALLOW_MOHO, self.ground["oceanic"].values)
        potential = expand_samples(layers, degree, _SERIES_ERROR)
        if self.physics.rift_heat:
            fine = thinning_of(depth - self.ground["basement"].values, self.physics)
            thinning = resample(Raster.on(GRID, fine), HEAT_GRID, "plain")
            age, share = self._rifts
            heat = heat_potential(HEAT_GRID, thinning, age, share, self.mantle)
            potential += resized(heat, degree)
        return potential

    def relief(
        self, grid: Grid, depth: np.ndarray, level: np.ndarray | float, oceanic: np.ndarray
    ) -> list[MassLayer]:
        """Make the masses by which a Moho differs from one at another `level`."""
        physics = self.physics
        upper_base = physics.upper_crust_km * KM
        lighter = (1 - oceanic) * (physics.lower_crust_density - physics.upper_crust_density)
        # The stripped Earth, whose Moho is flat, has no lower crust.
        upper_level = level if isinstance(level, float) else np.minimum(level, upper_base)
        return [
            MassLayer.of_moho(grid, depth, level, self.contrast(np.array(np.inf), oceanic)),
            MassLayer.of_moho(grid, np.minimum(depth, upper_base), upper_level, lighter),
        ]

    def rift_mass(self, thinning: np.ndarray, grid: Grid) -> np.ndarray:
        """Give the mass in kg/m² of the heat that is left under a crust so thinned."""
        mass = heat_mass(thinning, resample(self.ground["rift_age"], grid), self.mantle)
        return self.physics.rift_heat * resample(self.ground["rifted"], grid) * mass

    def broad_level(self, excess: np.ndarray, area: Grid) -> Raster:
        """Fit a smooth surface of the whole Earth to a map of an area, on land and at sea apart."""
        means, in_area = Raster.on(area, excess).area_mean(LEVEL_GRID)
        on_land = continent_reach(self.ground)
        ties = [Tie(0 * on_land, in_area * reach, reach) for reach in (on_land, 1 - on_land)]
        level = tied_level(np.nan_to_num(means), ties, self.physics.levelling_degree)
        return Raster.on(LEVEL_GRID, level)

    def response(self, depth: float, contrast: float) -> np.ndarray:
        """Give, for each degree, the share of a Moho's relief that its field brings back."""
        degree = self.physics.top_degree
        damping = self._damping(degree)
        seen = contrast * sheet_gain(degree, -depth)
        assumed = self._step_contrast * sheet_gain(degree, -SHALLOW_MOHO)
        return damping * seen / (damping * seen + (1 - damping) * assumed)

    def _damping(self, degree: int) -> np.ndarray:
        return np.exp(-((np.arange(degree + 1) / self.physics.filter_degree) ** 4))

    def contrast(self, depth: np.ndarray, oceanic: np.ndarray) -> np.ndarray:
        """Give the mantle's density less that of the crust just above a Moho this deep."""
        physics = self.physics
        is_upper = depth < physics.upper_crust_km * KM
        continental = np.where(is_upper, physics.upper_crust_density, physics.lower_crust_density)
        return self.mantle.density - oceanic * physics.oceanic_density - (1 - oceanic) * continental

    @cached_property
    def _step_contrast(self) -> float:
        """The contrast that each step assumes. With half the true one, the steps would diverge."""
        lightest = min(self.physics.upper_crust_density, self.physics.lower_crust_density)
        oceanic = self.mantle.density - self.physics.oceanic_density
        return max(oceanic, 0.75 * (self.mantle.density - lightest))

    @cached_property
    def _rifts(self) -> list[np.ndarray]:
        return [resample(self.ground[name], HEAT_GRID, "plain") for name in ("rift_age", "rifted")]

    @cached_property
    def _coarse(self) -> dict[str, np.ndarray]:
        names = ("surface", "basement", "oceanic", "sediments")
        return {name: resample(self.ground[name], LEVEL_GRID, "plain") for name in names}

    def _level(self, moho: np.ndarray, ties: Sequence[Tie]) -> np.ndarray:
        corner = self.physics.levelling_degree
        maps = self._coarse
        depth = resample(Raster.on(GRID, synthesise(moho, GRID)), LEVEL_GRID, "plain")
        thickness = depth - maps["basement"]
        excess = thickness - self.physics.oceanic_thickness_km * KM
        ordinary = (maps["oceanic"] > 0.95) / (1 + (maps["sediments"] / _THICK_SEDIMENTS) ** 2)
        level = ocean_level(excess, ordinary, corner)
        level += thin_crust_level(thickness - level, maps["surface"] < 0, corner)
        level += tied_level(depth - level, ties, corner)
        return resized(
            analyse_smooth(level, LEVEL_GRID, LEVEL_GRID.rows * 2 // 3), max_degree_of(moho)
        )


def thinning_of(thickness: np.ndarray, physics: Physics) -> np.ndarray:
    """Find the thinning factor 1 - 1/β of continental crust that is now this thick, in m.

    Beyond `melt_onset`, melt adds crust in proportion, up to `melt_km` at break-up. This is
    after Chappell & Kusznir (2008).
    """
    initial = physics.initial_thickness_km
    onset = physics.melt_onset
    thickness_km = (physics.melt_km, initial * (1 - onset), initial)
    return np.interp(thickness / KM, thickness_km, (1, onset, 0))


def stripped_potential(inputs: Inputs) -> np.ndarray:
    """Give the whole Earth's stripped potential, with a user's edits of the fields."""
    potential = inputs.world["potential"].values
    if CHANGE not in inputs.fields:
        return potential
    degree = max_degree_of(potential)
    return potential + resized(inputs.expand_change(inputs.fields[CHANGE], degree), degree)


def first_moho(inputs: Inputs, grid: Grid) -> np.ndarray:
    """Give the depth of the world's first Moho, which no station has moved, on any cells."""
    return synthesise_means(inputs.world["moho"].values, grid)


def synthesise_means(coefficients: np.ndarray, area: Grid) -> np.ndarray:
    """Evaluate a series in each cell: as its mean, or at its centre if the cell is fine."""
    if area.spacing <= GRID.spacing:
        return synthesise(coefficients, area)
    return resample(Raster.on(GRID, synthesise(coefficients, GRID)), area)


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
