"""How much of the disk each task's files take. The figures are a little above measured ones."""

from mohoflow.config.study import Study
from mohoflow.core.cost import MB
from mohoflow.plan.task import Task

_WORLDWIDE_MB = {
    "prepare_crust": 10,
    "prepare_gravity": 3,
    "prepare_mantle": 7,
    "prepare_slabs": 18,
    "synthesise": 3,
    "map_ground": 34,
    "expand_background": 12,
    "complete": 5,
    "invert_world": 20,
    "plot": 5,
    "report": 10,
}
# Maps of the study's area, with those of any copy in the study's folder.
_AREA_MAPS = {"filter": 18, "invert": 15, "densities": 55}
# Maps of the cells that the task's own settings name.
_OWN_MAPS = {"prepare_relief": 5, "prepare_thickness": 2}


def stored_megabytes(task: Task, study: Study) -> float:
    """Estimate the size of what a task writes."""
    area = study.area
    numbers = _AREA_MAPS.get(task.stage, 2) * float(area.size)
    if task.stage in _OWN_MAPS:
        numbers = _OWN_MAPS[task.stage] * task.settings["grid"].size
    elif task.stage == "expand":
        numbers = 2 * task.settings["max_degree"] ** 2
    elif task.stage in ("map_loads", "predictors"):
        numbers = 18 * area.size * (4 * area.spacing) ** 2
    elif task.stage == "sweep_members":  # each map is stored in the batch, the sweep and its copy
        numbers = 3 * area.size * sum(len(run.members) for run in task.settings["runs"])
    return _WORLDWIDE_MB.get(task.stage, 0.05) + numbers * MB
