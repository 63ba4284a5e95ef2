"""The iteration of the methods whose field is not linear in the Moho's relief."""

from collections.abc import Callable

import numpy as np

from mohoflow.core.errors import DivergenceError
from mohoflow.earth.constants import DEEPEST_MOHO

TOLERANCE = 1e-3  # of the relief, between one step and the next
_MOST_STEPS = 200


def iterate(
    update: Callable[[np.ndarray], np.ndarray], start: np.ndarray, level: float, advice: str
) -> tuple[np.ndarray, int]:
    """Repeat `update` on a Moho until it changes by under 0.1% of its relief about `level`.

    A shallow Moho acts more strongly than the sheet that stands for it, so full steps overshoot
    there. Aitken's rule shortens them by what the last two show.
    """
    depth = start
    last = None
    share = 1.0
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
        depth = depth + share * change
        last = change
    raise DivergenceError(f"the iteration has not converged after {_MOST_STEPS} steps. {advice}")
