"""The one radial field that stands for a solution's list of observables."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from mohoflow.config.fields import ObservableSettings
from mohoflow.earth.components import POWER_SHARE
from mohoflow.earth.observable import Observable
from mohoflow.fetch.sources import ObservedGrid, Survey

Names = tuple[str, ...]
Observables = Mapping[str, ObservableSettings]
_LONGEST_NAME = 200  # it becomes the name of files


@dataclass(frozen=True)
class Member:
    """An observable as the combining job is told of it, with a cell's noise in SI units."""

    observable: Observable
    noise: float | None = None


class Combination(ObservableSettings):
    """It lies at the height of the lowest member, and is the radial form of that."""

    members: dict[str, ObservableSettings]

    @classmethod
    def of(cls, names: Names, observables: Observables) -> "Combination":
        """Make the field of these observables."""
        members = {name: observables[name] for name in names}
        fields = list(members.values())
        lead = min(fields, key=lambda field: (field.height_km, not field.observable.is_radial))
        noise = None
        # The model's fields are one datum, so together they have the noise of one.
        if lead.noise and all(field.is_from_model for field in fields):
            noise = lead.noise / POWER_SHARE[lead.observable.component] ** 0.5
        return cls.model_construct(
            functional=lead.functional,
            height_km=lead.height_km,
            skip=tuple(step for step in lead.skip if all(step in field.skip for field in fields)),
            noise=noise,
            engine=lead.engine,
            filter=next(filter(None, (field.filter for field in fields)), None),
            members=members,
        )

    @property
    def own_data(self) -> list[ObservedGrid | Survey]:
        return [source for field in self.members.values() for source in field.own_data]

    def faults(self) -> Iterator[str]:
        """Say what keeps the members from becoming one field."""
        if len("+".join(self.members)) > _LONGEST_NAME:
            yield f"the names are over {_LONGEST_NAME} characters long together; shorten them"
        for name, field in self.members.items():
            if field.simulate:
                yield f"{name} is simulated, and cannot be combined. Give it as a grid."
            if field.filter not in (None, self.filter):
                yield f"{name} has another filter than the rest, but they become one field"
            if not field.grid and (steps := [s for s in field.skip if s not in self.skip]):
                yield f"{name} skips {steps[0]} and the rest do not, but they become one field"


def field_name(names: Names, observables: Observables) -> str:
    """Name the radial field of these observables. One that is radial already is its own."""
    if len(names) == 1 and observables[names[0]].component != "zz":
        return f"{names[0]}_as_zz"
    return "+".join(names)


def combinations_of(lists: Iterable[Names], observables: Observables) -> dict[str, Combination]:
    """Make the field of each list of observables that needs one, under its name."""
    named = {field_name(names, observables): names for names in lists}
    return {
        name: Combination.of(names, observables)
        for name, names in named.items()
        if names != (name,)
    }
