"""Chen's inversion: the linearised Fredholm equation for the Moho, with Tikhonov damping."""

import numpy as np

from mohoflow.config.methods.papers import Tikhonov
from mohoflow.inversion.linear.damping import Linearised
from mohoflow.inversion.linear.nonlinear import exact_field, solve_exactly
from mohoflow.inversion.problem import Estimate, Problem


def invert(problem: Problem, settings: Tikhonov) -> Estimate:
    return damped_estimate(Linearised(problem, settings), nonlinear=settings.nonlinear)


def damped_estimate(linear: Linearised, *, nonlinear: bool = False) -> Estimate:
    data = linear.problem.inputs.refined
    choice = linear.choose_alpha(data)
    attrs = dict(choice.attrs)
    half = linear.half_amplitude(choice.alpha)
    if nonlinear:
        depth, attrs["iterations"] = solve_exactly(
            linear, data, lambda reduced: linear.system.solve(reduced, choice.alpha)
        )
    else:
        depth = linear.depth(linear.system.solve(data, choice.alpha))

    def predicted(final: np.ndarray) -> np.ndarray:
        return linear.levelled(
            exact_field(linear, final) if nonlinear else linear.field(final), data
        )

    return Estimate(
        depth, predicted, half_amplitude=half, curves=choice.curve, attrs=attrs, notes=choice.notes
    )
