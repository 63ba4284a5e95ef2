"""Gravity and seismic stations in one Bayesian estimate.

On the sphere the forward kernel acts on each degree alone. So the posterior of the Moho given
gravity is the inverted field times a gain for each degree, plus a correlated error; mantle and
stripping errors set both. Neither is assumed here: the stations give the gains and the error's
covariance, and then correct the map by collocation.
"""

from dataclasses import replace

import numpy as np
import xarray as xr

from mohoflow.config.solutions import Joint
from mohoflow.core import limits
from mohoflow.core.errors import InputError
from mohoflow.earth.constants import KM, RADIUS
from mohoflow.earth.grid import described, unit_vectors
from mohoflow.earth.sites import Sites
from mohoflow.inversion.joint.collocation import Fitted, best_share, fit
from mohoflow.inversion.joint.covariance import Observations, adaptive_priors, stationary_priors
from mohoflow.inversion.joint.predictors import (
    BAND_DEGREES,
    BAND_MIXING,
    MAIN_TRENDS,
    Predictors,
    predictors,
)
from mohoflow.inversion.problem import Estimate, Problem

_FEW = 30


def invert(problem: Problem, settings: Joint) -> Estimate:
    inputs, name = problem.inputs, str(settings.stations)
    area, stations = inputs.area, inputs.reference(name)
    sites = Sites.of(stations, area)
    if not sites.depth.size:
        raise InputError(f"stations: {name} has none in the region or its margin")
    limits.JOINT_SITES.check(sites.depth.size, f"references.{name}")
    prior = predictors(problem, settings)

    def at_sites(values: np.ndarray) -> np.ndarray:
        columns = [sites.sample(column.reshape(area.shape)) for column in values.T]
        return np.array(columns).reshape(len(columns), sites.depth.size).T

    places = replace(
        prior.places, setting=_standardised(prior.places.setting, at_sites(prior.places.setting))
    )
    observed = replace(
        places.mapped(at_sites), position=unit_vectors(sites.lat, sites.lon) * RADIUS / KM
    )
    count, stated = sites.station_errors(stations)
    departure = sites.depth / KM - at_sites(prior.expected[:, None])[:, 0]
    data = Observations(observed, departure, count, stated / KM**2)
    # The first model is safe and the second supple; which is better depends on the region.
    models = {"stationary": _stationary(data), "adaptive": fit(data, adaptive_priors(observed))}
    share = best_share(*models.values())
    shares = np.array([share, 1 - share])

    wanted = np.zeros(area.shape, bool)
    wanted[inputs.inner] = True if inputs.wanted is None else inputs.wanted
    means, stds = np.zeros((2, len(models), area.size))
    for mean, std, model in zip(means, stds, models.values(), strict=True):
        mean[wanted.ravel()], std[wanted.ravel()] = model.predict(places[wanted.ravel()])
    # Whatever the shares, both models' errors count, and so does their disagreement.
    spread = np.sqrt(np.mean(stds**2, axis=0) + means.var(axis=0))
    errors = np.sqrt(
        np.mean([np.square(model.covariance.errors(places)) for model in models.values()], axis=0)
    )
    shared, own = errors.reshape(2, *area.shape) * KM
    few = (
        f"Only {sites.depth.size} station sites are at hand, so the errors rest largely on priors."
    )
    return Estimate(
        (prior.expected + shares @ means).reshape(area.shape) * KM,
        std=spread.reshape(area.shape) * KM,
        maps={
            "site_error_std": area.array(shared, "m", "error that the stations of a site share"),
            "station_error_std": area.array(own, "m", "error of one station beyond what it states"),
        },
        curves=_gains(list(models.values()), shares, prior),
        attrs={
            "crust1_prior": int(settings.crust1_prior),
            "stationary_share": share,
            "sites": sites.depth.size,
            "outliers": max(model.outliers for model in models.values()),
            **{
                f"{kind}_{key}": value
                for kind, model in models.items()
                for key, value in model.covariance.value.items()
                if key.endswith("_km")
            },
        },
        notes=(few,) if sites.depth.size < _FEW else (),
    )


def _stationary(data: Observations) -> Fitted:
    trends = {name: values for name, values in data.places.trends.items() if name in MAIN_TRENDS}
    data = replace(data, places=replace(data.places, trends=trends))
    return fit(data, stationary_priors(data.places))


def _standardised(everywhere: np.ndarray, at_sites: np.ndarray) -> np.ndarray:
    """In units of the sites' spread, and never beyond what the sites have shown."""
    held = np.clip(everywhere, at_sites.min(axis=0), at_sites.max(axis=0))
    return np.clip((held - at_sites.mean(axis=0)) / np.maximum(at_sites.std(axis=0), 1e-3), -3, 3)


def _gains(models: list[Fitted], shares: np.ndarray, prior: Predictors) -> xr.Dataset:
    """How much of each map, band by band, ends up in the Moho on land."""
    learnt, bands = [model.trend_weights for model in models], np.zeros(len(BAND_DEGREES))
    gains = {}
    for name, weight in prior.prior_weights.items():
        changes = [
            own.get(name, 0) + BAND_MIXING @ own.get(f"{name}_bands", bands) for own in learnt
        ]
        attrs = described("1", f"weight of {name} in the band")
        gains[f"gain_{name}"] = ("band", weight + shares @ np.array(changes), attrs)
    degrees = (
        "band",
        np.array(BAND_DEGREES, np.int32),
        described("1", "degree at the band's upper corner"),
    )
    return xr.Dataset(gains, {"band": degrees})
