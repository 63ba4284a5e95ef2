"""The field of a Moho, to the degree that the data hold."""

import numpy as np

from mohoflow.earth.grid import Grid
from mohoflow.earth.layer import MassLayer
from mohoflow.earth.observable import Observable, converged_degree
from mohoflow.forward.spectral import spectral_field

_TOP_DEGREE = 1080  # a Moho 20 km down shows 3% of relief this fine, even at the ground


def moho_field(layers: list[MassLayer], area: Grid, observable: Observable) -> np.ndarray:
    """Compute a Moho's field over the area, to the degree that its cells resolve."""
    degree = min(
        converged_degree(observable) or area.circle, max(area.circle // 2, 180), _TOP_DEGREE
    )
    return spectral_field(layers, area, observable, degree)


def levelled(predicted: np.ndarray, data: np.ndarray, area: Grid) -> np.ndarray:
    """Add to a predicted field the offset that anchoring allows it."""
    return predicted + np.average(data - predicted, weights=area.areas)
