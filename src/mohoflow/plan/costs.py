"""The memory, time and disk space of each stage, from the size of its problem."""

from collections.abc import Mapping

from mohoflow.config.methods.base import Fit, Method
from mohoflow.config.study import Study
from mohoflow.core.cost import MB, Cost
from mohoflow.earth.grid import Grid
from mohoflow.fetch.locate import Located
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
_AREA_MAPS = {"filter": 18, "invert": 17, "densities": 59}
# Maps of the cells that the task's own settings name.
_OWN_MAPS = {"prepare_relief": 5, "prepare_thickness": 2}


def reading(inputs: Mapping[str, list[Located]], grid: Grid | None = None) -> Cost:
    """Estimate the cost of reading these lists of files.

    A file yet to be downloaded counts as the catalogue's largest.
    """
    paths = (file.path for files in inputs.values() for file in files)
    size = sum(path.stat().st_size if path.exists() else 4e8 for path in paths) / 1e6
    cells = grid.size if grid else 0
    return Cost(min(100 + 30 * size, 2000) + 25 * cells * MB, 3 * size)


def coefficients(degree: int) -> Cost:
    """Estimate the cost of work on a gravity model of this degree."""
    return Cost(30 * degree**2 * MB, 2e-9 * degree**3, parallel=True)


def spectral(grid: Grid, degree: int) -> Cost:
    """Estimate the cost of expanding one mass that lies on this grid."""
    terms = 8 + degree / 150
    seconds = terms * (1.5e-10 * degree**2 * (degree + grid.rows) + 6e-8 * grid.size)
    return Cost((45 * grid.size + 50 * degree**2) * MB, seconds, parallel=True)


def predictors(area: Grid) -> Cost:
    """Estimate the cost of the joint solution's maps."""
    cells = area.size * (4 * area.spacing) ** 2
    return Cost(500 + 60 * cells * MB, 6 + 1e-5 * cells)


def combination(area: Grid, measured: int) -> Cost:
    """Estimate the cost of combining so many of a user's fields, in some 400 steps."""
    degree = min(0.75 * area.circle, 720)
    rows = area.rows * min(area.spacing / 0.25, 1)
    seconds = measured * 4e-7 * degree**2 * (rows + 20)
    megabytes = (100 * degree**2 + 30 * (measured + 1) * area.size) * MB
    return Cost(200 + megabytes, 1 + seconds, parallel=seconds > 10)


def tesseroids(study: Study) -> Cost:
    """Estimate the cost of one mass's field by tesseroids."""
    cells = study.relief_grid.size
    row_seconds = 1.5e-7 * cells + 0.03 * max(1.0, 1 / study.spacing)
    return Cost(100 + 110 * cells * MB, study.area.rows * row_seconds, parallel=True)


def loading(study: Study, spectrum: bool = False) -> Cost:
    """Estimate the cost of a job that holds the prepared inputs and some maps."""
    cells = study.area.size
    numbers = (
        10 * study.relief_grid.size + 60 * cells + spectrum * 40 * study.data.gravity.degree**2
    )
    return Cost(numbers * MB, 1e-5 * cells)


def inversion(study: Study, solution: Method, repeats: int = 1) -> Cost:
    """Estimate the cost of solving so many times, from the method's own estimate."""
    base = loading(study, "expansions" in solution.further_inputs)
    own = solution.cost(study.area, study.grid)
    is_fitted = Fit in (type(solution.mean_depth_km), type(solution.density_contrast))
    seconds = base.seconds + own.seconds * (50 if is_fitted else 1)
    return Cost(base.megabytes + own.megabytes, seconds * repeats, own.parallel)


def densities(study: Study) -> Cost:
    """Estimate the cost of one solution's densities, which are worked out for the whole Earth."""
    cells = Grid.whole_earth(min(max(study.spacing, 0.25), 1.0)).size
    base = loading(study)
    return Cost(base.megabytes + 200 + 50 * cells * MB, base.seconds + 1 + 4e-6 * cells)


def figures(study: Study) -> Cost:
    """Estimate the cost of a group of figures."""
    maps = len(study.solutions) * (2 + len(study.references)) + 12
    return Cost(loading(study).megabytes + 30 * maps + 10 * maps * study.grid.size * MB, maps)


def stored_megabytes(task: Task, study: Study) -> float:
    """Estimate the size of what a task writes. The figures are a little above measured ones."""
    area = study.area
    numbers = _AREA_MAPS.get(task.stage, 2) * float(area.size)
    if task.stage in _OWN_MAPS:
        numbers = _OWN_MAPS[task.stage] * task.settings["grid"].size
    elif task.stage == "expand":
        numbers = 2 * task.settings["max_degree"] ** 2
    elif task.stage in ("map_loads", "predictors"):
        numbers = 18 * area.size * (4 * area.spacing) ** 2
    elif task.stage == "ensemble":  # five maps in single precision, and their copy
        numbers = 5 * study.grid.size * task.settings["size"]
    elif task.stage == "sweep_members":  # each map is stored in the batch, the sweep and its copy
        numbers = 3 * area.size * sum(len(run.members) for run in task.settings["runs"])
    return _WORLDWIDE_MB.get(task.stage, 0.05) + numbers * MB
