"""Settings of the inversion methods: one model a method."""

import re
from pathlib import PurePath
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from mohoflow.config.base import Count, Name, Number, Positive, Settings
from mohoflow.config.fields import Column
from mohoflow.config.physics import Physics
from mohoflow.config.sources import DensityGrid
from mohoflow.earth.observable import UNITS

CRUST1 = "crust1"  # the reference that every study has: the Moho of data.crust


class Fit(Settings):
    """The value that gives the least RMS against a reference."""

    fit: Name


class MeanOf(Settings):
    """The mean of a reference over the study area."""

    reference: Name


class LeastBias(Settings):
    """The lowest cut-off degree that brings the solution's mean to a reference's."""

    least_bias: Name
    highest: Annotated[Count, Field(ge=2, le=180)] = 30


Depth = Annotated[Number, Field(ge=3, le=100)]
Contrast = Annotated[Number, Field(ge=10, le=2000)]
ContrastRule = Literal["decorrelation", "mantle_minus_reference", "mantle_minus_lower_crust"]


def _path_as_grid(given: Any) -> Any:
    """Read text as a rule's name, or as a grid if it looks like a path."""
    is_path = isinstance(given, str) and re.search(r"/|\.[A-Za-z]", given)
    return {"source": given} if is_path or isinstance(given, PurePath) else given


def _grid_as_mapping(given: Any) -> Any:
    if not isinstance(given, dict | DensityGrid):
        raise ValueError("should be the path of a grid")
    return given


ContrastGrid = Annotated[DensityGrid, BeforeValidator(_grid_as_mapping)]
AnyContrast = Annotated[
    Contrast | ContrastRule | Fit | ContrastGrid, BeforeValidator(_path_as_grid)
]


class Parameters(Settings):
    mean_depth_km: Depth | MeanOf | Fit = MeanOf(reference=CRUST1)
    density_contrast: AnyContrast = "mantle_minus_reference"
    min_contrast: Contrast = 200.0
    """The floor of a contrast that is taken from CRUST1.0, in kg/m³."""
    mean_by: Literal["area", "cell"] = "area"
    """Whether the mean depth weighs each cell by its area, or all cells alike as the papers do."""


class Method(Parameters):
    function: ClassVar[str]  # from a `Problem` and these settings to an `Estimate`
    functionals: ClassVar[tuple[str, ...]] = tuple(UNITS)
    planar: ClassVar[bool] = False

    method: str
    observable: Name | None = None
    """By default the first one."""
    anchor: bool = True
    """Whether the mean depth over the study area is held at `mean_depth_km`."""

    @property
    def uses_field(self) -> bool:
        return True

    @property
    def needs_spectrum(self) -> bool:
        """Whether the method takes the coefficients of the field, and not just its grid."""
        return False

    @property
    def constraints(self) -> set[str]:
        """The references that enter as data."""
        return set()

    @property
    def fitted_to(self) -> set[str]:
        """The references that the solution was made to agree with."""
        return self.constraints | {value.fit for _, value in self if isinstance(value, Fit)}

    @property
    def references(self) -> set[str]:
        """Every reference that the settings call on."""
        depth = self.mean_depth_km
        used = self.fitted_to | ({depth.reference} if isinstance(depth, MeanOf) else set())
        return used | ({CRUST1} if isinstance(self.density_contrast, str) else set())


class Regularised(Method):
    alpha: Positive | Literal["auto", "gcv", "l_curve"] | Fit = "auto"
    """A number is a share of the operator's largest singular value."""
    unknowns: Literal["data_area", "study_area"] = "data_area"


class Tikhonov(Regularised):
    function = "mohoflow.inversion.papers.tikhonov:invert"
    method: Literal["tikhonov"] = "tikhonov"
    nonlinear: bool = False
    """Iterate on the exact field of the Moho's relief."""


class Condensation(Regularised):
    function = "mohoflow.inversion.papers.condensation:invert"
    method: Literal["condensation"]
    cutoff_degree: LeastBias | None = None

    @model_validator(mode="after")
    def _bias_can_show(self) -> Self:
        if self.cutoff_degree and self.anchor:
            raise ValueError("cutoff_degree by least bias needs anchor: false, or there is no bias")
        return self

    @property
    def needs_spectrum(self) -> bool:
        return self.cutoff_degree is not None

    @property
    def fitted_to(self) -> set[str]:
        return super().fitted_to | ({c.least_bias} if (c := self.cutoff_degree) else set())


class NonIsostatic(Settings):
    reference: Name = CRUST1
    smoothing_km: Annotated[Number, Field(ge=0)] = 0.0
    """The Gaussian's standard deviation. With 0 the whole correction is applied."""


class Vmm(Regularised):
    function = "mohoflow.inversion.papers.vmm:invert"
    method: Literal["vmm"]
    solver: Literal["gauss_seidel", "direct"] = "gauss_seidel"
    non_isostatic: NonIsostatic | None = None

    @property
    def constraints(self) -> set[str]:
        return {self.non_isostatic.reference} if self.non_isostatic else set()


class Spectral(Method):
    max_degree: Annotated[Count, Field(ge=2)] | None = None
    """By default the gravity model's, but no more than the grid resolves."""
    taper: Annotated[Number, Field(ge=0, le=1)] = 0.0
    """The share of the degrees, at the top, that a cosine brings down to zero."""

    @property
    def needs_spectrum(self) -> bool:
        return True


class CondensationSpectral(Spectral):
    function = "mohoflow.inversion.papers.spectral:condensation"
    method: Literal["condensation_spectral"]
    taper: Annotated[Number, Field(ge=0, le=1)] = 1.0


class VmmDirect(Spectral):
    function = "mohoflow.inversion.papers.spectral:vmm_direct"
    method: Literal["vmm_direct"]


class VmmSpectral(Spectral):
    function = "mohoflow.inversion.papers.spectral:vmm"
    method: Literal["vmm_spectral"]
    beta: bool = False
    """Whether to treat continents and oceans apart, through βₙ."""


class Airy(Method):
    function = "mohoflow.inversion.papers.airy:invert"
    method: Literal["airy"]
    density_contrast: AnyContrast = 600.0

    @property
    def uses_field(self) -> bool:
        return False


class Flexure(Method):
    function = "mohoflow.inversion.papers.flexure:invert"
    method: Literal["flexure"]
    density_contrast: AnyContrast = 600.0
    elastic_thickness_km: Annotated[Number, Field(ge=0, le=300)] | Literal["gravity"] | Fit = 20.0
    """A number, or the value that best explains the refined field or a reference."""
    sediment_load: bool = False
    """Whether the sediments' low density lightens the load."""
    young_modulus_gpa: Positive = 100.0
    poisson_ratio: Annotated[Number, Field(ge=0, le=0.5)] = 0.25

    @property
    def uses_field(self) -> bool:
        return self.elastic_thickness_km == "gravity"

    @property
    def references(self) -> set[str]:
        return super().references | ({CRUST1} if self.sediment_load else set())


class ParkerOldenburg(Method):
    functionals = ("gravity", "gradient")
    planar = True
    function = "mohoflow.inversion.papers.parker_oldenburg:invert"
    method: Literal["parker_oldenburg"]
    pass_km: Positive = 800.0
    """Longer wavelengths pass whole."""
    stop_km: Positive = 400.0
    """Shorter wavelengths are removed."""
    filter: Literal["spectrum"] | None = None
    """Take those two from where the Moho's part of the field's power spectrum ends."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.filter and (self.pass_km, self.stop_km) != (800, 400):
            raise ValueError("give filter: spectrum, or pass_km and stop_km, but not both")
        if self.stop_km >= self.pass_km:
            raise ValueError("stop_km must be a shorter wavelength than pass_km")
        return self


class SignalSpectrum(Settings):
    """A Matérn spectrum of the Moho's relief, ∝ (1 + (k length)²) ** -(smoothness + 1)."""

    std_km: Positive
    length_km: Positive
    smoothness: Positive = 1.0


class Wiener(Method):
    functionals = ("gravity",)
    planar = True
    function = "mohoflow.inversion.papers.wiener:invert"
    method: Literal["wiener"]
    version: Literal[1, 2, 3] = 2
    densities: Column = Column()
    noise_mgal: Positive = 5.0
    signal: SignalSpectrum | None = None
    """By default estimated from the field."""
    update_reference_depth: bool = False
    stations: Name | None = None
    """For version 3. By default the first reference that is stations."""

    @model_validator(mode="after")
    def _contrast_from_densities(self) -> Self:
        if self.density_contrast != "mantle_minus_reference":
            raise ValueError("wiener takes its contrast from densities, not from density_contrast")
        return self

    @property
    def constraints(self) -> set[str]:
        return {self.stations} if self.version == 3 and self.stations else set()

    @property
    def references(self) -> set[str]:
        depth = self.mean_depth_km
        return self.fitted_to | ({depth.reference} if isinstance(depth, MeanOf) else set())


class WorldMethod(Method):
    """A method that starts from the physical inversion of the whole Earth."""

    stations: Name | tuple[Name, ...] | None = None
    """One list or several, or [] for none. By default the first reference that is stations."""

    @property
    def station_lists(self) -> tuple[str, ...]:
        given = (self.stations,) if isinstance(self.stations, str) else self.stations or ()
        return tuple(dict.fromkeys(given))

    @property
    def constraints(self) -> set[str]:
        return set(self.station_lists)

    @property
    def physics(self) -> Physics:
        raise NotImplementedError


class Physical(WorldMethod, Physics):
    function = "mohoflow.inversion.physical.estimate:invert"
    method: Literal["physical"]
    density_std: Annotated[Number, Field(ge=0, le=500)] = 60.0
    """The doubt in the crust's density, in kg/m³."""

    @model_validator(mode="after")
    def _contrast_from_densities(self) -> Self:
        if self.density_contrast != "mantle_minus_reference":
            raise ValueError(
                "physical takes its contrast from oceanic_density, lower_crust_density and "
                "stripping.mantle.density, not from density_contrast"
            )
        return self

    @property
    def physics(self) -> Physics:
        return Physics(**self.model_dump(include=set(Physics.model_fields)))

    @property
    def references(self) -> set[str]:
        depth = self.mean_depth_km
        named = {depth.reference} if isinstance(depth, MeanOf) else set()
        return self.fitted_to | named


class Joint(WorldMethod):
    function = "mohoflow.inversion.joint.estimate:invert"
    method: Literal["joint"]
    crust1_prior: bool = True
    """Whether CRUST1.0's Moho may inform the estimate."""
    use_gravity: bool = True
    use_relief: bool = True
    """With the relief go the sediments."""
    use_mantle: bool = True
    density_contrast: Contrast = 450.0
    """Gravity's part is scaled by 450 over this."""
    mean_depth_km: Depth = 35.0
    """The depth to which gravity is continued."""

    @property
    def uses_field(self) -> bool:
        return self.use_gravity

    @property
    def physics(self) -> Physics:
        """The default constants, with crust that is lighter by as much as the contrast is more."""
        defaults = Physics()
        lighter = self.density_contrast - Joint.model_fields["density_contrast"].default
        keys = ("oceanic_density", "upper_crust_density", "lower_crust_density")
        return defaults.model_copy(update={key: getattr(defaults, key) - lighter for key in keys})

    @property
    def maps_used(self) -> tuple[bool, bool, bool, bool]:
        return self.crust1_prior, self.use_gravity, self.use_relief, self.use_mantle

    @property
    def references(self) -> set[str]:
        return self.constraints | ({CRUST1} if self.crust1_prior else set())


def _with_default_method(given: Any) -> Any:
    given = {} if given is None else given
    return {"method": "tikhonov", **given} if isinstance(given, dict) else given


Solution = Annotated[
    Tikhonov
    | Condensation
    | CondensationSpectral
    | ParkerOldenburg
    | Vmm
    | VmmDirect
    | VmmSpectral
    | Airy
    | Flexure
    | Wiener
    | Physical
    | Joint,
    Field(discriminator="method"),
    BeforeValidator(_with_default_method),
]
