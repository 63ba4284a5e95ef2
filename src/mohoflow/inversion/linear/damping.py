"""The linear problem that the spatial methods share, and the choice of its α."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import xarray as xr

from mohoflow.config.methods.base import Fit
from mohoflow.config.methods.papers import Regularised
from mohoflow.earth.constants import RADIUS
from mohoflow.earth.grid import Grid, described
from mohoflow.earth.harmonics import wavelength
from mohoflow.earth.layer import MassLayer
from mohoflow.earth.observable import Observable
from mohoflow.forward.tesseroid import tesseroid_field
from mohoflow.inversion.linear.expected_error import expected_regret, kernel_gain
from mohoflow.inversion.linear.system import ITERATIVE_FLOOR, Expansion, SheetOperator, System
from mohoflow.inversion.problem import Estimate, Problem

_ALPHAS = 10 ** (np.arange(-60, 11) / 20)
_FLAT = 1.02  # errors within this factor of the least count as equal
# In depths of the Moho. The spectrum of southern Africa's ground gravity bends at 2.5 of them.
_SHORTEST_MOHO_WAVE = 3.0
FALLBACK_ALPHA = 0.1  # passes what arrives with over a tenth of the strongest signal's gain


@dataclass(frozen=True)
class Choice:
    """A damping, how it was chosen, and the curves that it was chosen on."""

    alpha: float
    how: str
    curve: xr.Dataset
    notes: tuple[str, ...] = ()
    aim: str = ""  # which of its rules `auto` followed


class Linearised:
    """The Moho's relief as a thin sheet at the mean depth.

    Damping acts on the relief itself, or with `condensed` on its surface density.
    """

    def __init__(self, problem: Problem, settings: Regularised, condensed: bool = False) -> None:
        self.problem = problem
        self.inputs = inputs = problem.inputs
        self.settings = settings
        # This is the contrast apart from its size, so that uniform ones share one decomposition.
        contrast = problem.contrast
        self._shape = np.ones_like(contrast) if condensed else contrast / contrast.max()
        self._operator = _operator(inputs.area, inputs.observable, problem.mean_depth)
        self._is_unknown = self._mask(settings.unknowns)
        self.system = self._system(self._is_unknown)
        self.choice = self._choose_alpha()

    def solve(self, data: np.ndarray) -> np.ndarray:
        """Solve the linear problem for some data, with the chosen damping."""
        return self.system.solve(data, self.choice.alpha)

    def solve_exactly(
        self, data: np.ndarray, solve: Callable[[np.ndarray], np.ndarray]
    ) -> tuple[np.ndarray, int]:
        """Solve it again and again, each time less what the thin sheet gets wrong."""

        def update(depth: np.ndarray) -> np.ndarray:
            thick = self.exact_field(depth) - self.field(np.maximum(depth, 1.0))
            return self.depth(solve(data - thick))

        advice = "Raise alpha or density_contrast."
        return self.problem.iterate(update, self.depth(solve(data)), advice)

    def depth(self, solution: np.ndarray) -> np.ndarray:
        """Give the Moho, from a solution of one of this problem's systems."""
        return self.problem.depth_from(-solution * self._shape, self.settings.anchor)

    def field(self, depth: np.ndarray) -> np.ndarray:
        """Compute the field of a Moho as a thin sheet, where it is solved for."""
        relief = (depth - self.problem.mean_depth) * self._is_unknown
        return -self._operator.apply(relief * self.problem.contrast)

    def exact_field(self, depth: np.ndarray) -> np.ndarray:
        """Compute the field of tesseroids between the mean depth and a Moho kept below the sea."""
        area = self.inputs.area
        level = self.problem.mean_depth
        relief = (np.maximum(depth, 1.0) - level) * self._is_unknown
        layer = MassLayer.of_moho(area, level + relief, level, self.problem.contrast)
        return tesseroid_field([layer], area, self.inputs.observable)

    def estimate(
        self, depth: np.ndarray, field: Callable[[np.ndarray], np.ndarray], **attrs: int
    ) -> Estimate:
        """Give a Moho with the record of its damping. `field` predicts the data from a Moho."""
        choice = self.choice
        aim = {"alpha_aim": choice.aim} if choice.aim else {}
        return Estimate(
            depth,
            lambda final: self.inputs.add_offset(field(final), self.settings.anchor),
            half_amplitude=self.half_amplitude(choice.alpha),
            curves=choice.curve,
            attrs={"alpha": choice.alpha, "alpha_choice": choice.how, **aim, **attrs},
            notes=choice.notes,
        )

    def sheet_estimate(self) -> Estimate:
        """Give the Moho that one linear solution finds."""
        return self.estimate(self.depth(self.solve(self.inputs.refined)), self.field)

    def _choose_alpha(self) -> Choice:
        inputs = self.inputs
        rule = self.settings.alpha
        if isinstance(rule, float):
            return Choice(rule, "given", xr.Dataset())
        if not np.ptp(inputs.refined):
            return Choice(FALLBACK_ALPHA, "fallback, since the field is constant", xr.Dataset())
        if rule == "auto":
            # The short wavelengths of a field that was measured this low are not the Moho's.
            is_low = inputs.observable.height < self.problem.mean_depth
            if inputs.origin.is_measured and is_low and not inputs.origin.noise_si:
                return self._against_upper_crust()
            return self._least_expected_error()
        # With unknowns under every datum, smooth noise-free data can be fitted exactly and both
        # GCV and the L-curve run to α = 0. So they judge the system without the margin's unknowns.
        system = self.system if isinstance(rule, Fit) else self._system(self._mask("study_area"))
        dense = system.is_small
        alphas = _ALPHAS if dense else _ALPHAS[_ALPHAS >= ITERATIVE_FLOOR]
        expansion = system.expand(inputs.refined, alphas[0], dense=dense)
        residual, size = expansion.norms(alphas)
        if isinstance(rule, Fit):
            sites = inputs.sites(rule.fit)
            depths = (self.depth(expansion.solution(alpha)) for alpha in alphas)
            cost = np.array([sites.rms(depth[inputs.inner]) for depth in depths])
            criterion = _along(cost, "m", f"RMS against {rule.fit}")
        elif rule == "gcv":
            left = np.maximum(1 - system.traces(alphas, dense=dense) / self._independent_data, 1e-9)
            cost = (residual / expansion.data_norm / left) ** 2
            criterion = _along(cost, "1", "GCV")
        else:
            cost = -_curvature(np.log(residual), np.log(size))
            criterion = _along(-cost, "1", "curvature of the L-curve")
        return _best(alphas, cost, rule, _curves(alphas, criterion, expansion))

    def half_amplitude(self, alpha: float) -> float:
        """Give the wavelength in m below which the damping takes over half of the Moho's relief."""
        inputs = self.inputs
        gain = kernel_gain(inputs.observable, self.problem.mean_depth, inputs.area.circle // 2)
        passing = np.flatnonzero(gain >= alpha * self._largest_gain)
        return wavelength(passing[-1] if passing.size else 0)

    @property
    def _largest_gain(self) -> float:
        return self.system.largest / self.problem.mean(self._shape)

    def _against_upper_crust(self) -> Choice:
        depth = self.problem.mean_depth
        degree = round(2 * np.pi * RADIUS / (_SHORTEST_MOHO_WAVE * depth))
        gain = kernel_gain(self.inputs.observable, depth, degree)[-1]
        alpha = float(np.clip(gain / self._largest_gain, ITERATIVE_FLOOR, 0.5))
        alphas = alpha * np.geomspace(0.2, 1.9, 21)
        alphas[np.abs(np.log(alphas / alpha)).argmin()] = alpha
        halved = np.array([self.half_amplitude(each) for each in alphas])
        curve = _curves(alphas, _along(halved, "m", "half-amplitude wavelength"))
        aim = (
            f"to keep out the upper crust's wavelengths, under {_SHORTEST_MOHO_WAVE:g} Moho depths"
        )
        return Choice(alpha, "auto", curve, aim=aim)

    def _least_expected_error(self) -> Choice:
        data = self.inputs.refined
        first_guess = self.depth(self.system.solve(data, FALLBACK_ALPHA))
        alphas = _ALPHAS[np.clip(_ALPHAS, ITERATIVE_FLOOR, 1) == _ALPHAS]
        regret = expected_regret(self.problem, first_guess, alphas * self._largest_gain)
        # Where the curve is flat, the most damping that costs nothing is the safest.
        alpha = float(alphas[regret <= _FLAT * regret.min()][-1])
        shown = alphas >= alpha / 3  # each smaller α costs more steps
        expansion = self.system.expand(data, alphas[shown][0], dense=False)
        criterion = _along(regret[shown], "1", "expected error, over the least")
        curve = _curves(alphas[shown], criterion, expansion)
        return Choice(alpha, "auto", curve, aim="for the least expected error")

    @property
    def _independent_data(self) -> float:
        """The number of independent data.

        Cells under a third of the distance to the Moho across only repeat their neighbours.

        Its signal at twice that length is damped ten thousandfold. Counted in full, they would
        make α fall with the spacing.
        """
        inputs = self.inputs
        finest = (inputs.observable.height + self.problem.mean_depth) / 3 / RADIUS
        return float(np.minimum(inputs.area.areas / finest**2, 1).sum()) - self.settings.anchor

    def _mask(self, unknowns: str) -> np.ndarray:
        mask = np.full(self._shape.shape, unknowns == "data_area")
        mask[self.inputs.inner] = True
        return mask

    def _system(self, is_unknown: np.ndarray) -> System:
        return _system(self._operator, (self._shape * is_unknown).tobytes(), self.settings.anchor)


# Sweeps and cross-validation solve many problems in a row that differ only in their data.
@lru_cache(maxsize=1)
def _operator(area: Grid, observable: Observable, depth: float) -> SheetOperator:
    _system.cache_clear()
    return SheetOperator(area, observable, depth)


@lru_cache(maxsize=2)
def _system(operator: SheetOperator, scale: bytes, offset: bool) -> System:
    return System(operator, np.frombuffer(scale), offset)


def _curves(alphas: np.ndarray, criterion: tuple, expansion: Expansion | None = None) -> xr.Dataset:
    """Gather the criterion over α, and the L-curve of any expansion."""
    curve = xr.Dataset(coords={"alpha": _along(alphas, "1", "damping α / σ₁")})
    if expansion:
        residual, size = np.divide(expansion.norms(alphas), expansion.data_norm)
        curve["residual_norm"] = _along(residual, "1", "residual, share of data")
        curve["solution_norm"] = _along(size, "1", "solution norm, scaled")
    return curve.assign(criterion=criterion)


def _best(alphas: np.ndarray, cost: np.ndarray, rule: str | Fit, curve: xr.Dataset) -> Choice:
    best = int(np.argmin(cost))
    alpha = float(alphas[best])
    how = f"fitted to {rule.fit}" if isinstance(rule, Fit) else rule
    no_corner = rule == "l_curve" and cost[best] >= 0
    if 0 < best < alphas.size - 1 and not no_corner:
        return Choice(alpha, how, curve)
    if isinstance(rule, Fit):
        return Choice(alpha, how, curve, (f"α, {how}, lies on a bound of its range, {alpha:.3g}.",))
    note = (
        f"{rule} has no optimum inside the range of α ({alphas[0]:.3g} to {alphas[-1]:.3g}), as "
        f"happens with no margin or very smooth data. α = {FALLBACK_ALPHA} is used; set alpha to "
        "choose another."
    )
    return Choice(FALLBACK_ALPHA, f"fallback, since {rule} failed", curve, (note,))


def _curvature(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    dx = np.gradient(x)
    dy = np.gradient(y)
    return (dx * np.gradient(dy) - dy * np.gradient(dx)) / ((dx**2 + dy**2) ** 1.5 + 1e-12)


def _along(values: np.ndarray, units: str, long_name: str) -> tuple:
    return "alpha", values, described(units, long_name)
