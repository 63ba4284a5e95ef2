"""The mistakes that a user's grid may hold: in its sign, unit, axes, height or component."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from mohoflow.core.errors import InputError
from mohoflow.earth.constants import KM
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import field_on
from mohoflow.earth.observable import Observable
from mohoflow.survey.components import other_components
from mohoflow.survey.diagnosis import Reading, diagnose, free_offset, simple_mistakes
from mohoflow.synthesis.observed import ONLY_RADIAL

_COMPARED_CELLS = 2000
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
            other = Observable(observable.functional, height_km * KM)
            cause = f"Its height looks wrong: it fits the field at {height_km} km. Check height_km"
            mended.append(reading(cause, field_on(potential, other, area)))
    if observable.functional == "gradient":
        _refuse_other_component(measured, potential, [given, *mended])
    return diagnose(measured.attrs["file"], given, mended, observable)


def _refuse_other_component(
    measured: xr.Dataset, potential: np.ndarray, radial: list[Reading]
) -> None:
    """Refuse a gradient that fits another component far better than any `radial` reading."""
    values = measured["observed"].values.ravel()
    known = np.flatnonzero(np.isfinite(values))
    cells = known[:: 1 + known.size // _COMPARED_CELLS]
    lat, lon = (axis[cells] for axis in Grid.of(measured).centres())
    components = other_components(potential, Observable.of(measured.attrs).height, lat, lon)
    readings = [
        Reading(name, sign * values[cells], expects, radial[0].free_offset)
        for name, expects in components.items()
        for sign in (1, -1)  # frames differ in their signs
    ]
    best = min(readings, key=lambda reading: reading.misfit)
    if best.misfit < 0.5 * min(best.values.std(), *(reading.misfit for reading in radial)):
        raise InputError(
            f"{measured.attrs['file']}: fits the global model's {best.cause} component, with x "
            f"north and y west. {ONLY_RADIAL}"
        )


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
