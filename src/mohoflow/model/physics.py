"""The constants of the physical inversion."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from mohoflow.core.settings import Count, Density, Number, Settings


class Physics(Settings):
    """The constants of the physical inversion. docs/physical.md gives the source of each."""

    oceanic_density: Density = 2890.0
    upper_crust_density: Density = 2750.0
    """Of continental crust, down to `upper_crust_km`."""
    lower_crust_density: Density = 2850.0
    upper_crust_km: Annotated[Number, Field(ge=0, le=60)] = 20.0
    """Depth below sea level."""
    oceanic_thickness_km: Annotated[Number, Field(ge=3, le=15)] = 6.5
    """Of ordinary oceanic crust, to which the long wavelengths are tied."""
    initial_thickness_km: Annotated[Number, Field(ge=15, le=70)] = 35.0
    """Of continental crust before it was stretched."""
    melt_km: Annotated[Number, Field(ge=0, le=20)] = 7.0
    """The crust that melting has added at break-up: 0 on a magma-poor margin, 10 on a volcanic."""
    melt_onset: Annotated[Number, Field(ge=0, lt=1)] = 0.7
    """The thinning factor at which melting begins."""
    rift_heat: bool = True
    """Whether stretched continental lithosphere is still warm."""
    filter_degree: Annotated[Count, Field(ge=30, le=500)] = 350
    """Degree n of the Moho is damped by exp(-(n / this)⁴), and more where it is deep."""
    levelling_degree: Annotated[Count, Field(ge=4, le=60)] = 35
    """Up to about this degree the Moho follows the evidence that it is tied to."""

    @property
    def top_degree(self) -> int:
        """The degree at which the filter has fallen to 2%."""
        return round(1.4 * self.filter_degree)

    @model_validator(mode="after")
    def _thinning_is_unique(self) -> Self:
        at_onset = self.initial_thickness_km * (1 - self.melt_onset)
        if self.melt_km >= at_onset:
            raise ValueError(
                f"melt_km must be under the {at_onset:g} km of crust that are left when melting "
                "begins. Lower melt_onset, such as to 0.5 for a volcanic margin."
            )
        return self
