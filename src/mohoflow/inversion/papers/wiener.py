"""Reguzzoni, Sampietro & Rossi (2020): a Wiener filter for a crust whose density grows with depth.

Version 1 takes the contrast at the reference depth. Version 2 takes its mean over the Moho's
relief, and corrects the reduction at each step. Version 3 also finds a scale and a bias for each
province's density profile from seismic points.
"""

from dataclasses import replace
from functools import partial

import numpy as np
import xarray as xr

from mohoflow.config.methods.papers import Wiener
from mohoflow.core.errors import DivergenceError, InputError
from mohoflow.earth.constants import KM, MGAL
from mohoflow.earth.grid import described
from mohoflow.earth.sites import Sites
from mohoflow.forward.plane import Plane
from mohoflow.inversion.papers.wiener_filter import Matern, WienerFilter, estimate_signal
from mohoflow.inversion.problem import Estimate, Problem
from mohoflow.synthesis.simulate import crust_profiles

_PRISM_HEIGHT = 1 * KM  # of the slices in which a prism's field is summed
# How far a profile is expected to be off: 5% in scale, and about as much again in bias.
_SCALE_STD = 0.05
_BIAS_STD = 135.0
_OFFSET_STD = 1e8  # kg/m²: all but free
_STATION_STD = 2 * KM  # where a station gives none
_SETTLED = 50.0  # m, between one reference depth and the next


def invert(problem: Problem, settings: Wiener) -> Estimate:
    """Filter the field, about a reference depth that may follow the Moho's mean."""
    for _ in range(20):
        estimate = _TwoLayers(problem, settings).estimate()
        mean = problem.mean(estimate.depth)
        if not settings.update_reference_depth or abs(mean - problem.mean_depth) < _SETTLED:
            return estimate
        problem = _about(problem, mean, settings)
    raise DivergenceError("the reference depth does not settle. Set update_reference_depth: false.")


def _about(problem: Problem, level: float, settings: Wiener) -> Problem:
    """Restate the data relative to a flat Moho at another depth."""
    inputs = problem.inputs
    mantle = settings.densities.mantle - inputs.densities.reference_density
    slab = Plane(inputs.area).prism_gravity(
        inputs.observable.height, problem.mean_depth, level, mantle, 0.0, _PRISM_HEIGHT
    )
    # An anchored field has no level of its own, and its crust does not end with the grid.
    refined = inputs.fields["refined"] + (0 if settings.anchor else slab)
    inputs = replace(inputs, fields=inputs.fields.assign(refined=refined))
    return replace(problem, inputs=inputs, mean_depth=level)


class _TwoLayers:
    """Crust of density `scale × profile + bias` over a uniform mantle, about one depth."""

    def __init__(self, problem: Problem, settings: Wiener) -> None:
        self.problem = problem
        self.inputs = inputs = problem.inputs
        self.settings = settings
        self.level = problem.mean_depth
        self.plane = Plane(inputs.area)
        self.prisms = partial(
            self.plane.prism_gravity, inputs.observable.height, step=_PRISM_HEIGHT
        )
        self.surface, self.gradient = crust_profiles(
            settings.densities, inputs.provinces, inputs.area
        )
        provinces = np.zeros(inputs.area.shape)
        if inputs.provinces is not None:
            provinces = inputs.provinces["province"].values
        self.numbers, index = np.unique(provinces, return_inverse=True)
        self.members = np.array([index == i for i in range(self.numbers.size)], float)
        # Each province's change of scale, then each one's bias, then an offset of the field.
        self.changes = np.zeros(2 * self.numbers.size + 1)
        self.extra_variance: np.ndarray | float = 0.0
        self.column = self._column(self.surface - inputs.densities.reference_density, self.gradient)
        self.column_terms: list[np.ndarray] = []
        if settings.version == 3:
            self.column_terms = [
                self._column(m * self.surface, m * self.gradient) for m in self.members
            ]
            self.column_terms += [self._column(m, 0.0) for m in self.members]

    def estimate(self) -> Estimate:
        depth = np.full(self.surface.shape, self.level)
        steps = 0
        # Version 3 starts from a field that wrong densities distort, so it takes a second spectrum.
        for _ in range(2 if self.settings.version == 3 and not self.settings.signal else 1):
            self._set_filter(self._reduced(depth))
            if self.settings.version == 1:
                depth = self._update(depth)
            else:
                advice = "Check the densities, or raise noise_mgal."
                depth, steps = self.problem.iterate(self._update, depth, advice)
        contrast = self._contrast(depth)
        residual = self._reduced(depth) + self.filter.field(contrast * (depth - self.level))
        signal = self.filter.signal
        attrs = {
            "iterations": steps,
            "reference_depth_km": self.level / KM,
            "signal_std_km": signal.std / contrast.mean() / KM,
            "signal_length_km": signal.length / KM,
            "signal_smoothness": signal.smoothness,
        }
        curves = xr.Dataset()
        if self.settings.version == 3:
            scale, bias = np.split(self.changes[:-1], 2)
            curves.coords["province"] = self.numbers.astype(np.int32)
            curves["scale"] = "province", 1 + scale, described("1", "scale of the density profile")
            curves["bias"] = ("province", bias, described("kg m-3", "bias of the density profile"))
        std = np.sqrt((self.filter.error_std / contrast) ** 2 + self.extra_variance)
        predicted = self.inputs.refined - residual + self.settings.anchor * residual.mean()
        return Estimate(
            depth,
            predicted,
            std=std,
            contrast=contrast,
            curves=curves,
            half_amplitude=self.filter.half_amplitude,
            attrs=attrs,
        )

    def _set_filter(self, gravity: np.ndarray) -> None:
        distance = self.inputs.observable.height + self.level
        noise = self.settings.noise_mgal * MGAL
        if given := self.settings.signal:
            contrast = self._contrast(np.full(gravity.shape, self.level)).mean()
            signal = Matern(given.std_km * KM * contrast, given.length_km * KM, given.smoothness)
        else:
            signal = estimate_signal(self.plane, gravity, distance, noise)
        self.filter = WienerFilter(self.plane, distance, signal, noise)
        self.filtered_terms = [self._deficit(-term) for term in self.column_terms]

    def _update(self, depth: np.ndarray) -> np.ndarray:
        deficit = self._deficit(self._reduced(depth))
        if self.settings.version == 3:
            return self._calibrated(deficit, depth)
        problem = replace(self.problem, contrast=self._contrast(depth))
        return problem.depth_from(deficit, self.settings.anchor)

    def _calibrated(self, deficit: np.ndarray, depth: np.ndarray) -> np.ndarray:
        """Fit the scales and biases of Eq. 27 to the stations, by Gauss-Newton steps."""
        name = str(self.settings.stations)
        stations = self.inputs.reference(name)
        sites = Sites.of(stations, self.inputs.area)
        if sites.depth.size < 2:
            raise InputError(f"wiener version 3 needs two or more stations, and {name} has fewer")
        terms = np.array([*self.filtered_terms, np.ones(depth.shape)])
        lighter = np.array([*(self.members * self._profile(depth)), *self.members, 0 * depth])
        deficit = deficit - np.tensordot(self.changes[:-1], terms[:-1], 1)
        stated = sites.stated_variance(stations)
        variance = np.where(stated > 0, stated, _STATION_STD**2)
        spreads = [_SCALE_STD, _BIAS_STD, _OFFSET_STD * self.settings.anchor]
        prior = np.repeat(spreads, [self.numbers.size, self.numbers.size, 1])
        for _ in range(3):
            contrast = self._contrast(depth)
            relief = (deficit + np.tensordot(self.changes, terms, 1)) / contrast
            effect = (terms + relief * lighter) / contrast
            design = np.array([sites.sample(values) for values in effect]).T
            misfit = sites.depth - self.level - sites.sample(relief)
            expected = variance + sites.sample(self.filter.error_std / contrast) ** 2
            # Real stations also differ from the model by what it leaves out.
            unexplained = max(0.0, float(np.mean(misfit**2 - expected)))
            weight = (expected + unexplained) ** -0.5
            scaled = design * prior * weight[:, None]
            covariance = np.linalg.inv(scaled.T @ scaled + np.eye(prior.size))
            target = (misfit + design @ self.changes) * weight
            self.changes = prior * (covariance @ scaled.T @ target)
        effect *= prior[:, None, None]
        self.extra_variance = np.einsum("aij,ab,bij->ij", effect, covariance, effect) + unexplained
        return self.level + (deficit + np.tensordot(self.changes, terms, 1)) / self._contrast(depth)

    def _deficit(self, gravity: np.ndarray) -> np.ndarray:
        return -self.filter(gravity - self.settings.anchor * gravity.mean())

    def _profile(self, depth: np.ndarray) -> np.ndarray:
        """Average the uncalibrated density between the reference depth and the Moho."""
        middle = self.level if self.settings.version == 1 else (self.level + depth) / 2
        return self.surface + self.gradient * middle

    def _calibration(self) -> tuple[np.ndarray, np.ndarray]:
        scale, bias = np.tensordot(self.changes[:-1].reshape(2, -1), self.members, 1)
        return 1 + scale, bias

    def _contrast(self, depth: np.ndarray) -> np.ndarray:
        scale, bias = self._calibration()
        contrast = self.settings.densities.mantle - scale * self._profile(depth) - bias
        return np.maximum(contrast, self.settings.min_contrast)

    def _reduced(self, depth: np.ndarray) -> np.ndarray:
        """Compute the field of the Moho's relief alone, as if density were even with depth."""
        gravity = self.inputs.refined - self.column
        for change, term in zip(self.changes, self.column_terms, strict=False):
            gravity = gravity - change * term
        if self.settings.version == 1:
            return gravity
        slope = self._calibration()[0] * self.gradient
        below_sea = np.maximum(depth, 0)
        return gravity - self.prisms(
            self.level, below_sea, -slope * (self.level + below_sea) / 2, slope
        )

    def _column(self, surface: np.ndarray, gradient: np.ndarray | float) -> np.ndarray:
        """Compute the field of the crust above the reference depth.

        Anchored, only its changes count.
        """
        if self.settings.anchor:
            surface = surface - surface.mean()
            gradient = gradient - float(np.mean(gradient))
        return self.prisms(0.0, self.level, surface, gradient)
