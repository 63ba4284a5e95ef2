"""The lithosphere as a thin elastic shell (Turcotte et al. 1981)."""

from typing import Annotated

import numpy as np

from mohoflow.core.settings import Number, Positive, Settings, between
from mohoflow.earth.constants import GRAVITY, RADIUS


class Elasticity(Settings):
    sediment_load: bool = False
    """Whether the sediments' low density lightens the load."""
    young_modulus_gpa: Positive = 100.0
    poisson_ratio: Annotated[Number, between(0, 0.5)] = 0.25

    def stiffness(self, degree: np.ndarray | float, thickness: np.ndarray | float) -> np.ndarray:
        """Give the load in kg/m² that bending and membrane stress hold for each m of deflection."""
        young = self.young_modulus_gpa * 1e9
        wave = np.maximum(degree * (degree + 1) - 2, 0)  # degrees 0 and 1 strain nothing
        rigidity = young * thickness**3 / (12 * (1 - self.poisson_ratio**2))
        bending = rigidity / RADIUS**4 * (wave**3 + 2 * wave**2)
        membrane = young * thickness / RADIUS**2 * wave
        return (bending + membrane) / (wave + 1 + self.poisson_ratio) / GRAVITY

    def compensation(self, degree: np.ndarray, thickness: float, contrast: float) -> np.ndarray:
        """Give each degree's root as a share of Airy's. The shell's stiffness holds the rest."""
        return contrast / (contrast + self.stiffness(degree, thickness))
