"""The tasks that appraise a solution: its ensemble, its resolution test and its stations."""

import math
from dataclasses import replace

from mohoflow.config.appraisal import Ensemble, ResolutionTest
from mohoflow.core import limits
from mohoflow.core.cost import MB, Cost
from mohoflow.core.errors import InputError
from mohoflow.earth.constants import KM, RADIUS
from mohoflow.plan import costs
from mohoflow.plan.stages import Stages
from mohoflow.plan.task import Task

_LEAST_CELLS = 3  # in a wavelength of the checkerboard


def ensemble(stages: Stages, asked: Ensemble) -> Task:
    """Plan the members of a solution's posterior."""
    name = _chosen(stages, asked.solution or _first_that(stages, "has_posterior"), "ensemble")
    if not stages.study.solutions[name].has_posterior:
        raise InputError(
            f"ensemble: {name} has no posterior to draw from. Only the methods joint and physical "
            "have one. For the others, the members of a sweep show the spread."
        )
    values = asked.members * stages.grid.size
    limits.ENSEMBLE_VALUES.check(values, "ensemble.members")
    settings = {"size": asked.members, "seed": asked.seed, "priors": stages.study.density_priors}
    task = _like_solution(stages, name, "ensemble", "ensemble:draw_ensemble", settings)
    seconds = 2 * task.cost.seconds + 0.1 * asked.members + 4e-6 * values
    return replace(task, cost=Cost(task.cost.megabytes + 20 * values * MB, seconds, parallel=True))


def resolution_test(stages: Stages, asked: ResolutionTest) -> Task:
    """Plan a solution again, with a checkerboard on the Moho."""
    least = _LEAST_CELLS * math.radians(stages.grid.spacing) * RADIUS / KM
    if asked.wavelength_km < least:
        raise InputError(
            f"resolution_test.wavelength_km: cells of {stages.grid.spacing:g}° cannot show under "
            f"{least + 0.5:.0f} km. Raise it, or lower spacing."
        )
    name = _chosen(stages, asked.solution or stages.study.contenders[0], "resolution_test")
    settings = {"wavelength_km": asked.wavelength_km}
    task = _like_solution(stages, name, "resolution_test", "resolution:recover_pattern", settings)
    return replace(task, cost=Cost(task.cost.megabytes + 900, task.cost.seconds + 10))


def station_table(stages: Stages) -> Task:
    """Plan the table of every row, against the first solution that weighs them, or the answer."""
    name = _first_that(stages, "weighs_stations")
    solution = stages.study.solutions[name]
    lists = stages.study.station_references
    inputs = stages.inputs_of(solution, solution.references | {*lists})
    return Task(
        "tabulate_stations",
        solution.method,
        "mohoflow.appraisal.station_table:station_files",
        {"settings": solution, "lists": lists, "name": name, **stages.settings_of(solution)},
        inputs | {"solution": stages.solutions[name]},
        costs.inversion(stages.study, solution),
    )


def _first_that(stages: Stages, declares: str) -> str:
    """Name the answer or else the first solution that declares this. If none does, the answer."""
    study = stages.study
    names = (*study.contenders, *study.solutions)
    return next((name for name in names if getattr(study.solutions[name], declares)), names[0])


def _chosen(stages: Stages, name: str, key: str) -> str:
    if name not in stages.solutions:
        known = ", ".join(stages.solutions)
        raise InputError(f"{key}.solution: the study has no solution {name}, only {known}")
    return name


def _like_solution(stages: Stages, name: str, stage: str, function: str, settings: dict) -> Task:
    """Plan a task that takes all that a solution takes, and its finished `model`."""
    task = stages.solutions[name]
    return replace(
        task,
        stage=stage,
        function=f"mohoflow.appraisal.{function}",
        settings={**task.settings, **settings, "name": name},
        inputs={**task.inputs, "model": stages.models[name]},
    )
