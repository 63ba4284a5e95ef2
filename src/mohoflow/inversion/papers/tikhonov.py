"""Chen's inversion: the linearised Fredholm equation for the Moho, with Tikhonov damping."""

from mohoflow.config.solutions import Tikhonov
from mohoflow.inversion.linear.damping import Linearised
from mohoflow.inversion.linear.nonlinear import exact_field, solve_exactly
from mohoflow.inversion.problem import Estimate, Problem


def invert(problem: Problem, settings: Tikhonov) -> Estimate:
    return damped_estimate(Linearised(problem, settings), nonlinear=settings.nonlinear)


def damped_estimate(linear: Linearised, *, nonlinear: bool = False) -> Estimate:
    data = linear.problem.inputs.refined
    choice = linear.choose_alpha(data)
    attrs = choice.attrs
    if nonlinear:
        depth, attrs["iterations"] = solve_exactly(
            linear, data, lambda reduced: linear.system.solve(reduced, choice.alpha)
        )
        predicted = exact_field(linear, depth)
    else:
        depth = linear.depth(linear.system.solve(data, choice.alpha))
        predicted = linear.field(depth)
    predicted = linear.levelled(predicted, data)
    return Estimate(depth, predicted, curves=choice.curve, attrs=attrs, notes=choice.notes)
