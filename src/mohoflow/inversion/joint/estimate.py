"""The joint solution: the calibrated trend, corrected by whatever stations are at hand."""

from collections.abc import Iterator
from dataclasses import replace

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
from mohoflow.inversion.joint.outliers import excess_variance, screen_sites
from mohoflow.inversion.joint.predictors import BANDS, CONTRAST, TOP_DEGREE, bands_of, moho_of
from mohoflow.inversion.joint.starting_model import Start
from mohoflow.inversion.joint.stations import join_stations, maps_at, merge_into_sites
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
    prior = _Prior(inputs, settings)
    stations = join_stations(inputs.references[name] for name in settings.station_lists)
    sites = merge_into_sites(stations, min(_LARGEST_SITE, area.spacing))
    limits.JOINT_SITES.check(len(sites), "stations")
    # A handful of stations would spread their quirks far, if they might reweigh the maps in full.
    occupied = len(set(zip(*degree_cells(stations["lat"], stations["lon"]), strict=True)))
    trust = occupied**2 / (occupied**2 + _HALF_TRUSTED**2)
    cells = prior.maps_on(area)
    places, points = prior.at(*area.centres(), {name: cells[name].ravel() for name in cells})
    # With only a handful of stations, the smooth error reaches half as far.
    covariance = prior.error.covariance((1 + trust) / 2)
    misfits = prior.misfits_of(sites)
    start = Start(cells["trend"], points, cells["dispute"] ** 2, misfits, covariance)
    if settings.prior:
        start = start.blended_with(settings.prior, inputs, sites)
    points, withheld = _with_less_drift(start.misfits.points, trust)
    trusted = replace(start.misfits, points=points, noise=start.misfits.noise + withheld)
    process, outliers, lone_notes = screen_sites(GaussianProcess(covariance, trusted), sites)
    change, variance = _corrections(process, start.cells, trust, inputs)
    depth = start.depth + change
    site_error, station_error = np.reshape(prior.error.errors(places), (2, *area.shape))
    # Stations of one site differ by their own errors and by real relief, which cannot be told
    # apart. Half of that scatter is taken for relief that the map misses.
    within_cells = np.maximum(cells["square"] - cells["trend"] ** 2, 0)
    unresolved = within_cells + site_error**2 + station_error**2 / 2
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
    notes = [*_notes(inputs, settings, stations), *lone_notes]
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
            "outliers": outliers,
            "calibrated_on": inputs.calibration.attrs["stations"],
        },
        notes=tuple(notes),
    )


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


def _notes(inputs: Inputs, settings: Joint, stations: pd.DataFrame) -> Iterator[str]:
    yield from notes_of(inputs.predictors)
    yield from notes_of(inputs.calibration)
    counts = [inputs.references[name].sizes["station"] for name in settings.station_lists]
    if len(counts) > 1 and (repeats := sum(counts) - len(stations)):
        yield f"{repeats} stations are listed twice, and count once."
    for name, count in zip(settings.station_lists, counts, strict=True):
        if not count:
            yield f"{name} has no station in the region or its margin, and changes nothing."


class _Prior:
    """All that is known before the local stations. The maps lie on `grid`."""

    def __init__(self, inputs: Inputs, settings: Joint) -> None:
        self.provinces = inputs.provinces
        self.variant = Variant(*settings.maps_used)
        self.calibration = Calibration.of(inputs.calibration, self.variant, inputs.fold)
        self.error = self.calibration.error
        self.maps = self.variant.with_trend(_maps(inputs, settings), self.calibration.weights)
        self.grid = Grid.of(inputs.predictors)

    def maps_on(self, area: Grid) -> dict[str, np.ndarray]:
        """Bring the maps, and the `square` of the trend, onto other cells."""
        maps = self.maps | {"square": self.maps["trend"] ** 2}
        if area.spacing <= self.grid.spacing:
            return {
                name: resample(Raster.on(self.grid, maps[name]), area, "linear") for name in maps
            }
        weight = 1 + (_LAND_WEIGHT - 1) * maps["land"]
        total = resample(Raster.on(self.grid, weight), area, "mean")
        return {
            name: resample(Raster.on(self.grid, maps[name] * weight), area, "mean") / total
            for name in maps
        }

    def misfits_of(self, sites: pd.DataFrame) -> Observations:
        """Give what the sites differ from the trend by."""
        maps = maps_at(self.maps, self.grid, sites)
        lat, lon, depth, count, stated = (
            sites[["lat", "lon", "depth", "count", "stated"]].to_numpy().T
        )
        places, points = self.at(lat, lon, maps)
        noise = self.error.noise(places, count, stated)
        misfit = depth - maps["trend"]
        # Neighbours cannot vouch for each other against physics: a whole profile may be wrong.
        expected = self.error.covariance().variance(points) + noise
        excess = excess_variance(misfit, expected, _SUSPECT_AT_SEA)
        noise += self.variant.physical_share(maps) * excess
        return Observations(points, misfit, noise, places.sea > 0.5)

    def at(self, lat: np.ndarray, lon: np.ndarray, maps: Maps) -> tuple[Places, Points]:
        places = Places.of(lat, lon, maps, self.variant)
        points = self.error.points(places)
        if self.provinces is None or not self.variant.relief:
            return places, points
        province = self.provinces["province"]
        members = Raster.of(province).sample(lat, lon, nearest=True)[:, None] == np.unique(province)
        drift = np.hstack([points.traits["drift"], _PROVINCE_KM * members])
        return places, Points(points.position, {**points.traits, "drift": drift})


def _maps(inputs: Inputs, settings: Joint) -> dict[str, np.ndarray]:
    """Give the predictors, with a user's edits of the fields in the gravity."""
    maps = {str(name): values.values for name, values in inputs.predictors.items()}
    if CHANGE in inputs.fields:
        potential = inputs.expand_change(inputs.fields[CHANGE], TOP_DEGREE)
        moho = moho_of(potential, settings.mean_depth_km, TOP_DEGREE)
        for name, band in bands_of("gravity", moho, Grid.of(inputs.predictors)).items():
            maps[name] = maps[name] + band
            maps["physical"] = maps["physical"] + band * CONTRAST / settings.density_contrast
    for degree in BANDS["gravity"]:
        maps[f"gravity_{degree}"] = maps[f"gravity_{degree}"] * CONTRAST / settings.density_contrast
    return maps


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
