"""The linear problem that the spatial methods share, and the choice of its α."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import xarray as xr

from mohoflow.config.methods.base import Fit
from mohoflow.config.methods.papers import Regularised
from mohoflow.earth.constants import RADIUS
from mohoflow.earth.grid import Grid, described
from mohoflow.earth.harmonics import wavelength
from mohoflow.earth.observable import Observable
from mohoflow.earth.origin import Origin
from mohoflow.forward.moho import levelled
from mohoflow.inversion.linear.expected_error import kernel_gain, spectra_of
from mohoflow.inversion.linear.operator import SheetOperator
from mohoflow.inversion.linear.system import ITERATIVE_FLOOR, Expansion, System
from mohoflow.inversion.problem import Problem

_ALPHAS = 10 ** (np.arange(-60, 11) / 20)
_FLAT = 1.02  # errors within this factor of the least count as equal
# In depths of the Moho. The spectrum of southern Africa's ground gravity bends at 2.5 of them.
_SHORTEST_MOHO_WAVE = 3.0
FALLBACK_ALPHA = 0.1  # passes what arrives with over a tenth of the strongest signal's gain


@dataclass(frozen=True)
class Choice:
    alpha: float
    how: str
    curve: xr.Dataset
    notes: tuple[str, ...] = ()
    aim: str = ""  # which of its rules `auto` followed

    @property
    def attrs(self) -> dict[str, float | str]:
        aim = {"alpha_aim": self.aim} if self.aim else {}
        return {"alpha": self.alpha, "alpha_choice": self.how, **aim}


@dataclass(frozen=True, eq=False)
class Linearised:
    """The Moho's relief as a thin sheet at the mean depth.

    Damping acts on the relief itself, or with `condensed` on its surface density.
    """

    problem: Problem
    settings: Regularised
    condensed: bool = False

    @cached_property
    def system(self) -> System:
        return self._system(self.settings.unknowns)

    @property
    def operator(self) -> SheetOperator:
        inputs = self.problem.inputs
        return _operator(inputs.area, inputs.observable, self.problem.mean_depth)

    def depth(self, solution: np.ndarray) -> np.ndarray:
        """Give the Moho, from a solution of one of this problem's systems."""
        return self.problem.depth_from(-solution * self._shape, self.settings.anchor)

    def field(self, depth: np.ndarray) -> np.ndarray:
        return -self.operator.apply(
            self.confined(depth - self.problem.mean_depth) * self.problem.contrast
        )

    def confined(self, relief: np.ndarray) -> np.ndarray:
        """Set the relief to zero where the Moho is not solved for."""
        return relief * self._mask(self.settings.unknowns)

    def levelled(self, predicted: np.ndarray, data: np.ndarray) -> np.ndarray:
        """Add to a predicted field the offset that anchoring allows it."""
        area = self.problem.inputs.area
        return levelled(predicted, data, area) if self.settings.anchor else predicted

    def choose_alpha(self, data: np.ndarray) -> Choice:
        rule = self.settings.alpha
        if isinstance(rule, float):
            return Choice(rule, "given", xr.Dataset())
        if not np.ptp(data):
            return Choice(FALLBACK_ALPHA, "fallback, since the field is constant", xr.Dataset())
        if rule == "auto" and self._sees_upper_crust:
            return self._against_upper_crust()
        if rule == "auto":
            return self._least_expected_error(data)
        # With unknowns under every datum, smooth noise-free data can be fitted exactly and both
        # GCV and the L-curve run to α = 0. So they judge the system without the margin's unknowns.
        system = self._system("study_area") if rule in ("gcv", "l_curve") else self.system
        dense = system.is_small
        alphas = _ALPHAS if dense else _ALPHAS[_ALPHAS >= ITERATIVE_FLOOR]
        expansion = system.expand(data, alphas[0], dense=dense)
        residual, size = expansion.norms(alphas)
        curve = _curves(alphas, expansion)
        if isinstance(rule, Fit):
            sites, inner = self.problem.inputs.sites(rule.fit), self.problem.inputs.inner
            cost = np.array([sites.rms(self.depth(expansion.solution(a))[inner]) for a in alphas])
            curve["criterion"] = _along(cost, "m", f"RMS against {rule.fit}")
        elif rule == "gcv":
            left = np.maximum(1 - system.traces(alphas, dense=dense) / self._independent_data, 1e-9)
            cost = (residual / expansion.data_norm / left) ** 2
            curve["criterion"] = _along(cost, "1", "GCV")
        else:
            cost = -_curvature(np.log(residual), np.log(size))
            curve["criterion"] = _along(-cost, "1", "curvature of the L-curve")
        return _best(alphas, cost, rule, curve)

    def half_amplitude(self, alpha: float) -> float:
        """Give the wavelength in m below which the damping takes over half of the Moho's relief."""
        inputs = self.problem.inputs
        gain = kernel_gain(inputs.observable, self.problem.mean_depth, inputs.area.circle // 2)
        passing = np.flatnonzero(gain >= alpha * self._largest_gain)
        return wavelength(passing[-1] if passing.size else 0)

    @property
    def _largest_gain(self) -> float:
        return self.system.largest / self.problem.mean(self._shape)

    @property
    def _sees_upper_crust(self) -> bool:
        """Whether the field was measured so low that its short wavelengths are not the Moho's."""
        inputs = self.problem.inputs
        origin = Origin.of(inputs.fields.attrs)
        is_low = inputs.observable.height < self.problem.mean_depth
        return origin.is_measured and is_low and not origin.noise_si

    def _against_upper_crust(self) -> Choice:
        depth = self.problem.mean_depth
        degree = round(2 * np.pi * RADIUS / (_SHORTEST_MOHO_WAVE * depth))
        gain = kernel_gain(self.problem.inputs.observable, depth, degree)[-1]
        alpha = float(np.clip(gain / self._largest_gain, ITERATIVE_FLOOR, 0.5))
        alphas = alpha * np.geomspace(0.2, 1.9, 21)
        alphas[np.abs(np.log(alphas / alpha)).argmin()] = alpha
        halved = np.array([self.half_amplitude(each) for each in alphas])
        curve = xr.Dataset(coords={"alpha": _along(alphas, "1", "damping α / σ₁")})
        curve["criterion"] = _along(halved, "m", "half-amplitude wavelength")
        aim = (
            f"to keep out the upper crust's wavelengths, under {_SHORTEST_MOHO_WAVE:g} Moho depths"
        )
        return Choice(alpha, "auto", curve, aim=aim)

    def _least_expected_error(self, data: np.ndarray) -> Choice:
        problem, inputs, system = self.problem, self.problem.inputs, self.system
        doubtful = [
            inputs.fields[n].values for n in ("sediments", "crust", "mantle") if n in inputs.fields
        ]
        contrast = problem.mean(problem.contrast)
        origin = Origin.of(inputs.fields.attrs)
        relief = self.depth(system.solve(data, FALLBACK_ALPHA)) - problem.mean_depth
        spectra = spectra_of(
            data, relief, doubtful, inputs.area, inputs.observable, problem.mean_depth, contrast,
            origin.noise_si, origin.max_degree,
        )  # fmt: skip
        alphas = _ALPHAS[np.clip(_ALPHAS, ITERATIVE_FLOOR, 1) == _ALPHAS]
        regret = spectra.regret(alphas * self._largest_gain)
        # Where the curve is flat, the most damping that costs nothing is the safest.
        alpha = float(alphas[regret <= _FLAT * regret.min()][-1])
        shown = alphas >= alpha / 3  # each smaller α costs more steps
        curve = _curves(alphas[shown], system.expand(data, alphas[shown][0], dense=False))
        curve["criterion"] = _along(regret[shown], "1", "expected error, over the least")
        return Choice(alpha, "auto", curve, aim="for the least expected error")

    @property
    def _independent_data(self) -> float:
        """The number of independent data.

        Cells under a third of the distance to the Moho across only repeat their neighbours.

        Its signal at twice that length is damped ten thousandfold. Counted in full, they would
        make α fall with the spacing.
        """
        inputs = self.problem.inputs
        finest = (inputs.observable.height + self.problem.mean_depth) / 3 / RADIUS
        return float(np.minimum(inputs.area.areas / finest**2, 1).sum()) - self.settings.anchor

    @cached_property
    def _shape(self) -> np.ndarray:
        """The contrast apart from its size, so that uniform contrasts share one decomposition."""
        contrast = self.problem.contrast
        return np.ones_like(contrast) if self.condensed else contrast / contrast.max()

    def _mask(self, unknowns: str) -> np.ndarray:
        mask = np.full(self._shape.shape, unknowns == "data_area")
        mask[self.problem.inputs.inner] = True
        return mask

    def _system(self, unknowns: str) -> System:
        scale = self._shape * self._mask(unknowns)
        return _system(self.operator, scale.tobytes(), self.settings.anchor)


# Sweeps and cross-validation solve many problems in a row that differ only in their data.
@lru_cache(maxsize=1)
def _operator(area: Grid, observable: Observable, depth: float) -> SheetOperator:
    _system.cache_clear()
    return SheetOperator(area, observable, depth)


@lru_cache(maxsize=2)
def _system(operator: SheetOperator, scale: bytes, offset: bool) -> System:
    return System(operator, np.frombuffer(scale), offset)


def _curves(alphas: np.ndarray, expansion: Expansion) -> xr.Dataset:
    residual, size = (norm / expansion.data_norm for norm in expansion.norms(alphas))
    curve = xr.Dataset(coords={"alpha": ("alpha", alphas, described("1", "damping α / σ₁"))})
    curve["residual_norm"] = _along(residual, "1", "residual, share of data")
    curve["solution_norm"] = _along(size, "1", "solution norm, scaled")
    return curve


def _best(alphas: np.ndarray, cost: np.ndarray, rule: str | Fit, curve: xr.Dataset) -> Choice:
    best = int(np.argmin(cost))
    alpha, how = float(alphas[best]), f"fitted to {rule.fit}" if isinstance(rule, Fit) else rule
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
    dx, dy = np.gradient(x), np.gradient(y)
    return (dx * np.gradient(dy) - dy * np.gradient(dx)) / ((dx**2 + dy**2) ** 1.5 + 1e-12)


def _along(values: np.ndarray, units: str, long_name: str) -> tuple:
    return "alpha", values, described(units, long_name)
