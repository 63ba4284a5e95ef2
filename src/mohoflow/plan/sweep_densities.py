"""The densities that a field is linear in. Any number of members needs one more field for each."""

from collections.abc import Sequence
from operator import attrgetter
from typing import TypeVar

from mohoflow.config.combination import Combination
from mohoflow.config.methods.base import Method
from mohoflow.config.study import Study
from mohoflow.core.settings import Settings
from mohoflow.plan.stages import Stages
from mohoflow.plan.task import Task

Model = TypeVar("Model", bound=Settings)
# Keys of `stripping`. No mass has a product of two of them.
_KEYS = ("topographic_density", "reference_density", "sediments.grain_density")


class LinearDensities:
    """Puts a member's fields between those at the study's densities and at the furthest swept."""

    def __init__(self, study: Study, members: Sequence[Study]) -> None:
        own = _densities_of(study)
        swept = [_densities_of(member) for member in members]
        furthest = {k: max((d[k] for d in swept), key=lambda v: abs(v - own[k])) for k in _KEYS}
        self._ends = {key: (own[key], end) for key, end in furthest.items() if end != own[key]}
        if len({tuple(densities.values()) for densities in swept}) <= 1 + len(self._ends):
            self._ends = {}  # it takes no more jobs to strip each
        self._stages: dict[str, Stages] = {}

    def plan(
        self, stages: Stages, solution: Method
    ) -> tuple[Stages, dict[str, Task], dict[str, float]]:
        """Give the planner at the study's densities, the stepped tasks, and the member's steps."""
        member = stages.study
        if not (self._ends and _is_linear(member, solution)):
            return stages, {}, {}
        own = {key: start for key, (start, _) in self._ends.items()}
        base = self._planner(member, own)
        stepped = {}
        steps = {}
        for key, (start, end) in self._ends.items() if solution.uses_field else ():
            inputs: dict = self._planner(member, own | {key: end}).inputs_of(solution, set())
            if inputs["fields"].key != base.fields_of(solution).key:
                stepped[key] = inputs["fields"]
                expansions = inputs.get("expansions", {})
                stepped |= {f"{key}/{mass}": task for mass, task in expansions.items()}
                steps[key] = (_densities_of(member)[key] - start) / (end - start)
        return base, stepped, steps

    def _planner(self, member: Study, densities: dict[str, float]) -> Stages:
        """Give a planner for the member at other densities. Most members can share one."""
        for key, value in densities.items():
            member = _with(member, ["stripping", *key.split(".")], value)
        shape = member.area, member.combinations
        label = member.model_dump_json(exclude={"solutions"}) + repr(shape)
        if label not in self._stages:
            self._stages[label] = Stages(member)
        return self._stages[label]


def _is_linear(member: Study, solution: Method) -> bool:
    """Tell whether it holds. Points and combinations are weighed by their own residuals."""
    field = member.fields[member.observable_of(solution)]
    is_weighed = field.points or (isinstance(field, Combination) and field.is_measured)
    return not (solution.recipe.is_worldwide or is_weighed)


def _densities_of(study: Study) -> dict[str, float]:
    return {key: attrgetter(key)(study.stripping) for key in _KEYS}


def _with(settings: Model, path: list[str], value: float) -> Model:
    key, *rest = path
    inner = _with(getattr(settings, key), rest, value) if rest else value
    return settings.model_copy(update={key: inner})
