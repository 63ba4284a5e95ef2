"""The likelihood of data under a Gaussian process, and the search for its maximum."""

from collections.abc import Callable

import numpy as np
from scipy import linalg

from mohoflow.core.errors import DivergenceError

_MOST_STEPS = 15_000


def misfit_of(matrix: np.ndarray, value: np.ndarray) -> tuple[float, np.ndarray]:
    """Give the negative log likelihood, and its derivative by each element of the covariance."""
    factor = linalg.cholesky(matrix, lower=True, check_finite=False)
    lower = linalg.lapack.dpotri(factor, lower=True)[0]
    inverse = lower + np.tril(lower, -1).T
    weights = inverse @ value
    misfit = value @ weights / 2 + np.log(np.diag(factor)).sum()
    return misfit, (inverse - np.outer(weights, weights)) / 2


def minimise(
    misfit: Callable[[np.ndarray], tuple[float, np.ndarray]],
    start: np.ndarray,
    bounds: list[tuple[float, float]],
    tolerance: float | None = None,
) -> np.ndarray:
    """Find the parameters of least `misfit`, which gives its gradient too."""
    from scipy.optimize import minimize  # slow to import

    options = {"maxiter": _MOST_STEPS} | ({"ftol": tolerance} if tolerance else {})
    best = minimize(misfit, start, jac=True, bounds=bounds, options=options)
    # A line search that fails has reached the limit of rounding, and so the minimum.
    if best.status == 1 or not np.isfinite(best.fun):
        raise DivergenceError(
            f"the fit of a covariance did not converge in {best.nit} steps. Check the data for "
            "wrong units and for marks of gaps."
        )
    return best.x
