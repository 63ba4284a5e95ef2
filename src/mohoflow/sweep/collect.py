"""The results of a sweep's batches, put together."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from mohoflow.config.sweep import Sweep
from mohoflow.earth.constants import KM
from mohoflow.earth.grid import Grid, described
from mohoflow.earth.sites import DEPTH_NAME
from mohoflow.files.csv import as_csv
from mohoflow.sweep.influence import Influence, influences
from mohoflow.validation.scores import STATISTICS, as_table, scores_csv


def sweep_files(
    sweep: Sweep, reach: Mapping[str, Sequence[str]], batches: Mapping[str, xr.Dataset]
) -> dict[str, xr.Dataset | str]:
    """Make the tables, and one dataset that has the swept settings as its dimensions.

    `reach` has the keys that reach each solution.
    """
    table = pd.concat([as_table(batch).assign(batch=name) for name, batch in batches.items()])
    solutions = list(reach)
    references = list(dict.fromkeys(table["reference"]))
    count = len(sweep.members)
    grid = Grid.of(batches["0"])
    maps = {name: batch["moho_depth"].values for name, batch in batches.items()}
    depth = np.full((count, len(solutions), *grid.shape), np.nan)
    scores = np.full((len(STATISTICS), count, len(solutions), len(references)), np.nan)
    for row in table.itertuples():
        where = row.member, solutions.index(row.solution)
        depth[where] = maps[row.batch][row.map]
        scores[:, *where, references.index(row.reference)] = [getattr(row, s) for s in STATISTICS]

    cube = _cube(sweep, depth, scores, batches["0"])
    cube.coords["solution"] = np.array(solutions, object)
    cube.coords["reference"] = np.array(references, object)
    solved = np.ma.masked_invalid(depth, copy=False)
    for name, values, label in (
        ("moho_depth_mean", solved.mean(axis=0), "mean depth"),
        ("moho_depth_std", solved.std(axis=0), "standard deviation of the depth"),
    ):
        attrs = described("m", f"{label} over the members")
        cube[name] = ("solution", "lat", "lon"), values.filled(np.nan), attrs
    cube = cube.merge(_by_key(sweep, reach, depth, grid))
    return {
        ".nc": cube,
        ".csv": _members_csv(sweep, table.drop(columns=["batch", "map"]), solutions),
        ".keys.csv": as_csv(ranked_keys(cube).round(4)),
    }


def ranked_keys(cube: xr.Dataset) -> pd.DataFrame:
    """Tabulate the keys that reach each solution, first the one that moves it most."""
    names = ["key_reaches", "key_std", "key_range", "key_confounded"]
    table = cube[names].to_dataframe(["solution", "key"]).reset_index()
    table = table[table["key_reaches"]].sort_values("key_std", ascending=False, kind="stable")
    order = list(cube["solution"].values)
    table = table.sort_values("solution", key=lambda column: column.map(order.index), kind="stable")
    return table[["solution", "key"]].assign(
        std_km=table["key_std"] / KM,
        range_km=table["key_range"] / KM,
        confounded=table["key_confounded"],
    )


def dimension_name(key: str) -> str:
    """Name a swept key as NetCDF allows."""
    return "".join(letter if letter.isalnum() else "_" for letter in key)


def _cube(sweep: Sweep, depth: np.ndarray, scores: np.ndarray, batch: xr.Dataset) -> xr.Dataset:
    dims = [dimension_name(key) for key in sweep.shape]
    shape = tuple(sweep.shape.values())
    cube = xr.Dataset(coords={"lat": batch["lat"], "lon": batch["lon"]})
    for key, (along, values) in sweep.axes.items():
        labels = _labels(values)
        cube.coords[dimension_name(key)] = dimension_name(along), labels, {"long_name": key}
    depth = depth.reshape(shape + depth.shape[1:])
    cube["moho_depth"] = ((*dims, "solution", "lat", "lon"), depth, described("m", DEPTH_NAME))
    failed = np.isnan(depth).all(axis=(-2, -1))
    cube["failed"] = ((*dims, "solution"), failed, {"long_name": "failed"})
    for name, values in zip(STATISTICS, scores, strict=True):
        attrs = described("m", f"{name.removesuffix('_km')} of solution minus reference")
        values = values.reshape(shape + values.shape[1:]) * KM
        cube[name] = (*dims, "solution", "reference"), values, attrs
    return cube


def _by_key(
    sweep: Sweep, reach: Mapping[str, Sequence[str]], depth: np.ndarray, grid: Grid
) -> xr.Dataset:
    rows = []
    inside = np.isfinite(depth).any(axis=(0, 1))  # of a polygon
    inside |= not inside.any()
    for index, keys in enumerate(reach.values()):
        found = influences(sweep, keys, depth[:, index][:, inside], grid.areas[inside])
        rows.append([found.get(key, Influence(0.0, 0.0)) for key in sweep.keys])
    attrs = {
        "std": described("m", "spread of the depth that the key causes, as an RMS over the map"),
        "range": described("m", "most that the key moves the depth in any cell"),
        "confounded": {"long_name": "the key changes only together with others"},
    }
    by_key = xr.Dataset(coords={"key": np.array(sweep.keys, object)})
    dims = "solution", "key"
    for name in attrs:
        by_key[f"key_{name}"] = dims, [[getattr(i, name) for i in row] for row in rows], attrs[name]
    reaches = [[key in keys for key in sweep.keys] for keys in reach.values()]
    by_key["key_reaches"] = dims, reaches, {"long_name": "the key reaches the solution"}
    return by_key


def _members_csv(sweep: Sweep, table: pd.DataFrame, solutions: list[str]) -> str:
    table = table.iloc[np.lexsort([table["solution"].map(solutions.index), table["member"]])].copy()
    members = sweep.members
    for position, key in enumerate(sweep.keys, 1):
        table.insert(position, key, _labels([m.get(key, "") for m in members])[table["member"]])
    # Columns keep their places from one release to the next, so the newer ones come last.
    newer = ["seen_share", "unseen_rms_km"]
    return scores_csv(table[[*table.columns.drop(newer), *newer]])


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
