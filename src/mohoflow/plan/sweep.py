"""The tasks of a sweep. Members that share inputs are solved in batches, to spare start-ups."""

from collections.abc import Iterator
from dataclasses import replace

from mohoflow.config.load import sweep_members
from mohoflow.config.study import Study
from mohoflow.core.cost import Cost
from mohoflow.plan import costs
from mohoflow.plan.stages import Stages
from mohoflow.plan.task import Task

_BATCH_SECONDS = 60.0
_LARGEST_BATCH = 50


def plan_sweep(study: Study) -> Task | None:
    """Plan the task that collects a study's sweep, if it has one."""
    if not study.sweep:
        return None
    function = "mohoflow.validation.sweep:run_members"
    groups: dict[str, list[tuple[Task, tuple]]] = {}
    for number, member in enumerate(sweep_members(study)):
        stages = Stages(member)
        for name in study.sweep.solutions or member.solutions:
            solution = member.solutions[name]
            inputs = stages.inputs_of(solution, set(member.references))
            cost = costs.inversion(member, solution)
            task = Task(
                "sweep_members", "batch", function, stages.settings_of(solution), inputs, cost
            )
            run = number, name, solution, member.sources_of(solution)
            groups.setdefault(task.key, []).append((task, run))
    batches = [batch for group in groups.values() for batch in _batches(group, study.grid.size)]
    inputs = {"batches": {str(number): batch for number, batch in enumerate(batches)}}
    cost = Cost(4e-5 * study.grid.size * sum(map(len, groups.values())), 10)
    function = "mohoflow.validation.sweep:sweep_files"
    return Task("sweep_collect", "sweep", function, {"sweep": study.sweep}, inputs, cost)


def _batches(group: list[tuple[Task, tuple]], cells: int) -> Iterator[Task]:
    shared = group[0][0]
    slowest = max(task.cost.seconds for task, _ in group)
    size = max(1, min(_LARGEST_BATCH, int(_BATCH_SECONDS / slowest)))
    megabytes = max(task.cost.megabytes for task, _ in group) + 3e-5 * size * cells
    for first in range(0, len(group), size):
        runs = [run for _, run in group[first : first + size]]
        cost = Cost(megabytes, slowest * len(runs), parallel=size == 1)
        methods = tuple(sorted({solution.function for _, _, solution, _ in runs}))
        yield replace(shared, settings={**shared.settings, "runs": runs}, cost=cost, calls=methods)
