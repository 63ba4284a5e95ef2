"""One inversion of a sweep, as its job is told of it."""

from dataclasses import dataclass

from mohoflow.config.solutions import AnyMethod
from mohoflow.config.study import Sources
from mohoflow.model.materials import Densities


@dataclass(frozen=True)
class Run:
    """It serves all the `members` that differ only in keys which do not reach the solution."""

    members: tuple[int, ...]
    solution: str
    settings: AnyMethod
    used: Sources
    densities: Densities
    steps: dict[str, float]  # how far each density lies from the batch's fields to its stepped ones
