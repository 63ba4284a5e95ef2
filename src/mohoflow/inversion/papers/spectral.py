"""The methods that work degree by degree: condensation, and two forms of Vening Meinesz-Moritz."""

import numpy as np

from mohoflow.config.solutions import CondensationSpectral, Spectral, VmmDirect, VmmSpectral
from mohoflow.earth.constants import RADIUS
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import analyse_samples, max_degree_of, scaled, synthesise
from mohoflow.forward.spectral import sheet_gain
from mohoflow.inversion.problem import Estimate, Problem


def condensation(problem: Problem, settings: CondensationSpectral) -> Estimate:
    """Chen et al. (2021), Eq. 14, 22 and 27, which are one equation for the potential."""
    window = _window(problem, settings)
    deficit = _deficit(problem, window / sheet_gain(window.size - 1, -problem.mean_depth))
    depth = problem.depth_from(synthesise(deficit, problem.inputs.area), settings.anchor)
    return _estimate(problem, depth, window)


def vmm(problem: Problem, settings: VmmSpectral) -> Estimate:
    """Rathnayake & Tenzer (2019), Eq. 13, or with `beta` Eq. 14 and 15."""
    window, area = _window(problem, settings), problem.inputs.area
    at_surface = window / sheet_gain(window.size - 1, 0.0)

    def continued(times: int) -> np.ndarray:
        factor = depth_factor(window.size - 1, problem.mean_depth, times)
        return synthesise(_deficit(problem, at_surface * factor), area)

    deficit = continued(1)
    if settings.beta:
        # βₙ is the same factor again. Once gives half the continuation down to the mean depth,
        # which suits the oceans; twice gives about all of it. A closed loop bears this out.
        deficit = np.where(problem.inputs.elevation < 0, deficit, continued(2))
    depth = problem.depth_from(deficit, settings.anchor)
    if not settings.anchor:
        ratio = 1 - problem.mean_depth / RADIUS
        depth += RADIUS / 3 * (1 - ratio**3) / ratio - problem.mean_depth
    return _estimate(problem, depth, window)


def depth_factor(max_degree: int, depth: float, times: int = 1) -> np.ndarray:
    """(1 - (n+2) D₀ / 2R) ** -times, kept from its pole: at most 1.5 of the exact continuation."""
    power = np.arange(max_degree + 1) + 2.0
    printed = np.maximum(1 - power * depth / (2 * RADIUS), 0) ** times
    return 1 / np.maximum(printed, (1 - depth / RADIUS) ** power / 1.5)


def vmm_direct(problem: Problem, settings: VmmDirect) -> Estimate:
    """Sjöberg's (2009) second-order solution, D = D₁ + D₁²/R - ∬ (D₁²' - D₁²) / sin³(ψ/2) / 32πR.

    The integral multiplies degree n by -16πn, so the two terms are Σ (n+2)/2R (D₁²)ₙ, which is
    global and has no singularity.
    """
    window, inputs = _window(problem, settings), problem.inputs
    degree = window.size - 1
    deficit = _deficit(problem, window / sheet_gain(degree, 0.0))
    first = problem.depth_from(synthesise(deficit, inputs.area), settings.anchor)
    # The square is taken in surface density, for which the contrast need not be known globally.
    contrast = problem.contrast[inputs.inner].mean()
    earth = Grid.whole_earth(180 / (2 * degree + 2))
    level = np.mean((first - synthesise(deficit, inputs.area) / contrast)[inputs.inner])
    square = analyse_samples((level + synthesise(deficit, earth) / contrast) ** 2, earth, degree)
    gain = window * (np.arange(degree + 1) + 2) / (2 * RADIUS)
    second = synthesise(scaled(square, gain), inputs.area) * contrast / problem.contrast
    depth = problem.depth_from(
        (first + second - problem.mean_depth) * problem.contrast, settings.anchor
    )
    return _estimate(problem, depth, window)


def _window(problem: Problem, settings: Spectral) -> np.ndarray:
    available = max_degree_of(problem.inputs.potential)
    top = min(settings.max_degree or problem.inputs.area.circle // 2, available)
    into_taper = (np.arange(top + 1) - top * (1 - settings.taper)) / max(top * settings.taper, 1e-9)
    return np.cos(np.pi / 2 * np.clip(into_taper, 0, 1)) ** 2


def _deficit(problem: Problem, gain: np.ndarray) -> np.ndarray:
    return -scaled(problem.inputs.potential, gain)


def _estimate(problem: Problem, depth: np.ndarray, window: np.ndarray) -> Estimate:
    """The predicted field is the part of the refined one that the window lets through."""
    inputs, degree = problem.inputs, window.size - 1
    passed = scaled(inputs.potential, window * inputs.observable.gain(degree))
    return Estimate(depth, synthesise(passed, inputs.area), attrs={"max_degree": degree})
