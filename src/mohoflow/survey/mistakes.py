"""Whether a user's gravity agrees with the global model, and if not, the likeliest mistake."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from mohoflow.core.errors import InputError
from mohoflow.core.notes import Alarm
from mohoflow.earth.components import COMPONENTS, FRAMES, Component, Frame, in_esa_frame
from mohoflow.earth.constants import KM, MGAL
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import field_on, fields_on
from mohoflow.earth.observable import SHOWN_UNITS, Observable
from mohoflow.fetch.sources import Survey
from mohoflow.forward.spectral import spectral_field_at
from mohoflow.survey.terrain import SLAB, Ground

_UNIT_FACTORS = (10.0, 100.0, 1000.0)
# A mistake is named if mending it takes away this much of the misfit. A real anomaly that the
# model lacks is not mended by any of them.
_MENDED = 0.65
_LEAST_CORRELATION = 0.5  # with the model, for a mended reading to count as a cause
# With no mistake to name, a misfit must be this many times the field's own spread to be told.
_GROSS = 3.0

_HEIGHT_UNITS = {0.3048: "feet", 1000.0: "km"}
_GRAVITY = Observable("gravity", 0)
_RAISED = 100.0  # m: over lower ground a ratio of heights tells nothing
_DEEPEST_VALLEY = 4.0  # times the stations' usual scatter about the relief
_PLAINLY_ANOTHER = 30 * MGAL  # a smaller slab may fit either platform by chance
_LEAST_POINTS = 10
_SOUND_SHARE = 0.75  # of the points, which leaves room for a fifth of blunders
_HEIGHTS_DISAGREE = "disagrees with the global model's relief in its heights"

_OTHER_HEIGHTS_KM = (0, 10, 50, 225, 255)


@dataclass(frozen=True, eq=False)
class Reading:
    """One way to take the data: its `values`, and what the model `expects` of them.

    An offset within `free_offset` is no misfit, since datums and Bouguer conventions differ.
    """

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


Mended = dict[str, Reading]  # other ways to take the data, each under the mistake that it undoes


def _simple_mistakes(given: Reading) -> Mended:
    """Mend the sign or the unit of the data."""
    values = given.values
    mended = {"Its sign looks flipped: an excess of mass must be positive": -values}
    for factor in _UNIT_FACTORS:
        cause = f"Its unit looks wrong: the values are about {factor:g} times too"
        # Any division lowers a misfit, so one that leaves far less than the model has is no cure.
        if 3 * np.median(np.abs(values)) / factor > np.median(np.abs(given.expects)):
            mended[f"{cause} large. Check `unit`"] = values / factor
        mended[f"{cause} small. Check `unit`"] = values * factor
    return {cause: replace(given, values=other) for cause, other in mended.items()}


def _diagnose(file: str, given: Reading, mended: Mended, observable: Observable) -> list[str]:
    """Give a warning if another reading fits far better than the `given` one, or if none fits."""
    fits = [(other.misfit, cause) for cause, other in mended.items() if other.correlates]
    least, cause = min(fits, default=(np.inf, ""))
    unit, name = SHOWN_UNITS[observable.functional]
    told = f"{file} disagrees with the global model by {given.misfit / unit:.3g} {name} RMS."
    if least < _MENDED * given.misfit:
        return [Alarm(f"{told} {cause}. That would leave {least / unit:.2g} {name}.")]
    if given.misfit > max(_GROSS * given.expects.std(), given.free_offset):
        spread = f"The model varies here by only {given.expects.std() / unit:.2g} {name}."
        advice = "Check the unit, the sign, the height and the order of latitude and longitude."
        return [Alarm(f"{told} {spread} {advice}")]
    return []


def _free_offset(observable: Observable, is_bouguer: bool) -> float:
    """Give the offset that a correct field may have, in SI units.

    An anomaly and a disturbance differ by up to 35 mGal. A Bouguer anomaly to the usual 167 km
    lacks the far side of the Earth, which is up to some 200 mGal.
    """
    gravity = (200 if is_bouguer else 40) * MGAL
    degree = 4  # stands for these long wavelengths, to carry the figure over to other observables
    return gravity * observable.gain(degree)[-1] / Observable("gravity", 0).gain(degree)[-1]


def height_unit_mistake(file: str, height: np.ndarray, ground: Ground) -> list[str]:
    """Warn of heights that follow the relief, but in another unit. A level flight does not."""
    raised = (ground.height > _RAISED) & (height != 0)
    if raised.sum() < _LEAST_POINTS:
        return []
    height = height[raised]
    relief = ground.height[raised]
    for metres, unit in _HEIGHT_UNITS.items():
        misfit = np.median(np.abs(height * metres / relief - 1))
        is_level = np.median(np.abs(height / np.median(height) - 1)) < 0.3 * misfit
        if misfit < 0.15 and not is_level:
            advice = f"Name the column so, as in height ({unit})."
            return [Alarm(f"{file} {_HEIGHTS_DISAGREE}, which look like {unit}. {advice}")]
    return []


def point_mistakes(
    reduced: xr.Dataset,
    settings: Survey,
    ground: Ground,
    background: xr.Dataset,
    residuals: tuple[np.ndarray, np.ndarray],
) -> list[str]:
    """Hold a survey against the relief, and then against the global model.

    `residuals` are those of the points on the ground, and above it.
    """
    if notes := _low_heights(reduced, ground):
        return notes
    # The comparison is in the survey's own quantity, since that is where a mistake was made.
    value = reduced["disturbance" if settings.quantity == "absolute" else "value"].values
    expects = value - reduced["residual"].values
    given = Reading(value, expects, _free_offset(_GRAVITY, is_bouguer=False), _SOUND_SHARE)
    slab = reduced["slab"].values
    if settings.is_bouguer:
        cause = "It looks like a free-air anomaly, not a Bouguer one: set quantity: free_air"
        others = {cause: expects + slab}
    else:
        others = {"It looks like a Bouguer anomaly already: set quantity: bouguer": expects - slab}
    # Near the diagonal, points whose axes are swapped still fall within the region.
    lon = ((reduced["lon"].values + 180) % 360 - 180).clip(-90, 90)
    there = spectral_field_at(
        background["bouguer"].values,
        lon,
        reduced["lat"].values,
        reduced["height"].values,
        "gravity",
    )
    others["Its axes look swapped: exchange columns.lat and columns.lon"] = (
        expects + there - reduced["model"].values
    )
    if settings.platform != "auto":
        on_ground, above = residuals
        better = np.where(np.abs(on_ground) < np.abs(above), on_ground, above)
        matters = np.abs(on_ground - above) > _PLAINLY_ANOTHER
        cause = "Not all of its points fit the platform that is set: take `platform` out"
        others[cause] = np.where(matters, value - better, expects)
    mended = {cause: replace(given, expects=other) for cause, other in others.items()}
    if settings.quantity != "absolute":
        mended |= _simple_mistakes(given)
    return _diagnose(reduced.attrs["file"], given, mended, _GRAVITY)


def _low_heights(reduced: xr.Dataset, ground: Ground) -> list[str]:
    """Warn of heights far under the relief, unless gravity agrees with them, as along a valley."""
    raised = ground.height > _RAISED
    if raised.sum() < _LEAST_POINTS:
        return []
    height = np.median(reduced["height"].values[raised])
    relief = np.median(ground.height[raised])
    scatter = np.median(ground.scatter[raised])
    missing_rock = SLAB * reduced.attrs["density"] * (relief - height)
    is_confirmed = abs(np.median(reduced["residual"].values[raised])) < missing_rock / 2
    if height > min(relief / 2, relief - _DEEPEST_VALLEY * scatter) or is_confirmed:
        return []
    found = f"about {height:.0f} m, where the ground is at {relief:.0f} m"
    advice = "Check columns.height, and the order of the axes."
    return [Alarm(f"{reduced.attrs['file']} {_HEIGHTS_DISAGREE}: they are {found}. {advice}")]


def grid_mistakes(
    measured: xr.Dataset,
    expected: np.ndarray,
    bouguer: np.ndarray,
    terrain: np.ndarray,
    skipped: tuple[str, ...],
    background: xr.Dataset,
) -> list[str]:
    """Hold a grid against what is `expected` of the model, which is `bouguer` and any `terrain`."""
    area = Grid.of(measured)
    observable = Observable.of(measured.attrs)
    values = measured["observed"].values
    is_bouguer = "topography" in skipped
    known = np.isfinite(values)

    def reading(expects: np.ndarray, as_bouguer: bool = is_bouguer) -> Reading:
        return Reading(values[known], expects[known], _free_offset(observable, as_bouguer))

    given = reading(expected)
    mended = _simple_mistakes(given) | _turned(values, expected, given.free_offset)
    if is_bouguer:
        cause = "It still holds the terrain, as a free-air field does: take `skip` out"
        mended[cause] = reading(bouguer + terrain, False)
    else:
        cause = "It looks like a Bouguer field already: set skip: [topography, ice, bathymetry]"
        mended[cause] = reading(bouguer, True)
    potential = background["bouguer"].values + background["terrain"].values * (not is_bouguer)
    for height_km in _OTHER_HEIGHTS_KM:
        if abs(height_km * KM - observable.height) > 20 * KM:
            other = replace(observable, height=height_km * KM)
            cause = f"Its height looks wrong: it fits the field at {height_km} km. Check height_km"
            mended[cause] = reading(field_on(potential, other, area))
    if observable.functional == "gradient":
        _refuse_other_component(measured, potential, given, mended)
    return _diagnose(measured.attrs["file"], given, mended, observable)


def _refuse_other_component(
    measured: xr.Dataset, potential: np.ndarray, given: Reading, mended: Mended
) -> None:
    """Refuse a gradient that fits another component or frame far better than it fits as `given`."""
    observable = Observable.of(measured.attrs)
    known = np.isfinite(measured["observed"].values)
    tensor = [replace(observable, component=component) for component in COMPONENTS]
    expected = fields_on(potential, tensor, Grid.of(measured))
    readings = {
        (component, sign): replace(given, values=sign * given.values, expects=expects[known])
        for component, expects in zip(COMPONENTS, expected, strict=True)
        for sign in (1, -1)
    }
    component, sign = min(readings, key=lambda key: readings[key].misfit)
    is_itself = component == observable.component
    if is_itself and (sign > 0 or component[0] == component[1]):  # no frame turns that sign
        return
    rivals = [given] if is_itself else [given, *mended.values()]
    if readings[component, sign].misfit > min(given.values.std(), *(r.misfit for r in rivals)) / 2:
        return
    frame = measured.attrs["file_frame"]
    stated = in_esa_frame(observable.component, frame)[0]
    sign *= int(measured.attrs["file_sign"])
    raise InputError(
        f"{measured.attrs['file']}: is given as {stated} in the frame {frame}, but fits "
        f"{'minus ' if sign < 0 else ''}the global model's {component} component, with x north, "
        f"y west and z up. {_advice(stated, frame, (component, sign))}"
    )


def _advice(stated: Component, frame: Frame, found: tuple[Component, int]) -> str:
    """Name the keys that make a file's values the `found` component, with its sign."""
    frames = [other for other in FRAMES if in_esa_frame(stated, other) == found]
    components = [other for other in COMPONENTS if in_esa_frame(other, frame) == found]
    changes = [f"component: {other}" for other in components]
    changes += [f"frame: {other}" for other in frames[:2]]
    if not changes:
        pairs = ((c, f) for f in FRAMES for c in COMPONENTS if in_esa_frame(c, f) == found)
        changes = [f"component: {c} and frame: {f}" for c, f in pairs][:2]
    return f"Set {', or '.join(changes)}." if changes else "Check its component and its sign."


def _turned(values: np.ndarray, expected: np.ndarray, offset: float) -> Mended:
    """Exchange or reverse the axes of the grid."""
    box = np.ix_(np.isfinite(values).any(axis=1), np.isfinite(values).any(axis=0))
    values = values[box]
    expected = expected[box]
    rows, columns = (
        np.linspace(0, old - 1, new).round().astype(int)
        for old, new in zip(values.T.shape, values.shape, strict=True)
    )
    turned = {
        "Its axes look swapped: exchange latitude and longitude": values.T[np.ix_(rows, columns)],
        "Its rows look reversed, north for south: check the order of its axes": values[::-1],
    }
    mended = {}
    for cause, other in turned.items():
        known = np.isfinite(other)
        mended[cause] = Reading(other[known], expected[known], offset)
    return mended
