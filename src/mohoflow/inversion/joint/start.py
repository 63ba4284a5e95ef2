"""The map that the stations correct: the trend, or its blend with a published Moho."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mohoflow.earth.constants import KM
from mohoflow.inversion.joint.starting_model import StartingModel
from mohoflow.inversion.problem import Inputs
from mohoflow.stats.covariance import Covariance
from mohoflow.stats.points import Observations, Points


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
        model = self._model(name, inputs, sites)
        kept = np.nan_to_num(model.at(model.kept, sites), nan=1)
        change = np.nan_to_num(model.at(model.change, sites))
        misfits = self.misfits
        return Start(
            self.depth + model.change,
            _scaled(self.cells, model.kept.ravel()),
            self.disputed * model.kept**2,
            replace(misfits, points=_scaled(misfits.points, kept), value=misfits.value - change),
            self.covariance,
            model,
        )

    def _model(self, name: str, inputs: Inputs, sites: pd.DataFrame) -> StartingModel:
        inputs.sites(name)  # refuses one that misses the region
        reference = inputs.reference(name)
        departure = reference["moho_depth"].values / KM - self.depth
        stated = reference.attrs.get("uncertainty_m", 0) / KM
        variance = self.covariance.variance(self.cells).reshape(self.depth.shape) + self.disputed
        tested = sites.assign(misfit=self.misfits.value, noise=self.misfits.noise)
        return StartingModel(name, inputs.area, departure, self.depth, variance, tested, stated)


def _scaled(points: Points, factor: np.ndarray) -> Points:
    """Multiply each point's standard error by its factor."""
    amplitudes = {name: factor[:, None] * part for name, part in points.traits.items()}
    return Points(points.position, amplitudes)
