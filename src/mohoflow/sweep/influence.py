"""How far each swept key moves a solution's Moho."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mohoflow.config.sweep import Distribution, Sweep

_HIGHEST_POWER = 3
_DRAWS_A_TERM = 3  # of the regression, below which it takes fewer powers


@dataclass(frozen=True)
class Influence:
    """`std` is the RMS over the map of the spread that a key causes, and `range` its most anywhere.

    Keys that only ever change together share one influence, and are `confounded`.
    """

    std: float = np.nan
    range: float = np.nan
    confounded: bool = False


def influences(
    sweep: Sweep, keys: Sequence[str], depths: np.ndarray, areas: np.ndarray
) -> dict[str, Influence]:
    """Measure the `keys` that reach a solution. `depths` is `[member, cell]`, NaN where failed."""
    is_solved = np.isfinite(depths[:, 0])
    members = sweep.members
    listed = [key for key in keys if key not in sweep.ranges]
    table = pd.DataFrame(
        {key: [json.dumps(m.get(key, ""), default=str) for m in members] for key in listed}
    )
    table["draw"] = np.arange(len(members)) % (sweep.draws or 1)
    table = table[is_solved].drop_duplicates()

    def of_listed(varying: list[str]) -> Influence:
        """Compare the members that differ in nothing but these keys."""
        groups = [depths[group] for group in _groups(table, varying) if group.size > 1]
        return _pooled(groups, areas)

    found = {key: of_listed([key]) for key in listed}
    if together := [key for key in listed if np.isnan(found[key].std) and table[key].nunique() > 1]:
        shared = of_listed(together)
        found |= dict.fromkeys(together, replace(shared, confounded=len(together) > 1))
    drawn = {key: sweep.ranges[key] for key in keys if key in sweep.ranges}
    terms: dict[str, list[np.ndarray]] = {key: [] for key in drawn}
    for group in _groups(table, ["draw"]) if drawn else ():
        draws = [members[member] for member in group]
        for key, term in _fitted_terms(drawn, draws, depths[group]).items():
            terms[key].append(term)
    return found | {key: _pooled(terms[key], areas) for key in drawn}


def _groups(table: pd.DataFrame, varying: list[str]) -> list[pd.Index]:
    alike = [column for column in table if column not in varying]
    return [rows.index for _, rows in table.groupby(alike)] if alike else [table.index]


def _pooled(groups: list[np.ndarray], areas: np.ndarray) -> Influence:
    if not groups:
        return Influence()
    variance = np.mean([group.var(axis=0) for group in groups], axis=0)
    most = max(np.ptp(group, axis=0).max() for group in groups)
    return Influence(float(np.sqrt(np.average(variance, weights=areas))), float(most))


def _fitted_terms(
    drawn: dict[str, Distribution], draws: list[dict], depths: np.ndarray
) -> dict[str, np.ndarray]:
    """Split the draws' depths into a smooth function of each key, by least squares.

    What keys do only together is left out. Too few draws give nothing.
    """
    power = int(np.clip(len(depths) // (_DRAWS_A_TERM * len(drawn)), 1, _HIGHEST_POWER))
    if len(depths) < 2:
        return {}
    blocks = {key: _columns(drawn[key], [draw[key] for draw in draws], power) for key in drawn}
    design = np.hstack(list(blocks.values()))
    if design.shape[1] + 1 >= len(depths):
        return {}
    factors = np.linalg.lstsq(design, depths - depths.mean(axis=0))[0]
    ends = np.cumsum([block.shape[1] for block in blocks.values()])
    parts = np.split(factors, ends[:-1])
    return {key: blocks[key] @ part for key, part in zip(blocks, parts, strict=True)}


def _columns(distribution: Distribution, values: list, power: int) -> np.ndarray:
    if distribution.choice:
        codes = pd.factorize(np.array([json.dumps(value, default=str) for value in values]))[0]
        columns = codes[:, None] == np.arange(1, codes.max() + 1)
    else:
        x = np.log(values) if distribution.log_uniform else np.array(values, float)
        columns = ((x - x.mean()) / (x.std() or 1))[:, None] ** np.arange(1, power + 1)
    return columns - columns.mean(axis=0)
