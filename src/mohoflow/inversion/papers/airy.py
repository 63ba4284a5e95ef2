"""Airy's local isostasy, from the relief alone."""

from mohoflow.config.solutions import Airy
from mohoflow.forward.layers import surface_load
from mohoflow.inversion.problem import Estimate, Problem


def invert(problem: Problem, settings: Airy) -> Estimate:
    inputs = problem.inputs
    load = surface_load(inputs.relief, inputs.densities, inputs.area)
    return Estimate(problem.depth_from(load, settings.anchor))
