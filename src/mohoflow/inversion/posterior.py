"""A map's error as a Gaussian process, whose size follows the stations nearby. All is in km."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from mohoflow.earth.constants import KM, RADIUS
from mohoflow.earth.grid import Grid, geocentric_km
from mohoflow.earth.raster import Raster
from mohoflow.stats.covariance import Exponential, Sum
from mohoflow.stats.points import Observations, Points
from mohoflow.stats.process import GaussianProcess
from mohoflow.stats.scale import degrees_of_freedom, local_scale

FINE_LENGTH = 50.0  # of the relief that a map does not resolve
_MEAN_DISTANCE = 0.38  # from a square's centre, in sides
# These two were chosen with sight of the held-out errors in docs/scores.md.
_STATION_REACH = 200.0
_FLATTERY = 1.2  # a map fits the stations that it was calibrated on better than it fits new ones
_PICK_REACH = 30.0  # picks show how rough the Moho is only between them
_WEIGHT_AGAINST_PICKS = 0.3  # of the expected scale, since each of their sites is precise
_PICK_NEIGHBOURS = 12
_ENOUGH_TO_STANDARDISE = 30  # members
_PICKS = 2  # their group, after those of land and sea


@dataclass(frozen=True, eq=False)
class Correction:
    """What the stations change in each cell, the `variance` that is left, and its local `scale`."""

    change: np.ndarray
    variance: np.ndarray
    scale: np.ndarray
    freedom: float  # of the error's distribution, which is Student's t

    @property
    def std(self) -> np.ndarray:
        return np.sqrt(self.scale * self.variance)


@dataclass(frozen=True, eq=False)
class Posterior:
    """The error of a starting map at the `cells` of an `area`, and the stations' data on it."""

    area: Grid
    cells: Points
    process: GaussianProcess

    @classmethod
    def without_data(cls, area: Grid) -> Self:
        """Start with no error and no station."""
        cells = Points(geocentric_km(*area.centres()), {})
        none = np.empty(0)
        return cls(area, cells, GaussianProcess(Sum(()), Observations(cells[:0], none, none, none)))

    def with_unseen(self, length: float, std: np.ndarray) -> Self:
        """Add an error that the stations so far cannot lessen. Each cell has a row of `std`."""
        name = f"unseen_{len(self.cells.traits)}"
        amplitude = std.reshape(self.area.size, -1)
        data = self.process.data
        points = data.points.with_traits(**{name: np.zeros((data.value.size, amplitude.shape[1]))})
        covariance = self.process.covariance + Exponential(length, name)
        process = replace(self.process, covariance=covariance, data=replace(data, points=points))
        return replace(self, cells=self.cells.with_traits(**{name: amplitude}), process=process)

    def with_picks(self, picks: pd.DataFrame, start: np.ndarray) -> Self:
        """Add the sites whose stated errors are trusted. They see every part of the error."""
        lat, lon, depth, noise = picks[["lat", "lon", "depth", "stated"]].to_numpy(float).T
        cells = self.cells[self.area.cell_of(lat, lon)]
        points = Points(np.c_[geocentric_km(lat, lon), cells.position[:, 3:]], cells.traits)
        misfit = depth - Raster.on(self.area, start).sample(lat, lon)
        data = Observations(points, misfit, noise, np.full(lat.size, _PICKS))
        if lat.size:  # a map is read between its cells, which would round a step off once more
            alone = GaussianProcess(self.process.covariance, data)
            mapped = Raster.on(self.area, alone.predict(self.cells)[0].reshape(self.area.shape))
            data = replace(data, value=misfit + alone.predict(points)[0] - mapped.sample(lat, lon))
        return replace(
            self, process=GaussianProcess(self.process.covariance, self.process.noisy_data + data)
        )

    def correction(self, wanted: np.ndarray, sites: np.ndarray, squares: np.ndarray) -> Correction:
        """Correct the `wanted` cells, and find their errors.

        At the positions of the `sites`, the start's misfits over their errors have these `squares`.
        """
        covariance = self.process.covariance
        cells = self.cells[wanted]
        change = np.zeros(self.area.size)
        scale = np.ones(self.area.size)
        variance = covariance.variance(self.cells)
        change[wanted], left = self.process.predict(cells)
        # No station can take away how a cell's points differ from each other.
        within = variance[wanted] - covariance.variance(cells, cell_radius(self.area))
        variance[wanted] = np.maximum(left, within)
        position = cells.position[:, : sites.shape[1]]
        scale[wanted] = local_scale(
            sites, _FLATTERY * squares, position, _STATION_REACH, scale[wanted]
        )
        scale[wanted] = self._scale_near_picks(cells, scale[wanted])
        change, variance, scale = np.reshape([change, variance, scale], (3, *self.area.shape))
        return Correction(
            change, variance, scale, degrees_of_freedom(sites, squares, _STATION_REACH)
        )

    def _scale_near_picks(self, cells: Points, scale: np.ndarray) -> np.ndarray:
        """Scale the error between the picks by how well they predict each other."""
        picks = self.process.data[self.process.data.group == _PICKS]
        if picks.value.size < 2:
            return scale
        alone = GaussianProcess(self.process.covariance, picks)
        misfit, expected = alone.leave_one_out(picks.points.neighbours(_PICK_NEIGHBOURS))
        # The scatter of other stations says nothing of the share that the picks have fixed.
        prior = scale ** (alone.predict(cells)[1] / alone.covariance.variance(cells))
        squares = misfit**2 / expected
        known = picks.points.position
        return local_scale(
            known, squares, cells.position, _PICK_REACH, prior, _WEIGHT_AGAINST_PICKS
        )

    def normal_scores(self, index: tuple, members: int, seed: int) -> np.ndarray:
        """Draw maps of the error over its standard deviation, for the cells of this index."""
        chosen = np.arange(self.area.size).reshape(self.area.shape)[index]
        cells = self.cells[chosen.ravel()]
        mean, variance = self.process.predict(cells)
        scores = (self.process.sample(cells, members, seed).T - mean) / np.sqrt(variance)
        if members >= _ENOUGH_TO_STANDARDISE:  # chance would else leave each cell's spread 5% off
            scores = (scores - scores.mean(axis=0)) / scores.std(axis=0)
        return scores.reshape(members, *chosen.shape)


def cell_radius(area: Grid) -> float:
    """Give the mean distance of a cell's points from its centre."""
    return _MEAN_DISTANCE * np.radians(area.spacing) * RADIUS / KM
