"""What is assumed of the densities before gravity is asked."""

from typing import Annotated

from mohoflow.core.settings import Number, Settings, between, check

Spread = Annotated[Number, between(0, 300)]
Length = Annotated[Number, between(10, 5000)]
Base = Annotated[Number, between(125, 2900)]


class CrustPrior(Settings):
    std: Spread = 50.0
    """The standard deviation of the anomaly, in kg/m³."""
    length_km: Length = 150.0
    """The distance over which its correlation falls to 1/e."""


class MantlePrior(CrustPrior):
    std: Spread = 15.0
    length_km: Length = 300.0
    base_km: Base = 200.0
    """The depth at which the layer ends."""


class DeepMantlePrior(MantlePrior):
    std: Spread = 10.0
    length_km: Length = 1000.0
    base_km: Base = 660.0


class DensityPriors(Settings):
    """Three layers, each with an anomaly that is the same from its top to its base."""

    crust: CrustPrior = CrustPrior()
    mantle: MantlePrior = MantlePrior()
    deep_mantle: DeepMantlePrior = DeepMantlePrior()
    noise_mgal: Annotated[Number, between(0.1, 100)] = 5.0
    """The error of the stripped gravity at sea level."""
    level_std: Spread = 50.0
    """The uncertainty of the crust's worldwide mean density, which gravity does not see."""

    @check
    def _layers_in_order(self) -> None:
        if self.deep_mantle.base_km <= self.mantle.base_km:
            raise ValueError("deep_mantle.base_km must be deeper than mantle.base_km")
