"""Student's t with a variance of 1, cut off below a bound."""

import numpy as np
from scipy.special import ndtr, stdtrit

_PROBABILITIES = ndtr(np.linspace(-3.5, 3.5, 701))  # rarer values would be no Earth's


def quantile(probability: np.ndarray | float, freedom: float, least: np.ndarray) -> np.ndarray:
    """Give the value below which this share lies, given that none is under `least`."""
    values = stdtrit(freedom, _PROBABILITIES) * np.sqrt(1 - 2 / freedom)
    cut = np.interp(least, values, _PROBABILITIES, left=0)
    return np.maximum(np.interp(cut + (1 - cut) * probability, _PROBABILITIES, values), least)
