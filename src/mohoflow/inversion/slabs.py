"""What the depth of a slab's top says of the crust above it. Depths are in m, and NaN for none."""

import numpy as np

from mohoflow.earth.constants import KM
from mohoflow.earth.harmonics import cosine_fade

TWO_MOHOS = 60 * KM  # down to about here the slab's crust is not yet eclogite, and so has a Moho
_BEHIND_THE_ARC = (150 * KM, 200 * KM)  # volcanoes stand some 70 to 170 km above a slab's top


def slab_nearness(depth: np.ndarray) -> np.ndarray:
    """Give 1 in a forearc and an arc, fading to 0 behind them."""
    return np.nan_to_num(cosine_fade(depth, *_BEHIND_THE_ARC))
