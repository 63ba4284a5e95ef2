"""The one list of the methods, and the forms in which a job is told of a solution."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, get_args

from pydantic import BeforeValidator, Field, PlainValidator

from mohoflow.config.methods import papers, world
from mohoflow.config.methods.base import Method
from mohoflow.model.materials import Densities

_Methods = (
    papers.Tikhonov
    | papers.Condensation
    | papers.CondensationSpectral
    | papers.ParkerOldenburg
    | papers.Vmm
    | papers.VmmDirect
    | papers.VmmSpectral
    | papers.Airy
    | papers.Flexure
    | papers.Wiener
    | world.Physical
    | world.Joint
    | world.Given
)
METHODS = {get_args(kind.model_fields["method"].annotation)[0]: kind for kind in get_args(_Methods)}


def _with_default_method(given: Any) -> Any:
    given = {} if given is None else given
    return {"method": "tikhonov", **given} if isinstance(given, dict) else given


Solution = Annotated[_Methods, Field(discriminator="method"), BeforeValidator(_with_default_method)]
# The same in a job's file, which builds only the one model that it needs.
AnyMethod = Annotated[Method, PlainValidator(lambda given: METHODS[given["method"]](**given))]


@dataclass(frozen=True)
class Sources:
    """What made a solution: some of the study's `references`, and perhaps the calibration."""

    references: Sequence[str]
    calibrated: bool = False
    published: bool = False  # whether it starts from a grid, which may have seen any station


@dataclass(frozen=True)
class Read:
    """What the tasks of one solution do and read, as the plan has it."""

    stages: Sequence[str]
    engines: Sequence[str]  # by which the masses' fields are computed
    sources: Sequence[tuple[str, str]]  # each data set or file, with the options that it was given


@dataclass(frozen=True)
class Run:
    """One inversion of a sweep.

    It serves all the `members` that differ only in keys which do not reach the solution.
    """

    members: list[int]
    solution: str
    settings: AnyMethod
    used: Sources
    densities: Densities
    steps: dict[str, float]  # how far each density lies from the batch's fields to its stepped ones
