"""The stations' say on the joint solution: its starting map, and the posterior of that map's error.

All lengths here are in km.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from mohoflow.config.methods.world import Joint
from mohoflow.core import limits
from mohoflow.earth.constants import KM
from mohoflow.earth.grid import Grid
from mohoflow.earth.raster import Raster
from mohoflow.earth.sites import degree_cells
from mohoflow.inversion.joint.outliers import (
    NEIGHBOURS,
    outlier_variance,
    screen_sources,
    without_source,
)
from mohoflow.inversion.joint.prediction import Prediction
from mohoflow.inversion.joint.starting_model import Start
from mohoflow.inversion.posterior import FINE_LENGTH, Posterior, cell_radius
from mohoflow.inversion.problem import Inputs
from mohoflow.inversion.slabs import slab_nearness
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


class Collocation:
    """Holds the `start`, and its `posterior`. No ordinary station lessens the `unseen` variance."""

    def __init__(self, inputs: Inputs, settings: Joint) -> None:
        area = inputs.area
        self.stations = join_stations({n: inputs.references[n] for n in settings.station_lists})
        every = merge_into_sites(self.stations, site_spacing(area))
        limits.JOINT_SITES.check(len(every), "stations")
        sites = every[~every["trusted"]]
        # A handful of stations would spread their quirks far, if they could reweigh the maps.
        occupied = len(set(zip(*degree_cells(sites["lat"], sites["lon"]), strict=True)))
        self._trust = occupied**2 / (occupied**2 + _HALF_TRUSTED**2)

        self.prediction = prediction = Prediction(inputs, settings, every)
        error = prediction.error
        maps = prediction.maps_on(area)
        places, points = prediction.at(*area.centres(), {n: maps[n].ravel() for n in maps})
        misfits, doubt = prediction.misfits_of(sites)
        # With only a handful of stations, the smooth error reaches half as far.
        covariance = error.covariance((1 + self._trust) / 2)
        self.start = Start(maps["trend"], points, maps["dispute"] ** 2, misfits, covariance)
        if settings.prior:
            self.start = self.start.blended_with(settings.prior, inputs, sites)
        self.start = self.start.loosened(sites["label"].to_numpy(), doubt)
        self.notes: list[str] = []
        # A mere level, with no map, has no right to overrule a station.
        self.screened = self._screened(sites, doubt, inputs.grid, any(settings.maps_used))
        shared = self.screened.data.points.traits["source"][:, 0] ** 2 - _SOURCE_KM**2
        self._weights = misfits.noise / (misfits.noise + doubt + shared + self.screened.nugget)

        self.site_error, self.station_error = np.reshape(error.errors(places), (2, *area.shape))
        within_cells = np.maximum(maps["square"] - maps["trend"] ** 2, 0)
        gridding = prediction.gravity_share(maps) * inputs.gridding_mass / settings.density_contrast
        # Stations of one site differ by their own errors and by real relief, which cannot be told
        # apart. Half of that scatter is taken for relief that the map misses.
        fine = within_cells + self.site_error**2 + self.station_error**2 / 2 + (gridding / KM) ** 2
        disputed = self.start.disputed + (_ABOVE_SLABS_KM * slab_nearness(inputs.slab_depth)) ** 2
        self.unseen = fine + disputed
        cells = self._completed(self.start.cells, 0, np.zeros(area.size), cell_radius(area))
        self.posterior = (
            Posterior(area, cells, self.screened)
            .with_unseen(FINE_LENGTH, np.sqrt(fine))
            .with_unseen(error.value["rough_length"], np.sqrt(disputed))
            .with_unseen(error.value["drift_length"], self._withheld(self.start.cells))
            .with_picks(every[every["trusted"]], self.start.depth)
        )

    def relief_share(self, variance: np.ndarray) -> np.ndarray:
        """Give the relief's share in a Moho whose error has this `variance`.

        Stations take its place as far as they lessen the local error, and a prior by its weight.
        """
        prediction = self.prediction
        maps = prediction.maps_on(self.posterior.area)
        of_trend = prediction.variant.relief_share(maps, prediction.calibration.weights)
        cells = self.posterior.cells
        taken = self.posterior.process.covariance.variance(cells) - variance.ravel()
        local = np.sum(cells.traits["rough"] ** 2 + cells.traits["smooth"] ** 2, axis=1)
        left = np.maximum(1 - taken / local, 0).reshape(variance.shape)
        weight = np.nan_to_num(self.start.model.weight) if self.start.model else 0
        return np.clip(of_trend * left * (1 - weight), 0, 1)

    def judge_stations(self) -> pd.DataFrame:
        """Give each station's `weight`, and the map's residual there if its site is left out."""
        area = self.posterior.area
        process = self.posterior.process
        points = process.data.points
        near = points.neighbours(2 * NEIGHBOURS)[:, 1:]
        change = process.predict_each(without_source(points), near)[0]
        site = site_numbers(self.stations, site_spacing(area))
        lat, lon, depth = self.stations[["lat", "lon", "depth"]].to_numpy().T
        residual = Raster.on(area, self.start.depth).sample(lat, lon) + change[site] - depth
        of_picks = np.ones(len(points) - self._weights.size)
        weight = np.r_[self._weights, of_picks][site]
        return pd.DataFrame({"leave_one_out_km": residual, "weight": weight}, self.stations.index)

    def _screened(
        self, sites: pd.DataFrame, doubt: np.ndarray, region: Grid, finds_blunders: bool
    ) -> GaussianProcess:
        """Make the process of the sites' misfits, in which those of blunders have little weight."""
        misfits = self.start.misfits
        noise = misfits.noise + doubt + np.sum(self._withheld(misfits.points) ** 2, axis=1)
        points = self._completed(misfits.points, _SOURCE_KM, sites["label"].to_numpy(), 0)
        covariance = self.start.covariance + Shared(_SOURCE_LENGTH, "source")
        process = GaussianProcess(covariance, replace(misfits, points=points, noise=noise))
        if finds_blunders and len(sites):
            process = replace(process, nugget=outlier_variance(process))
            process, self.notes = screen_sources(process, sites, region)
        return process

    def _withheld(self, points: Points) -> np.ndarray:
        """Give the amplitudes of the drift that the stations are too few to be trusted with."""
        return np.sqrt(1 - self._trust**2) * points.traits["drift"]

    def _completed(self, points: Points, shared: float, label: np.ndarray, radius: float) -> Points:
        """Keep the trusted share of the drift, and add the sources' `shared` error.

        A cell stands for all its points, so a fifth coordinate sets it its `radius` from each site.
        """
        ones = np.ones((len(points), 1))
        drift = self._trust * points.traits["drift"]
        traits = {**points.traits, "drift": drift, "source": shared * ones, "label": label}
        return Points(np.c_[points.position, radius * ones], traits)
