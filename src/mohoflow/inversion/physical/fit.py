"""The field of any Moho, in the physical recipe's model of the Earth."""

import numpy as np

from mohoflow.earth.harmonics import field_on
from mohoflow.earth.layer import MassLayer
from mohoflow.earth.observable import converged_degree
from mohoflow.earth.raster import resample
from mohoflow.forward.spectral import spectral_field
from mohoflow.inversion.physical.levelling import LEVEL_GRID
from mohoflow.inversion.physical.world import World, first_moho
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
    level = world.broad_level(depth - first, area)

    contrast = world.contrast(depth, inputs.oceanic)
    relief = MassLayer.of_moho(area, depth, first + resample(level, area), contrast)
    degree = min(converged_degree(observable) or physics.top_degree, max(area.circle // 2, 180))
    explained = field_on(inputs.world["explained"].values, observable, area)
    explained += spectral_field([relief], area, observable, degree)

    coarse = first_moho(inputs, LEVEL_GRID)
    contrast = world.contrast(coarse, resample(inputs.ground["oceanic"], LEVEL_GRID, "plain"))
    broad = MassLayer.of_moho(LEVEL_GRID, coarse + level.values, coarse, contrast)
    regional = field_on(inputs.world["regional"].values, observable, area)
    return explained, regional - spectral_field([broad], area, observable, _BROAD_DEGREE)
