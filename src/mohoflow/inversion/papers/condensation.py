"""Condensation in the spatial form (Chen, Tenzer, Xu, Wang & Wang 2021).

Its kernel is that of `tikhonov`. The unknown, and so what is damped, is the surface density.
"""

from dataclasses import replace

import numpy as np
import xarray as xr

from mohoflow.config.methods.papers import Condensation
from mohoflow.core.errors import InputError
from mohoflow.earth.grid import described
from mohoflow.earth.harmonics import field_on, resized
from mohoflow.filter.edits import shares_of
from mohoflow.inversion.linear.damping import Linearised
from mohoflow.inversion.problem import Estimate, Inputs, Problem


def invert(problem: Problem, settings: Condensation) -> Estimate:
    """Invert for the surface density, with the cut-off degree of least bias if that is asked."""

    def solve(inputs: Inputs) -> Estimate:
        linear = Linearised(replace(problem, inputs=inputs), settings, condensed=True)
        return linear.sheet_estimate()

    inputs = problem.inputs
    if (rule := settings.cutoff_degree) is None:
        return solve(inputs)
    sites = inputs.sites(rule.least_bias)
    degrees = np.arange(2, rule.highest + 1, dtype=np.int32)
    estimates = [solve(_refiltered(inputs, int(degree))) for degree in degrees]
    bias = np.array([np.mean(sites.sample(e.depth[inputs.inner]) - sites.depth) for e in estimates])
    # Any cut-off that is high enough removes the bias with the signal, so the first zero counts.
    crossings = np.flatnonzero(bias[:-1] * bias[1:] <= 0)
    best = int(np.abs(bias[: crossings[0] + 2] if crossings.size else bias).argmin())
    chosen = estimates[best]
    label = described("m", f"mean difference from {rule.least_bias}")
    curve = xr.Dataset({"bias": ("cutoff_degree", bias, label)}, {"cutoff_degree": degrees})
    notes = chosen.notes
    if best in (0, degrees.size - 1):
        notes += (f"The cut-off of least bias lies on a bound of its range, {degrees[best]}.",)
    # The stored residual is against the study's own refined field, so the change goes in here.
    change = inputs.refined - _refiltered(inputs, degrees[best]).refined
    field = chosen.predicted
    assert callable(field)
    attrs = {**chosen.attrs, "cutoff_degree": int(degrees[best])}
    return replace(
        chosen,
        predicted=lambda final: field(final) + change,
        curves=chosen.curves.merge(curve),
        attrs=attrs,
        notes=notes,
    )


def _refiltered(inputs: Inputs, cutoff: int) -> Inputs:
    """Give the inputs as they would be with another cut-off degree."""
    if "potential" not in inputs.synthesis:
        raise InputError("cutoff_degree by least bias needs a field that the filter is applied to")
    present = inputs.fields.attrs["cutoff_degree"]
    shares = shares_of(inputs.fields)
    top = max(cutoff, present)
    potential = shares.pop("observed") * resized(inputs.synthesis["potential"].values, top)
    if inputs.fields.attrs["apply_to"] == "refined":
        for step, share in shares.items():
            potential -= share * resized(inputs.expansions[step]["potential"].values, top)

    def removed(degree: int) -> np.ndarray | float:
        return field_on(potential, inputs.observable, inputs.area, degree) if degree else 0

    refined = inputs.fields["refined"] + removed(present) - removed(cutoff)
    return replace(inputs, fields=inputs.fields.assign(refined=refined))
