"""Memory and time of each stage, from the size of its problem."""

from mohoflow.config.solutions import Fit, Joint, Method, Physical, Regularised, Wiener
from mohoflow.config.study import Study
from mohoflow.earth.grid import Grid
from mohoflow.fetch.locate import Located
from mohoflow.plan.task import Cost

_MB = 8e-6  # of one number
WORLD = Cost(900, 10)  # the physical inversion of the whole Earth, which gains little by threads


def reading(files: list[Located], grid: Grid | None = None) -> Cost:
    """Estimate the cost of reading.

    A file yet to be downloaded counts as the catalogue's largest.
    """
    size = sum(file.path.stat().st_size if file.path.exists() else 4e8 for file in files) / 1e6
    cells = grid.size if grid else 0
    return Cost(min(100 + 30 * size, 2000) + 25 * cells * _MB, 3 * size)


def coefficients(degree: int) -> Cost:
    return Cost(30 * degree**2 * _MB, 2e-9 * degree**3, parallel=True)


def spectral(study: Study, degree: int) -> Cost:
    terms = 6 * (8 + degree / 150)
    cells = study.relief_grid.size
    seconds = terms * (1.5e-10 * degree**2 * (degree + study.relief_grid.rows) + 6e-8 * cells)
    return Cost((45 * cells + 50 * degree**2) * _MB, seconds, parallel=True)


def predictors(area: Grid) -> Cost:
    cells = area.size * (4 * area.spacing) ** 2
    return Cost(500 + 60 * cells * _MB, 6 + 1e-5 * cells)


def tesseroids(study: Study) -> Cost:
    cells, rows = study.relief_grid.size, study.area.rows
    phases = max(1.0, 1 / study.spacing)
    return Cost(100 + 110 * cells * _MB, rows * (3e-7 * cells + 0.03 * phases), parallel=True)


def loading(study: Study, spectrum: bool = False) -> Cost:
    """Estimate the cost of a job that holds the prepared inputs and some maps."""
    numbers = 10 * study.relief_grid.size + 60 * study.area.size
    return Cost(
        (numbers + spectrum * 40 * study.data.gravity.max_degree**2) * _MB, 1e-5 * study.area.size
    )


def inversion(study: Study, solution: Method, repeats: int = 1) -> Cost:
    area, base = study.area, loading(study, solution.needs_spectrum)
    megabytes, seconds, parallel = 0.0, 0.1, isinstance(solution, Regularised)
    if isinstance(solution, Regularised):
        fewer = min(1.0, area.spacing / 0.125)  # as in inversion/coarser.py
        table = area.rows**2 * area.columns * fewer**3
        dense = min(area.size, 5000) ** 2
        megabytes = (
            2.5 * table + max(1500 * area.size * fewer**2, 8 * dense * (study.grid.size <= 2500))
        ) * _MB
        seconds = 1 + 4e-6 * table
    elif isinstance(solution, Joint):
        # The stations are not read yet, but each block of cells sees only so many of them.
        cells, local = area.size * max(1, 4 * area.spacing) ** 2, bool(solution.station_lists)
        megabytes = 300 + 50 * cells * _MB + 100 * area.size * _MB
        seconds = 3 + 5e-6 * cells + local * (10 + 2e-4 * area.size)
        parallel = area.size > 30_000
    elif isinstance(solution, Physical):
        megabytes, seconds = WORLD.megabytes, 6
    elif isinstance(solution, Wiener):
        megabytes, seconds = 400 * area.size * _MB, 5e-4 * area.size
    if isinstance(solution.mean_depth_km, Fit) or isinstance(solution.density_contrast, Fit):
        seconds *= 50

    return Cost(base.megabytes + megabytes, (base.seconds + seconds) * repeats, parallel)


def figures(study: Study) -> Cost:
    maps = len(study.solutions) * (2 + len(study.references)) + 12
    return Cost(loading(study).megabytes + 30 * maps + 10 * maps * study.grid.size * _MB, maps)
