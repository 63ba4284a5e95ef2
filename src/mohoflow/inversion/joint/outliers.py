"""The heavy tails of the stations' errors: a site, or a source in one place, may be a blunder.

Each is judged by what the others predict, and gets the variance that takes its weight away. The
sites of one source in one place are a single witness. All lengths here are in km.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from mohoflow.core.notes import sized
from mohoflow.earth.grid import Grid
from mohoflow.earth.sites import station_label
from mohoflow.stats.points import Observations, Points
from mohoflow.stats.process import GaussianProcess, cell_means, cells_of

NEIGHBOURS = 24  # by which a site is judged
# Standard errors from what the neighbours predict. A lower bound would smooth real steps away.
_SUSPECT = 3.5
_WITNESS_SIZE = 100.0
_NEAREST = 12  # witnesses, of which one must confirm a single station
_CONFIRMING_DISTANCE = 400.0  # the length of the smooth error
# A witness this far from what all other sources predict may move the map by no more than this.
# A nearer one has more say. Several rows rule out a slip, so they are doubted later than one.
# All four were chosen with sight of the scores in docs/scores.md.
_LONE_MISFIT, _LONE_PULL = 10.0, 3.0
_SOURCE_MISFIT, _SOURCE_PULL = 19.0, 5.5
_WARNED_PULL = 5.0
_WARNED_WITHIN = 1.0  # degrees of the region
_NAMED = 3  # places in a warning


def screen_sources(
    process: GaussianProcess, sites: pd.DataFrame, region: Grid
) -> tuple[GaussianProcess, list[str]]:
    """Raise the shared error of each source where the others contradict it, and give warnings."""
    data = process.data
    witness = cells_of(replace(data, group=data.points.traits["label"]), _WITNESS_SIZE)
    groups = sites.groupby(witness)
    witnesses = groups.first().assign(count=groups["count"].sum())
    merged = GaussianProcess(process.covariance, cell_means(data, process.covariance, witness))
    witnesses = _judged(merged, witnesses)
    shared = data.points.traits["source"] ** 2 + witnesses[["extra"]].to_numpy()[witness]
    points = data.points.with_traits(source=np.sqrt(shared))
    # One that lies further off hardly moves the region's map, so only stations.csv tells of it.
    is_near = region.widened(_WARNED_WITHIN).contains(*witnesses[["lat", "lon"]].to_numpy().T)
    return replace(process, data=replace(data, points=points)), list(_warnings(witnesses[is_near]))


def _judged(process: GaussianProcess, witnesses: pd.DataFrame) -> pd.DataFrame:
    """Add each witness's `misfit`, its `pull` on the map, and the `extra` variance that bounds it.

    The second round clears the witnesses that a false one beside them made look bad.
    """
    data = process.data
    near = data.points.neighbours(2 * NEIGHBOURS)
    label = data.points.traits["label"]
    is_own = label[near] == label[:, None]
    own = np.where(is_own, near, -1)[:, :_NEAREST]
    others = np.take_along_axis(np.where(is_own, -1, near), is_own.argsort(kind="stable"), 1)
    others = others[:, :NEIGHBOURS]
    is_single = (witnesses["count"].to_numpy() == 1) & ~_is_confirmed(data, own[:, 1:])
    is_lone = is_single & ~_is_confirmed(data, others[:, :_NEAREST])
    # Several rows that name no source may come from as many, and so confirm each other.
    is_bounded = np.where(is_single, is_lone, witnesses["source"] != "")
    far = np.where(is_lone, _LONE_MISFIT, _SOURCE_MISFIT)
    most = np.where(is_lone, _LONE_PULL, _SOURCE_PULL)
    # Only a witness that is well off the trend or off its neighbours can have a large pull.
    apart = np.maximum(
        np.abs(data.value), np.abs(data.value - data.value[near[:, :_NEAREST]].mean(axis=1))
    )
    index = np.flatnonzero(apart > _WARNED_PULL)
    misfit, pull, extra = np.zeros((3, len(near)))
    for _ in range(2):
        places = without_source(data.points[index])
        # Each witness is there twice: as far as it is believed, and in full.
        both = GaussianProcess(process.covariance, data + data, np.r_[extra, 0 * extra])
        predicted, variance = both.predict_each(places, others[index])
        rows = np.c_[np.where(own < 0, -1, own + len(near))[index], others[index]]
        misfit[index] = data.value[index] - predicted
        size = np.abs(misfit[index])
        pull[index] = np.clip(np.abs(both.predict_each(places, rows)[0] - predicted), 1e-3, size)
        excess = pull[index] / most[index] * np.minimum(size / far[index], 1) ** 4 - 1
        extra[index] = is_bounded[index] * variance * size / pull[index] * np.maximum(excess, 0)
        index = index[extra[near[index, :NEIGHBOURS]].any(axis=1)]
    is_far = is_lone & (np.abs(misfit) > far)
    return witnesses.assign(misfit=misfit, pull=pull, extra=extra, is_far=is_far)


def _is_confirmed(data: Observations, others: np.ndarray) -> np.ndarray:
    """Mark those that have one of these `others` half as far off the trend, on the same side."""
    distance = data.points.distances_to(others)
    value = data.value[:, None]
    agrees = (others >= 0) & (data.value[others] * value > value**2 / 2)
    return np.any(agrees & (distance < _CONFIRMING_DISTANCE), axis=1)


def without_source(points: Points) -> Points:
    """Turn sites into the places of the Moho that they measure."""
    return points.with_traits(source=0 * points.traits["source"])


def _warnings(witnesses: pd.DataFrame) -> Iterator[str]:
    """Name the sources and the single stations that lie far from what all the others predict."""
    witnesses = witnesses.sort_values("misfit", key=np.abs, ascending=False)
    is_weighty = (witnesses["source"] != "") & (witnesses["pull"] >= _WARNED_PULL)
    if len(sources := witnesses[is_weighty].drop_duplicates("source")):
        worst = sources[:_NAMED]
        named = [
            *map("{} ({})".format, worst["source"], _described(worst)),
            *sources["source"][_NAMED:],
        ]
        yield sized(
            "These source studies disagree with what the maps and the other sources predict. If "
            f"believed, each moves the map by {_WARNED_PULL:g} km or more: {', '.join(named)}. "
            "stations.csv shows the weight that they keep. Use exclude to drop a source, or "
            "errors: stated to trust a list.",
            witnesses["pull"][is_weighty].max(),
        )
    if len(far := witnesses[witnesses["is_far"]]):
        subject = "A lone station lies" if len(far) == 1 else f"{len(far)} lone stations lie"
        yield sized(
            f"{subject} over {_LONE_MISFIT:g} km from the prediction, with no other to confirm it, "
            f"so the weight is reduced: {' / '.join(_described(far[:_NAMED]))}.",
            far["pull"].max(),
        )


def _described(witnesses: pd.DataFrame) -> Iterator[str]:
    for site in witnesses.itertuples():
        label = station_label(site.name, site.lat, site.lon)
        yield f"{label} has {site.depth:.1f} km where {site.depth - site.misfit:.0f} is predicted"


def outlier_variance(process: GaussianProcess) -> np.ndarray:
    """Find the variance to add to each site that lies far from what its neighbours predict.

    Its pull on the map then falls as its misfit grows. The second round clears the neighbours that
    a blunder made look bad.
    """
    near = process.data.points.neighbours(NEIGHBOURS)
    extra = np.zeros(len(near))
    judged = near[:, 0]
    for _ in range(2):
        misfit, expected = replace(process, nugget=extra).leave_one_out(near[judged])
        # A site's own extra noise is no excuse for its misfit.
        extra[judged] = excess_variance(misfit, expected - extra[judged], _SUSPECT)
        judged = np.flatnonzero(extra[near].any(axis=1))
    return extra


def excess_variance(misfit: np.ndarray, expected: np.ndarray, suspect: float) -> np.ndarray:
    """Give the noise to add where a misfit is over `suspect` times its expected size."""
    return expected * np.maximum((np.abs(misfit) / np.sqrt(expected) / suspect) ** 3 - 1, 0)
