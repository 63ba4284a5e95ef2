"""Scores for a notebook: against the references, and on held-out stations."""

import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from mohoflow.api.arrays import lengths_on_cells
from mohoflow.api.objects import with_files
from mohoflow.api.study import Prepared
from mohoflow.config.load import checked
from mohoflow.core.errors import InputError
from mohoflow.core.reading import reading
from mohoflow.earth.sites import DEPTH_NAME
from mohoflow.fetch.sources import Reference
from mohoflow.plan.task import Task
from mohoflow.validation.scores import as_table


def validate(study: Prepared, solutions: Mapping[str, Any]) -> pd.DataFrame:
    """Score solutions and baselines against each of the study's references.

    Parameters
    ----------
    study
        From `prepare`.
    solutions : mapping of str to xarray object, path or mapping
        Results of `invert`, by their names in the study, which tell what each was made from.
        Under any other name, anyone's grid of the Moho: on any cells, given as a reference grid
        is in the config. Whether that is ``independent`` is not known, and is left empty.
        Depths are in km below sea level, positive down, unless the grid says otherwise.

    Returns
    -------
    pandas.DataFrame
        The table of ``validation.csv``: unweighted statistics of solution minus reference, in km,
        positive where the solution is the deeper.

    Examples
    --------
    >>> import mohoflow
    >>> study = mohoflow.prepare(name="alps", region=[4, 17, 43, 49])
    >>> moho = mohoflow.invert(study, solution="gravimetric")
    >>> mohoflow.validate(study, {"gravimetric": moho})["solution"].tolist()
    ['gravimetric', 'constant', 'airy']
    """
    stages = study._stages
    tasks = {}
    given = {}
    grid = stages.study.grid
    for name, solution in solutions.items():
        if name in stages.study.solutions:
            with reading(name):
                depth = lengths_on_cells(solution, "moho_depth", grid)
        else:
            depth = _other_grid(study, solution, name)
        tasks[name] = Task("given", name, "", {}, {})
        given[tasks[name].key] = grid.dataset({"moho_depth": (depth, "m", DEPTH_NAME)})
    return as_table(study._runner.result(stages.validation(tasks), given))


def _other_grid(study: Prepared, grid: Any, name: str) -> np.ndarray:
    """Read it as a reference would be, so that its unit, its datum and its gaps are heeded."""
    if isinstance(grid, xr.DataArray) and "thick" not in str(grid.name).lower():
        grid = grid.rename("moho_depth")
    with tempfile.TemporaryDirectory() as folder:
        given = with_files(grid if isinstance(grid, dict) else {"source": grid}, Path(folder), name)
        source = checked(Reference, {"kind": "grid", **given}, name)
        task = study._stages.reference(source, study._stages.study.grid)
        return study._runner.result(task)["moho_depth"].values


def cross_validate(study: Prepared, stations: str | None = None) -> pd.DataFrame:
    """Score every solution on stations that it never saw, in five folds of 3° blocks.

    Parameters
    ----------
    study
        From `prepare`, with a reference of stations.
    stations : str, optional
        The name of the list to score on. By default the study's ``stations``, or else the first.

    Returns
    -------
    pandas.DataFrame
        The table of ``cross_validation.csv``, best first: the mean and RMS error in km, positive
        where the map is too deep, and the share of sites within its 95% interval.

    Examples
    --------
    >>> import mohoflow, pandas as pd
    >>> stations = pd.DataFrame({"lon": [8.4, 13.2], "lat": [46.4, 46.7], "depth_km": [49, 45]})
    >>> study = mohoflow.prepare(name="alps", region=[4, 17, 43, 49], references={"mine": stations})
    >>> list(mohoflow.cross_validate(study))
    ['solution', 'n', 'mean_km', 'rms_km', 'coverage95']
    """
    rankings = study._stages.rankings
    if not rankings:
        raise InputError("cross_validate needs stations. Give prepare some, in references={...}.")
    if stations is not None and (not isinstance(stations, str) or stations not in rankings):
        raise InputError(f"stations: should name one of the study's lists: {', '.join(rankings)}")
    return as_table(study._runner.result(rankings[stations or next(iter(rankings))]))
