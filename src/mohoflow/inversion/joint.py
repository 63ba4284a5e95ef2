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
from mohoflow.core.constants import KM, RADIUS
from mohoflow.core.errors import InputError
from mohoflow.core.grid import described, unit_vectors
from mohoflow.core.sites import Sites
from mohoflow.inversion.collocation import Fitted, Observations, Places, fit
from mohoflow.inversion.joint_predictors import BAND_DEGREES, BAND_MIXING, Predictors, predictors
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

    places = replace(prior.places, setting=_standardised(prior.places.setting, at_sites(prior.places.setting)))
    observed = replace(places.mapped(at_sites), position=unit_vectors(sites.lat, sites.lon) * RADIUS / KM)
    count, stated = sites.station_errors(stations)
    departure = sites.depth / KM - at_sites(prior.expected[:, None])[:, 0]
    fitted = fit(Observations(observed, departure, count, stated / KM**2))

    wanted = np.zeros(area.shape, bool)
    wanted[inputs.inner] = True if inputs.wanted is None else inputs.wanted
    depth, std = prior.expected.copy(), np.sqrt(fitted.covariance.variance(places))
    correction, std[wanted.ravel()] = fitted.predict(places[wanted.ravel()])
    depth[wanted.ravel()] += correction
    few = f"Only {sites.depth.size} station sites are at hand, so the errors rest largely on priors."
    return Estimate(
        depth.reshape(area.shape) * KM,
        std=std.reshape(area.shape) * KM,
        maps=_error_maps(fitted, places, problem),
        curves=_gains(fitted, prior),
        attrs={
            "crust1_prior": int(settings.crust1_prior),
            "sites": sites.depth.size,
            "outliers": fitted.outliers,
            **{key: value for key, value in fitted.covariance.value.items() if key.endswith("_km")},
        },
        notes=(few,) if sites.depth.size < _FEW else (),
    )


def _standardised(everywhere: np.ndarray, at_sites: np.ndarray) -> np.ndarray:
    """In units of the sites' spread, and never beyond what the sites have shown."""
    held = np.clip(everywhere, at_sites.min(axis=0), at_sites.max(axis=0))
    return np.clip((held - at_sites.mean(axis=0)) / np.maximum(at_sites.std(axis=0), 1e-3), -3, 3)


def _error_maps(fitted: Fitted, places: Places, problem: Problem) -> dict[str, xr.DataArray]:
    area = problem.inputs.area
    shared, own = (part.reshape(area.shape) * KM for part in fitted.covariance.errors(places))
    return {
        "site_error_std": area.array(shared, "m", "error that the stations of a site share"),
        "station_error_std": area.array(own, "m", "error of one station beyond what it states"),
    }


def _gains(fitted: Fitted, prior: Predictors) -> xr.Dataset:
    learnt = fitted.trend_weights
    gains = {}
    for name, weight in prior.prior_weights.items():
        strays = BAND_MIXING @ learnt.get(f"{name}_bands", np.zeros(len(BAND_DEGREES)))
        attrs = described("1", f"weight of {name} in the band")
        gains[f"gain_{name}"] = ("band", weight + learnt[name] + strays, attrs)
    degrees = ("band", np.int32(BAND_DEGREES), described("1", "degree at the band's upper corner"))
    return xr.Dataset(gains, {"band": degrees})
