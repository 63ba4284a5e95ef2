"""The tasks of a sweep. Members that share inputs are solved in batches, to spare start-ups."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from mohoflow.config.load import sweep_member
from mohoflow.config.study import Study
from mohoflow.config.sweep import Sweep
from mohoflow.config.sweep_run import Run
from mohoflow.core.cost import Cost
from mohoflow.core.errors import InputError
from mohoflow.plan import costs
from mohoflow.plan.call import as_json
from mohoflow.plan.stages import Stages
from mohoflow.plan.sweep_densities import LinearDensities
from mohoflow.plan.task import Task

Changes = dict[str, Any]
_BATCH_SECONDS = 60.0
_LARGEST_BATCH = 50
_VALUES_TRIED = 3  # in each member, to tell whether a key reaches a solution


@dataclass(frozen=True, eq=False)
class _Planned:
    """One member's solution: a batch that has yet no runs, and its own run."""

    batch: Task
    run: Run

    @cached_property
    def identity(self) -> str:
        return self.batch.key + as_json(self.run)


def plan_sweep(study: Study) -> Task | None:
    """Plan the task that collects a study's sweep, if it has one."""
    if not study.sweep:
        return None
    planner = _Planner(study, study.sweep)
    served: dict[str, tuple[_Planned, list[int]]] = {}
    for number, changes in enumerate(study.sweep.members):
        for planned in planner.planned(changes).values():
            served.setdefault(planned.identity, (planned, []))[1].append(number)
    groups: dict[str, list[_Planned]] = {}
    for planned, members in served.values():
        run = replace(planned.run, members=tuple(members))
        groups.setdefault(planned.batch.key, []).append(_Planned(planned.batch, run))
    batches = [batch for group in groups.values() for batch in _batches(group, study.grid.size)]
    inputs = {"batches": {str(number): batch for number, batch in enumerate(batches)}}
    maps = sum(len(members) for _, members in served.values())
    cost = Cost(6e-5 * study.grid.size * maps, 10)
    settings = {"sweep": study.sweep, "reach": planner.reach()}
    function = "mohoflow.sweep.collect:sweep_files"
    return Task("sweep_collect", "sweep", function, settings, inputs, cost)


class _Planner:
    """Plans the swept solutions of any member."""

    def __init__(self, study: Study, sweep: Sweep) -> None:
        self._study = study
        self._sweep = sweep
        self._names = list(dict.fromkeys(sweep.solutions or study.solutions))
        self._members = {repr(c): sweep_member(study, c) for c in sweep.members}
        self._linear = LinearDensities(study, list(self._members.values()))
        self._known: dict[str, dict[str, _Planned]] = {}

    def planned(self, changes: Changes) -> dict[str, _Planned]:
        label = repr(changes)
        if label not in self._known:
            member = self._members.get(label) or sweep_member(self._study, changes)
            stages = Stages(member)
            self._known[label] = {name: self._solution(stages, name) for name in self._names}
        return self._known[label]

    def reach(self) -> dict[str, list[str]]:
        """Name the keys that reach each solution: with another value, it is planned otherwise."""
        members = self._sweep.members
        reached = {key: self._reached_by(key, members) for key in self._sweep.keys}
        return {name: [key for key in reached if name in reached[key]] for name in self._names}

    def _reached_by(self, key: str, members: list[Changes]) -> set[str]:
        values = {repr(m[key]): {key: m[key]} for m in members if key in m}
        others = [*values.values()][:_VALUES_TRIED]
        if any(key not in member for member in members):
            others.append({})
        reached: set[str] = set()
        for member in members[:: self._sweep.draws or 1]:
            rest = {name: value for name, value in member.items() if name != key}
            for other in others:
                changed = member | other if other else rest
                reached |= self._differing(member, changed, key)
                if len(reached) == len(self._names):
                    return reached
        return reached

    def _differing(self, member: Changes, changed: Changes, key: str) -> set[str]:
        try:
            other = self.planned(changed)
        except InputError:  # the key cannot change alone, and so matters wherever it applies
            section, name, *_ = [*key.split("."), ""]
            return {name} & {*self._names} if section == "solutions" else {*self._names}
        own = self.planned(member)
        return {name for name in self._names if own[name].identity != other[name].identity}

    def _solution(self, stages: Stages, name: str) -> _Planned:
        member = stages.study
        solution = member.solutions[name]
        base, stepped, steps = self._linear.plan(stages, solution)
        inputs = base.inputs_of(solution, set(member.references)) | {"stepped": stepped}
        cost = costs.inversion(member, solution)
        function = "mohoflow.sweep.members:run_members"
        batch = Task("sweep_members", "batch", function, base.settings_of(solution), inputs, cost)
        densities = member.densities_among(solution.constants)
        used = member.sources_of(solution)
        return _Planned(batch, Run((), name, solution, used, densities, steps))


def _batches(group: list[_Planned], cells: int) -> Iterator[Task]:
    shared = group[0].batch
    group = sorted(group, key=lambda planned: planned.run.solution)  # whose runs share an operator
    slowest = max(planned.batch.cost.seconds for planned in group)
    size = max(1, min(_LARGEST_BATCH, int(_BATCH_SECONDS / slowest)))
    megabytes = max(planned.batch.cost.megabytes for planned in group) + 3e-5 * size * cells
    for first in range(0, len(group), size):
        runs = [planned.run for planned in group[first : first + size]]
        cost = Cost(megabytes, slowest * len(runs), parallel=size == 1)
        methods = tuple(sorted({run.settings.function for run in runs}))
        yield replace(shared, settings={**shared.settings, "runs": runs}, cost=cost, calls=methods)
