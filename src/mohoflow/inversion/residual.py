"""What a solution leaves of the field: its share, and the crustal density that would explain it."""

import numpy as np

from mohoflow.config.density_priors import DensityPriors
from mohoflow.earth.constants import KM
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import fade, max_degree_of, scaled
from mohoflow.filter.spectrum import grid_potential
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
    potential = grid_potential(field, inputs.observable, inputs.grid, _TOP_DEGREE, level=False)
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
