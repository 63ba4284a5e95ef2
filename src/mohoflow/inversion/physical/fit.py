"""The field of any Moho, in the physical recipe's model of the Earth."""

import numpy as np

from mohoflow.earth.harmonics import field_on
from mohoflow.earth.layer import MassLayer
from mohoflow.earth.observable import converged_degree
from mohoflow.earth.raster import Raster, resample
from mohoflow.forward.spectral import spectral_field
from mohoflow.inversion.physical.estimate import first_moho
from mohoflow.inversion.physical.levelling import GRID, Tie, tied_level
from mohoflow.inversion.physical.ties import continent_reach
from mohoflow.inversion.physical.world import World
from mohoflow.inversion.problem import Inputs
from mohoflow.model.materials import Physics

_BROAD_DEGREE = 120  # the level holds next to nothing beyond


def explained_fields(
    depth: np.ndarray, inputs: Inputs, physics: Physics
) -> tuple[np.ndarray, np.ndarray]:
    """Give the field that a Moho explains, and the regional part that is the deep mantle's.

    The first Moho of the world explains the recipe's field. This one departs from it by a broad
    level, which goes to the mantle as it does in `physical`, and by a relief whose field is added.
    """
    area = inputs.area
    observable = inputs.observable
    world = World.of(inputs, physics)
    first = first_moho(inputs, area)
    level = broad_level(depth - first, inputs, physics)

    contrast = world.contrast(depth, inputs.oceanic)
    relief = MassLayer.of_moho(
        area, depth, first + resample(Raster.on(GRID, level), area), contrast
    )
    degree = min(converged_degree(observable) or physics.top_degree, max(area.circle // 2, 180))
    explained = field_on(inputs.world["explained"].values, observable, area)
    explained += spectral_field([relief], area, observable, degree)

    coarse = first_moho(inputs, GRID)
    contrast = world.contrast(coarse, resample(inputs.ground["oceanic"], GRID, "plain"))
    broad = MassLayer.of_moho(GRID, coarse + level, coarse, contrast)
    regional = field_on(inputs.world["regional"].values, observable, area)
    return explained, regional - spectral_field([broad], area, observable, _BROAD_DEGREE)


def broad_level(excess: np.ndarray, inputs: Inputs, physics: Physics) -> np.ndarray:
    """Fit a smooth surface of the whole Earth to a map of the area, on land and at sea apart."""
    means, in_area = Raster.on(inputs.area, excess).area_mean(GRID)
    on_land = continent_reach(inputs.ground)
    ties = [Tie(0 * on_land, in_area * reach, reach) for reach in (on_land, 1 - on_land)]
    return tied_level(np.nan_to_num(means), ties, physics.levelling_degree)
