"""Sweeps: many solutions over the same inputs in one go, and their results put together."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from mohoflow.config.solutions import AnyMethod
from mohoflow.config.study import Sources
from mohoflow.config.sweep import Sweep
from mohoflow.core.errors import MohoflowError
from mohoflow.core.gathering import gathering
from mohoflow.core.notes import notes_of
from mohoflow.earth.constants import KM
from mohoflow.earth.grid import described
from mohoflow.earth.sites import DEPTH_NAME
from mohoflow.inversion.problem import Inputs
from mohoflow.inversion.solve import solve
from mohoflow.validation.scores import STATISTICS, as_dataset, as_table, score, scores_csv, sites_of

# A member's number, a solution's name and settings, and the references used by it.
Run = tuple[int, str, AnyMethod, Sources]


@gathering
def run_members(inputs: Inputs, runs: Sequence[Run]) -> xr.Dataset:
    """Solve and score members of a sweep. One that fails is recorded, and the rest go on."""
    sites = sites_of(inputs.grid, inputs.crust, inputs.references)
    maps, rows = [], []
    for run, (member, name, settings, used) in enumerate(runs):
        try:
            solution = solve(settings, inputs)
            depth = solution["moho_depth"].values
            status, message = "ok", " ".join(notes_of(solution))
        except (MohoflowError, np.linalg.LinAlgError) as error:
            depth, status, message = np.full(inputs.grid.shape, np.nan), "failed", str(error)
        maps.append(inputs.grid.array(depth, "m", DEPTH_NAME))
        labels = {"member": member, "solution": name, "status": status}
        scores = score(depth, sites, used, inputs.references, inputs.calibration)
        rows += [labels | row | {"message": message, "map": run} for row in scores]
    return as_dataset(pd.DataFrame(rows)).assign(moho_depth=xr.concat(maps, "run"))


def sweep_files(sweep: Sweep, batches: Mapping[str, xr.Dataset]) -> dict[str, xr.Dataset | str]:
    """Make one table, and one dataset that has the swept settings as its dimensions."""
    table = pd.concat([as_table(batch).assign(batch=name) for name, batch in batches.items()])
    solutions, references = (list(dict.fromkeys(table[name])) for name in ("solution", "reference"))
    members, template = sweep.members, batches["0"]["moho_depth"]
    depth = np.full((len(members), len(solutions), *template.shape[1:]), np.nan)
    scores = np.full((len(STATISTICS), len(members), len(solutions), len(references)), np.nan)
    for row in table.itertuples():
        where = row.member, solutions.index(row.solution)
        depth[where] = batches[row.batch]["moho_depth"].values[row.map]
        scores[:, *where, references.index(row.reference)] = [getattr(row, s) for s in STATISTICS]

    dims, shape = [dimension_name(key) for key in sweep.shape], tuple(sweep.shape.values())
    cube = xr.Dataset(coords={"lat": template["lat"], "lon": template["lon"]})
    cube.coords.update(
        {"solution": np.array(solutions, object), "reference": np.array(references, object)}
    )
    for key in sweep.keys:
        along = dimension_name(key) if key in sweep.grid else "case"
        listed = sweep.grid.get(key) or [case.get(key, "") for case in sweep.cases]
        cube.coords[dimension_name(key)] = (along, _labels(listed), {"long_name": key})
    depth = depth.reshape(shape + depth.shape[1:])
    cube["moho_depth"] = ((*dims, "solution", "lat", "lon"), depth, described("m", DEPTH_NAME))
    cube["failed"] = ((*dims, "solution"), np.isnan(depth[..., 0, 0]), {"long_name": "failed"})
    for name, values in zip(STATISTICS, scores, strict=True):
        attrs = described("m", f"{name.removesuffix('_km')} of solution minus reference")
        cube[name] = (
            (*dims, "solution", "reference"),
            values.reshape(shape + values.shape[1:]) * KM,
            attrs,
        )

    table = table.sort_values("member", kind="stable").drop(columns=["batch", "map"])
    for position, key in enumerate(sweep.keys, 1):
        table.insert(position, key, _labels([m.get(key, "") for m in members])[table["member"]])
    # Columns keep their places from one release to the next, so the newer ones come last.
    newer = ["seen_share", "unseen_rms_km"]
    return {".nc": cube, ".csv": scores_csv(table[[*table.columns.drop(newer), *newer]])}


def dimension_name(key: str) -> str:
    return "".join(letter if letter.isalnum() else "_" for letter in key)


def _labels(values: Sequence[Any]) -> np.ndarray:
    """Give a setting's values as numbers if all are (YAML leaves `1e-4` as text), else as text."""
    texts = [
        value if isinstance(value, str) else json.dumps(value, default=str) for value in values
    ]
    for kind in (int, float):
        try:
            return np.array([kind(text) for text in texts])
        except ValueError:
            continue
    return np.array(texts, object)
