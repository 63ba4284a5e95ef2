"""What a solution leaves of each observable that was combined into its field."""

import numpy as np
import xarray as xr

from mohoflow.combine.conversion import continued_up
from mohoflow.earth.observable import Observable
from mohoflow.inversion.problem import Inputs
from mohoflow.inversion.residual import unexplained_share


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
