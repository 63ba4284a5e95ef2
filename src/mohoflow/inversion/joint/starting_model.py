"""A published Moho as the starting model of `joint`, blended with the trend by their errors.

All lengths here are in km.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from mohoflow.earth.constants import USUAL_MOHO_ERROR
from mohoflow.earth.extension import faded_out
from mohoflow.earth.grid import Grid
from mohoflow.earth.raster import Raster
from mohoflow.inversion.joint.stations import cluster_shares

_CLUSTERS_FOR_HALF = 5.0  # with so many, the stations have half the say on the weight
_SHARES = (0.01, 0.95)  # the least and the most weight that stations can give
# Stations that the model has seen flatter it. So they can take no more of the trend's variance.
_MOST_TAKEN = 0.5
_DISPROVED = 2.0  # times the misfit that the stated errors allow


@dataclass(frozen=True, eq=False)
class StartingModel:
    """`departure` is the model less the trend, with gaps, and `variance` is the trend's.

    `sites` have `misfit`, from the trend, and the `noise` variance of that.
    """

    name: str
    area: Grid
    departure: np.ndarray
    depth: np.ndarray
    variance: np.ndarray
    sites: pd.DataFrame
    stated: float  # the model's own error, or 0

    @cached_property
    def change(self) -> np.ndarray:
        """What the model adds to the trend. It fades out beyond the model's edge."""
        return faded_out(self.weight * self.departure, self.area)

    @cached_property
    def weight(self) -> np.ndarray:
        """The model's share of the blend, with its gaps."""
        variance = self.variance * self._trend_inflation
        return np.where(self._covered, variance / (variance + self._own_variance), np.nan)

    @cached_property
    def kept(self) -> np.ndarray:
        """The share of the trend's standard error that is left in the blend."""
        left = (1 - self.weight) * self._trend_inflation
        taken = 1 - left if self.stated else _MOST_TAKEN * self.weight
        return np.sqrt(np.maximum(1 - faded_out(taken, self.area), 1e-4))

    def at(self, values: np.ndarray, sites: pd.DataFrame) -> np.ndarray:
        """Read a map of the area at sites."""
        return Raster.on(self.area, values).sample(sites["lat"].to_numpy(), sites["lon"].to_numpy())

    def notes(self) -> Iterator[str]:
        """Warn of a weight that rests on nothing, or that the stations contradict."""
        within = self._within
        if not self.stated and within.empty:
            yield (
                f"{self.name} has no uncertainty_km, and no station tests it. It is taken to be "
                f"off by {USUAL_MOHO_ERROR:.0%} of its depth."
            )
        if self.stated and self._clusters.sum() > _CLUSTERS_FOR_HALF:
            misfit = self._mean((within["misfit"] - within["departure"]) ** 2)
            if misfit > _DISPROVED**2 * (self.stated**2 + self._mean(within["noise"])):
                yield (
                    f"{self.name} is {np.sqrt(misfit):.1f} km RMS off the stations, but its "
                    f"uncertainty_km is {self.stated:g}. Leave that out, and they will weigh it."
                )

    @cached_property
    def _covered(self) -> np.ndarray:
        return np.isfinite(self.departure)

    @cached_property
    def _trend_inflation(self) -> float:
        """How much worse than usual the trend must be here, if the stated uncertainty is true."""
        if not self.stated:
            return 1.0
        excess = np.mean(self.departure[self._covered] ** 2) - self.stated**2
        return max(1.0, float(excess / self.variance[self._covered].mean()))

    @cached_property
    def _own_variance(self) -> np.ndarray | float:
        if self.stated:
            return self.stated**2
        usual = (USUAL_MOHO_ERROR * self.depth) ** 2
        within = self._within
        if within.empty:
            return usual
        expected = self._mean(self.at(self.variance / (self.variance + usual), within))
        along = self._mean(within["departure"] * within["misfit"])
        fitted = np.clip(along / max(self._mean(within["departure"] ** 2), 1e-6), *_SHARES)
        say = self._clusters.sum() / (self._clusters.sum() + _CLUSTERS_FOR_HALF)
        share = say * fitted + (1 - say) * expected
        # Scale the usual error, so that at the stations it gives that share.
        return usual * (1 / share - 1) / (1 / expected - 1)

    @cached_property
    def _within(self) -> pd.DataFrame:
        """The sites that the model covers."""
        return self.sites.assign(departure=self.at(self.departure, self.sites)).dropna(
            subset="departure"
        )

    @cached_property
    def _clusters(self) -> np.ndarray:
        return cluster_shares(self._within)

    def _mean(self, values: np.ndarray | pd.Series) -> float:
        return float(np.average(values, weights=self._clusters))
