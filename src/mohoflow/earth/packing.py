"""Coefficients as ducc0 packs them: complex, orthonormal, and order by order."""

from functools import lru_cache

import numpy as np


@lru_cache(maxsize=4)
def _layout(max_degree: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Give the degree of each of ducc0's coefficients, its flat place in ours, and its scales."""
    order, degree = np.triu_indices(max_degree + 1)
    scale = np.where(order == 0, np.sqrt(4 * np.pi), np.sqrt(2 * np.pi) * (-1.0) ** order)
    return degree, degree * (max_degree + 1) + order, np.array([scale, -scale])


def ducc_degrees(max_degree: int) -> np.ndarray:
    """Give the degree of each packed coefficient."""
    return _layout(max_degree)[0]


def to_ducc(coefficients: np.ndarray) -> np.ndarray:
    """Pack our `[part, degree, order]`."""
    max_degree = coefficients.shape[-1] - 1
    _, place, scale = _layout(max_degree)
    alm = np.empty((1, place.size), complex)
    alm.real, alm.imag = coefficients.reshape(2, -1).take(place, axis=1) * scale
    alm.imag[0, : max_degree + 1] = 0  # order 0 has no sine
    return alm


def from_ducc(alm: np.ndarray, max_degree: int) -> np.ndarray:
    """Unpack into our `[part, degree, order]`."""
    _, place, scale = _layout(max_degree)
    coefficients = np.zeros((2, max_degree + 1, max_degree + 1))
    cosine, sine = coefficients.reshape(2, -1)
    cosine[place] = alm[0].real / scale[0]
    sine[place] = alm[0].imag / scale[1]
    coefficients[1, :, 0] = 0
    return coefficients
