"""A user's field over the whole area, with the global model wherever it has no value."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from scipy.ndimage import gaussian_filter
from scipy.spatial import KDTree

from mohoflow.config.fields import SURFACE_STEPS
from mohoflow.core.notes import notes_of, with_notes
from mohoflow.earth.constants import KM, RADIUS
from mohoflow.earth.grid import Grid, unit_vectors
from mohoflow.earth.harmonics import max_degree_of, scaled, synthesise
from mohoflow.earth.observable import Observable
from mohoflow.survey.background import rim_median
from mohoflow.survey.diagnosis import Reading, diagnose, free_offset, simple_mistakes
from mohoflow.synthesis.disturbance import field_dataset

_FADE = 60 * KM  # beyond a grid's edge its departure dies out as a crustal source's field would
_OTHER_HEIGHTS_KM = (0, 10, 50, 225, 255)


def complete_field(
    had: tuple[str, ...],
    region: Grid,
    measured: xr.Dataset,
    background: xr.Dataset,
    known: xr.Dataset,
    model_only: bool = False,
) -> xr.Dataset:
    """Give `observed` everywhere, its `departure` from the model, and the data's `coverage`.

    `measured` is a grid with gaps, or the gridded residuals of points. `known` has the field of
    each step, of which a grid may have `had` some. `model_only` leaves the departure out.
    """
    area, observable = Grid.of(measured), Observable.of(measured.attrs)
    degree = measured.attrs.get("max_degree", max_degree_of(background["bouguer"].values))
    bouguer = _field(background["bouguer"].values, observable, area, degree)
    terrain = sum((known[s].values for s in SURFACE_STEPS if s in known), np.zeros(area.shape))
    removed = sum((known[s].values for s in SURFACE_STEPS if s in known and s in had), 0 * terrain)
    expected, notes = bouguer + terrain - removed, notes_of(measured)
    if "departure" in measured:
        departure, coverage = measured["departure"].values, measured["coverage"].values
        account = measured.attrs["account"]
    else:
        values = measured["observed"].values
        coverage = np.isfinite(values).astype(float)
        expected = _less_buried_steps(expected, values, known, had)
        if measured.attrs["origin"] == "grid":
            notes = [*_disagreements(measured, expected, bouguer, terrain, had, background), *notes]
            notes += _gaps(measured.attrs["file"], coverage[region.index_in(area)])
        departure, offset = _continued(values - expected, area)
        expected = expected + offset
        account = f"Your grid covers {coverage.mean():.0%} of the region and its margin."
    observed = expected if model_only else expected + departure
    field = field_dataset(observed, background["potential"].values, observable, area)
    field["departure"] = area.array(departure, observable.units, "your field less the model's")
    field["coverage"] = area.array(coverage, "1", "share of the field that is measured")
    field["unstripped"] = area.array(observed + removed, observable.units, "with its terrain")
    if "gridding_error" in measured:
        field["gridding_error"] = measured["gridding_error"]
    field.attrs |= {"origin": measured.attrs.get("origin", "points"), "account": account}
    field.attrs |= {"max_degree": degree} if "max_degree" in measured.attrs else {}
    return with_notes(field, *notes, *notes_of(background))


def _field(potential: np.ndarray, observable: Observable, area: Grid, degree: int) -> np.ndarray:
    return synthesise(scaled(potential, observable.gain(degree)), area)


def _less_buried_steps(
    expected: np.ndarray, values: np.ndarray, known: xr.Dataset, had: tuple[str, ...]
) -> np.ndarray:
    """Take off the buried steps that the user's grid already lacks.

    A skipped step below the surface may be done already, or not wanted. The data tell which.
    """
    for step in (step for step in had if step not in SURFACE_STEPS and step in known):
        stripped = expected - known[step].values
        if np.nanstd(values - stripped) < np.nanstd(values - expected):
            expected = stripped
    return expected


def _continued(difference: np.ndarray, area: Grid) -> tuple[np.ndarray, float]:
    """Take the offset from a difference, and let the rest fade smoothly into its gaps."""
    known = np.isfinite(difference)
    lat, lon = (angles.reshape(area.shape) for angles in area.centres())
    offset = rim_median(difference[known], lat[known], lon[known])
    departure = difference - offset
    if known.all():
        return departure, offset
    places = unit_vectors(lat, lon) * RADIUS
    apart, nearest = KDTree(places[known]).query(places[~known])
    departure[~known] = departure[known][nearest]
    # The nearest value alone would draw streaks from the edge, so it blurs as it fades.
    cell = np.radians(area.spacing) * RADIUS
    blurred = gaussian_filter(departure, _FADE / 3 / cell, mode="nearest")[~known]
    sharp = np.exp(-apart / (_FADE / 4))
    departure[~known] = (sharp * departure[~known] + (1 - sharp) * blurred) * np.exp(-apart / _FADE)
    return departure, offset


def _gaps(file: str, coverage: np.ndarray) -> list[str]:
    gaps = int(np.count_nonzero(coverage == 0))
    note = f"{file} has no value in {gaps} of the region's {coverage.size} cells."
    return [f"{note} The global model fills them."] if gaps else []


def _disagreements(
    measured: xr.Dataset,
    expected: np.ndarray,
    bouguer: np.ndarray,
    terrain: np.ndarray,
    had: tuple[str, ...],
    background: xr.Dataset,
) -> list[str]:
    area, observable = Grid.of(measured), Observable.of(measured.attrs)
    values, is_bouguer = measured["observed"].values, "topography" in had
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
            mended.append(reading(cause, _field(potential, other, area, max_degree_of(potential))))
    return diagnose(measured.attrs["file"], given, mended, observable)


def _turned(values: np.ndarray, expected: np.ndarray, offset: float) -> Iterator[Reading]:
    """Yield the grid with its axes exchanged or reversed."""
    box = np.ix_(np.isfinite(values).any(axis=1), np.isfinite(values).any(axis=0))
    values, expected = values[box], expected[box]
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
