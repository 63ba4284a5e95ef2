"""The refined field as coefficients, for the methods that work degree by degree."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from mohoflow.combine.conversion import component_potential, margin_fade
from mohoflow.core import limits
from mohoflow.earth.constants import RADIUS
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import analyse_blocks, analyse_samples, max_degree_of, resized, scaled
from mohoflow.earth.observable import Observable
from mohoflow.earth.origin import Origin
from mohoflow.filter.edits import EDIT, shares_of

_MOST_AMPLIFIED = 30.0  # a regional grid's edges leak into every degree
_TOP_DEGREE = 1080  # no Moho shows beyond, and the cost grows as its cube


def refined_potential(
    fields: xr.Dataset, synthesis: xr.Dataset, expansions: Mapping[str, xr.Dataset], study: Grid
) -> np.ndarray:
    """Find the coefficients in m²/s² of what `fields["refined"]` is a functional of.

    They come straight from the model where there is one, and else from the grid itself.
    """
    if Origin.of(fields.attrs).origin != "model":
        return grid_potential(fields["refined"], Observable.of(fields.attrs), study, _TOP_DEGREE)
    shares = shares_of(fields)
    potential = shares.pop("observed") * synthesis["potential"].values
    removed = slice(fields.attrs["cutoff_degree"] + 1 if fields.attrs["cutoff_degree"] else 0)
    potential[:, removed] = 0
    for step, share in shares.items():
        potential -= share * resized(expansions[step]["potential"].values, max_degree_of(potential))
    if fields.attrs["apply_to"] == "refined":
        potential[:, removed] = 0
    if EDIT in fields:
        edit = grid_potential(fields[EDIT], Observable.of(fields.attrs), study)
        potential += resized(edit, max_degree_of(potential))
    return potential


def grid_potential(
    field: xr.DataArray,
    observable: Observable,
    study: Grid,
    max_degree: int = limits.DEGREE.most,
    *,
    level: bool = True,
) -> np.ndarray:
    """Analyse a grid, faded across its margin, to the degree that can safely be continued down.

    With `level`, the rest of the Earth gets the margin's mean, and else zero.
    """
    area = Grid.of(field)
    resolved = area.circle // 2 - 1
    decay = max(np.log(observable.radius / RADIUS), 1e-9)
    degree = min(resolved, max_degree, int(np.log(_MOST_AMPLIFIED) / decay))
    if not observable.is_radial:
        return resized(component_potential(field.values, observable, area), degree)
    if area.wraps and area.rows == area.circle // 2:
        degree = min(resolved, max_degree) if level else degree
        return scaled(analyse_samples(field.values, area, degree), 1 / observable.gain(degree))
    window = margin_fade(area, study)
    outer = level * np.average(field.values, weights=1.001 - window)
    coefficients = analyse_blocks((field.values - outer) * window, area, degree)
    coefficients[0, 0, 0] += outer
    return scaled(coefficients, 1 / observable.gain(degree))
