"""Settings of the ensemble and of the resolution test."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from mohoflow.core.settings import Count, Name, Number, Settings, between


class Ensemble(Settings):
    members: Annotated[Count, Field(ge=1)] = 100
    seed: Annotated[Count, Field(lt=2**31)] = 0
    solution: Name | None = None
    """By default the answer, or else the first solution that is joint or physical."""


class ResolutionTest(Settings):
    wavelength_km: Annotated[Number, between(100, 5000)] = 400.0
    """The width of two squares of the checkerboard."""
    solution: Name | None = None
    """By default the answer."""


def short_for(key: str = "") -> BeforeValidator:
    """Let a number or a name stand for the mapping with this key, and true for the defaults."""

    def as_mapping(given: Any) -> Any:
        if isinstance(given, bool):
            return {} if given else None
        return {key: given} if key and isinstance(given, int | float | str) else given

    return BeforeValidator(as_mapping)


AnyEnsemble = Annotated[Ensemble | None, short_for("members")]
AnyResolutionTest = Annotated[ResolutionTest | None, short_for("wavelength_km")]
