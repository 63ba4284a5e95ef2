"""Anyone's Moho as a solution, so that it can be tested against gravity."""

import numpy as np

from mohoflow.config.methods.base import CRUST1
from mohoflow.config.methods.world import Given
from mohoflow.core.notes import notes_of
from mohoflow.earth.constants import KM, USUAL_MOHO_ERROR
from mohoflow.earth.raster import resample
from mohoflow.inversion.extension import faded_out
from mohoflow.inversion.physical.fit import explained_fields
from mohoflow.inversion.physical.world import World, first_moho
from mohoflow.inversion.problem import Estimate, Problem


def invert(problem: Problem, settings: Given) -> Estimate:
    """Take the reference as it is, and compute its field in the physical recipe's Earth."""
    inputs = problem.inputs
    area = inputs.area
    inputs.sites(settings.moho)  # refuses one that misses the region
    world = World.of(inputs, settings.physics)
    reference = inputs.reference(settings.moho)
    depth = reference["moho_depth"].values
    gaps = np.isnan(depth)
    if gaps.any():  # they take the world's first Moho, brought to the level of what is given
        first = first_moho(inputs, area)
        levelled = first + resample(world.broad_level(depth - first, area), area)
        depth = levelled + faded_out(depth - levelled, area)
    bounded = np.maximum(depth, inputs.shallowest)
    predicted, regional = explained_fields(bounded, inputs, settings.physics)
    notes = notes_of(inputs.world)
    offset = problem.mean(bounded - inputs.reference(CRUST1)["moho_depth"].values) / KM
    notes.append(
        f"Gravity cannot tell whether the mean depth of {settings.moho} is right, which differs "
        f"from CRUST1.0's by {offset:+z.1f} km. A Moho that is shifted down can even fit better. "
        "Compare models by gravity only at one mean depth, and test that depth on stations."
    )
    if missing := int(inputs.in_region(gaps).sum()):
        notes.append(
            f"{settings.moho} has no value in {missing} of {inputs.grid.inside.sum()} cells. They "
            "take the Moho that gravity gives, so their densities and scores do not test it. The "
            "variable `filled` marks them."
        )
    stated = reference.attrs.get("uncertainty_m")
    return Estimate(
        depth,
        predicted,
        regional=regional,
        std=np.where(gaps, np.maximum(stated, USUAL_MOHO_ERROR * depth), stated)
        if stated
        else None,
        contrast=world.contrast(bounded, inputs.oceanic),
        maps={"filled": area.flags(gaps, "filled from gravity", "given", "filled")},
        attrs={"mean_depth_km": problem.mean(bounded) / KM},
        notes=tuple(notes),
    )
