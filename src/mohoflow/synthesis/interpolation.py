"""A smooth field, carried from a raster's nodes to a grid's cells without losing amplitude."""

import numpy as np
from scipy import ndimage

from mohoflow.earth.grid import Grid
from mohoflow.earth.raster import Raster, gaps_filled, resample

_RIM = 12  # nodes, beyond which a spline feels nothing of an edge
_LOBES = 4  # of the low-pass filter, on each side
_BESIDE_GAP = 2  # nodes, within which a spline would follow the filling


def at_centres_smoothly(raster: Raster, grid: Grid, finest: float = 0.0) -> np.ndarray:
    """Interpolate by quintic splines, and bilinearly beside gaps.

    Detail finer than `finest` degrees, as a half wavelength, is first taken out as noise.
    """
    plain = resample(raster, grid, "linear")
    if np.isnan(plain).all():
        return plain
    steps = raster.steps
    rims = [_RIM + round(_LOBES * finest / step) for step in steps]
    rows, columns = raster.indices(grid.lat, grid.lon)
    first = max(int(rows.min()) - rims[0], 0)
    values = np.asarray(raster.read(slice(first, int(rows.max()) + rims[0] + 1)), float)
    is_doubtful = ndimage.maximum_filter(np.isnan(values), 2 * _BESIDE_GAP + 1)
    # An odd reflection carries the slope on, so the edge is not flattened.
    padded = np.pad(gaps_filled(values), [(rims[0],) * 2, (0, 0)], "reflect", reflect_type="odd")
    sideways = [(0, 0), (rims[1],) * 2]
    if raster.wraps:
        padded = np.pad(padded, sideways, "wrap")
    else:
        padded = np.pad(padded, sideways, "reflect", reflect_type="odd")
    for axis, (step, rim) in enumerate(zip(steps, rims, strict=True)):
        if step < finest:
            from scipy.signal import firwin  # slow to import

            taps = firwin(2 * (rim - _RIM) + 1, step / finest)
            padded = ndimage.convolve1d(padded, taps, axis)
    at = np.array(np.meshgrid(rows - first, columns, indexing="ij"))
    smooth = ndimage.map_coordinates(padded, at + np.reshape(rims, (2, 1, 1)), order=5)
    is_plain = np.isnan(plain) | ndimage.map_coordinates(is_doubtful, at, order=0, mode="nearest")
    return np.where(is_plain, plain, smooth)
