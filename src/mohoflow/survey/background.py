"""What the global model and the terrain predict, before a user's own gravity."""

from typing import Any

import numpy as np
import xarray as xr

from mohoflow.config.fields import SURFACE_STEPS, Densities
from mohoflow.core.notes import notes_of, with_notes
from mohoflow.earth.grid import unit_vectors
from mohoflow.earth.harmonics import coefficient_array, max_degree_of, resized, scaled
from mohoflow.forward.layers import Masses
from mohoflow.forward.near_ground import broad_potential
from mohoflow.forward.spectral import smooth_potential
from mohoflow.synthesis.disturbance import model_window

_INNER_SHARE = 0.7  # of the points, so that the rest lie clear of what the survey was made for


def expand_background(densities: Densities, model: xr.Dataset, **data: Any) -> xr.Dataset:
    """Expand the model's `potential`, its `bouguer` part and the broad part of the `terrain`.

    The Bouguer part is smooth, so it can fade out where the model ends. The terrain's own field
    then supplies the finer wavelengths.
    """
    layers = Masses(densities, **data).layers_of(SURFACE_STEPS)
    potential = model["potential"].values
    degree = max_degree_of(potential)
    bouguer = scaled(potential - smooth_potential(layers, degree), model_window(degree, degree))
    series = {"potential": potential, "bouguer": bouguer, "terrain": broad_potential(layers)}
    top = max(map(max_degree_of, series.values()))
    arrays = {
        name: coefficient_array(resized(values, top), "m2 s-2", name)
        for name, values in series.items()
    }
    return with_notes(xr.Dataset(arrays), *notes_of(model))


def rim_median(values: np.ndarray, lat: np.ndarray, lon: np.ndarray) -> float:
    """Estimate an offset from the outermost points, so that an anomaly within stays whole."""
    places = unit_vectors(lat, lon)
    from_centre = np.linalg.norm(places - places.mean(axis=0), axis=1)
    return float(np.median(values[from_centre >= np.quantile(from_centre, _INNER_SHARE)]))
