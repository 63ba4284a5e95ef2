"""Whether a user's gravity agrees with the global model, and if not, the likeliest mistake."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from mohoflow.core.notes import Alarm
from mohoflow.earth.constants import EOTVOS, MGAL
from mohoflow.earth.observable import Observable

_SHOWN = {"gravity": (MGAL, "mGal"), "gradient": (EOTVOS, "E"), "potential": (1.0, "m²/s²")}
_UNIT_FACTORS = (10.0, 100.0, 1000.0)
# A mistake is named if mending it takes away this much of the misfit. A real anomaly that the
# model lacks is not mended by any of them.
_MENDED = 0.65
_LEAST_CORRELATION = 0.5  # with the model, for a mended reading to count as a cause
# With no mistake to name, a misfit must be this many times the field's own spread to be told.
_GROSS = 3.0


@dataclass(frozen=True, eq=False)
class Reading:
    """One way to take the data: its `values`, and what the model `expects` of them.

    An offset within `free_offset` is no misfit, since datums and Bouguer conventions differ.
    """

    cause: str
    values: np.ndarray
    expects: np.ndarray
    free_offset: float
    sound_share: float = 0.95  # of the values; the rest may be blunders

    @property
    def _sound(self) -> np.ndarray:
        difference = self.values - self.expects
        apart = np.abs(difference - np.median(difference))
        return apart <= np.quantile(apart, self.sound_share)

    @property
    def misfit(self) -> float:
        """The RMS difference of the sound values."""
        difference = self.values - self.expects
        offset = np.median(difference)
        spread = np.sqrt(np.mean((difference[self._sound] - offset) ** 2))
        return float(np.hypot(spread, max(abs(offset) - self.free_offset, 0)))

    @property
    def correlates(self) -> bool:
        pair = np.array([self.values, self.expects])[:, self._sound]
        return bool(pair.std(axis=1).all() and np.corrcoef(pair)[0, 1] > _LEAST_CORRELATION)


def simple_mistakes(given: Reading) -> Iterator[Reading]:
    """Yield the data with their sign or their unit mended."""
    cause = "Its sign looks flipped: an excess of mass must be positive"
    yield replace(given, cause=cause, values=-given.values)
    for factor in _UNIT_FACTORS:
        cause = f"Its unit looks wrong: the values are about {factor:g} times too"
        # Any division lowers a misfit, so one that leaves far less than the model has is no cure.
        if 3 * np.median(np.abs(given.values)) / factor > np.median(np.abs(given.expects)):
            yield replace(given, cause=f"{cause} large. Check `unit`", values=given.values / factor)
        yield replace(given, cause=f"{cause} small. Check `unit`", values=given.values * factor)


def diagnose(file: str, given: Reading, mended: list[Reading], observable: Observable) -> list[str]:
    """Give a warning if another reading fits far better than the `given` one, or if none fits."""
    best = min((r for r in mended if r.correlates), key=lambda r: r.misfit, default=given)
    unit, name = _SHOWN[observable.functional]
    told = f"{file} disagrees with the global model by {given.misfit / unit:.3g} {name} RMS."
    if best.misfit < _MENDED * given.misfit:
        return [Alarm(f"{told} {best.cause}. That would leave {best.misfit / unit:.2g} {name}.")]
    if given.misfit > max(_GROSS * given.expects.std(), given.free_offset):
        spread = f"The model varies here by only {given.expects.std() / unit:.2g} {name}."
        advice = "Check the unit, the sign, the height and the order of latitude and longitude."
        return [Alarm(f"{told} {spread} {advice}")]
    return []


def free_offset(observable: Observable, is_bouguer: bool) -> float:
    """Give the offset that a correct field may have, in SI units.

    An anomaly and a disturbance differ by up to 35 mGal. A Bouguer anomaly to the usual 167 km
    lacks the far side of the Earth, which is up to some 200 mGal.
    """
    gravity = (200 if is_bouguer else 40) * MGAL
    degree = 4  # stands for these long wavelengths, to carry the figure over to other observables
    return gravity * observable.gain(degree)[-1] / Observable("gravity", 0).gain(degree)[-1]
