"""Airy's local isostasy, from the relief alone."""

from mohoflow.config.methods.papers import Airy
from mohoflow.inversion.problem import Estimate, Problem
from mohoflow.model.masses.terrain import surface_load


def invert(problem: Problem, settings: Airy) -> Estimate:
    inputs = problem.inputs
    load = surface_load(inputs.relief, inputs.densities, inputs.area)
    return Estimate(problem.depth_from(load, settings.anchor))
