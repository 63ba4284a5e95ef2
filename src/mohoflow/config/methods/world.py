"""The methods that start from an inversion of the whole Earth."""

from typing import Annotated, Literal, Self

from mohoflow.config.methods.base import CRUST1, Contrast, Depth, Fit, MeanOf, Method
from mohoflow.core.cost import MB, Cost
from mohoflow.core.settings import Name, Number, as_several, between, check
from mohoflow.earth.grid import Grid
from mohoflow.model.materials import Physics
from mohoflow.model.recipes import PhysicalRecipe


class WorldMethod(Method):
    recipe = PhysicalRecipe
    needs_real_field = True
    constants = ("mantle",)
    has_densities = True
    citation = (
        "Chappell & Kusznir (2008): Three-dimensional gravity inversion for Moho depth at rifted "
        "continental margins incorporating a lithosphere thermal gravity anomaly correction"
    )


class StationMethod(WorldMethod):
    has_posterior = True
    stations: Name | tuple[Name, ...] | None = None
    """One list or several, or [] for none. By default the first reference that is stations, and
    any with errors: stated."""

    @property
    def station_lists(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(as_several(self.stations or ())))


class WithPhysics(WorldMethod, Physics):
    """A method whose constants are its own keys."""

    inputs = ("world", "ground")

    @check
    def _contrast_from_densities(self) -> None:
        if self.density_contrast != "mantle_minus_reference":
            raise ValueError(
                f"{self.method} takes its contrast from oceanic_density, lower_crust_density and "
                "stripping.mantle.density, not from density_contrast"
            )

    @property
    def physics(self) -> Physics:
        return Physics(**self.model_dump(include=set(Physics.model_fields)))


class Given(WithPhysics):
    function = "mohoflow.inversion.given:invert"
    paragraph = "mohoflow.report.text.paragraphs:given"
    citation = (
        "Reguzzoni, Sampietro & Rossi (2020): The gravimetric contribution to the Moho estimation "
        "in the presence of vertical density variations"
    )
    has_level = False
    relief_share = float("nan")
    method: Literal["given"]
    moho: Name
    """The reference that is the Moho: a grid, or crust1."""

    @check
    def _has_no_level(self) -> None:
        if self.mean_depth_km != MeanOf(reference=CRUST1):
            raise ValueError("given takes its Moho as it is, and so no mean_depth_km")

    def cost(self, area: Grid, grid: Grid) -> Cost:
        return Cost(400 + 60 * area.size * MB, 2 + 5e-6 * area.size)

    @property
    def published(self) -> dict[str, str]:
        return {"moho": self.moho}

    @property
    def references(self) -> set[str]:
        return {self.moho}


class Physical(StationMethod, WithPhysics):
    function = "mohoflow.inversion.physical.estimate:invert"
    paragraph = "mohoflow.report.text.paragraphs:physical"
    own_figures = ("uncertainty", "margins")
    method: Literal["physical"]
    mean_depth_km: Depth | MeanOf | Fit | None = None  # type: ignore[assignment]
    """If given, the region's mean is held there."""
    density_std: Annotated[Number, as_several, between(0, 500)] = 60.0
    """The uncertainty of the crust's density, in kg/m³."""

    def cost(self, area: Grid, grid: Grid) -> Cost:
        return Cost(900, 6)

    @property
    def unused_keys(self) -> tuple[str, ...]:
        is_anchored = self.anchor and self.mean_depth_km is not None
        return ("min_contrast",) if is_anchored else ("min_contrast", "mean_depth_km", "mean_by")

    @property
    def follows_crust1(self) -> bool:
        """Whether the continents' long wavelengths are tied to CRUST1.0's Moho."""
        return self.anchor and self.mean_depth_km in (None, MeanOf(reference=CRUST1))

    @property
    def _uses_crust1(self) -> bool:
        return self.mean_depth_km is None


class Joint(StationMethod):
    function = "mohoflow.inversion.joint.estimate:invert"
    paragraph = "mohoflow.report.text.paragraphs:joint"
    inputs = ("world", "ground", "predictors", "calibration", "provinces")
    own_figures = ("uncertainty",)
    has_level = False
    relief_share = float("nan")  # its result has a map of it
    method: Literal["joint"]
    prior: Name | None = None
    """A reference grid to start from. It may cover only part of the region."""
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

    def cost(self, area: Grid, grid: Grid) -> Cost:
        cells = area.size * max(1, 4 * area.spacing) ** 2
        seconds = 3 + 5e-6 * cells
        if self.station_lists:  # they are not read yet, but each block of cells sees only so many
            seconds += 10 + 2e-4 * area.size
        return Cost(400 + (50 * cells + 100 * area.size) * MB, seconds, area.size > 30_000)

    @property
    def uses_field(self) -> bool:
        return self.use_gravity

    @property
    def published(self) -> dict[str, str]:
        return {"prior": self.prior} if self.prior else {}

    @property
    def physics(self) -> Physics:
        """The default constants, with crust that is lighter by as much as the contrast is more."""
        defaults = Physics()
        lighter = self.density_contrast - Joint.model_fields["density_contrast"].default
        keys = ("oceanic_density", "upper_crust_density", "lower_crust_density")
        return defaults.model_copy(update={key: getattr(defaults, key) - lighter for key in keys})

    @property
    def maps_used(self) -> tuple[bool, ...]:
        return self.crust1_prior, self.use_gravity, self.use_relief, self.use_mantle

    @property
    def without_gravity(self) -> Self | None:
        return self.model_copy(update={"use_gravity": False}) if self.use_gravity else None

    @property
    def _uses_crust1(self) -> bool:
        return self.crust1_prior
