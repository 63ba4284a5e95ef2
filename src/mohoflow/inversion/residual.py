"""What a solution leaves of its field and of each member, and the density that would explain it."""

import numpy as np
import xarray as xr

from mohoflow.combine.conversion import continued_up
from mohoflow.config.density_priors import DensityPriors
from mohoflow.earth.constants import KM
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import fade, max_degree_of, scaled
from mohoflow.earth.observable import Observable
from mohoflow.inversion.problem import Inputs
from mohoflow.inversion.split import Split

_TOP_DEGREE = 720
# With next to no noise, the anomaly explains all of the residual.
_CRUST_ALONE = {"mantle": {"std": 0}, "deep_mantle": {"std": 0}, "noise_mgal": 0.1}
_THINNEST = 5 * KM  # spread over less, any residual would ask for an impossible density


def residual_density(residual: np.ndarray, depth: np.ndarray, inputs: Inputs) -> np.ndarray:
    """Estimate the anomaly in kg/m³ that explains the residual, if the crust alone holds one."""
    area = inputs.area
    field = area.array(residual, inputs.observable.units, "residual")
    potential = inputs.expand_change(field, _TOP_DEGREE)
    top = max_degree_of(potential)
    passed = fade(top, top / 2, top + 1)
    split = Split(DensityPriors.model_validate(_CRUST_ALONE), passed)
    thickness = np.maximum(depth - inputs.basement, _THINNEST)
    mass = thickness * split.anomaly("crust", scaled(potential, passed), area, thickness)
    # A regional field cannot tell the mean, which the mean depth stands for.
    return (mass - area.mean(mass)) / thickness


def unexplained_share(residual: np.ndarray, field: np.ndarray, grid: Grid) -> float:
    """Give a residual's standard deviation as a share of the field's."""
    left, signal = (grid.mean((values - grid.mean(values)) ** 2) for values in (residual, field))
    return float(np.sqrt(left / signal)) if signal else 0.0


def with_members(fit: xr.Dataset, residual: np.ndarray, inputs: Inputs) -> xr.Dataset:
    """Add each member's predicted field and its residual, given the `residual` of their field.

    A lone member is the solution's observable, so its fields take the radial ones' place.
    """
    grid = inputs.grid
    observables = [Observable.of(fields.attrs) for fields in inputs.members.values()]
    turned = continued_up(residual, inputs.observable, observables, inputs.area, grid)
    for name, observable, left in zip(inputs.members, observables, turned, strict=True):
        refined = grid.cut(inputs.members[name]["refined"])
        left = left[inputs.inner] + grid.cut(inputs.combination[f"misfit_of_{name}"])
        predicted = grid.array(refined - left, observable.units, f"predicted {observable}")
        misfit = grid.array(left, observable.units, f"refined less predicted {observable}")
        if len(inputs.members) == 1:
            fit = fit.drop_vars("regional", errors="ignore")  # known only in the radial form
            share = unexplained_share(left, refined, grid)
            return fit.assign(predicted=predicted, residual=misfit).assign_attrs(
                observable.attrs, unexplained_share=share
            )
        has_data = grid.cut(inputs.combination[f"coverage_of_{name}"]) > 0
        fit = fit.assign({f"predicted_of_{name}": predicted})
        fit = fit.assign({f"residual_of_{name}": misfit.where(has_data)})
    return fit
