"""Chen's inversion: the linearised Fredholm equation for the Moho, with Tikhonov damping."""

from mohoflow.config.methods.papers import Tikhonov
from mohoflow.inversion.linear.damping import Linearised
from mohoflow.inversion.problem import Estimate, Problem


def invert(problem: Problem, settings: Tikhonov) -> Estimate:
    """Invert for the Moho's relief, as a thin sheet or by iterating on its exact field."""
    linear = Linearised(problem, settings)
    if not settings.nonlinear:
        return linear.sheet_estimate()
    depth, steps = linear.solve_exactly(problem.inputs.refined, linear.solve)
    return linear.estimate(depth, linear.exact_field, iterations=steps)
