"""The mistakes that a user's grid may hold: in its sign, unit, axes, height, component or frame."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import xarray as xr

from mohoflow.core.errors import InputError
from mohoflow.earth.components import COMPONENTS, FRAMES, Component, Frame, in_esa_frame
from mohoflow.earth.constants import KM
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import field_on, fields_on
from mohoflow.earth.observable import Observable
from mohoflow.survey.diagnosis import Reading, diagnose, free_offset, simple_mistakes

_OTHER_HEIGHTS_KM = (0, 10, 50, 225, 255)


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

    def reading(cause: str, expects: np.ndarray, as_bouguer: bool = is_bouguer) -> Reading:
        return Reading(cause, values[known], expects[known], free_offset(observable, as_bouguer))

    given = reading("", expected)
    mended = [*simple_mistakes(given), *_turned(values, expected, given.free_offset)]
    if is_bouguer:
        cause = "It still holds the terrain, as a free-air field does: take `skip` out"
        mended.append(reading(cause, bouguer + terrain, False))
    else:
        cause = "It looks like a Bouguer field already: set skip: [topography, ice, bathymetry]"
        mended.append(reading(cause, bouguer, True))
    potential = background["bouguer"].values + background["terrain"].values * (not is_bouguer)
    for height_km in _OTHER_HEIGHTS_KM:
        if abs(height_km * KM - observable.height) > 20 * KM:
            other = replace(observable, height=height_km * KM)
            cause = f"Its height looks wrong: it fits the field at {height_km} km. Check height_km"
            mended.append(reading(cause, field_on(potential, other, area)))
    if observable.functional == "gradient":
        _refuse_other_component(measured, potential, given, mended)
    return diagnose(measured.attrs["file"], given, mended, observable)


def _refuse_other_component(
    measured: xr.Dataset, potential: np.ndarray, given: Reading, mended: list[Reading]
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
    rivals = [given] if is_itself else [given, *mended]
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


def _turned(values: np.ndarray, expected: np.ndarray, offset: float) -> Iterator[Reading]:
    """Yield the grid with its axes exchanged or reversed."""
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
    for cause, other in turned.items():
        known = np.isfinite(other)
        yield Reading(cause, other[known], expected[known], offset)
