"""The residuals of surveys, levelled, cleaned and gridded, with an account of what was done."""

import json
import math
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
import xarray as xr
from scipy.spatial import KDTree

from mohoflow.core.notes import Alarm, notes_of, with_notes
from mohoflow.earth.constants import KM, MGAL, RADIUS
from mohoflow.earth.grid import Grid, geocentric_km
from mohoflow.earth.observable import Observable
from mohoflow.earth.origin import Origin
from mohoflow.earth.raster import Raster, resample
from mohoflow.fetch.sources import PLATFORMS
from mohoflow.files.csv import as_csv
from mohoflow.stats.points import Observations
from mohoflow.survey.blunders import blunders
from mohoflow.survey.collocation import fit_field, predict_field, readings
from mohoflow.survey.levelling import levelled, positions_km
from mohoflow.survey.platforms import AIR

_COARSEST = 0.125  # degrees: larger cells are the means of several of these
_FINEST_MARGIN = 0.1  # degrees: of finer detail, nothing reaches the Moho within the region
_MOST_CELLS = 1_000_000
_NEIGHBOURS = 8  # by which the density of the points is told
_LEAST_REACH = 3.0  # km, within which points only repeat each other
_FLIGHT_STEP = 2 * KM
_LEAST_BLUNDER = 10 * MGAL  # a smaller error is lost in the Moho's own

_PLACES = {"ground": "on the ground", "air": "in the air", "sea": "at sea"}
_USUAL_BLUNDERS = 0.01  # every survey has some; only a larger share is warned of
_MOST_BLUNDERS = 0.25  # beyond it, the sound points can no longer be told from them
_NAMED = 5  # lines in a warning


def grid_surveys(
    area: Grid, region: Grid, observable: Observable, surveys: Mapping[str, xr.Dataset]
) -> dict[str, xr.Dataset | str]:
    """Grid the residuals: `departure`, its `gridding_error`, and the points' `coverage`.

    The table has every point, with its reductions and whether it was taken for a blunder.
    """
    cleaned = _cleaned(sorted(surveys.values(), key=lambda survey: -survey.sizes["point"]))
    every = _joined(cleaned)
    points, level = _points(every)
    sound = points[~every["blunder"].values]
    gridded = _gridded(sound, area, region, (observable.height - level) / KM)
    account = " ".join(sentence for survey in cleaned for sentence in _survey_account(survey))
    gridded.attrs |= observable.attrs | Origin("points", account=account).attrs
    notes = [note for survey in cleaned for note in (*notes_of(survey), *_blunder_warnings(survey))]
    return {".nc": with_notes(gridded, *notes), ".csv": _points_table(every)}


def _cleaned(surveys: list[xr.Dataset]) -> list[xr.Dataset]:
    """Level the surveys roughly to find each `blunder`, and then again without those."""
    ends = np.cumsum([survey.sizes["point"] for survey in surveys])

    def levelled_without(is_blunder: np.ndarray) -> list[xr.Dataset]:
        marks = zip(surveys, np.split(is_blunder, ends[:-1]), strict=True)
        return levelled([survey.assign(blunder=("point", mark)) for survey, mark in marks])

    rough = _joined(levelled_without(np.zeros(ends[-1], bool)))
    return levelled_without(blunders(_points(rough)[0], _LEAST_BLUNDER, rough["hidden"].values))


def _joined(surveys: list[xr.Dataset]) -> xr.Dataset:
    named = (
        survey.assign(file=("point", np.full(survey.sizes["point"], survey.attrs["file"], object)))
        for survey in surveys
    )
    return xr.concat(named, "point", combine_attrs="drop")


def _points(every: xr.Dataset) -> tuple[Observations, float]:
    """Give the residuals, and the level that their heights count from.

    Stations are laid on the smooth relief, and flights on a few levels. What is left of the hills
    would else pass for the change of a broad field with height, and that field would be invented.
    """
    height = every["height"].values - every["hill"].values
    if (is_flown := every["platform"].values == AIR).any():
        usual = np.median(height[is_flown])
        height[is_flown] = usual + _FLIGHT_STEP * np.round(
            (height[is_flown] - usual) / _FLIGHT_STEP
        )
    level = float(np.median(height))
    residual = every["residual"].values
    return readings(
        positions_km(every), (height - level) / KM, residual, every["error"].values ** 2
    ), level


def _gridded(data: Observations, area: Grid, region: Grid, height: float) -> xr.Dataset:
    field = fit_field(data)

    def on(cells: Grid) -> np.ndarray:
        place = geocentric_km(*cells.centres())
        found = predict_field(field, place, np.full(cells.size, height))
        density = _point_density(
            data.points.position, place, np.radians(cells.spacing) * RADIUS / KM
        )
        weight = density / (field.nugget + found[1])
        return np.reshape([*found, weight], (4, *cells.shape))

    if area.spacing < _FINEST_MARGIN:
        cells = Grid.around(area.bounds, _FINEST_MARGIN, 0).widened(2 * _FINEST_MARGIN)
    else:
        most = max(1, math.isqrt(_MOST_CELLS // area.size))
        cells = area.divided(min(math.ceil(area.spacing / _COARSEST), most))
    mean, variance, coverage, weight = maps = [
        resample(Raster.on(cells, values), area) for values in on(cells)
    ]
    if area.spacing < _FINEST_MARGIN:
        for values, finer in zip(maps, on(region), strict=True):
            values[region.index_in(area)] = finer
    return area.dataset(
        {
            "departure": (mean, "m s-2", "survey less the global model and the terrain"),
            "gridding_error": (np.sqrt(variance), "m s-2", "standard error of gridding"),
            "coverage": (coverage, "1", "share of the field that is measured"),
            "point_weight": (weight, "s4 m-2 sr-1", "points' weight per solid angle"),
        }
    )


def _point_density(points: np.ndarray, place: np.ndarray, cell: float) -> np.ndarray:
    """Count the points per steradian around each place, or none if it lies beyond them."""
    tree = KDTree(points)
    count = min(_NEIGHBOURS, tree.n)
    usual_reach = np.median(tree.query(points, [count])[0])
    nearest, furthest = tree.query(place, [1, count])[0].T
    angle = np.maximum(furthest, _LEAST_REACH) * KM / RADIUS
    return (nearest <= max(usual_reach / 2, cell)) * count / (np.pi * angle**2)


def _survey_account(survey: xr.Dataset) -> Iterator[str]:
    """Yield the sentences on one levelled survey."""
    attrs = survey.attrs
    counts = np.bincount(survey["platform"].values, minlength=len(PLATFORMS))
    where = [f"{n:,} {_PLACES[name]}" for name, n in zip(PLATFORMS, counts, strict=True) if n]
    yield (
        f"{attrs['file']} gives {counts.sum():,} points, of which {int(survey['blunder'].sum()):,} "
        f"are left out as blunders. It has {', '.join(where)}."
    )
    if attrs["quantity"] == "absolute":
        yield "The atmospheric correction is applied."
    if attrs["corrected"]:
        yield f"Its own terrain corrections serve for {attrs['corrected']:,} points."
    if "hill_density" in attrs:
        error = max(10, round(attrs["hill_density_std"], -1))
        yield (
            f"Its hills show a rock density of {round(attrs['hill_density'], -1):.0f} ± "
            f"{error:.0f} kg/m³, which is used for what the world's relief does not resolve."
        )
    elif counts[0]:
        yield f"The points cannot tell the rock's density, so {attrs['density']:.0f} kg/m³ is used."
    if attrs["account"]:
        yield attrs["account"]
    offsets = pd.Series(attrs["offsets_mgal"], json.loads(attrs["cruises"])).dropna()
    if offsets.size == 1:
        yield f"An offset of {offsets.iloc[0]:+z.1f} mGal is taken off."
    else:
        largest = offsets.sort_values(key=abs, ascending=False)[:_NAMED]
        listed = ", ".join(f"{name} {offset:+z.1f}" for name, offset in largest.items())
        yield (
            f"Its {offsets.size} cruises are levelled one by one. The largest offsets that are "
            f"taken off, in mGal, are {listed}."
        )
    if "flight_bias_mgal" in attrs:
        yield f"Its flights lose a further {attrs['flight_bias_mgal']:+.1f} mGal, to meet the rest."


def _blunder_warnings(survey: xr.Dataset) -> Iterator[str]:
    """Warn of more blunders than any survey has."""
    share = float(survey["blunder"].mean())
    if share <= _USUAL_BLUNDERS:
        return
    lines = survey["line"].values[survey["blunder"].values]
    first = ", ".join(map(str, lines[:_NAMED]))
    told = (
        f"{survey.attrs['file']}: {share:.0%} of its points look like blunders, and are left out "
        f"({lines.size:,}; first on lines {first})."
    )
    if share <= _MOST_BLUNDERS:
        yield told
    else:
        yield Alarm(
            f"{told} With so many, the wrong ones may have been kept. If the file joins surveys "
            "with different datums, give each as a file of its own."
        )


def _points_table(every: xr.Dataset) -> str:
    """List every point as CSV, with its reductions."""
    columns = {name: every[name].values for name in ("file", "line", "lat", "lon")}
    columns["height_m"] = every["height"].values.round(1)
    for name in ("disturbance", "terrain", "model", "residual"):
        columns[f"{name}_mgal"] = (every[name].values / MGAL).round(2)
    columns["blunder"] = every["blunder"].values
    columns["platform"] = np.array(PLATFORMS)[every["platform"].values]
    return as_csv(pd.DataFrame(columns))
