"""Vening Meinesz-Moritz in the spatial form (Bagherbandi 2011), meant for gradients.

Isostasy asks that the refined field and the compensation cancel. The compensation is a nominal
shell down to the mean depth, and a residual part from the Moho's relief about it.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.linalg import solve_triangular
from scipy.ndimage import gaussian_filter

from mohoflow.config.methods.papers import NonIsostatic, Vmm
from mohoflow.core.errors import DivergenceError, InputError
from mohoflow.earth.constants import KM, RADIUS, G
from mohoflow.earth.raster import gaps_filled
from mohoflow.earth.sites import is_stations
from mohoflow.inversion.linear.damping import Linearised
from mohoflow.inversion.linear.system import DENSE_LIMIT, System
from mohoflow.inversion.problem import TOLERANCE, Estimate, Problem

_MOST_SWEEPS = 50_000


def invert(problem: Problem, settings: Vmm) -> Estimate:
    """Invert for the Moho whose compensation cancels the refined field."""
    area = problem.inputs.area
    units = problem.inputs.observable.units
    data = problem.inputs.refined
    linear = Linearised(problem, settings)
    solve: Callable[[np.ndarray], np.ndarray] = linear.solve
    notes = linear.choice.notes
    if settings.solver == "gauss_seidel":
        if linear.system.is_small:
            solve = gauss_seidel(linear.system, linear.choice.alpha)
        else:
            notes += (
                f"Gauss-Seidel needs a matrix; above {DENSE_LIMIT} unknowns Lanczos is used.",
            )
    depth, steps = linear.solve_exactly(data, solve)
    maps = {}
    correction = np.zeros(area.shape)
    if settings.non_isostatic:
        correction = _non_isostatic(linear, settings.non_isostatic)
        isostatic_depth = depth
        depth, steps = linear.solve_exactly(data - correction, solve)
        maps["non_isostatic_field"] = area.array(correction, units, "non-isostatic correction")
        maps["non_isostatic_depth"] = area.array(
            depth - isostatic_depth, "m", "non-isostatic correction to the depth"
        )
    relief = linear.exact_field(depth)
    nominal = nominal_compensation(problem)
    maps["nominal_compensation"] = area.array(nominal, units, "nominal compensation")
    maps["residual_compensation"] = area.array(-relief, units, "residual compensation")
    maps["isostatic_field"] = area.array(data + nominal, units, "refined + nominal compensation")
    estimate = linear.estimate(depth, lambda _: relief + correction, iterations=steps)
    return replace(estimate, maps=maps, notes=notes)


def nominal_compensation(problem: Problem) -> float:
    """Compute the field of a shell of the mean contrast, from sea level down to the mean depth."""
    volume = 4 / 3 * np.pi * (RADIUS**3 - (RADIUS - problem.mean_depth) ** 3)
    potential = G * problem.inputs.in_region(problem.contrast).mean() * volume / RADIUS
    return float(potential * problem.inputs.observable.gain(0)[0])


def gauss_seidel(system: System, alpha: float) -> Callable[[np.ndarray], np.ndarray]:
    """Make a solver of the damped normal equations that starts from its last solution.

    Slow sweeps change little long before they arrive, so the 0.1% criterion is put on the
    distance still to go, as the rate of convergence shows it.
    """
    matrix = system.normal_matrix + alpha**2 * np.eye(len(system.normal_matrix))
    lower = np.asfortranarray(np.tril(matrix))
    upper = np.triu(matrix, 1)
    unknowns = np.zeros(len(matrix))

    def solve(data: np.ndarray) -> np.ndarray:
        nonlocal unknowns
        right = system.right_side(data)[1]
        last = 0.0
        for _ in range(_MOST_SWEEPS):
            swept = solve_triangular(
                lower, right - upper @ unknowns, lower=True, check_finite=False
            )
            change = float(np.linalg.norm(swept - unknowns))
            unknowns = swept
            remaining = change * last / (last - change) if change < last else np.inf
            if change == 0 or remaining < TOLERANCE / 10 * np.linalg.norm(unknowns):
                return system.to_map(unknowns)
            last = change
        raise DivergenceError("Gauss-Seidel does not converge. Raise alpha, or set solver: direct.")

    return solve


def _non_isostatic(linear: Linearised, settings: NonIsostatic) -> np.ndarray:
    """Give what is left of the refined field when a seismic Moho does the compensating."""
    inputs = linear.inputs
    reference = inputs.reference(settings.reference)
    if is_stations(reference) or np.isnan(inputs.grid.cut(reference["moho_depth"])).any():
        raise InputError(
            f"non_isostatic.reference: {settings.reference} must be a grid with no gap in the "
            "region"
        )
    seismic = gaps_filled(reference["moho_depth"].values)  # in the margin
    left = inputs.refined - inputs.add_offset(linear.exact_field(seismic), linear.settings.anchor)
    cells = settings.smoothing_km * KM / (RADIUS * np.radians(inputs.area.spacing))
    across = cells / np.cos(np.radians(inputs.area.lat)).mean()
    return gaussian_filter(
        left, (cells, across), mode=("nearest", "wrap" if inputs.area.wraps else "nearest")
    )
