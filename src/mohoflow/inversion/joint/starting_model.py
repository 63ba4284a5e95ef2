"""The map that the stations correct: the trend, or its blend with a published Moho by their errors.

All lengths here are in km.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mohoflow.core.notes import sized
from mohoflow.earth.constants import KM, USUAL_MOHO_ERROR
from mohoflow.earth.grid import Grid
from mohoflow.inversion.extension import faded_out
from mohoflow.inversion.joint.covariance import FIELDS
from mohoflow.inversion.problem import Inputs
from mohoflow.inversion.stations import cluster_shares, maps_at
from mohoflow.stats.covariance import Covariance
from mohoflow.stats.points import Observations, Points
from mohoflow.stats.scale import local_scale

_CLUSTERS_FOR_HALF = 5.0  # with so many, the stations have half the say on the weight
_SHARES = (0.01, 0.95)  # the least and the most weight that stations can give
# Stations that the model has seen flatter it. So they can take no more of the trend's variance.
_MOST_TAKEN = 0.5
_USUAL_OFFSET = 3.0  # about twice what the trend is off by over a whole region
_DISPROVED = 2.0  # times the misfit that the stated errors allow
_AGREEMENT_REACH = 100.0  # the length of the rough error
_COMPARED = 12  # neighbours of a site


class StartingModel:
    """`departure` is the model less the trend, with gaps, and `variance` is the trend's.

    `sites` have `misfit`, from the trend, and the `noise` variance of that. `stated` is the model's
    own error, or 0.
    """

    def __init__(
        self,
        name: str,
        area: Grid,
        departure: np.ndarray,
        depth: np.ndarray,
        variance: np.ndarray,
        sites: pd.DataFrame,
        stated: float,
    ) -> None:
        self.name = name
        self.stated = stated
        usual = (USUAL_MOHO_ERROR * depth) ** 2
        maps = {"departure": departure, "usual_share": variance / (variance + usual)}
        self._within = sites.assign(**maps_at(maps, area, sites)).dropna(subset="departure")
        self._clusters = cluster_shares(self._within)
        covered = np.isfinite(departure)
        self._say = self._clusters.sum() / (self._clusters.sum() + _CLUSTERS_FOR_HALF)
        # Only stations can tell its bias. What they leave open is an offset from the trend.
        self.bias = 0.0
        if self._say:
            self.bias = self._say * self._mean(self._within["departure"] - self._within["misfit"])
        departure = departure - self.bias
        self.offset = (1 - self._say) * departure[covered].mean()
        inflation = 1.0
        if stated:  # if that is true, the trend may have to be worse than usual here
            excess = np.mean(departure[covered] ** 2) - stated**2
            inflation = max(1.0, excess / variance[covered].mean())
        variance = variance * inflation
        own = stated**2 if stated else usual * self._variance_factor()
        # The weight is the model's share of the blend, and has its gaps.
        self.weight = np.where(covered, variance / (variance + own), np.nan)
        # What the model adds to the trend fades out beyond its edge.
        self.change = faded_out(self.weight * departure, area)
        unusual = max(abs(self.offset) - _USUAL_OFFSET, 0)
        self.disputed = faded_out(self.weight * (1 - self.weight), area) * unusual**2
        taken = 1 - (1 - self.weight) * inflation if stated else _MOST_TAKEN * self.weight
        # This share of the trend's standard error is left in the blend.
        self.kept = np.sqrt(np.maximum(1 - faded_out(taken, area), 1e-4))

    def bias_notes(self) -> Iterator[str]:
        """Warn of a level that the stations corrected, or that the maps contradict."""
        for shift, evidence in (
            (self.bias, "the stations suggest, and is corrected by that"),
            (self.offset, "the maps predict, and too few stations tell which is right"),
        ):
            if abs(shift) > _USUAL_OFFSET:
                side = "deeper" if shift > 0 else "shallower"
                yield sized(
                    f"{self.name} seems biased: it lies {abs(shift):.1f} km {side} on average than "
                    f"{evidence}. Check its datum.",
                    abs(shift),
                )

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

    def _variance_factor(self) -> float:
        """Scale the usual error, so that at the stations it gives the share that they call for."""
        within = self._within
        if within.empty:
            return 1.0
        expected = self._mean(within["usual_share"])
        departure = within["departure"] - self.bias
        along = self._mean(departure * within["misfit"])
        fitted = np.clip(along / max(self._mean(departure**2), 1e-6), *_SHARES)
        share = self._say * fitted + (1 - self._say) * expected
        return (1 / share - 1) / (1 / expected - 1)

    def _mean(self, values: pd.Series) -> float:
        return float(np.average(values, weights=self._clusters))


@dataclass(frozen=True, eq=False)
class Start:
    """A depth in km over the area, and what the sites differ from it by.

    `cells` has the error that stations can lessen, and `disputed` the variance that they cannot.
    """

    depth: np.ndarray
    cells: Points
    disputed: np.ndarray
    misfits: Observations
    covariance: Covariance
    model: StartingModel | None = None

    def blended_with(self, name: str, inputs: Inputs, sites: pd.DataFrame) -> "Start":
        """Blend this with a reference grid."""
        inputs.sites(name)  # refuses one that misses the region
        reference = inputs.reference(name)
        misfits = self.misfits
        departure = reference["moho_depth"].values / KM - self.depth
        stated = reference.attrs.get("uncertainty_m", 0) / KM
        variance = self.covariance.variance(self.cells).reshape(self.depth.shape) + self.disputed
        tested = sites.assign(misfit=misfits.value, noise=misfits.noise)
        model = StartingModel(name, inputs.area, departure, self.depth, variance, tested, stated)
        at_sites = maps_at({"kept": model.kept, "change": model.change}, inputs.area, sites)
        kept = np.nan_to_num(at_sites["kept"], nan=1)
        change = np.nan_to_num(at_sites["change"])
        return Start(
            self.depth + model.change,
            _scaled(self.cells, model.kept.ravel()),
            self.disputed * model.kept**2 + model.disputed,
            replace(misfits, points=_scaled(misfits.points, kept), value=misfits.value - change),
            self.covariance,
            model,
        )

    def loosened(self, source: np.ndarray, doubt: np.ndarray) -> "Start":
        """Raise the rough error where sites of different sources agree that the map is far off.

        Their own errors are independent, so the product of their misfits shows the map's alone.
        """
        points = self.misfits.points
        expected = self.covariance.variance(points) + self.misfits.noise + doubt
        score = self.misfits.value / np.sqrt(expected)
        near = points.neighbours(_COMPARED)
        distance = points.distances_to(near)
        weight = (source[near] != source[:, None]) * np.exp(-distance / _AGREEMENT_REACH)
        of_others = np.sum(weight * score[near], axis=1) / np.maximum(weight.sum(axis=1), 1)
        agreed = np.maximum(score * of_others, 1)

        def raised(places: Points) -> Points:
            usual = np.ones(len(places))
            scale = local_scale(points.position, agreed, places.position, _AGREEMENT_REACH, usual)
            return places.with_traits(rough=places.traits["rough"] * np.sqrt(scale)[:, None])

        misfits = replace(self.misfits, points=raised(points))
        return replace(self, cells=raised(self.cells), misfits=misfits)


def _scaled(points: Points, factor: np.ndarray) -> Points:
    """Multiply each point's standard error by its factor."""
    return points.with_traits(**{name: factor[:, None] * points.traits[name] for name in FIELDS})
