"""The constants of the rock, the sediments and the mantle, for the masses and the inversion."""

from typing import Annotated, Literal

from pydantic import Field

from mohoflow.core.settings import Count, Density, Number, Settings, between, check
from mohoflow.earth.constants import KM


class Mantle(Settings):
    """The cooling plate is that of Parsons & Sclater (1977)."""

    density: Density = 3300.0
    expansion: Annotated[Number, between(0, 1e-4)] = 3.28e-5
    """Per kelvin."""
    temperature_c: Annotated[Number, between(500, 2000)] = 1330.0
    """At the base of the lithosphere."""
    plate_km: Annotated[Number, between(60, 300)] = 125.0
    diffusivity: Annotated[Number, between(1e-7, 1e-5)] = 8.05e-7
    """In m²/s."""
    depletion: Annotated[Number, between(0, 200)] = 10.0
    """How much lighter continental roots are by their composition, in kg/m³."""
    strength: Annotated[Number, between(0, 2)] = 0.5
    """The share of this model that is stripped. It and `depletion` were fitted to stations."""

    @property
    def coldest(self) -> float:
        """How much denser mantle is at 0 °C than under the plate, in kg/m³."""
        return self.density * self.expansion * self.temperature_c

    @property
    def ridge_heat(self) -> float:
        """The mass in kg/m² that its heat adds to a plate of no age, which is negative."""
        return -self.coldest * self.plate_km * KM / 2


class Sediments(Settings):
    """The density of sediments that a grid gives. Porosity falls with depth (Athy 1930)."""

    law: Literal["porosity", "tenzer_gladkikh"] = "porosity"
    grain_density: Density = 2680.0
    surface_porosity: Annotated[Number, between(0, 0.9)] = 0.6
    compaction_per_km: Annotated[Number, between(0, 5)] = 0.45
    """The porosity falls as exp(-this × depth below the sea floor)."""

    @check
    def _constants_fit_law(self) -> None:
        changed = [k for k, v in self if k != "law" and v != Sediments.model_fields[k].default]
        if self.law != "porosity" and changed:
            raise ValueError(f"{changed[0]} belongs to law: porosity")

    @property
    def description(self) -> str:
        """The law in words, for the methods text."""
        if self.law != "porosity":
            return "the density-depth law of Tenzer & Gladkikh"
        return (
            f"grains of {self.grain_density:g} kg/m³ and a porosity of {self.surface_porosity:g} "
            f"that decays by {self.compaction_per_km:g} per km"
        )


class Densities(Settings):
    reference_density: Density = 2670.0
    """What all below sea level is stripped to, in kg/m³."""
    topographic_density: Density = 2670.0
    mantle: Mantle = Mantle()
    sediments: Sediments = Sediments()


class Physics(Settings):
    """The constants of the physical inversion. docs/physical.md gives the source of each."""

    oceanic_density: Density = 2890.0
    upper_crust_density: Density = 2750.0
    """Of continental crust, down to `upper_crust_km`."""
    lower_crust_density: Density = 2850.0
    upper_crust_km: Annotated[Number, between(0, 60)] = 20.0
    """Depth below sea level."""
    oceanic_thickness_km: Annotated[Number, between(3, 15)] = 6.5
    """Of ordinary oceanic crust, to which the long wavelengths are tied."""
    initial_thickness_km: Annotated[Number, between(15, 70)] = 35.0
    """Of continental crust before it was stretched."""
    melt_km: Annotated[Number, between(0, 20)] = 7.0
    """The crust that melting has added at break-up: 0 on a magma-poor margin, 10 on a volcanic."""
    melt_onset: Annotated[Number, Field(ge=0, lt=1)] = 0.7
    """The thinning factor at which melting begins."""
    rift_heat: bool = True
    """Whether stretched continental lithosphere is still warm."""
    filter_degree: Annotated[Count, between(30, 500)] = 350
    """Degree n of the Moho is damped by exp(-(n / this)⁴), and more where it is deep."""
    levelling_degree: Annotated[Count, between(4, 60)] = 35
    """Up to about this degree the Moho follows the evidence that it is tied to."""

    @property
    def top_degree(self) -> int:
        """The degree at which the filter has fallen to 2%."""
        return round(1.4 * self.filter_degree)

    @check
    def _thinning_is_unique(self) -> None:
        at_onset = self.initial_thickness_km * (1 - self.melt_onset)
        if self.melt_km >= at_onset:
            raise ValueError(
                f"melt_km must be under the {at_onset:g} km of crust that are left when melting "
                "begins. Lower melt_onset, such as to 0.5 for a volcanic margin."
            )
