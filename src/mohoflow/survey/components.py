"""The model's gradients other than the radial one, by which a user's grid is told to be one."""

import numpy as np

from mohoflow.earth.harmonics import max_degree_of, scaled, synthesise_points
from mohoflow.earth.observable import Observable

_STEP = 0.05  # degrees, which is short against any model's wavelengths


def other_components(
    potential: np.ndarray, height: float, lat: np.ndarray, lon: np.ndarray
) -> dict[str, np.ndarray]:
    """Give them at points, with x north, y west and z up.

    They are plane differences, which is within a few percent of the sphere's.
    """
    degree = max_degree_of(potential)
    level = Observable("potential", height)
    north, west = np.mgrid[-1:2, -1:2][..., None]
    lat = lat.clip(2 * _STEP - 90, 90 - 2 * _STEP)
    stencil = lat + _STEP * north, lon - _STEP * west / np.cos(np.radians(lat))

    def around(observable: Observable) -> np.ndarray:
        series = scaled(potential, observable.gain(degree))
        return synthesise_points(series, *map(np.ravel, stencil)).reshape(3, 3, -1)

    value = around(level)
    upward = -around(Observable("gravity", height))
    step = np.radians(_STEP) * level.radius
    bending = upward[1, 1] / level.radius
    return {
        "xx": (value[2, 1] - 2 * value[1, 1] + value[0, 1]) / step**2 + bending,
        "yy": (value[1, 2] - 2 * value[1, 1] + value[1, 0]) / step**2 + bending,
        "xy": (value[2, 2] - value[2, 0] - value[0, 2] + value[0, 0]) / (2 * step) ** 2,
        "xz": (upward[2, 1] - upward[0, 1]) / (2 * step),
        "yz": (upward[1, 2] - upward[1, 0]) / (2 * step),
    }
