"""What the global model and the terrain predict, before a user's own gravity."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from mohoflow.core.notes import notes_of, with_notes
from mohoflow.earth.grid import unit_vectors
from mohoflow.earth.harmonics import coefficient_array, max_degree_of, resized, scaled
from mohoflow.stripping.fields import BROAD_DEGREE, broad_part, total_potential
from mohoflow.synthesis.disturbance import model_window

_INNER_SHARE = 0.7  # of the points, so that the rest lie clear of what the survey was made for


def expand_background(model: xr.Dataset, surface: Mapping[str, xr.Dataset]) -> xr.Dataset:
    """Expand the model's `potential`, its `bouguer` part and the broad part of the `terrain`.

    The Bouguer part is smooth, so it can fade out where the model ends. The terrain's own field
    then supplies the finer wavelengths.
    """
    degree = max_degree_of(model["potential"].values)
    top = max(degree, BROAD_DEGREE)
    potential = resized(model["potential"].values, top)
    terrain = total_potential(surface, top)
    series = {
        "potential": potential,
        "bouguer": scaled(potential - terrain, model_window(top, degree)),
        "terrain": resized(broad_part(terrain), top),
    }
    arrays = {name: coefficient_array(values, "m2 s-2", name) for name, values in series.items()}
    return with_notes(xr.Dataset(arrays), *notes_of(model))


def rim_median(values: np.ndarray, lat: np.ndarray, lon: np.ndarray) -> float:
    """Estimate an offset from the outermost points, so that an anomaly within stays whole."""
    places = unit_vectors(lat, lon)
    from_centre = np.linalg.norm(places - places.mean(axis=0), axis=1)
    return float(np.median(values[from_centre >= np.quantile(from_centre, _INNER_SHARE)]))
