"""The power of a regional map by degree, as if the whole Earth were like it."""

import numpy as np

from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import analyse_blocks


def area_taper(area: Grid) -> np.ndarray:
    """Make a window that fades to the area's edges, but not to a pole."""
    ends = area.lat_edges[[0, -1]]
    south, north = np.where(np.abs(ends) == 90, 2 * ends - ends[::-1], ends)
    taper = np.sin(np.pi * (area.lat - south) / (north - south))[:, None] ** 2 * np.ones(area.shape)
    return taper if area.wraps else taper * np.hanning(area.columns + 2)[1:-1]


def degree_power(
    values: np.ndarray, area: Grid, degree: np.ndarray, taper: np.ndarray | None = None
) -> np.ndarray:
    """Estimate the mean square of one coefficient at each degree."""
    taper = area_taper(area) if taper is None else taper
    centred = values - np.average(values, weights=taper * area.areas)
    coefficients = analyse_blocks(centred * taper, area, degree[-1])[:, degree]
    share = np.sum(taper**2 * area.areas) / (4 * np.pi)
    blocks = np.sinc(degree / area.circle) ** 2  # what filling each cell with its value takes away
    return np.sum(coefficients**2, axis=(0, 2)) / (2 * degree + 1) / share / blocks + 1e-300
