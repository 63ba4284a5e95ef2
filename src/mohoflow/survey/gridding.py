"""The residuals of one or several surveys, levelled, cleaned and put on the study's cells."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr
from scipy.spatial import KDTree

from mohoflow.core.notes import notes_of, with_notes
from mohoflow.earth.constants import KM, MGAL, RADIUS
from mohoflow.earth.grid import Grid, described, unit_vectors
from mohoflow.earth.observable import Observable
from mohoflow.earth.origin import Origin
from mohoflow.earth.raster import resampled
from mohoflow.files.csv import as_csv
from mohoflow.survey.background import rim_median
from mohoflow.survey.collocation import Covariance, Points, blunders, predict

_COARSEST = 0.125  # degrees: larger cells are the means of several of these
_FINEST_MARGIN = 0.1  # degrees: of finer detail, nothing reaches the Moho within the region
_MOST_CELLS = 1_000_000
_CROSSOVER_KM = 5.0  # within this, two surveys' residuals differ mostly by their offset
_LEAST_CROSSOVERS = 10
_LEAST_BLUNDER = 10 * MGAL  # a smaller error is lost in the Moho's own
_USUAL_BLUNDERS = 0.01  # every survey has some; only a larger share is warned of


def grid_surveys(
    area: Grid, region: Grid, observable: Observable, surveys: Mapping[str, xr.Dataset]
) -> dict[str, xr.Dataset | str]:
    """Grid the residuals: `departure`, its `gridding_error`, and the points' `coverage`.

    The table has every point, with its reductions and whether it was taken for a blunder.
    """
    levelled = _levelled(list(surveys.values()))
    every = xr.concat(levelled, "point", combine_attrs="drop")
    level = float(every["height"].median())
    place = _places(every["lat"].values, every["lon"].values)
    height = (every["height"].values - level) / KM
    points = Points(place, height, every["residual"].values, np.ones(height.size))
    is_blunder = blunders(points, Covariance.fitted(points), _LEAST_BLUNDER)
    sound = points[~is_blunder]
    # Large blunders inflate the first fit, and so hide the smaller ones.
    is_blunder[~is_blunder] = blunders(sound, Covariance.fitted(sound), _LEAST_BLUNDER)
    gridded = _gridded(points[~is_blunder], area, region, (observable.height - level) / KM)
    every["blunder"] = ("point", is_blunder, described("1", "taken for a blunder"))
    accounts = [_account(survey, every) for survey in levelled]
    gridded.attrs |= observable.attrs | Origin("points", account=" ".join(accounts)).attrs
    notes = [note for survey in levelled for note in notes_of(survey)]
    if is_blunder.mean() > _USUAL_BLUNDERS:
        notes.append(
            f"{is_blunder.mean():.0%} of the gravity points look like blunders, and are left out."
        )
    return {".nc": with_notes(gridded, *notes), ".csv": _table(every)}


def _places(lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    return unit_vectors(lat, lon) * RADIUS / KM


def _levelled(surveys: list[xr.Dataset]) -> list[xr.Dataset]:
    """Take off each survey's offset. The largest goes first, and the others meet it if they can."""
    done: list[xr.Dataset] = []
    for number, survey in enumerate(sorted(surveys, key=lambda s: -s.sizes["point"])):
        stated = survey.attrs.get("offset_mgal")
        offset = _offset(survey, done) if stated is None else stated * MGAL
        levelled = survey.assign(residual=survey["residual"].copy(data=survey["residual"] - offset))
        levelled["survey"] = ("point", np.full(survey.sizes["point"], number))
        levelled["file"] = ("point", np.full(survey.sizes["point"], survey.attrs["file"], object))
        done.append(levelled.assign_attrs(offset_mgal=offset / MGAL))
    return done


def _offset(survey: xr.Dataset, earlier: list[xr.Dataset]) -> float:
    lat, lon, residual = (survey[name].values for name in ("lat", "lon", "residual"))
    if earlier:
        known = xr.concat(earlier, "point", combine_attrs="drop")
        tree = KDTree(_places(known["lat"].values, known["lon"].values))
        apart, nearest = tree.query(_places(lat, lon))
        if (crossing := apart < _CROSSOVER_KM).sum() >= _LEAST_CROSSOVERS:
            return float(np.median((residual - known["residual"].values[nearest])[crossing]))
    return rim_median(residual, lat, lon)


def _gridded(points: Points, area: Grid, region: Grid, height: float) -> xr.Dataset:
    covariance = Covariance.fitted(points)

    def on(cells: Grid) -> np.ndarray:
        found = predict(points, covariance, _places(*cells.centres()), np.full(cells.size, height))
        return np.reshape(found, (3, *cells.shape))

    if area.spacing < _FINEST_MARGIN:
        (south, north), (west, east) = area.lat_edges[[0, -1]], area.lon_edges[[0, -1]]
        cells = Grid.within(south, north, west, east, _FINEST_MARGIN).widened(2 * _FINEST_MARGIN)
    else:
        most = max(1, math.isqrt(_MOST_CELLS // area.size))
        cells = area.divided(min(math.ceil(area.spacing / _COARSEST), most))
    mean, variance, prior = maps = [resampled(values, cells, area) for values in on(cells)]
    if area.spacing < _FINEST_MARGIN:
        for values, finer in zip(maps, on(region), strict=True):
            values[region.index_in(area)] = finer
    return xr.Dataset(
        {
            "departure": area.array(mean, "m s-2", "survey less the global model and the terrain"),
            "gridding_error": area.array(np.sqrt(variance), "m s-2", "standard error of gridding"),
            "coverage": area.array(
                1 - variance / prior, "1", "share of the field that is measured"
            ),
        }
    )


def _account(survey: xr.Dataset, every: xr.Dataset) -> str:
    flagged = int(every["blunder"][every["survey"] == survey["survey"].values[0]].sum())
    account = (
        f"{survey.attrs['file']} gives {survey.sizes['point']:,} points, of which {flagged} are "
        f"left out as blunders. An offset of {survey.attrs['offset_mgal']:+z.1f} mGal is taken off."
    )
    if afloat := survey.attrs["afloat"]:
        account += f" Its {afloat} negative heights at sea count as water depths under a ship."
    return account


def _table(every: xr.Dataset) -> str:
    columns = {name: every[name].values for name in ("file", "line", "lat", "lon")}
    columns["height_m"] = every["height"].values.round(1)
    for name in ("disturbance", "terrain", "model", "residual"):
        columns[f"{name}_mgal"] = (every[name].values / MGAL).round(2)
    return as_csv(pd.DataFrame(columns | {"blunder": every["blunder"].values}))
