"""The radial power spectrum of a field, and the depths of its sources (Spector & Grant 1970)."""

from itertools import combinations, pairwise

import numpy as np
import xarray as xr
from scipy import fft

from mohoflow.earth.constants import KM, MGAL, RADIUS
from mohoflow.earth.grid import Grid, described
from mohoflow.earth.harmonics import cosine_fade
from mohoflow.earth.observable import Observable
from mohoflow.earth.origin import Origin
from mohoflow.forward.plane import Plane

_LEAST_BINS = 4  # in one straight segment
_MOST_SEGMENTS = 3  # as papers draw them: the mantle, the Moho and the upper crust
_MOST_BINS = 60
_SHORTEST = 25 * KM  # wavelength: finer ones say nothing of the Moho
_LEAST_COVERAGE = 0.9  # of the region, for the user's data to set its spectrum
_BLUR = 2.5  # radians of a wave, as a Gaussian's σ. It leaves 0.2% of that wave's power.
_MOST_LEFT = 0.02  # after that blur; any more has leaked in from longer waves


def bouguer_spectrum(values: np.ndarray, synthesis: xr.Dataset, region: Grid) -> xr.Dataset | None:
    """Give the spectrum of a map on the cells of `synthesis`, with depths if a user's data set it.

    It is then that of the region alone. Beyond the data the global model ends at some degree, and
    its fall would read as deep sources.
    """
    observable = Observable.of(synthesis.attrs)
    degree = Origin.of(synthesis.attrs).max_degree
    area = Grid.of(synthesis)
    coverage = region.cut(synthesis["coverage"]).mean() if "coverage" in synthesis else 0
    if coverage >= _LEAST_COVERAGE:
        own = values[region.index_in(area)]
        if (spectrum := radial_spectrum(own, region, observable, degree)) is not None:
            is_read = _can_be_read(own, spectrum, synthesis, region)
            return _labelled(spectrum, is_read, "your data, over the region")
    spectrum = radial_spectrum(values, area, observable, degree)
    source = "the global model, with your data" if coverage else "the global model"
    return None if spectrum is None else _labelled(spectrum, False, source)


def _can_be_read(
    values: np.ndarray, spectrum: xr.Dataset, synthesis: xr.Dataset, region: Grid
) -> np.ndarray:
    """Mark the segments whose slope is that of sources, and not of noise or of the map's edges."""
    from scipy.ndimage import gaussian_filter  # slow to import

    origin = Origin.of(synthesis.attrs)
    error = origin.noise_si or 0.0
    if "gridding_error" in synthesis:
        error = float(np.median(region.cut(synthesis["gridding_error"])))
    noise = (error / MGAL) ** 2 / region.size
    depths = spectrum["source_depth"].values
    power = np.exp(spectrum["log_power"].values)
    is_read = np.zeros(depths.size, bool)
    shallower = 0.0
    for depth in reversed(dict.fromkeys(depths)):  # longer waves must have deeper sources
        rings = np.flatnonzero(depths == depth)
        middle = rings[rings.size // 2]
        width = _BLUR * KM / spectrum["wavenumber"].values[middle]
        blurred = gaussian_filter(values, width / np.array(Plane(region).steps), mode="nearest")
        left = radial_spectrum(blurred, region, Observable.of(synthesis.attrs), origin.max_degree)
        assert left is not None
        leaked = np.exp(left["log_power"].values[middle])
        if depth > shallower and power[middle] > max(noise, leaked / _MOST_LEFT):
            is_read[rings] = True
            shallower = depth
    return is_read


def _labelled(spectrum: xr.Dataset, is_read: np.ndarray | bool, source: str) -> xr.Dataset:
    spectrum["log_power"].attrs["source"] = source
    for name in ("source_depth", "fitted_power"):
        spectrum[name].values = np.where(is_read, spectrum[name], np.nan)
    return spectrum


def radial_spectrum(
    values: np.ndarray, area: Grid, observable: Observable, max_degree: int | None = None
) -> xr.Dataset | None:
    """Give `log_power` by `wavenumber`, with the `source_depth` and `fitted_power` of its segments.

    A region that is too small for a slope, or too wide for a plane, has none.
    """
    if area.columns * area.spacing > 180:
        return None
    plane = Plane(area)
    k = plane.wavenumbers(area.shape)
    top = min(np.pi / max(plane.steps), 2 * np.pi / _SHORTEST, (max_degree or np.inf) / RADIUS)
    width = max(k[1, 0], k[0, 1], top / _MOST_BINS)
    ring, count = np.round(k / width).astype(int), int(top / width)
    if count < _LEAST_BINS:
        return None
    # This is Tukey's window, for which scipy.signal would take half a second to import.
    window = np.outer(*(cosine_fade(abs(np.linspace(-1, 1, n)), 0.5, 1) for n in area.shape))
    power = np.abs(fft.rfft2(_without_plane(values) * window)) ** 2 / area.size**2
    # A gradient is turned into gravity, whose slope alone gives a depth.
    power *= np.maximum(k, width) ** (2 - 2 * observable.derivative) / MGAL**2
    wavenumber, mean_power = (
        (np.bincount(ring.ravel(), v.ravel()) / np.bincount(ring.ravel()).clip(1))[1 : count + 1]
        for v in (k, power)
    )
    log_power = np.log(mean_power + 1e-30)
    fitted, slope = _segments(wavenumber, log_power)
    depth = -slope / 2 - observable.height
    return xr.Dataset(
        {
            "log_power": ("wavenumber", log_power, described("1", "ln of the power in mGal²")),
            "fitted_power": ("wavenumber", fitted, described("1", "the same on straight segments")),
            "source_depth": ("wavenumber", depth, described("m", "depth that the slope gives")),
        },
        {"wavenumber": ("wavenumber", wavenumber * KM, described("km-1", "radians per km"))},
    )


def _without_plane(values: np.ndarray) -> np.ndarray:
    design = np.column_stack([*np.indices(values.shape).reshape(2, -1), np.ones(values.size)])
    plane = design @ np.linalg.lstsq(design, values.ravel())[0]
    return values - plane.reshape(values.shape)


def _segments(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Fit the straight segments that Schwarz's criterion prefers, and give each point's slope."""
    lines = {
        (first, end): np.polyfit(x[first:end], y[first:end], 1)
        for first, end in combinations(range(x.size + 1), 2)
        if end - first >= _LEAST_BINS
    }

    def line_at_points(ends: tuple[int, ...]) -> np.ndarray:
        return np.repeat([lines[span] for span in pairwise(ends)], np.diff(ends), axis=0).T

    def criterion(ends: tuple[int, ...]) -> float:
        slope, intercept = line_at_points(ends)
        squares = np.sum((slope * x + intercept - y) ** 2)
        return x.size * np.log(squares + 1e-12) + 3 * (len(ends) - 1) * np.log(x.size)

    cuts = (c for n in range(_MOST_SEGMENTS) for c in combinations(range(1, x.size), n))
    choices = ((0, *cut, x.size) for cut in cuts)
    best = min((ends for ends in choices if set(pairwise(ends)) <= lines.keys()), key=criterion)
    slope, intercept = line_at_points(best)
    return slope * x + intercept, slope
