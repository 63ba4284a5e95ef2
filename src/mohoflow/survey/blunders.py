"""The points of a survey whose gravity cannot be right, singly, repeated or in clusters.

Neighbours whose values agree are joined into groups. A real anomaly rises step by step, so it
joins the rest, or the points around it foretell it. A group of blunders stands behind a cliff.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from mohoflow.stats.points import Observations
from mohoflow.stats.process import GaussianProcess
from mohoflow.survey.collocation import fit_field

_LINKS = 6  # of each point, to its nearest
# Neighbours agree within this many times the step that a third of all pairs stay under. That step
# is still one between sound points when a fifth of the points are blunders.
_AGREEING = 4.0
_SPIKE = 4.0  # median deviations of the neighbours
_WITNESSES = 16  # sound points that predict a doubtful one
_JUDGED = 12  # points of a group, those nearest to sound ones
# Standard errors off the prediction. Real gravity has long tails, so a single point may be far off.
# Not so in a dirty survey, where this share of the points is: lenience there lets blunders in, and
# they then vouch for worse ones.
_SINGLE_BLUNDER = 8.0
_GROUP_BLUNDER = 5.0
_DIRTY_SHARE = 0.04
_FLANK = 6  # the nearest witnesses, which rise toward a real anomaly
_STEEPEST_RISE = 6.0  # from a flank to the next point, as a ratio
_MOST_ROUNDS = 30
_REFIT = 1.1  # times as many sound points
_HILL_KM = 15.0  # beyond this from any sound point, nothing foretells a hidden hill's field


def blunders(data: Observations, least: float, hidden: np.ndarray) -> np.ndarray:
    """Mark the points that miss what sound ones predict by far, and by over `least`.

    `hidden` is the size of a real field that each may have beyond the survey's usual one.
    """
    data = replace(data, value=data.value - np.median(data.value))
    size = data.value.size
    near = KDTree(data.points.position).query(
        data.points.position, range(1, min(_LINKS + 2, size + 1))
    )[1]
    steps = np.abs(data.value[near] - data.value[:, None])
    is_other = near != np.arange(size)[:, None]
    agreeing = max(_AGREEING * np.quantile(steps[is_other], 1 / 3), least / 2)
    linked = steps <= agreeing
    sound = _trusted(_groups(near, linked), data.value, agreeing)
    is_spike = _spikes(data, least)
    # Where the field is rough, a blunder may agree with some neighbour by chance.
    is_loose = is_spike & sound
    group = _groups(near, linked & ~is_loose[:, None] & ~is_loose[near])
    core = sound & _trusted(group, data.value, agreeing) & ~is_spike
    sound = core if core.sum() > _LINKS else sound  # a handful of points may have no core
    if sound.all():
        return ~sound
    judge = _Judge(data, hidden, fit_field(data[sound]), near, group, least)
    if judge.is_dirty(sound, is_spike):
        return ~judge.widened(sound, lenient=False)
    widened = judge.widened(sound, lenient=True)
    if not widened.all() and widened.sum() > _REFIT * sound.sum():  # the first were the quietest
        judge = replace(judge, field=fit_field(data[widened]))
        widened = judge.widened(widened, lenient=True)
    return ~widened


def _spikes(data: Observations, least: float) -> np.ndarray:
    """Mark the points that stand out from their neighbours, by Hampel's rule."""
    ranks = range(2, min(_WITNESSES + 2, data.value.size + 1))
    around = data.value[KDTree(data.points.position).query(data.points.position, ranks)[1]]
    level = np.median(around, axis=1)
    spread = np.median(np.abs(around - level[:, None]), axis=1)
    return np.abs(data.value - level) > np.maximum(_SPIKE * spread, least)


def _groups(near: np.ndarray, linked: np.ndarray) -> np.ndarray:
    """Number the sets of points that the links join."""
    first, rank = np.nonzero(linked)
    links = sparse.coo_array((np.ones(first.size), (first, near[first, rank])), (len(near),) * 2)
    return connected_components(links, directed=False)[1]


def _trusted(group: np.ndarray, value: np.ndarray, agreeing: float) -> np.ndarray:
    """Start from half of the points: large groups that lie close to the model."""
    groups = pd.Series(value).groupby(group).agg(["median", "size"])
    doubt = (groups["median"].abs() + agreeing) / np.sqrt(groups["size"])
    sizes = groups["size"][doubt.sort_values(kind="stable").index]
    return np.isin(group, sizes.index[sizes.cumsum() - sizes < value.size / 2])


@dataclass(frozen=True, eq=False)
class _Judge:
    """Holds doubtful groups against sound points. `near` has each point's neighbours."""

    data: Observations
    hidden: np.ndarray
    field: GaussianProcess
    near: np.ndarray
    group: np.ndarray
    least: float

    def is_dirty(self, sound: np.ndarray, spikes: np.ndarray) -> bool:
        """Tell whether many of the spikes are far off what the sound points predict."""
        if not spikes.any():
            return False
        edges = self._edges(sound, spikes)
        is_far = (edges["misfit"].abs() > self.least) & (edges["score"].abs() > _GROUP_BLUNDER)
        return bool(is_far.sum() > _DIRTY_SHARE * sound.size)

    def widened(self, sound: np.ndarray, lenient: bool) -> np.ndarray:
        """Add the groups that agree with the sound points, until no more do."""
        for _ in range(_MOST_ROUNDS):
            if not (waiting := self._exposed(sound)).any():
                break
            groups = self._edges(sound, waiting).groupby("group")
            typical = groups.median()
            misfit = typical["misfit"].abs()
            agrees = (misfit <= self.least) | (typical["score"].abs() <= _GROUP_BLUNDER)
            if lenient:
                agrees |= typical["local_score"].abs() <= _GROUP_BLUNDER
                agrees |= typical["local_score"].abs() <= _SINGLE_BLUNDER / np.sqrt(groups.size())
                agrees |= misfit <= _STEEPEST_RISE * typical["flank"]
            if not agrees.any():
                break
            sound = sound | np.isin(self.group, typical.index[agrees])
        return sound

    def _exposed(self, sound: np.ndarray) -> np.ndarray:
        """Mark the doubtful groups that can be judged now.

        One that lies behind another must wait. Far from sound points anything would pass, and
        would then vouch for the blunders around it.
        """
        near = self.near
        touches = sound[near].any(axis=1)
        touches[near[sound]] = True
        touches &= ~sound
        patch = _groups(near, ~sound[:, None] & ~sound[near])
        return ~sound & (np.isin(self.group, self.group[touches]) | ~np.isin(patch, patch[touches]))

    def _edges(self, sound: np.ndarray, waiting: np.ndarray) -> pd.DataFrame:
        """Score the points of each waiting group that lie nearest to sound ones."""
        place = self.data.points.position
        index = np.flatnonzero(waiting)
        known = np.flatnonzero(sound)
        ranks = range(1, min(_WITNESSES, known.size) + 1)
        apart, witnesses = KDTree(place[known]).query(place[index], ranks)
        edges = pd.DataFrame({"group": self.group[index], "apart": apart[:, 0]})
        edges = edges.sort_values("apart", kind="stable").groupby("group").head(_JUDGED)
        rows = np.column_stack([index, known[witnesses]])[edges.index]
        field = replace(self.field, data=self.data)
        misfit, variance = field.leave_one_out(rows)
        roughness, flank = _signs_of_anomaly(field, rows[:, 1:], misfit)
        unforeseen = self.hidden[rows[:, 0]] * (edges["apart"] / _HILL_KM).clip(upper=1)
        return edges.assign(
            misfit=misfit,
            flank=flank,
            score=misfit / np.sqrt(variance + unforeseen**2),
            local_score=misfit / np.sqrt(variance * roughness.clip(1) + unforeseen**2),
        )


def _signs_of_anomaly(
    field: GaussianProcess, witnesses: np.ndarray, misfit: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Give two signs that a misfit is a real anomaly, from each row of its witnesses.

    One is how much rougher they are than the survey, as a ratio of variances. The other is how far
    the nearest of them already lean the same way.
    """
    roughness, flank = np.empty((2, misfit.size))
    for part in np.array_split(np.arange(misfit.size), 1 + misfit.size // 5000):
        data = field.noisy_data[witnesses[part]]
        noise = data.noise[:, :, None] * np.eye(witnesses.shape[1])
        inverse = np.linalg.inv(field.covariance.within(data.points) + noise)
        weights = np.einsum("rij,rj->ri", inverse, data.value)
        precision = np.einsum("rii->ri", inverse)
        lean = np.sign(misfit[part, None]) * weights / precision - 2 / np.sqrt(precision)
        roughness[part] = np.mean(data.value * weights, axis=1)
        flank[part] = np.sort(lean[:, :_FLANK], axis=1)[:, -2:].mean(axis=1)
    return roughness, flank
