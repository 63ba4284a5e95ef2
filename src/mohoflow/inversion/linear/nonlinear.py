"""Iteration on the exact field of the Moho's relief."""

from collections.abc import Callable

import numpy as np

from mohoflow.core.errors import DivergenceError
from mohoflow.earth.constants import DEEPEST_MOHO
from mohoflow.earth.layer import MassLayer
from mohoflow.forward.tesseroid import tesseroid_field
from mohoflow.inversion.linear.damping import Linearised

TOLERANCE = 1e-3  # of the relief, between one step and the next
_MOST_STEPS = 200


def iterate(
    update: Callable[[np.ndarray], np.ndarray], start: np.ndarray, level: float, advice: str
) -> tuple[np.ndarray, int]:
    """Repeat `update` on a Moho until it changes by under 0.1% of its relief about `level`.

    A shallow Moho acts more strongly than the sheet that stands for it, so full steps overshoot
    there. Aitken's rule shortens them by what the last two show.
    """
    depth, last, share = start, None, 1.0
    for step in range(1, _MOST_STEPS + 1):
        following = update(depth)
        if not np.all(np.abs(following - level) < 2 * DEEPEST_MOHO):
            raise DivergenceError(f"the iteration diverges at step {step}. {advice}")
        change = following - depth
        if np.linalg.norm(change) <= TOLERANCE * np.linalg.norm(following - level):
            return following, step
        if last is not None:
            turn = last - change
            share = float(np.clip(share * np.sum(last * turn) / np.sum(turn**2), 0.1, 1))
        depth, last = depth + share * change, change
    raise DivergenceError(f"the iteration has not converged after {_MOST_STEPS} steps. {advice}")


def exact_field(linear: Linearised, depth: np.ndarray) -> np.ndarray:
    """Compute the field of tesseroids between the mean depth and a Moho kept below the sea."""
    problem, inputs = linear.problem, linear.problem.inputs
    relief = linear.confined(np.maximum(depth, 1.0) - problem.mean_depth)
    layer = MassLayer.of_moho(
        inputs.area, problem.mean_depth + relief, problem.mean_depth, problem.contrast
    )
    return tesseroid_field([layer], inputs.area, inputs.observable)


def solve_exactly(
    linear: Linearised, data: np.ndarray, solve: Callable[[np.ndarray], np.ndarray]
) -> tuple[np.ndarray, int]:
    """Solve the linear problem again and again, each time less what the thin sheet gets wrong."""

    def update(depth: np.ndarray) -> np.ndarray:
        thick = exact_field(linear, depth) - linear.field(np.maximum(depth, 1.0))
        return linear.depth(solve(data - thick))

    advice = "Raise alpha or density_contrast."
    return iterate(update, linear.depth(solve(data)), linear.problem.mean_depth, advice)
