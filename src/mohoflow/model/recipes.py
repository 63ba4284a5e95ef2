"""What a solution takes off the observed field: masses, and long or short wavelengths."""

from collections.abc import Collection, Mapping
from pkgutil import resolve_name
from typing import Any, ClassVar, Literal, Self

from pydantic import TypeAdapter

from mohoflow.core.settings import Count, Settings
from mohoflow.model.known_masses import Detail, Mass, Place
from mohoflow.model.materials import Mantle, Sediments

Constants = dict[str, bool | float | str | Mantle | Sediments | tuple[str, ...]]


class Filter(Settings):
    cutoff_degree: Count = 17
    """Degrees up to and including this one are removed. 0 removes none."""
    apply_to: Literal["observed", "refined"] = "observed"


class Window(Settings):
    """The physical recipe's filter. It cuts no low degree, since the inversion levels those."""

    model_degree: int
    """The gravity model's last. The model and the masses fade out over its last quarter."""
    top_degree: int
    """The last that is inverted."""


class Recipe(Settings):
    """The masses that are stripped, in order, with the constants that they read.

    This class itself serves a solution that uses no gravity.
    """

    # Whether it strips the whole Earth's coefficients, and not a field on the study's cells. Then
    # it has fine cells and marine sediments of its own, and a density moves more than its field.
    is_worldwide: ClassVar[bool] = False
    masses: tuple[str, ...] = ()
    constants: Constants = {}
    filter: Filter | Window | None = None

    @classmethod
    def stripping(
        cls, masses: Mapping[str, Mass], constants: Constants, filter: Filter | Window
    ) -> Self:
        """Make the recipe that strips these masses, with those of the constants that they read."""
        read = {key: constants[key] for mass in masses.values() for key in mass.keys}
        return cls(masses=tuple(masses), constants=read, filter=filter)

    @staticmethod
    def of(attrs: dict) -> "Recipe":
        """Read the recipe that a result records."""
        return _ANY_RECIPE.validate_json(attrs["recipe"])

    @property
    def cutoff(self) -> int:
        """The degree up to which the observed field loses its long wavelengths, or 0."""
        return 0

    @property
    def masses_cutoff(self) -> int:
        """The same for the fields of the masses."""
        return 0

    @property
    def faded_degree(self) -> int | None:
        """The degree at which the model and the masses have faded out, if they do."""
        return None

    @property
    def holds_crust1(self) -> bool:
        """Whether the refined field is shaped by CRUST1.0, and so partly repeats its Moho."""
        return False

    @property
    def sentence(self) -> str:
        """What its filter does, for the report."""
        return "The solution uses no gravity."


class PapersRecipe(Recipe):
    """The papers' recipe: CRUST1.0's crust comes off, and so do the low degrees."""

    filter: Filter

    @property
    def cutoff(self) -> int:
        return self.filter.cutoff_degree

    @property
    def masses_cutoff(self) -> int:
        return self.cutoff if self.filter.apply_to == "refined" else 0

    @property
    def holds_crust1(self) -> bool:
        return not {"sediments", "crust"}.isdisjoint(self.masses)

    @property
    def sentence(self) -> str:
        if not self.cutoff:
            return "No long wavelengths were removed."
        field = "stripped" if self.masses_cutoff else "observed"
        return f"Degrees up to {self.cutoff} were removed from the {field} field."


class PhysicalRecipe(Recipe):
    """The physical recipe: the lithosphere's heat comes off, and every low degree stays."""

    is_worldwide = True
    filter: Window

    @property
    def faded_degree(self) -> int:
        return self.filter.model_degree

    @property
    def sentence(self) -> str:
        return (
            "The model and the masses were tapered over the last quarter of the model's "
            f"{self.faded_degree} degrees. No low degree was removed, and no degree above "
            f"{self.filter.top_degree} was inverted."
        )


_ANY_RECIPE = TypeAdapter[Recipe](
    PhysicalRecipe | PapersRecipe | Recipe, config={"defer_build": True}
)


class MassCall(Settings):
    """How a job makes the layers of one mass. The keys are those of `Mass`."""

    name: str
    function: str
    reads: tuple[str, ...] = ()
    constants: Constants = {}
    detail: Detail | None = None
    place: Place = "body"
    cover: str = ""
    potential: str = ""

    @classmethod
    def of(cls, name: str, mass: Mass, constants: Constants, among: Collection[str] = ()) -> Self:
        """Describe a mass that is stripped `among` others, with the constants that it reads."""
        read = {key: constants[key] for key in mass.keys}
        if mass.overlaps:
            read["beside"] = tuple(other for other in mass.overlaps if other in among)
        shared = {key: value for key, value in vars(mass).items() if key in cls.model_fields}
        return cls.model_validate(shared | {"name": name, "constants": read})

    def layers(self, data: Mapping[str, Any]) -> list:
        """Make the mass's layers. `data` has what it reads, and any `grid` of its own."""
        return self.call(self.function, data)

    def call(self, function: str, data: Mapping[str, Any], **more: object) -> Any:
        """Call any of the mass's functions in the same way."""
        read = {key: data[key] for key in (*self.reads, "grid") if data.get(key) is not None}
        return resolve_name(function)(**self.constants, **read, **more)
