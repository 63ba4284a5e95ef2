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
from mohoflow.earth.constants import KM
from mohoflow.earth.grid import described
from mohoflow.earth.raster import Raster
from mohoflow.earth.sites import degree_cells
from mohoflow.earth.slabs import slab_nearness
from mohoflow.inversion.joint.calibration import Calibration
from mohoflow.inversion.joint.outliers import (
    NEIGHBOURS,
    outlier_variance,
    screen_sources,
    without_source,
)
from mohoflow.inversion.joint.prediction import Prediction
from mohoflow.inversion.joint.predictors import BANDS
from mohoflow.inversion.joint.starting_model import Start
from mohoflow.inversion.physical.fit import explained_fields
from mohoflow.inversion.posterior import FINE_LENGTH, Posterior, cell_radius
from mohoflow.inversion.problem import Estimate, Inputs, Problem
from mohoflow.inversion.stations import join_stations, merge_into_sites, site_numbers, site_spacing
from mohoflow.stats.covariance import Shared
from mohoflow.stats.points import Points
from mohoflow.stats.process import GaussianProcess

# With this many, stations get half their say. It was set so that a few never worsen the map.
_HALF_TRUSTED = 50  # cells of 1° with a station
_ABOVE_SLABS_KM = 3.0  # the error that two Mohos add, beyond what rugged relief does
# The error that a sound source's rows share, and its length. docs/joint.md says why it is set.
_SOURCE_KM = 0.5
_SOURCE_LENGTH = 300.0
_GAINS = {
    "gain_gravity": ("gravity", "gravity"),
    "gain_relief": ("relief", "Airy's root"),
    "gain_crust1": ("crust1", "CRUST1.0's Moho"),
    "gain_sediments": ("sediment_mass", "the root that would balance the sediments"),
    "gain_crust": ("crust_mass", "the root that would balance CRUST1.0's crystalline crust"),
}


class Collocation:
    """The starting map, and the `posterior` of its error given the screened `sites`. In km."""

    def __init__(self, inputs: Inputs, settings: Joint) -> None:
        area = inputs.area
        self.stations = join_stations({n: inputs.references[n] for n in settings.station_lists})
        every = merge_into_sites(self.stations, site_spacing(area))
        limits.JOINT_SITES.check(len(every), "stations")
        self.sites = sites = every[~every["trusted"]]
        self.prediction = prediction = Prediction(inputs, settings, every)
        error = prediction.error
        # A handful of stations would spread their quirks far, if they could reweigh the maps.
        occupied = len(set(zip(*degree_cells(sites["lat"], sites["lon"]), strict=True)))
        trust = occupied**2 / (occupied**2 + _HALF_TRUSTED**2)
        maps = prediction.maps_on(area)
        places, points = prediction.at(*area.centres(), {n: maps[n].ravel() for n in maps})
        # With only a handful of stations, the smooth error reaches half as far.
        covariance = error.covariance((1 + trust) / 2)
        misfits, doubt = prediction.misfits_of(sites)
        start = Start(maps["trend"], points, maps["dispute"] ** 2, misfits, covariance)
        self.start = start = (
            start.blended_with(settings.prior, inputs, sites) if settings.prior else start
        )
        misfits = start.misfits
        self.squares = misfits.value**2 / (covariance.variance(misfits.points) + misfits.noise)
        withheld = (1 - trust**2) * np.sum(misfits.points.traits["drift"] ** 2, axis=1)
        points = _completed(misfits.points, trust, _SOURCE_KM, sites["label"].to_numpy(), 0)
        covariance += Shared(_SOURCE_LENGTH, "source")
        data = replace(misfits, points=points, noise=misfits.noise + withheld + doubt)
        process = GaussianProcess(covariance, data)
        self.notes: list[str] = []
        if len(sites) and any(settings.maps_used):  # a mere level has no right to overrule a source
            process, self.notes = screen_sources(process, sites)
        process = replace(process, nugget=outlier_variance(process) if len(sites) else 0.0)
        self.outliers = np.count_nonzero(process.nugget)
        doubt += process.nugget + process.data.points.traits["source"][:, 0] ** 2 - _SOURCE_KM**2
        self.weights = misfits.noise / (misfits.noise + doubt)

        self.site_error, self.station_error = np.reshape(error.errors(places), (2, *area.shape))
        # Stations of one site differ by their own errors and by real relief, which cannot be told
        # apart. Half of that scatter is taken for relief that the map misses.
        within_cells = np.maximum(maps["square"] - maps["trend"] ** 2, 0)
        unresolved = within_cells + self.site_error**2 + self.station_error**2 / 2
        unresolved += (
            prediction.gravity_share(maps) * inputs.gridding_mass / settings.density_contrast / KM
        ) ** 2
        disputed = start.disputed + (_ABOVE_SLABS_KM * slab_nearness(inputs.slab_depth)) ** 2
        self.unseen = unresolved + disputed
        cells = _completed(start.cells, trust, 0, np.zeros(area.size), cell_radius(area))
        self.posterior = (
            Posterior(area, cells, process)
            .with_unseen(FINE_LENGTH, np.sqrt(unresolved))
            .with_unseen(error.value["rough_length"], np.sqrt(disputed))
            .with_unseen(
                error.value["drift_length"], np.sqrt(1 - trust**2) * start.cells.traits["drift"]
            )
            .with_picks(every[every["trusted"]], start.depth)
        )

    def judge_stations(self) -> pd.DataFrame:
        """Give each station's `weight`, and the map's residual there if its site is left out."""
        process = self.posterior.process
        points = process.data.points
        near = points.neighbours(2 * NEIGHBOURS)[:, 1:]
        change = process.predict_each(without_source(points), near)[0]
        site = site_numbers(self.stations, site_spacing(self.posterior.area))
        lat, lon, depth = self.stations[["lat", "lon", "depth"]].to_numpy().T
        residual = Raster.on(self.posterior.area, self.start.depth).sample(lat, lon) - depth
        weights = np.r_[
            self.weights, np.ones(len(points) - self.weights.size)
        ]  # the picks come last
        columns = {"leave_one_out_km": residual + change[site], "weight": weights[site]}
        return pd.DataFrame(columns, self.stations.index)


def _completed(
    points: Points, trust: float, shared: float, label: np.ndarray, radius: float
) -> Points:
    """Keep the trusted share of the drift, and add the sources' `shared` error.

    A cell stands for all its points, so a fifth coordinate sets it its `radius` from each site.
    """
    ones = np.ones((len(points), 1))
    traits = {"drift": trust * points.traits["drift"], "source": shared * ones, "label": label}
    return Points(np.c_[points.position, radius * ones], {**points.traits, **traits})


def invert(problem: Problem, settings: Joint) -> Estimate:
    """Correct the calibrated trend by the stations, and state the error of the result."""
    inputs = problem.inputs
    area = inputs.area
    found = Collocation(inputs, settings)
    sites = found.start.misfits.points.position
    correction = found.posterior.correction(inputs.wanted_cells, sites, found.squares)
    depth = found.start.depth + correction.change
    floor = inputs.shallowest / KM
    spread = np.sqrt(np.maximum(correction.variance - found.unseen, 1e-4))
    final = (
        _mean_below(floor, depth, spread) if any(settings.maps_used) else np.maximum(depth, floor)
    )
    predicted = regional = None
    if inputs.wanted is None and settings.use_gravity:
        predicted, regional = explained_fields(final * KM, inputs, settings.physics)
    maps = {
        "site_error_std": area.array(
            found.site_error * KM, "m", "error that a site's stations share"
        ),
        "station_error_std": area.array(
            found.station_error * KM, "m", "error of one station, if it states none"
        ),
    }
    notes = [*_notes(inputs, settings, found.stations), *found.notes]
    if model := found.start.model:
        maps["prior_weight"] = area.array(np.nan_to_num(model.weight), "1", "weight of the prior")
        notes += model.notes()
    return Estimate(
        final * KM,
        predicted,
        regional=regional,
        std=correction.std * KM,
        posterior=found.posterior,
        held=depth < floor,
        maps=maps,
        curves=_gains(found.prediction.calibration),
        attrs={
            "crust1_prior": int(settings.crust1_prior),
            "sites": found.posterior.process.data.value.size,
            "degrees_of_freedom": correction.freedom,
            "outliers": found.outliers,
            "calibrated_on": inputs.calibration.attrs["stations"],
        },
        notes=tuple(notes),
    )


def _notes(inputs: Inputs, settings: Joint, stations: pd.DataFrame) -> Iterator[str]:
    yield from notes_of(inputs.predictors)
    yield from notes_of(inputs.calibration)
    counts = [inputs.references[name].sizes["station"] for name in settings.station_lists]
    if len(counts) > 1 and (repeats := sum(counts) - len(stations)):
        yield f"{repeats} stations are listed twice, and count once."
    for name, count in zip(settings.station_lists, counts, strict=True):
        if not count:
            yield f"{name} has no station in the region or its margin, and changes nothing."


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
