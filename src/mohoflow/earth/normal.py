"""Normal gravity, and the air's part in it."""

import boule
import numpy as np

from mohoflow.earth.constants import MGAL

_FREE_AIR_GRADIENT = 0.3086 * MGAL  # per metre
_WHOLE_ATMOSPHERE = 0.87 * MGAL  # Moritz (1980), Geodetic Reference System 1980


def normal_gravity(lat: np.ndarray, height: np.ndarray) -> np.ndarray:
    """Compute GRS80's gravity in m/s².

    Boule's closed form does not hold below the ellipsoid, where the usual gradient serves.
    """
    above = boule.GRS80.normal_gravity((None, lat, height.clip(0)), si_units=True)
    return above - _FREE_AIR_GRADIENT * height.clip(None, 0)


def atmospheric_correction(height: np.ndarray) -> np.ndarray:
    """Give the pull that GRS80 counts for the air above a gravimeter, which feels none.

    It goes with the pressure of the standard atmosphere.
    """
    return _WHOLE_ATMOSPHERE * (1 - height / 44_330) ** 5.256
