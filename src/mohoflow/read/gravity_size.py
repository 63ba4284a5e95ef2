"""Whether a survey's values are of the size of their quantity, and if not, why."""

import numpy as np

from mohoflow.core.reading import refusal
from mohoflow.earth.constants import MGAL
from mohoflow.earth.normal import normal_gravity
from mohoflow.fetch.sources import Survey

_WHOLE_GRAVITY = (9.70, 9.85)  # m/s², from an aircraft at the equator to a pole
_LARGEST_ANOMALY = 990 * MGAL  # Mauna Kea has 700
_ROUND_CONSTANT = 1000 * MGAL


def is_possible(value: np.ndarray, settings: Survey) -> np.ndarray:
    """Mark the values, in m/s², that the survey's quantity has somewhere on Earth."""
    return _is_whole(value) if settings.quantity == "absolute" else abs(value) < _LARGEST_ANOMALY


def _is_whole(value: np.ndarray) -> np.ndarray:
    return (_WHOLE_GRAVITY[0] < value) & (value < _WHOLE_GRAVITY[1])


def refuse_wrong_size(
    value: np.ndarray, lat: np.ndarray, height: np.ndarray, settings: Survey
) -> None:
    """Refuse a survey whose typical value is impossible, and name the cause."""
    typical = np.median(value)
    if not is_possible(typical, settings):
        normal = normal_gravity(lat, np.nan_to_num(height).clip(0))
        cause = _cause(value, normal, settings)
        raise refusal(f"its values are about {typical / MGAL:,.6g} mGal. {cause}")


def _cause(value: np.ndarray, normal: np.ndarray, settings: Survey) -> str:
    from scipy.stats import median_abs_deviation  # slow to import, and needed only for a refusal

    typical = np.median(value)
    if _is_whole(typical):
        return "That is whole gravity: set quantity: absolute."
    if _is_whole(-typical):
        return "Its sign is flipped: gravity is positive downward."
    # Only whole gravity follows normal gravity from place to place.
    lacking = normal - value
    is_cut = median_abs_deviation(lacking) < 0.7 * median_abs_deviation(value)
    factor = 10 ** np.round(np.log10(max(abs(typical), MGAL) / np.median(normal)))
    if not is_cut and _is_whole(typical / factor):
        size = (
            f"{factor:,.0f} times too large" if factor > 1 else f"{1 / factor:,.0f} times too small"
        )
        return f"As whole gravity they are {size}. Check `unit`."
    constant = np.round(np.median(lacking) / _ROUND_CONSTANT) * _ROUND_CONSTANT
    if is_cut or np.round(constant / MGAL) in range(900_000, 980_000, 10_000):
        return (
            f"They look like whole gravity less a constant of about {constant / MGAL:,.0f} mGal. "
            "Add it back, and set quantity: absolute."
        )
    if settings.quantity == "absolute":
        return (
            "Whole gravity is about 980,000 mGal. Check `unit`; or if these are anomalies, set "
            "quantity to disturbance, free_air, bouguer or complete_bouguer."
        )
    return "No anomaly is that large. Check `unit`."
