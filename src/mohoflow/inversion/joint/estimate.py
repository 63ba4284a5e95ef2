"""The joint solution: the calibrated trend, corrected by whatever stations are at hand."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import xarray as xr
from scipy.special import erfcx

from mohoflow.config.solutions import Joint
from mohoflow.core import limits
from mohoflow.core.notes import notes_of
from mohoflow.earth.constants import KM, RADIUS
from mohoflow.earth.grid import Grid, described
from mohoflow.earth.harmonics import resized
from mohoflow.earth.raster import Raster
from mohoflow.earth.sites import degree_cells
from mohoflow.filter.edits import own_changes
from mohoflow.filter.spectrum import grid_potential
from mohoflow.inversion.joint.calibration import Calibration
from mohoflow.inversion.joint.collocation import Collocation, Observations
from mohoflow.inversion.joint.covariance import Covariance, Places, Points
from mohoflow.inversion.joint.predictors import BANDS, CONTRAST, TOP_DEGREE, bands_of, moho_of
from mohoflow.inversion.joint.stations import Stations, maps_at
from mohoflow.inversion.joint.trend import Maps, Variant
from mohoflow.inversion.problem import Estimate, Inputs, Problem
from mohoflow.parameters.resolve import crust1_contrast

_MEAN_DISTANCE = 0.38  # from a square's centre, in sides
_LARGEST_SITE = 1 / 3  # degrees
# A mean across a coast is the depth of neither side, so such a cell stands for its land.
_LAND_WEIGHT = 20.0
_HALF_TRUSTED = 50  # cells of 1° with a station
_PROVINCE_KM = 1.0  # how far a province's level may stray


def invert(problem: Problem, settings: Joint) -> Estimate:
    inputs, area = problem.inputs, problem.inputs.area
    assert inputs.predictors is not None and inputs.calibration is not None
    variant, grid = Variant(*settings.maps_used), Grid.of(inputs.predictors)
    calibration = Calibration.of(inputs.calibration, variant, inputs.fold)
    maps = _maps(inputs, settings)
    trend = variant.depth(maps, calibration.weights)
    prior = _Prior(inputs, variant, calibration, maps | {"trend": trend}, grid)

    stations = Stations.of(inputs.references[name] for name in settings.station_lists)
    sites = stations.sites(min(_LARGEST_SITE, area.spacing))
    limits.JOINT_SITES.check(len(sites), "stations")
    at_sites = maps_at(prior.maps, grid, sites)
    places, points = prior.at(sites["lat"].to_numpy(), sites["lon"].to_numpy(), at_sites)
    noise = calibration.covariance.noise(
        places, sites["count"].to_numpy(), sites["stated"].to_numpy()
    )
    trust = _trust(stations)
    points, withheld = points.with_drift(trust)
    data = Observations(points, sites["depth"].to_numpy() - at_sites["trend"], noise + withheld)
    collocation = Collocation(_within_reach(calibration.covariance, trust), data)

    cells = {name: prior.on_area(values).ravel() for name, values in prior.maps.items()}
    places, points = prior.at(*area.centres(), cells)
    points, withheld = points.with_drift(trust)
    wanted = np.full(area.shape, inputs.wanted is None)
    wanted[inputs.inner] = True if inputs.wanted is None else inputs.wanted
    change, variance, index = np.zeros(area.size), points.variance, np.flatnonzero(wanted)
    side = np.radians(area.spacing) * RADIUS / KM
    change[index], variance[index] = collocation.predict(points[index], _MEAN_DISTANCE * side)
    depth, variance = (
        values.reshape(area.shape) for values in (cells["trend"] + change, variance + withheld)
    )
    shared, own = (values.reshape(area.shape) for values in calibration.covariance.errors(places))
    within_cell = np.maximum(prior.on_area(trend**2) - prior.on_area(trend) ** 2, 0)
    floor = inputs.shallowest / KM

    # Stations of one site differ by their own errors and by real relief, which cannot be told
    # apart. Half of that scatter is taken for relief that the map misses.
    unresolved = within_cell + shared**2 + own**2 / 2

    notes = [*notes_of(inputs.predictors), *notes_of(inputs.calibration)]
    if stations.repeats and len(settings.station_lists) > 1:
        notes.append(f"{stations.repeats} stations are listed twice, and count once.")
    for name in settings.station_lists:
        if not inputs.references[name].sizes["station"]:
            notes.append(f"{name} has no station in the region or its margin, and changes nothing.")
    return Estimate(
        _mean_below(floor, depth, np.sqrt(variance)) * KM,
        _as_stripped(problem).field_of if inputs.wanted is None and settings.use_gravity else None,
        std=np.sqrt(variance + unresolved) * KM,
        held=depth < floor,
        maps={
            "site_error_std": area.array(shared * KM, "m", "error that a site's stations share"),
            "station_error_std": area.array(
                own * KM, "m", "error of one station, if it states none"
            ),
        },
        curves=_gains(calibration),
        attrs={
            "crust1_prior": int(settings.crust1_prior),
            "sites": len(sites),
            "outliers": collocation.outliers,
            "calibrated_on": inputs.calibration.attrs["stations"],
        },
        notes=tuple(notes),
    )


@dataclass(frozen=True, eq=False)
class _Prior:
    """All that is known before the local stations. The maps lie on `grid`."""

    inputs: Inputs
    variant: Variant
    calibration: Calibration
    maps: dict[str, np.ndarray]
    grid: Grid

    def on_area(self, values: np.ndarray) -> np.ndarray:
        raster, area = Raster.on(self.grid, values), self.inputs.area
        if area.spacing <= self.grid.spacing:
            return raster.at_centres(area)
        return Raster.on(self.grid, values * self._weight).area_mean(area) / self._mean_weight

    @cached_property
    def _weight(self) -> np.ndarray:
        return 1 + (_LAND_WEIGHT - 1) * self.maps["land"]

    @cached_property
    def _mean_weight(self) -> np.ndarray:
        return Raster.on(self.grid, self._weight).area_mean(self.inputs.area)

    def at(self, lat: np.ndarray, lon: np.ndarray, maps: Maps) -> tuple[Places, Points]:
        places = Places.of(lat, lon, maps, self.variant)
        points = self.calibration.covariance.points(places)
        if (provinces := self.inputs.provinces) is None or not self.variant.relief:
            return places, points
        own = Raster.of(provinces["province"]).sample(lat, lon, nearest=True)
        members = own[:, None] == np.unique(provinces["province"].values)
        *fields, drift = points.amplitudes
        return places, Points(
            points.position, (*fields, np.hstack([drift, _PROVINCE_KM * members]))
        )


def _maps(inputs: Inputs, settings: Joint) -> dict[str, np.ndarray]:
    """The predictors, with the user's own layers and edits in the gravity."""
    assert inputs.predictors is not None
    maps = {str(name): own.values for name, own in inputs.predictors.items()}
    if (change := own_changes(inputs.fields)).values.any():
        potential = resized(grid_potential(change, inputs.observable, inputs.grid), TOP_DEGREE)
        potential[:, :2] = 0
        moho = moho_of(potential, settings.mean_depth_km)
        for name, band in bands_of("gravity", moho, Grid.of(inputs.predictors)).items():
            maps[name] = maps[name] + band
    for degree in BANDS["gravity"]:
        maps[f"gravity_{degree}"] = maps[f"gravity_{degree}"] * CONTRAST / settings.density_contrast
    return maps


def _trust(stations: Stations) -> float:
    """How far the stations may reweigh the maps. A handful would spread their quirks far."""
    cells = len(set(zip(*degree_cells(stations.lat, stations.lon), strict=True)))
    return cells**2 / (cells**2 + _HALF_TRUSTED**2)


def _within_reach(covariance: Covariance, trust: float) -> Covariance:
    """For the same reason, the smooth error of a handful reaches only half as far."""
    length = covariance.value["smooth_length"] * (1 + trust) / 2
    return Covariance({**covariance.value, "smooth_length": length})


def _as_stripped(problem: Problem) -> Problem:
    """With the crust stripped, the Moho in the refined field parts reference rock from mantle."""
    inputs = problem.inputs
    if "crust" not in inputs.fields:
        return problem
    density = inputs.densities.reference_density
    contrast = crust1_contrast("mantle_minus_reference", inputs.crust, density, inputs.area)
    return replace(problem, contrast=contrast)


def _mean_below(floor: np.ndarray, mean: np.ndarray, std: np.ndarray) -> np.ndarray:
    """The mean of a normal distribution, given that the value is deeper than the floor."""
    return mean + std * np.sqrt(2 / np.pi) / erfcx((floor - mean) / std / np.sqrt(2))


def _gains(calibration: Calibration) -> xr.Dataset:
    """How much of each map, band by band, goes into the trend on high land."""
    degrees, gains = BANDS["gravity"], {}
    for name in ("gravity", "relief", "crust1"):
        weights = np.array([calibration.weights.get(f"{name}_{n}:any", np.nan) for n in degrees])
        if np.isfinite(weights).all():
            gains[f"gain_{name}"] = (
                "band",
                weights,
                described("1", f"weight of {name} in the band"),
            )
    band = (
        "band",
        np.array(degrees, np.int32),
        described("1", "degree at the band's upper corner"),
    )
    return xr.Dataset(gains, {"band": band})
