"""The worldwide calibration: the trend's weights and its error's covariance, from many stations.

It is fitted once to all the stations and once without each fold, so that a cross-validation can
use one that never saw the fold that it scores.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr
from scipy.optimize import minimize
from scipy.spatial import KDTree

from mohoflow.core.errors import InputError
from mohoflow.core.threads import threaded_map
from mohoflow.earth.footprint import Footprint
from mohoflow.earth.grid import Grid, described, geocentric_km, split_in_two
from mohoflow.earth.sites import FOLDS, fold_of
from mohoflow.inversion.joint.collocation import Observations, outlier_variance
from mohoflow.inversion.joint.covariance import Covariance, Places
from mohoflow.inversion.joint.predictors import LEVEL_KM
from mohoflow.inversion.joint.stations import Stations, maps_at
from mohoflow.inversion.joint.trend import Maps, Variant

_SITE_SPACING = 0.25
ALL = -1  # in place of the fold that is left out
_LEAST_SITES = 500  # a few for each of the weights
# The next four were chosen with sight of the five regions' scores in docs/scores.md.
_RIDGE = 2000.0  # km², against sites of weight 1
_CRUST_RIDGE = 50  # times that, for CRUST1.0's crustal mass, which misleads where it is unseen
_CLUSTER = 100.0  # km: the sites within this distance share one weight
_HUBER = 8.0  # km: a larger misfit weighs as its size, not as its square
_BLOCK = 100  # sites whose likelihood is taken together
# About the most blocks of neighbours that count, or dense arrays would set the whole world's error.
_CLOSE_BLOCKS = 60


@dataclass(frozen=True)
class Calibration:
    weights: Mapping[str, float]
    covariance: Covariance

    @classmethod
    def of(cls, stored: xr.Dataset, variant: Variant, fold: int | None) -> "Calibration":
        where = {
            "variant": list(stored["variant_name"].values),
            "fold": list(stored["fold"].values),
        }
        wanted = {"variant": variant.name, "fold": ALL if fold is None else fold}
        if any(wanted[key] not in where[key] for key in where):
            raise InputError(
                f"calibration: has no fit for the maps {variant.name}"
                + ("" if fold is None else f" without fold {fold}")
                + ". `mohoflow calibrate` makes one that has them all."
            )
        fit = stored.isel({key: where[key].index(wanted[key]) for key in where})
        weights, parameters = (
            dict(zip(fit[f"{name}_name"].values, map(float, fit[values].values), strict=True))
            for name, values in (("term", "weight"), ("parameter", "covariance"))
        )
        return cls(weights, Covariance(parameters))


def calibrate(
    maps_used: Sequence[Sequence[bool]],
    folds: bool,
    left_out: Grid | None,
    sources: Sequence[str],
    predictors: xr.Dataset,
    references: Mapping[str, xr.Dataset],
) -> xr.Dataset:
    """Fit the `weight` of each term and the `covariance`, for each variant and fold."""
    variants, left_folds = [Variant(*used) for used in maps_used], [ALL, *range(FOLDS * folds)]
    stations = Stations.of(references.values())
    if left_out:
        stations = stations[~left_out.contains(stations.lat, stations.lon)]
    maps = {str(name): predictor.values for name, predictor in predictors.items()}
    fits: dict[tuple[Variant, int], Calibration] = {}
    for fold in left_folds:
        sites = stations[fold_of(stations.lat, stations.lon) != fold].sites(_SITE_SPACING)
        if len(sites) < _LEAST_SITES:
            raise InputError(
                f"calibration.stations: give {len(sites)} sites, but a calibration needs "
                f"{_LEAST_SITES} or more, on land and at sea. Add seiscrust and usgs_gsc."
            )
        at_sites = maps_at(maps, Grid.of(predictors), sites)
        fits |= {(variant, fold): _fit(variant, at_sites, sites) for variant in variants}
    stored = _as_dataset(fits, variants, left_folds)
    stored["station_cells"] = Footprint.around(stations.lat, stations.lon).packed()
    stored.attrs = {"stations": "\n".join(sources), "leaves_region_out": int(left_out is not None)}
    return stored


def _as_dataset(
    fits: Mapping[tuple[Variant, int], Calibration], variants: list[Variant], left_folds: list[int]
) -> xr.Dataset:
    stored = xr.Dataset(
        coords={
            "variant_name": (
                "variant",
                [variant.name for variant in variants],
                {"long_name": "maps used"},
            ),
            "fold": (
                "fold",
                np.array(left_folds, np.int32),
                described("1", "fold that is left out; -1 for none"),
            ),
        },
    )
    for name, dim, rows in (
        (
            "weight",
            "term",
            [fits[variant, fold].weights for variant in variants for fold in left_folds],
        ),
        (
            "covariance",
            "parameter",
            [fits[v, fold].covariance.value for v in variants for fold in left_folds],
        ),
    ):
        table = pd.DataFrame(rows)
        values = table.to_numpy(np.float32).reshape(len(variants), len(left_folds), -1)
        stored[name] = (
            ("variant", "fold", dim),
            values,
            described("1", f"{name}, for depths in km"),
        )
        stored.coords[f"{dim}_name"] = (dim, list(table), {"long_name": dim})
    return stored


def _fit(variant: Variant, maps: Maps, sites: pd.DataFrame) -> Calibration:
    lat, lon, depth, count, stated = (
        sites[n].to_numpy() for n in ("lat", "lon", "depth", "count", "stated")
    )
    terms = dict(variant.terms(maps))
    design, position = np.column_stack(list(terms.values())), geocentric_km(lat, lon)
    ridge = _RIDGE * np.array([_CRUST_RIDGE if "crust_mass" in name else 1 for name in terms])
    weights = dict(zip(terms, _regression(design, depth - LEVEL_KM, position, ridge), strict=True))
    maps = variant.with_trend(maps, weights)
    places, residual = Places.of(lat, lon, maps, variant), depth - maps["trend"]
    # Blunders would inflate the covariance itself, so a first guess at it marks them.
    guess = Covariance({name: centre for name, (centre, _) in places.priors.items()})
    noise = guess.noise(places, count, stated)
    extra = outlier_variance(guess, Observations(guess.points(places), residual, 4 * noise))
    covariance = _most_probable(places, residual, count, stated + extra)
    return Calibration(weights, covariance)


def _regression(
    design: np.ndarray, value: np.ndarray, position: np.ndarray, ridge: np.ndarray
) -> np.ndarray:
    """Fit a robust ridge regression in which an array counts no more than a lone station."""
    share = 1 / KDTree(position).query_ball_point(position, _CLUSTER, return_length=True)
    weight = share = share / share.mean()
    for _ in range(3):
        normal = design.T @ (design * weight[:, None]) + np.diag(ridge)
        found = np.linalg.solve(normal, design.T @ (weight * value))
        weight = share * _HUBER / np.maximum(np.abs(value - design @ found), _HUBER)
    return found


def _most_probable(
    places: Places, value: np.ndarray, count: np.ndarray, stated: np.ndarray
) -> Covariance:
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

    def model(steps: np.ndarray) -> Covariance:
        return Covariance(dict(zip(priors, centre * np.exp(spread * steps), strict=True)))

    def misfit(steps: np.ndarray) -> tuple[float, np.ndarray]:
        covariance = model(steps)
        values, gradients = zip(
            *threaded_map(lambda block: covariance.misfit(*block), blocks), strict=True
        )
        return sum(values) + steps @ steps / 2, spread * sum(gradients) + steps

    options, bounds = {"ftol": 1e-5, "maxiter": 60}, [(-4, 4)] * centre.size
    best = minimize(misfit, 0 * centre, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    return model(best.x)


def _blocks(position: np.ndarray, index: np.ndarray) -> Iterator[np.ndarray]:
    if index.size <= _BLOCK:
        yield index
        return
    for half in split_in_two(position[index]):
        yield from _blocks(position, index[half])
