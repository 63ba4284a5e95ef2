"""What a solution takes off the observed field: masses, and long or short wavelengths."""

from typing import Literal, Self

from mohoflow.core.settings import Count, Settings
from mohoflow.model.known_masses import Detail
from mohoflow.model.materials import Mantle, Sediments

Constants = dict[str, bool | float | Mantle | Sediments | tuple[str, ...]]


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
    """The masses that are stripped, in order, with the constants that they read."""

    masses: tuple[str, ...] = ()
    constants: Constants = {}
    filter: Filter | Window | None = None
    """None for a solution that uses no gravity."""

    @property
    def cutoff(self) -> int:
        """The degree up to which the long wavelengths are removed, or 0."""
        return self.filter.cutoff_degree if isinstance(self.filter, Filter) else 0

    @classmethod
    def of(cls, attrs: dict) -> Self:
        """Read the recipe that a result records."""
        return cls.model_validate_json(attrs["recipe"])


class MassCall(Settings):
    """How a job makes the layers of one mass."""

    name: str
    function: str
    constants: Constants = {}
    detail: Detail | None = None
