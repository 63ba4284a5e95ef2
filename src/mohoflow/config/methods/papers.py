"""The published methods."""

from collections.abc import Iterator, Set
from typing import Annotated, Literal

from pydantic import BeforeValidator

from mohoflow.config.fields import Column, ObservableSettings
from mohoflow.config.methods.base import (
    CRUST1,
    AnyContrast,
    Fit,
    Method,
    grid_as_mapping,
    path_as_grid,
)
from mohoflow.core.cost import MB, Cost
from mohoflow.core.settings import (
    Count,
    Degree,
    Name,
    NonNegative,
    Number,
    Positive,
    Settings,
    between,
    check,
)
from mohoflow.earth.grid import Grid
from mohoflow.fetch.sources import ElasticGrid
from mohoflow.model.shell import Elasticity

_EUROPE = (
    "Rathnayake & Tenzer (2019): Optimum choice of parameters and numerical schemes for a regional "
    "gravimetric Moho recovery"
)
Share = Annotated[Number, between(0, 1)]


class LeastBias(Settings):
    """The lowest cut-off degree that brings the solution's mean to a reference's."""

    least_bias: Name
    highest: Annotated[Count, between(2, 180)] = 30


class Regularised(Method):
    coarsens = True
    alpha: Positive | Literal["auto", "gcv", "l_curve"] | Fit = "auto"
    """A number is a share of the operator's largest singular value."""
    unknowns: Literal["data_area", "study_area"] = "data_area"

    @property
    def figures(self) -> tuple[str, ...]:
        return super().figures if isinstance(self.alpha, float) else (*super().figures, "alpha")

    def cost(self, area: Grid, grid: Grid) -> Cost:
        fewer = min(1.0, area.spacing / 0.125)  # as in inversion/coarser.py
        table = area.rows**2 * area.columns * fewer**3
        dense = 8 * min(area.size, 5000) ** 2 if grid.size <= 2500 else 0
        numbers = 2.5 * table + max(1500 * area.size * fewer**2, dense)
        return Cost(numbers * MB, 1 + 4e-6 * table, parallel=True)


class Tikhonov(Regularised):
    function = "mohoflow.inversion.papers.tikhonov:invert"
    title = "a linearised inversion with Tikhonov damping"
    citation = (
        "Chen (2017): Determination of crustal thickness under Tibet from gravity-gradient data"
    )
    method: Literal["tikhonov"] = "tikhonov"
    nonlinear: bool = False
    """Iterate on the exact field of the Moho's relief."""


class Condensation(Regularised):
    function = "mohoflow.inversion.papers.condensation:invert"
    title = "the condensation method"
    citation = (
        "Chen, Tenzer, Xu, Wang & Wang (2021): Moho depth estimation beneath Tibet from satellite "
        "gravity data based on a condensation approach"
    )
    method: Literal["condensation"]
    cutoff_degree: LeastBias | None = None

    @check
    def _bias_can_show(self) -> None:
        if self.cutoff_degree and self.anchor:
            raise ValueError("cutoff_degree by least bias needs anchor: false, or there is no bias")

    @property
    def further_inputs(self) -> tuple[str, ...]:
        return Spectral.inputs if self.cutoff_degree else ()

    @property
    def fitted_to(self) -> set[str]:
        chosen = {self.cutoff_degree.least_bias} if self.cutoff_degree else set()
        return super().fitted_to | chosen


class NonIsostatic(Settings):
    reference: Name = CRUST1
    smoothing_km: NonNegative = 0.0
    """The Gaussian's standard deviation. With 0 the whole correction is applied."""


class Vmm(Regularised):
    function = "mohoflow.inversion.papers.vmm:invert"
    title = "the Vening Meinesz-Moritz method"
    citation = "Sjöberg (2009): Solving Vening Meinesz-Moritz inverse problem in isostasy"
    method: Literal["vmm"]
    solver: Literal["gauss_seidel", "direct"] = "gauss_seidel"
    non_isostatic: NonIsostatic | None = None

    @property
    def figures(self) -> tuple[str, ...]:
        corrected = ("non_isostatic", "isostatic_correlation") if self.non_isostatic else ()
        return (*super().figures, *corrected)

    @property
    def constraints(self) -> set[str]:
        return {self.non_isostatic.reference} if self.non_isostatic else set()


class Spectral(Method):
    inputs = ("synthesis", "expansions")
    max_degree: Degree | None = None
    """By default the gravity model's, but no more than the grid resolves."""
    taper: Share = 0.0
    """The share of the degrees, at the top, that a cosine brings down to zero."""

    def faults(self, field: ObservableSettings, degree: int, stations: Set[str]) -> Iterator[str]:
        yield from super().faults(field, degree, stations)
        if self.max_degree and self.max_degree > degree:
            yield f"max_degree is {self.max_degree}, above data.gravity.max_degree, {degree}"


class CondensationSpectral(Spectral):
    function = "mohoflow.inversion.papers.spectral:condensation"
    title = "the spectral condensation method"
    citation = Condensation.citation
    method: Literal["condensation_spectral"]
    taper: Share = 1.0


class VmmDirect(Spectral):
    function = "mohoflow.inversion.papers.spectral:vmm_direct"
    title = "the direct Vening Meinesz-Moritz solution"
    citation = Vmm.citation
    method: Literal["vmm_direct"]


class VmmSpectral(Spectral):
    function = "mohoflow.inversion.papers.spectral:vmm"
    title = "the spectral Vening Meinesz-Moritz method"
    citation = _EUROPE
    method: Literal["vmm_spectral"]
    beta: bool = False
    """Whether to treat continents and oceans apart, through βₙ."""


class Airy(Method):
    function = "mohoflow.inversion.papers.isostasy:airy"
    title = "Airy isostasy"
    citation = _EUROPE
    relief_share = 1.0
    method: Literal["airy"]
    density_contrast: AnyContrast = 600.0

    @property
    def uses_field(self) -> bool:
        return False


class Flexure(Elasticity, Method):
    function = "mohoflow.inversion.papers.isostasy:flexure"
    paragraph = "mohoflow.report.text.paragraphs:flexure"
    title = "the flexure of a thin elastic shell"
    citation = (
        "Turcotte, Willemann, Haxby & Norberry (1981): Role of membrane stresses in the support of "
        "planetary topography"
    )
    constants = (*Method.constants, "sediments")
    inputs = ("elastic",)
    relief_share = 1.0
    method: Literal["flexure"]
    density_contrast: AnyContrast = 600.0
    elastic_thickness_km: Annotated[
        Annotated[Number, between(0, 300)]
        | Literal["gravity"]
        | Fit
        | Annotated[ElasticGrid, BeforeValidator(grid_as_mapping)],
        BeforeValidator(path_as_grid),
    ] = 20.0
    """A number, a grid, the map that gravity's coherence gives, or the best fit to a reference."""

    @property
    def uses_field(self) -> bool:
        return self.elastic_thickness_km == "gravity"

    @property
    def _uses_crust1(self) -> bool:
        return super()._uses_crust1 or self.sediment_load


class ParkerOldenburg(Method):
    functionals = ("gravity", "gradient")
    planar = True
    function = "mohoflow.inversion.papers.parker_oldenburg:invert"
    title = "the Parker-Oldenburg method"
    citation = "Oldenburg (1974): The inversion and interpretation of gravity anomalies"
    method: Literal["parker_oldenburg"]
    pass_km: Positive = 800.0
    """Longer wavelengths pass whole."""
    stop_km: Positive = 400.0
    """Shorter wavelengths are removed."""
    filter: Literal["spectrum"] | None = None
    """Take those two from where the Moho's part of the field's power spectrum ends."""

    @check
    def _ordered(self) -> None:
        if self.filter and (self.pass_km, self.stop_km) != (800, 400):
            raise ValueError("give filter: spectrum, or pass_km and stop_km, but not both")
        if self.stop_km >= self.pass_km:
            raise ValueError("stop_km must be a shorter wavelength than pass_km")


class SignalSpectrum(Settings):
    """A Matérn spectrum of the Moho's relief, ∝ (1 + (k length)²) ** -(smoothness + 1)."""

    std_km: Positive
    length_km: Positive
    smoothness: Positive = 1.0


class Wiener(Method):
    functionals = ("gravity",)
    planar = True
    function = "mohoflow.inversion.papers.wiener:invert"
    paragraph = "mohoflow.report.text.paragraphs:wiener"
    title = "a Wiener filter"
    citation = (
        "Reguzzoni, Sampietro & Rossi (2020): The gravimetric contribution to the Moho estimation "
        "in the presence of vertical density variations"
    )
    inputs = ("provinces",)
    own_figures = ("uncertainty",)
    method: Literal["wiener"]
    version: Literal[1, 2, 3] = 2
    densities: Column = Column()
    noise_mgal: Positive = 5.0
    signal: SignalSpectrum | None = None
    """By default estimated from the field."""
    update_reference_depth: bool = False
    stations: Name | None = None
    """For version 3. By default the first reference that is stations."""

    @check
    def _contrast_from_densities(self) -> None:
        if self.density_contrast != "mantle_minus_reference":
            raise ValueError("wiener takes its contrast from densities, not from density_contrast")

    @property
    def constraints(self) -> set[str]:
        return {self.stations} if self.version == 3 and self.stations else set()

    @property
    def _uses_crust1(self) -> bool:
        return False

    def cost(self, area: Grid, grid: Grid) -> Cost:
        return Cost(400 * area.size * MB, 5e-4 * area.size)

    def faults(self, field: ObservableSettings, degree: int, stations: Set[str]) -> Iterator[str]:
        yield from super().faults(field, degree, stations)
        if self.version == 3 and self.stations not in stations:
            yield "stations: wiener needs a reference of stations"
