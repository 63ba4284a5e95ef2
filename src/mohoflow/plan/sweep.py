"""The tasks of a sweep. Members that share inputs are solved in batches, to spare start-ups."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from operator import attrgetter
from typing import Any, NamedTuple

from mohoflow.config.fields import Combination
from mohoflow.config.load import sweep_member
from mohoflow.config.methods.base import Method
from mohoflow.config.solutions import Run
from mohoflow.config.study import Study
from mohoflow.config.sweep import Sweep
from mohoflow.core.cost import Cost
from mohoflow.core.errors import InputError
from mohoflow.core.settings import Model
from mohoflow.plan import costs
from mohoflow.plan.call import as_json
from mohoflow.plan.stages import Stages
from mohoflow.plan.task import Task, numbered

Changes = dict[str, Any]
_BATCH_SECONDS = 60.0
_LARGEST_BATCH = 50
_VALUES_TRIED = 3  # in each member, to tell whether a key reaches a solution
# Keys of `stripping`. No mass has a product of two of them.
_LINEAR_KEYS = ("topographic_density", "reference_density", "sediments.grain_density")


class _Planned(NamedTuple):
    """One member's solution: a batch that has yet no runs, its own run, and what tells it apart."""

    batch: Task
    run: Run
    identity: str


def plan_sweep(study: Study) -> Task | None:
    """Plan the task that collects a study's sweep, if it has one."""
    if not study.sweep:
        return None
    planner = _Planner(study, study.sweep)
    distinct: dict[str, _Planned] = {}
    for number, changes in enumerate(planner.members):
        for planned in planner.planned(changes).values():
            distinct.setdefault(planned.identity, planned).run.members.append(number)
    groups: dict[str, list[_Planned]] = {}
    for planned in distinct.values():
        groups.setdefault(planned.batch.key, []).append(planned)
    cells = study.grid.size
    batches = (batch for group in groups.values() for batch in _batches(group, cells))
    maps = len(planner.members) * len(planner.names)
    return Task(
        "sweep_collect",
        "sweep",
        "mohoflow.sweep.collect:sweep_files",
        {"sweep": study.sweep, "reach": planner.reach()},
        {"batches": numbered(batches)},
        Cost(6e-5 * cells * maps, 10),
    )


class _Planner:
    """Plans the swept solutions of any member."""

    def __init__(self, study: Study, sweep: Sweep) -> None:
        self._study = study
        self._sweep = sweep
        self.members = sweep.members
        self.names = dict.fromkeys(sweep.solutions or study.solutions).keys()
        self._studies = {repr(changes): sweep_member(study, changes) for changes in self.members}
        self._linear = _LinearDensities(study, self._studies.values())
        self._known: dict[str, dict[str, _Planned]] = {}

    def planned(self, changes: Changes) -> dict[str, _Planned]:
        label = repr(changes)
        if label not in self._known:
            stages = Stages(self._studies.get(label) or sweep_member(self._study, changes))
            self._known[label] = {name: self._solution(stages, name) for name in self.names}
        return self._known[label]

    def reach(self) -> dict[str, list[str]]:
        """Name the keys that reach each solution: with another value, it is planned otherwise."""
        reached = {key: self._reached_by(key) for key in self._sweep.keys}
        return {name: [key for key in reached if name in reached[key]] for name in self.names}

    def _reached_by(self, key: str) -> set[str]:
        values = {repr(m[key]): {key: m[key]} for m in self.members if key in m}
        others = [*values.values()][:_VALUES_TRIED]
        if any(key not in member for member in self.members):
            others.append({})
        reached: set[str] = set()
        for member in self.members[:: self._sweep.draws or 1]:
            rest = {name: value for name, value in member.items() if name != key}
            for other in others:
                reached |= self._differing(member, member | other if other else rest, key)
                if reached == self.names:
                    return reached
        return reached

    def _differing(self, member: Changes, changed: Changes, key: str) -> set[str]:
        try:
            other = self.planned(changed)
        except InputError:  # the key cannot change alone, and so matters wherever it applies
            section, name, *_ = [*key.split("."), ""]
            return self.names & {name} if section == "solutions" else {*self.names}
        own = self.planned(member)
        return {name for name in self.names if own[name].identity != other[name].identity}

    def _solution(self, stages: Stages, name: str) -> _Planned:
        member = stages.study
        solution = member.solutions[name]
        base, stepped, steps = self._linear.plan(stages, solution)
        batch = Task(
            "sweep_members",
            "batch",
            "mohoflow.sweep.members:run_members",
            base.settings_of(solution),
            base.inputs_of(solution, set(member.references)) | {"stepped": stepped},
            costs.inversion(member, solution),
        )
        densities = member.densities_among(solution.constants)
        run = Run([], name, solution, member.sources_of(solution), densities, steps)
        return _Planned(batch, run, batch.key + as_json(run))


def _batches(group: list[_Planned], cells: int) -> Iterator[Task]:
    shared = group[0].batch
    group = sorted(group, key=lambda planned: planned.run.solution)  # whose runs share an operator
    slowest = max(planned.batch.cost.seconds for planned in group)
    size = max(1, min(_LARGEST_BATCH, int(_BATCH_SECONDS / slowest)))
    megabytes = max(planned.batch.cost.megabytes for planned in group) + 3e-5 * size * cells
    for first in range(0, len(group), size):
        runs = [planned.run for planned in group[first : first + size]]
        cost = Cost(megabytes, slowest * len(runs), parallel=size == 1)
        methods = sorted({run.settings.function for run in runs})
        yield replace(shared, settings={**shared.settings, "runs": runs}, cost=cost, calls=methods)


class _LinearDensities:
    """Puts a member's fields between those at the study's densities and at the furthest swept.

    A field is linear in them, so any number of members needs only one more field for each.
    """

    def __init__(self, study: Study, members: Iterable[Study]) -> None:
        own = _densities_of(study)
        swept = [_densities_of(member) for member in members]
        furthest = {
            k: max((d[k] for d in swept), key=lambda v: abs(v - own[k])) for k in _LINEAR_KEYS
        }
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
    is_coherence = solution.uses_field and "elastic" in solution.inputs
    return not (solution.recipe.is_worldwide or is_weighed or is_coherence)


def _densities_of(study: Study) -> dict[str, float]:
    return {key: attrgetter(key)(study.stripping) for key in _LINEAR_KEYS}


def _with(settings: Model, path: list[str], value: float) -> Model:
    key, *rest = path
    inner = _with(getattr(settings, key), rest, value) if rest else value
    return settings.model_copy(update={key: inner})
