"""The joint solution: the calibrated trend, corrected by whatever stations are at hand."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import erfcx

from mohoflow.config.methods.world import Joint
from mohoflow.core import limits
from mohoflow.core.notes import notes_of
from mohoflow.earth.constants import KM, RADIUS
from mohoflow.earth.grid import Grid, described
from mohoflow.earth.raster import Raster, resample
from mohoflow.earth.sites import degree_cells
from mohoflow.earth.slabs import slab_nearness
from mohoflow.filter.edits import CHANGE
from mohoflow.inversion.joint.calibration import Calibration
from mohoflow.inversion.joint.covariance import Places
from mohoflow.inversion.joint.outliers import Screened, excess_variance, screen_sites
from mohoflow.inversion.joint.predictors import BANDS, CONTRAST, bands_of, moho_of_field
from mohoflow.inversion.joint.start import Start
from mohoflow.inversion.joint.stations import Stations, lone_outliers, maps_at
from mohoflow.inversion.joint.trend import Maps, Variant
from mohoflow.inversion.physical.fit import explained_fields
from mohoflow.inversion.problem import Estimate, Inputs, Problem
from mohoflow.stats.points import Observations, Points
from mohoflow.stats.process import GaussianProcess

_MEAN_DISTANCE = 0.38  # from a square's centre, in sides
_LARGEST_SITE = 1 / 3  # degrees
# A mean across a coast is the depth of neither side, so such a cell stands for its land.
_LAND_WEIGHT = 20.0
# With this many, stations get half their say. It was set so that a few never worsen the map.
_HALF_TRUSTED = 50  # cells of 1° with a station
_SUSPECT_AT_SEA = 2.5  # standard errors from the trend, beyond which a site loses weight
_PROVINCE_KM = 1.0  # how far a province's level may stray
_ABOVE_SLABS_KM = 3.0  # the error that two Mohos add, beyond what rugged relief does
_GAINS = {
    "gain_gravity": ("gravity", "gravity"),
    "gain_relief": ("relief", "Airy's root"),
    "gain_crust1": ("crust1", "CRUST1.0's Moho"),
    "gain_sediments": ("sediment_mass", "the root that would balance the sediments"),
    "gain_crust": ("crust_mass", "the root that would balance CRUST1.0's crystalline crust"),
}


def invert(problem: Problem, settings: Joint) -> Estimate:
    """Correct the calibrated trend by the stations, and state the error of the result."""
    inputs = problem.inputs
    area = inputs.area
    prior = _prior(inputs, settings)
    stations = Stations.of(inputs.references[name] for name in settings.station_lists)
    sites = stations.sites(min(_LARGEST_SITE, area.spacing))
    limits.JOINT_SITES.check(len(sites), "stations")
    trust = _trust(stations)
    cells = {name: prior.on_area(values).ravel() for name, values in prior.maps.items()}
    places, points = prior.at(*area.centres(), cells)
    # With only a handful of stations, the smooth error reaches half as far.
    covariance = prior.calibration.error.covariance((1 + trust) / 2)
    trend = cells["trend"].reshape(area.shape)
    disputed = cells["dispute"].reshape(area.shape) ** 2
    start = Start(trend, points, disputed, _observations(prior, sites), covariance)
    if settings.prior:
        start = start.blended_with(settings.prior, inputs, sites)
    screened = _screened(start, sites, trust)
    change, variance = _corrections(screened.process, start.cells, trust, inputs)
    depth = start.depth + change
    site_error, station_error = np.reshape(prior.calibration.error.errors(places), (2, *area.shape))
    # Stations of one site differ by their own errors and by real relief, which cannot be told
    # apart. Half of that scatter is taken for relief that the map misses.
    unresolved = prior.variance_within_cells + site_error**2 + station_error**2 / 2
    above_slabs = _ABOVE_SLABS_KM * slab_nearness(inputs.slab_depth)
    floor = inputs.shallowest / KM
    final = _mean_below(floor, depth, np.sqrt(variance)) * KM
    predicted = regional = None
    if inputs.wanted is None and settings.use_gravity:
        predicted, regional = explained_fields(final, inputs, settings.physics)
    maps = {
        "site_error_std": area.array(site_error * KM, "m", "error that a site's stations share"),
        "station_error_std": area.array(
            station_error * KM, "m", "error of one station, if it states none"
        ),
    }
    notes = [*_notes(inputs, settings, stations), *lone_outliers(sites, screened)]
    if model := start.model:
        maps["prior_weight"] = area.array(np.nan_to_num(model.weight), "1", "weight of the prior")
        notes += model.notes()
    return Estimate(
        final,
        predicted,
        regional=regional,
        std=np.hypot(np.sqrt(variance + unresolved + start.disputed), above_slabs) * KM,
        held=depth < floor,
        maps=maps,
        curves=_gains(prior.calibration),
        attrs={
            "crust1_prior": int(settings.crust1_prior),
            "sites": len(sites),
            "outliers": screened.outliers,
            "calibrated_on": inputs.calibration.attrs["stations"],
        },
        notes=tuple(notes),
    )


def _prior(inputs: Inputs, settings: Joint) -> "_Prior":
    variant = Variant(*settings.maps_used)
    calibration = Calibration.of(inputs.calibration, variant, inputs.fold)
    maps = variant.with_trend(_maps(inputs, settings), calibration.weights)
    return _Prior(inputs, variant, calibration, maps, Grid.of(inputs.predictors))


def _observations(prior: "_Prior", sites: pd.DataFrame) -> Observations:
    """Give what the sites differ from the trend by."""
    error = prior.calibration.error
    at_sites = maps_at(prior.maps, prior.grid, sites)
    places, points = prior.at(sites["lat"].to_numpy(), sites["lon"].to_numpy(), at_sites)
    noise = error.noise(places, sites["count"].to_numpy(), sites["stated"].to_numpy())
    misfit = sites["depth"].to_numpy() - at_sites["trend"]
    # Neighbours cannot vouch for each other against physics: a whole profile may be wrong.
    excess = excess_variance(misfit, error.covariance().variance(points) + noise, _SUSPECT_AT_SEA)
    noise += prior.variant.physical_share(at_sites) * excess
    return Observations(points, misfit, noise, places.sea > 0.5)


def _screened(start: Start, sites: pd.DataFrame, trust: float) -> Screened:
    points, withheld = _with_less_drift(start.misfits.points, trust)
    trusted = replace(start.misfits, points=points, noise=start.misfits.noise + withheld)
    return screen_sites(GaussianProcess(start.covariance, trusted), sites["count"].to_numpy() == 1)


def _with_less_drift(points: Points, share: float) -> tuple[Points, np.ndarray]:
    """Keep a share of the drift, and give the variance that is so taken from each point."""
    drift = points.traits["drift"]
    kept = Points(points.position, {**points.traits, "drift": share * drift})
    return kept, (1 - share**2) * np.sum(drift**2, axis=1)


def _corrections(
    process: GaussianProcess, cells: Points, trust: float, inputs: Inputs
) -> tuple[np.ndarray, np.ndarray]:
    """Give the stations' change to each cell that will be looked at, and the variance left."""
    area = inputs.area
    wanted = np.full(area.shape, inputs.wanted is None)
    wanted[inputs.inner] = True if inputs.wanted is None else inputs.wanted
    index = np.flatnonzero(wanted)
    cells, withheld = _with_less_drift(cells, trust)
    change = np.zeros(area.size)
    variance = process.covariance.variance(cells)
    side = np.radians(area.spacing) * RADIUS / KM
    change[index], variance[index] = process.predict(cells[index], _MEAN_DISTANCE * side)
    return change.reshape(area.shape), (variance + withheld).reshape(area.shape)


def _notes(inputs: Inputs, settings: Joint, stations: Stations) -> Iterator[str]:
    yield from notes_of(inputs.predictors)
    yield from notes_of(inputs.calibration)
    if stations.repeats and len(settings.station_lists) > 1:
        yield f"{stations.repeats} stations are listed twice, and count once."
    for name in settings.station_lists:
        if not inputs.references[name].sizes["station"]:
            yield f"{name} has no station in the region or its margin, and changes nothing."


@dataclass(frozen=True, eq=False)
class _Prior:
    """All that is known before the local stations. The maps lie on `grid`."""

    inputs: Inputs
    variant: Variant
    calibration: Calibration
    maps: dict[str, np.ndarray]
    grid: Grid

    def on_area(self, values: np.ndarray) -> np.ndarray:
        raster = Raster.on(self.grid, values)
        area = self.inputs.area
        if area.spacing <= self.grid.spacing:
            return resample(raster, area, "linear")
        return (
            resample(Raster.on(self.grid, values * self._weight), area, "mean") / self._mean_weight
        )

    @property
    def variance_within_cells(self) -> np.ndarray:
        trend = self.maps["trend"]
        return np.maximum(self.on_area(trend**2) - self.on_area(trend) ** 2, 0)

    @cached_property
    def _weight(self) -> np.ndarray:
        return 1 + (_LAND_WEIGHT - 1) * self.maps["land"]

    @cached_property
    def _mean_weight(self) -> np.ndarray:
        return resample(Raster.on(self.grid, self._weight), self.inputs.area, "mean")

    def at(self, lat: np.ndarray, lon: np.ndarray, maps: Maps) -> tuple[Places, Points]:
        places = Places.of(lat, lon, maps, self.variant)
        points = self.calibration.error.points(places)
        if (provinces := self.inputs.provinces) is None or not self.variant.relief:
            return places, points
        numbers = Raster.of(provinces["province"]).sample(lat, lon, nearest=True)
        members = numbers[:, None] == np.unique(provinces["province"].values)
        drift = np.hstack([points.traits["drift"], _PROVINCE_KM * members])
        return places, Points(points.position, {**points.traits, "drift": drift})


def _maps(inputs: Inputs, settings: Joint) -> dict[str, np.ndarray]:
    """Give the predictors, with a user's edits of the fields in the gravity."""
    maps = {str(name): values.values for name, values in inputs.predictors.items()}
    if CHANGE in inputs.fields:
        moho = moho_of_field(
            inputs.fields[CHANGE], inputs.observable, inputs.grid, settings.mean_depth_km
        )
        for name, band in bands_of("gravity", moho, Grid.of(inputs.predictors)).items():
            maps[name] = maps[name] + band
            maps["physical"] = maps["physical"] + band * CONTRAST / settings.density_contrast
    for degree in BANDS["gravity"]:
        maps[f"gravity_{degree}"] = maps[f"gravity_{degree}"] * CONTRAST / settings.density_contrast
    return maps


def _trust(stations: Stations) -> float:
    """Say how far the stations may reweigh the maps. A handful would spread their quirks far."""
    cells = len(set(zip(*degree_cells(stations.lat, stations.lon), strict=True)))
    return cells**2 / (cells**2 + _HALF_TRUSTED**2)


def _mean_below(floor: np.ndarray, mean: np.ndarray, std: np.ndarray) -> np.ndarray:
    """Give the mean of a normal distribution, given that the value is deeper than the floor."""
    return mean + std * np.sqrt(2 / np.pi) / erfcx((floor - mean) / std / np.sqrt(2))


def _gains(calibration: Calibration) -> xr.Dataset:
    """Tabulate how much of each map, band by band, goes into the trend on high land."""
    degrees = BANDS["gravity"]
    gains = {}
    for name, (predictor, text) in _GAINS.items():
        corners = [next(c for c in BANDS[predictor] if c >= degree) for degree in degrees]
        weights = [calibration.weights.get(f"{predictor}_{c}:any", np.nan) for c in corners]
        if np.isfinite(weights).all():
            gains[name] = ("band", weights, described("1", f"weight of {text} in the band"))
    label = described("1", "degree at the band's upper corner")
    return xr.Dataset(gains, {"band": ("band", np.array(degrees, np.int32), label)})
