"""What is taken off each survey as a whole: its offset, and the trace of its hills."""

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from mohoflow.earth.constants import MGAL
from mohoflow.earth.grid import geocentric_km
from mohoflow.survey.background import rim_median
from mohoflow.survey.platforms import AIR, GROUND
from mohoflow.survey.terrain import SLAB

_CROSSOVER_KM = 5.0  # within this, two surveys' residuals differ mostly by their offset
_LEAST_CROSSOVERS = 10
_LEAST_FLIGHT_BIAS = 3 * MGAL  # less may be the field's own change with height

_ROCKS = (1800.0, 3200.0)  # kg/m³, from loose tuff to gabbro
_NEIGHBOURS = 6
_LEAST_STATIONS = 20
_LARGEST_ERROR = 150.0  # kg/m³: a vaguer estimate is no better than the usual density


def levelled(surveys: list[xr.Dataset]) -> list[xr.Dataset]:
    """Level each survey by those of its points that are no `blunder`.

    The first is levelled to the model, and the others meet the earlier ones where they can. So do
    the cruises of one survey, from the largest on. The attribute `offsets_mgal` has theirs.
    """
    done: list[xr.Dataset] = []
    earlier: list[xr.Dataset] = []
    for survey in surveys:
        survey = _with_flights_levelled(_with_own_density(survey))
        stated = survey.attrs.get("offset_mgal")
        number = survey["cruise"].values
        sizes = np.bincount(number)
        offsets = np.full(sizes.size, np.nan)
        first = len(earlier)
        for which in np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]:
            cruise = survey.isel(point=number == which)
            if stated is not None:  # which leaves only the ties between its own cruises
                offsets[which] = _offset(cruise, earlier[first:], stated * MGAL)
            elif sizes[which] < _LEAST_CROSSOVERS:
                offsets[which] = _offset(survey, earlier[:first])
            else:
                offsets[which] = _offset(cruise, earlier)
            earlier.append(_less(cruise, offsets[which]))
        done.append(_less(survey, offsets[number]).assign_attrs(offsets_mgal=offsets / MGAL))
    return done


def _less(survey: xr.Dataset, part: np.ndarray | float) -> xr.Dataset:
    return survey.assign(residual=survey["residual"] - part)


def _sound(survey: xr.Dataset) -> xr.Dataset:
    """Give the points that are no blunders, or all if there are none such."""
    return survey if survey["blunder"].all() else survey.isel(point=~survey["blunder"].values)


def positions_km(survey: xr.Dataset) -> np.ndarray:
    """Give the geocentric position of each point."""
    return geocentric_km(survey["lat"].values, survey["lon"].values)


def _with_own_density(survey: xr.Dataset) -> xr.Dataset:
    """Give the hills the density that the stations show, in place of the study's."""
    sound = _sound(survey)
    assumed = survey.attrs["density"]
    if not (found := _hill_density(sound.isel(point=sound["platform"].values == GROUND), assumed)):
        return survey
    density, error = found
    trace = SLAB * (density - assumed) * survey["hill"].values
    survey = _less(survey, trace).assign(terrain=survey["terrain"] + trace)
    return survey.assign_attrs(hill_density=density, hill_density_std=error)


def _with_flights_levelled(survey: xr.Dataset) -> xr.Dataset:
    """Tie a file's flights to its other points. A bias would pass for a vast, deep source."""
    sound = _sound(survey)
    is_flown = sound["platform"].values == AIR
    bias = _crossover(sound.isel(point=is_flown), sound.isel(point=~is_flown))
    if bias is None or abs(bias) < _LEAST_FLIGHT_BIAS:
        return survey
    survey = _less(survey, bias * (survey["platform"].values == AIR))
    return survey.assign_attrs(flight_bias_mgal=bias / MGAL)


def _offset(survey: xr.Dataset, earlier: list[xr.Dataset], stated: float | None = None) -> float:
    """Find an offset from crossovers. Else it is the `stated` one, or that from the model."""
    sound = _sound(survey)
    if earlier:
        known = xr.concat(map(_sound, earlier), "point", combine_attrs="drop")
        if (offset := _crossover(sound, known)) is not None:
            return offset
    if stated is not None:
        return stated
    return rim_median(sound["residual"].values, sound["lat"].values, sound["lon"].values)


def _crossover(survey: xr.Dataset, known: xr.Dataset) -> float | None:
    """Give what a survey reads higher than the known points beside it, if enough are."""
    if min(survey.sizes["point"], known.sizes["point"]) < _LEAST_CROSSOVERS:
        return None
    tree = KDTree(positions_km(known))
    spacing = np.median(tree.query(tree.data, [2])[0])
    apart, nearest = tree.query(positions_km(survey))
    crossing = apart < max(_CROSSOVER_KM, spacing)
    differences = survey["residual"].values - known["residual"].values[nearest]
    return float(np.median(differences[crossing])) if crossing.sum() >= _LEAST_CROSSOVERS else None


def _hill_density(stations: xr.Dataset, assumed: float) -> tuple[float, float] | None:
    """Give the density and its standard error, or None if the stations cannot tell it.

    By Nettleton's rule it is the one that leaves no trace of the hills. Only neighbours are
    compared, since over longer distances roots follow the relief too. The slope is a weighted
    median, which blunders do not move.
    """
    hill = stations["hill"].values
    residual = stations["residual"].values
    if hill.size < _LEAST_STATIONS:
        return None
    place = positions_km(stations)
    near = KDTree(place).query(place, range(2, _NEIGHBOURS + 2))[1]
    rise = SLAB * (hill[near] - hill[:, None]).ravel()
    change = (residual[near] - residual[:, None]).ravel()
    if not (differs := rise != 0).any():
        return None
    rise = rise[differs]
    change = change[differs]
    # A false height would give its pairs the most weight, so weights are capped.
    weights = np.minimum(np.abs(rise), np.quantile(np.abs(rise), 0.6))
    slope = float(np.quantile(change / rise, 0.5, weights=weights, method="inverted_cdf"))
    scatter = 1.48 * np.median(np.abs(change - slope * rise))
    count = differs.sum() / _NEIGHBOURS
    error = 1.25 * scatter * np.sqrt(np.mean(weights**2) / count) / np.mean(weights * abs(rise))
    if error > _LARGEST_ERROR or not _ROCKS[0] <= assumed + slope <= _ROCKS[1]:
        return None
    return assumed + slope, float(error)
