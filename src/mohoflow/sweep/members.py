"""Many solutions over the same inputs, in one job."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from mohoflow.config.solutions import Run
from mohoflow.core.bundles import unbundle_inputs
from mohoflow.core.errors import MohoflowError
from mohoflow.core.notes import notes_of
from mohoflow.earth.sites import DEPTH_NAME
from mohoflow.inversion.problem import Inputs
from mohoflow.inversion.solve import solve
from mohoflow.validation.scores import as_dataset, score, sites_of


@unbundle_inputs
def run_members(
    inputs: Inputs, runs: Sequence[Run], stepped: Mapping[str, xr.Dataset] = {}
) -> xr.Dataset:
    """Solve and score members of a sweep. One that fails is recorded, and the rest go on.

    `stepped` has the fields again with one density changed, under `KEY`, and any expansions under
    `KEY/MASS`.
    """
    sites = sites_of(inputs.grid, inputs.crust, inputs.references)
    maps = []
    rows = []
    for index, run in enumerate(runs):
        try:
            solution = solve(run.settings, _with_densities(inputs, run, stepped))
            depth = solution["moho_depth"].values
            status = "ok"
            message = " ".join(notes_of(solution))
        except (MohoflowError, np.linalg.LinAlgError) as error:
            depth = np.full(inputs.grid.shape, np.nan)
            status = "failed"
            message = str(error)
        maps.append(inputs.grid.array(depth, "m", DEPTH_NAME))
        scores = list(score(depth, sites, run.used, inputs.references, inputs.calibration))
        for member in run.members:
            labels = {"member": member, "solution": run.solution, "status": status}
            rows += [labels | row | {"message": message, "map": index} for row in scores]
    return as_dataset(pd.DataFrame(rows)).assign(moho_depth=xr.concat(maps, "run"))


def _with_densities(inputs: Inputs, run: Run, stepped: Mapping[str, xr.Dataset]) -> Inputs:
    """Give the inputs at a run's densities, in which the fields are linear."""
    if run.densities == inputs.densities and not run.steps:
        return inputs

    def moved(base: xr.Dataset, ending: str = "") -> xr.Dataset:
        values = {}
        for name, array in base.items():
            changes = (
                step * (stepped[key + ending][name].values - array.values)
                for key, step in run.steps.items()
            )
            values[name] = sum(changes, array.values)
        return base.copy(data=values)

    expansions = {mass: moved(base, f"/{mass}") for mass, base in inputs.expansions.items()}
    fields = moved(inputs.fields)
    return replace(inputs, densities=run.densities, fields=fields, expansions=expansions)
