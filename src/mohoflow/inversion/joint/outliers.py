"""Sites that disagree with their neighbours, and the noise that takes their weight away."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from mohoflow.earth.sites import station_label
from mohoflow.stats.points import Observations
from mohoflow.stats.process import GaussianProcess

_NEIGHBOURS = 24  # by which a site is judged
# Standard errors from what the neighbours predict. A lower bound would smooth real steps away.
_SUSPECT = 3.5
# In km. A lone station this far from what all the others say, twice the usual error, may move the
# map by no more than a cell's stations scatter. A nearer one has more say.
_LONE_MISFIT = 10.0
_LONE_PULL = 3.0
_WITNESSES = 8  # the nearest sites, of which one must confirm it
_WITNESS_KM = 400.0  # the length of the smooth error
_NAMED = 3  # stations in a warning


def screen_sites(
    process: GaussianProcess, sites: pd.DataFrame
) -> tuple[GaussianProcess, int, Iterator[str]]:
    """Add noise to the outliers, and to the lone stations that would move the map too far.

    It also gives the number of outliers, and any warning. A lone site has a single station, which
    no other confirms.
    """
    data = process.data
    extra = outlier_variance(process)
    near = _neighbours(data)
    misfits, expected = _left_out(process, near, extra)
    lone = (sites["count"].to_numpy() == 1) & ~_is_confirmed(data, near[:, 1 : 1 + _WITNESSES])
    pull = np.abs(misfits) * (expected - data.noise) / expected
    size = np.abs(misfits) / _LONE_MISFIT
    excess = pull / _LONE_PULL * np.minimum(size, 1) ** 2
    added = np.maximum(extra, lone * expected * (excess - 1))
    far = sites.assign(misfit=misfits)[lone & (size > 1)]
    return replace(process, nugget=added), int(np.count_nonzero(extra)), _name_lone_stations(far)


def _name_lone_stations(far: pd.DataFrame) -> Iterator[str]:
    """Name the single stations that lie far from what the maps and the other stations predict."""
    if far.empty:
        return
    worst = far.sort_values("misfit", key=np.abs, ascending=False).head(_NAMED)
    named = (
        f"{station_label(site.name, site.lat, site.lon)} has {site.depth:.1f} km for "
        f"{site.depth - site.misfit:.0f}"
        for site in worst.itertuples()
    )
    subject = "A lone station lies" if len(far) == 1 else f"{len(far)} lone stations lie"
    yield (
        f"{subject} over {_LONE_MISFIT:g} km from the prediction, with no other to confirm it, "
        f"and so can move the map only a little: {' / '.join(named)}."
    )


def outlier_variance(process: GaussianProcess) -> np.ndarray:
    """Find the variance to add to each site that lies far from what its neighbours predict.

    Its pull on the map then falls as its misfit grows. The second round clears the neighbours that
    a blunder made look bad.
    """
    near = _neighbours(process.data)
    extra = np.zeros(len(near))
    judged = near[:, 0]
    for _ in range(2):
        extra[judged] = excess_variance(*_left_out(process, near[judged], extra), _SUSPECT)
        judged = np.flatnonzero(extra[near].any(axis=1))
    return extra


def excess_variance(misfit: np.ndarray, expected: np.ndarray, suspect: float) -> np.ndarray:
    """Give the noise to add where a misfit is over `suspect` times its expected size."""
    return expected * np.maximum((np.abs(misfit) / np.sqrt(expected) / suspect) ** 3 - 1, 0)


def _left_out(
    process: GaussianProcess, near: np.ndarray, extra: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Judge each row's first site. Its own `extra` noise is no excuse for its misfit."""
    misfit, expected = replace(process, nugget=extra).leave_one_out(near)
    return misfit, expected - extra[near[:, 0]]


def _neighbours(data: Observations) -> np.ndarray:
    """Give a row for each site: itself, and then those nearest to it."""
    position = data.points.position
    ranks = 1 + np.arange(max(1, min(_NEIGHBOURS + 1, len(position))))
    near = KDTree(position).query(position, ranks)[1]
    near[:, 0] = np.arange(len(near))
    return near


def _is_confirmed(data: Observations, witnesses: np.ndarray) -> np.ndarray:
    """Mark the sites that have a witness at least half as far off the trend, on the same side."""
    position = data.points.position
    is_near = np.linalg.norm(position[witnesses] - position[:, None], axis=2) < _WITNESS_KM
    value = data.value[:, None]
    return np.any(is_near & (data.value[witnesses] * value > value**2 / 2), axis=1)
