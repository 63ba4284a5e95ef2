"""The methods that work degree by degree: condensation, and two forms of Vening Meinesz-Moritz."""

import numpy as np

from mohoflow.config.methods.papers import CondensationSpectral, Spectral, VmmDirect, VmmSpectral
from mohoflow.earth.constants import DEEPEST_MOHO, RADIUS
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import (
    analyse_samples,
    fade,
    max_degree_of,
    scaled,
    synthesise,
    wavelength,
)
from mohoflow.earth.layer import MassLayer
from mohoflow.earth.raster import Raster
from mohoflow.forward.spectral import sheet_gain
from mohoflow.inversion.problem import Estimate, Problem


def condensation(problem: Problem, settings: CondensationSpectral) -> Estimate:
    """Invert by Chen et al. (2021), Eq. 14, 22 and 27, which are one equation for the potential."""
    window = _window(problem, settings)
    deficit = _deficit(problem, window / sheet_gain(window.size - 1, -problem.mean_depth))
    depth = problem.depth_from(synthesise(deficit, problem.inputs.area), settings.anchor)
    return _estimate(problem, settings, depth, deficit, window)


def vmm(problem: Problem, settings: VmmSpectral) -> Estimate:
    """Invert by Rathnayake & Tenzer (2019), Eq. 13, or with `beta` Eq. 14 and 15."""
    window = _window(problem, settings)
    area = problem.inputs.area
    at_surface = window / sheet_gain(window.size - 1, 0.0)

    def continued(times: int) -> np.ndarray:
        factor = depth_factor(window.size - 1, problem.mean_depth, times)
        return _deficit(problem, at_surface * factor)

    deficit = synthesise(continued(1), area)
    if settings.beta:
        # βₙ is the same factor again. Once gives half the continuation down to the mean depth,
        # which suits the oceans; twice gives about all of it. A closed loop bears this out.
        deficit = np.where(problem.inputs.at_sea, deficit, synthesise(continued(2), area))
    depth = problem.depth_from(deficit, settings.anchor)
    if not settings.anchor:
        ratio = 1 - problem.mean_depth / RADIUS
        depth += RADIUS / 3 * (1 - ratio**3) / ratio - problem.mean_depth
    return _estimate(problem, settings, depth, continued(1), window)


def depth_factor(max_degree: int, depth: float, times: int = 1) -> np.ndarray:
    """Give (1 - (n+2) D₀ / 2R) ** -times, held to at most 1.5 of the exact continuation."""
    power = np.arange(max_degree + 1) + 2.0
    printed = np.maximum(1 - power * depth / (2 * RADIUS), 0) ** times
    return 1 / np.maximum(printed, (1 - depth / RADIUS) ** power / 1.5)


def vmm_direct(problem: Problem, settings: VmmDirect) -> Estimate:
    """Invert by Sjöberg's (2009) second-order solution.

    D = D₁ + D₁²/R - ∬ (D₁²' - D₁²) / sin³(ψ/2) / 32πR.

    The integral multiplies degree n by -16πn, so the two terms are Σ (n+2)/2R (D₁²)ₙ, which is
    global and has no singularity.
    """
    window = _window(problem, settings)
    inputs = problem.inputs
    degree = window.size - 1
    deficit = _deficit(problem, window / sheet_gain(degree, 0.0))
    in_area = synthesise(deficit, inputs.area)
    first = problem.depth_from(in_area, settings.anchor)
    # The square is taken in surface density, for which the contrast need not be known globally.
    contrast = inputs.in_region(problem.contrast).mean()
    earth = Grid.whole_earth(180 / (2 * degree + 2))
    level = inputs.in_region(first - in_area / contrast).mean()
    square = analyse_samples((level + synthesise(deficit, earth) / contrast) ** 2, earth, degree)
    gain = window * (np.arange(degree + 1) + 2) / (2 * RADIUS)
    second = synthesise(scaled(square, gain), inputs.area) * contrast / problem.contrast
    depth = problem.depth_from(
        (first + second - problem.mean_depth) * problem.contrast, settings.anchor
    )
    return _estimate(problem, settings, depth, deficit, window)


def _window(problem: Problem, settings: Spectral) -> np.ndarray:
    available = max_degree_of(problem.inputs.potential)
    top = min(settings.max_degree or problem.inputs.area.circle // 2, available)
    start = top * (1 - settings.taper)
    return fade(top, start, max(top, start + 1e-9))


def _deficit(problem: Problem, gain: np.ndarray) -> np.ndarray:
    return -scaled(problem.inputs.potential, gain)


def _estimate(
    problem: Problem, settings: Spectral, depth: np.ndarray, deficit: np.ndarray, window: np.ndarray
) -> Estimate:
    """Turn a missing mass into an estimate.

    `deficit` has the coefficients of the missing mass, which give the Moho beyond the area.
    """

    def predicted(final: np.ndarray) -> np.ndarray:
        area = problem.inputs.area
        earth = Grid.whole_earth(1.0)
        contrast = problem.mean(problem.contrast)
        shift = problem.mean(depth - synthesise(deficit, area) / contrast)
        far = np.clip(shift + synthesise(deficit, earth) / contrast, 0, DEEPEST_MOHO)
        outside = 1 - Raster.on(area, final).area_means(earth, [])[1]
        beyond = MassLayer.of_moho(earth, far, problem.mean_depth, contrast * outside)
        return problem.field_of(final, settings.anchor, [beyond])

    half = int(np.count_nonzero(window >= 0.5)) - 1
    attrs = {"max_degree": window.size - 1}
    return Estimate(depth, predicted, half_amplitude=wavelength(half), attrs=attrs)
