"""The worldwide calibration: the trend's weights and its error's covariance, from many stations.

It is fitted once to all the stations and once without each fold, so that a cross-validation can
use one that never saw the fold that it scores.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from mohoflow.core.errors import InputError
from mohoflow.core.threads import threaded_map
from mohoflow.earth.grid import Grid, described
from mohoflow.earth.sites import FOLDS, fold_of
from mohoflow.inversion.joint.covariance import Places, TrendError
from mohoflow.inversion.joint.footprint import Footprint
from mohoflow.inversion.joint.outliers import outlier_variance
from mohoflow.inversion.joint.predictors import LEVEL_KM
from mohoflow.inversion.joint.trend import Maps, Variant
from mohoflow.inversion.stations import (
    cluster_shares,
    join_stations,
    maps_at,
    merge_into_sites,
)
from mohoflow.stats.likelihood import minimise
from mohoflow.stats.points import Observations, split_in_two
from mohoflow.stats.process import GaussianProcess

_SITE_SPACING = 0.25
ALL = -1  # in place of the fold that is left out
_LEAST_SITES = 500  # a few for each of the weights
# These three, and the size of a cluster, were chosen with sight of the scores in docs/scores.md.
_RIDGE = 2000.0  # km², against sites of weight 1
_CRUST_RIDGE = 50  # times that, for CRUST1.0's crustal mass, which misleads where it is unseen
_HUBER = 8.0  # km: a larger misfit weighs as its size, not as its square
_BLOCK = 100  # sites whose likelihood is taken together
# About the most blocks of neighbours that count, or dense arrays would set the whole world's error.
_CLOSE_BLOCKS = 60


@dataclass(frozen=True)
class Calibration:
    weights: Mapping[str, float]
    error: TrendError

    @classmethod
    def of(cls, stored: xr.Dataset, variant: Variant, fold: int | None) -> "Calibration":
        """Take from a stored calibration the fit that never saw a fold, or that saw them all."""
        is_variant = stored["variant_name"].values == variant.name
        is_fold = stored["fold"].values == (ALL if fold is None else fold)
        if not (is_variant.any() and is_fold.any()):
            raise InputError(
                f"calibration: has no fit for the maps {variant.name}"
                + ("" if fold is None else f" without fold {fold}")
                + ". `mohoflow calibrate` makes one that has them all."
            )
        fit = stored.isel(variant=is_variant.argmax(), fold=is_fold.argmax())
        weights = zip(fit["term_name"].values, fit["weight"].values.tolist(), strict=True)
        values = zip(fit["parameter_name"].values, fit["covariance"].values.tolist(), strict=True)
        return cls(dict(weights), TrendError(dict(values)))


def calibrate(
    maps_used: Sequence[Sequence[bool]],
    folds: bool,
    left_out: Grid | None,
    sources: Sequence[str],
    predictors: xr.Dataset,
    references: Mapping[str, xr.Dataset],
) -> xr.Dataset:
    """Fit the `weight` of each term and the `covariance`, for each variant and fold."""
    variants = [Variant(*used) for used in maps_used]
    left_folds = [ALL, *range(FOLDS * folds)]
    stations = join_stations(references).assign(source="", trusted=False)  # a cell is one site
    if left_out:
        stations = stations[~left_out.contains(stations["lat"], stations["lon"])]
    maps = {str(name): predictor.values for name, predictor in predictors.items()}
    fits = []
    for fold in left_folds:
        sites = merge_into_sites(
            stations[fold_of(stations["lat"], stations["lon"]) != fold], _SITE_SPACING
        )
        if len(sites) < _LEAST_SITES:
            raise InputError(
                f"calibration.stations: give {len(sites)} sites, but a calibration needs "
                f"{_LEAST_SITES} or more, on land and at sea. Add seiscrust and usgs_gsc."
            )
        at_sites = maps_at(maps, Grid.of(predictors), sites)
        fits += [_fit(variant, at_sites, sites) for variant in variants]
    stored = _as_dataset(fits, variants, left_folds)
    stored["station_cells"] = Footprint.around(stations["lat"], stations["lon"]).packed()
    stored.attrs = {"stations": "\n".join(sources), "leaves_region_out": int(left_out is not None)}
    return stored


def _as_dataset(
    fits: list[Calibration], variants: list[Variant], left_folds: list[int]
) -> xr.Dataset:
    """Store the fits, which come fold by fold."""
    stored = xr.Dataset()
    names = [variant.name for variant in variants]
    stored.coords["variant_name"] = "variant", names, {"long_name": "maps used"}
    label = described("1", "fold that is left out; -1 for none")
    stored.coords["fold"] = "fold", np.array(left_folds, np.int32), label
    tables = {
        ("weight", "term"): pd.DataFrame([fit.weights for fit in fits]),
        ("covariance", "parameter"): pd.DataFrame([fit.error.value for fit in fits]),
    }
    for (name, dim), table in tables.items():
        values = table.to_numpy(np.float32).reshape(len(left_folds), len(variants), -1)
        label = described("1", f"{name}, for depths in km")
        stored[name] = ("variant", "fold", dim), values.swapaxes(0, 1), label
        stored.coords[f"{dim}_name"] = dim, list(table), {"long_name": dim}
    return stored


def _fit(variant: Variant, maps: Maps, sites: pd.DataFrame) -> Calibration:
    lat, lon, depth, count, stated = sites[["lat", "lon", "depth", "count", "stated"]].to_numpy().T
    terms = dict(variant.terms(maps))
    design = np.column_stack(list(terms.values()))
    ridge = _RIDGE * np.array([_CRUST_RIDGE if "crust_mass" in name else 1 for name in terms])
    weights = dict(
        zip(terms, _regression(design, depth - LEVEL_KM, cluster_shares(sites), ridge), strict=True)
    )
    maps = variant.with_trend(maps, weights)
    places = Places.of(lat, lon, maps, variant)
    residual = depth - maps["trend"]
    # Blunders would inflate the covariance itself, so a first guess at it marks them.
    guess = TrendError({name: centre for name, (centre, _) in places.priors.items()})
    noise = guess.noise(places, count, stated)
    data = Observations(guess.points(places), residual, 4 * noise, places.sea > 0.5)
    extra = outlier_variance(GaussianProcess(guess.covariance(), data))
    return Calibration(weights, _most_probable(places, residual, count, stated + extra))


def _regression(
    design: np.ndarray, value: np.ndarray, share: np.ndarray, ridge: np.ndarray
) -> np.ndarray:
    """Fit a robust ridge regression in which an array counts no more than a lone station."""
    weight = share = share / share.mean()
    for _ in range(3):
        normal = design.T @ (design * weight[:, None]) + np.diag(ridge)
        found = np.linalg.solve(normal, design.T @ (weight * value))
        weight = share * _HUBER / np.maximum(np.abs(value - design @ found), _HUBER)
    return found


def _most_probable(
    places: Places, value: np.ndarray, count: np.ndarray, stated: np.ndarray
) -> TrendError:
    """Find the most probable covariance, by multiplying the likelihoods of many small blocks.

    Blocks of neighbours show the short lengths. Blocks of sites a degree apart show the long ones,
    and give the sparsely covered parts of the world their due.
    """
    priors = places.priors
    centre, spread = np.array(list(priors.values())).T
    apart = np.unique(np.floor(places.position / 150), axis=0, return_index=True)[1]
    close = list(_blocks(places.position, np.arange(value.size)))
    groups = [*close[:: 1 + len(close) // _CLOSE_BLOCKS], *_blocks(places.position, apart)]
    blocks = [(places[group], value[group], count[group], stated[group]) for group in groups]

    def model(steps: np.ndarray) -> TrendError:
        return TrendError(dict(zip(priors, centre * np.exp(spread * steps), strict=True)))

    def misfit(steps: np.ndarray) -> tuple[float, np.ndarray]:
        error = model(steps)
        values, gradients = zip(
            *threaded_map(lambda block: error.misfit(*block), blocks), strict=True
        )
        return sum(values) + steps @ steps / 2, spread * sum(gradients) + steps

    return model(minimise(misfit, 0 * centre, [(-4, 4)] * centre.size, 1e-5))


def _blocks(position: np.ndarray, index: np.ndarray) -> Iterator[np.ndarray]:
    if index.size <= _BLOCK:
        yield index
        return
    for half in split_in_two(position[index]):
        yield from _blocks(position, index[half])
