"""The densities of the rock, the sediments and the mantle, of which the known masses are made."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from mohoflow.core.settings import Density, Number, Settings


class Mantle(Settings):
    """The cooling plate is that of Parsons & Sclater (1977)."""

    density: Density = 3300.0
    expansion: Annotated[Number, Field(ge=0, le=1e-4)] = 3.28e-5
    """Per kelvin."""
    temperature_c: Annotated[Number, Field(ge=500, le=2000)] = 1330.0
    """At the base of the lithosphere."""
    plate_km: Annotated[Number, Field(ge=60, le=300)] = 125.0
    diffusivity: Annotated[Number, Field(ge=1e-7, le=1e-5)] = 8.05e-7
    """In m²/s."""
    depletion: Annotated[Number, Field(ge=0, le=200)] = 10.0
    """How much lighter continental roots are by their composition, in kg/m³."""
    strength: Annotated[Number, Field(ge=0, le=2)] = 0.5
    """The share of this model that is stripped. It and `depletion` were fitted to stations."""

    @property
    def coldest(self) -> float:
        """How much denser mantle is at 0 °C than under the plate, in kg/m³."""
        return self.density * self.expansion * self.temperature_c


class Sediments(Settings):
    """The density of sediments that a grid gives. Porosity falls with depth (Athy 1930)."""

    law: Literal["porosity", "tenzer_gladkikh"] = "porosity"
    grain_density: Density = 2680.0
    surface_porosity: Annotated[Number, Field(ge=0, le=0.9)] = 0.6
    compaction_per_km: Annotated[Number, Field(ge=0, le=5)] = 0.45
    """The porosity falls as exp(-this × depth below the sea floor)."""

    @model_validator(mode="after")
    def _constants_fit_law(self) -> Self:
        changed = [k for k, v in self if k != "law" and v != Sediments.model_fields[k].default]
        if self.law != "porosity" and changed:
            raise ValueError(f"{changed[0]} belongs to law: porosity")
        return self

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
