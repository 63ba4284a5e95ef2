"""Spherical harmonic transforms on ducc0.

Coefficients are real arrays `[part, degree, order]`, cosine then sine, 4π-normalised and without
the Condon-Shortley phase, as in ICGEM files and pyshtools. ducc0 packs them as complex, orthonormal
numbers, order by order.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import xarray as xr
from ducc0 import sht

from mohoflow.core.threads import thread_count
from mohoflow.earth.constants import RADIUS
from mohoflow.earth.grid import Grid, described
from mohoflow.earth.observable import Observable, SpinField, from_spin_fields


def max_degree_of(coefficients: np.ndarray) -> int:
    return coefficients.shape[-1] - 1


def wavelength(degree: float) -> float:
    return 2 * np.pi * RADIUS / (degree + 0.5)


def zero_series(max_degree: int) -> np.ndarray:
    """Make coefficients that are all zero."""
    return np.zeros((2, max_degree + 1, max_degree + 1))


def resized(coefficients: np.ndarray, max_degree: int) -> np.ndarray:
    """Copy coefficients, cut or padded with zeros to another degree."""
    kept = min(max_degree, max_degree_of(coefficients)) + 1
    result = zero_series(max_degree)
    result[:, :kept, :kept] = coefficients[:, :kept, :kept]
    return result


def scaled(coefficients: np.ndarray, gain: np.ndarray) -> np.ndarray:
    """Multiply each degree by its gain. Degrees beyond the gains are dropped."""
    return resized(coefficients, gain.size - 1) * gain[:, None]


def coefficient_array(coefficients: np.ndarray, units: str, long_name: str) -> xr.DataArray:
    index = np.arange(max_degree_of(coefficients) + 1, dtype=np.int32)
    coords = {
        "part": ("part", np.arange(2, dtype=np.int32), described("1", "0: cosine, 1: sine")),
        "degree": ("degree", index, described("1", "degree")),
        "order": ("order", index, described("1", "order")),
    }
    return xr.DataArray(coefficients, coords, tuple(coords), attrs=described(units, long_name))


def synthesise(coefficients: np.ndarray, grid: Grid) -> np.ndarray:
    """Evaluate a series at the cell centres."""
    rings = synthesise_rings(coefficients, grid.lat, grid.west, grid.circle)
    return rings[:, : grid.columns]


def field_on(
    potential: np.ndarray, observable: Observable, grid: Grid, max_degree: int | None = None
) -> np.ndarray:
    """Evaluate an observable of a potential at the cell centres, up to a degree or to its last."""
    return fields_on(potential, [observable], grid, max_degree)[0]


def fields_on(
    potential: np.ndarray,
    observables: Sequence[Observable],
    grid: Grid,
    max_degree: int | None = None,
) -> list[np.ndarray]:
    """Evaluate several observables, such as the whole tensor, with the transforms shared."""
    degree = max_degree or max_degree_of(potential)
    packed = to_ducc(resized(potential, degree))
    rings = ring_layout(grid.lat, grid.west, grid.circle)

    def evaluate(field: SpinField) -> np.ndarray:
        alm = packed * field.gain(degree)[ducc_degrees(degree)]
        values = sht.synthesis(alm=alm, lmax=degree, **rings, **field.options)
        return values.reshape(-1, grid.rows, grid.circle)[..., : grid.columns]

    return from_spin_fields(observables, evaluate)


def field_at(
    potential: np.ndarray, observable: Observable, lat: np.ndarray, lon: np.ndarray
) -> np.ndarray:
    """Evaluate an observable of a potential at scattered points."""

    def evaluate(field: SpinField) -> np.ndarray:
        series = scaled(potential, field.gain(max_degree_of(potential)))
        return _at_points(series, lat, lon, field.options)

    return from_spin_fields([observable], evaluate)[0]


def ring_layout(lat: np.ndarray, first_lon: float, circle: int) -> dict:
    """Describe whole parallels of `circle` points each, as ducc0's transforms take them."""
    return {
        "theta": np.radians(90 - lat),
        "nphi": np.full(lat.size, circle, np.uint64),
        "phi0": np.full(lat.size, np.radians(first_lon)),
        "ringstart": np.arange(lat.size, dtype=np.uint64) * np.uint64(circle),
        "nthreads": thread_count(),
    }


def synthesise_rings(
    coefficients: np.ndarray, lat: np.ndarray, first_lon: float, circle: int
) -> np.ndarray:
    """Evaluate a series on whole parallels of `circle` points each."""
    rings = ring_layout(lat, first_lon, circle)
    degree = max_degree_of(coefficients)
    values = sht.synthesis(alm=to_ducc(coefficients), lmax=degree, spin=0, **rings)
    return values.reshape(lat.size, circle)


def synthesise_points(coefficients: np.ndarray, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    """Evaluate a series at scattered points."""
    return _at_points(coefficients, lat, lon, {"spin": 0})[0]


def _at_points(
    coefficients: np.ndarray, lat: np.ndarray, lon: np.ndarray, options: dict
) -> np.ndarray:
    return sht.synthesis_general(
        alm=to_ducc(coefficients),
        lmax=max_degree_of(coefficients),
        loc=np.radians(np.column_stack([90 - lat, lon % 360])),
        epsilon=1e-10,
        nthreads=thread_count(),
        **options,
    )


def analyse_samples(values: np.ndarray, grid: Grid, max_degree: int) -> np.ndarray:
    """Find the coefficients of a smooth field from its values at the centres of a whole-Earth grid.

    Exact for a field that holds no degree above `grid.rows - 1`.
    """
    degree = grid.rows - 1  # ducc0 would fold any degree above its `lmax` into the rest
    alm = sht.analysis_2d(
        map=np.ascontiguousarray(values[None, ::-1], float),
        spin=0,
        lmax=degree,
        geometry="F1",
        phi0=np.radians(grid.west),
        nthreads=thread_count(),
    )
    return resized(from_ducc(alm, degree), max_degree)


def analyse_smooth(values: np.ndarray, grid: Grid, max_degree: int) -> np.ndarray:
    """Analyse samples by quadrature, which is quick, and close well below the grid's limit."""
    weights = sht.get_gridweights("F1", grid.rows) / grid.circle
    weighted = values[None, ::-1] * weights[:, None].astype(values.dtype)
    alm = sht.adjoint_synthesis_2d(
        map=weighted,
        spin=0,
        lmax=max_degree,
        geometry="F1",
        phi0=np.radians(grid.west),
        nthreads=thread_count(),
    )
    return from_ducc(alm, max_degree)


def fade(max_degree: int, start: float, end: float) -> np.ndarray:
    """Give each degree a gain that falls smoothly from 1 at `start` to 0 at `end`."""
    return cosine_fade(np.arange(max_degree + 1), start, end)


def cosine_fade(position: np.ndarray, start: float, end: float) -> np.ndarray:
    return np.cos(np.pi / 2 * np.clip((position - start) / (end - start), 0, 1)) ** 2


def smoothed(values: np.ndarray, grid: Grid, corner: float) -> np.ndarray:
    """Smooth a map of the whole Earth, damping degree n by exp(-(n / corner)²)."""
    degree = np.arange(min(round(3.5 * corner), grid.rows - 1) + 1)
    coefficients = analyse_smooth(values, grid, degree.size - 1)
    return synthesise(scaled(coefficients, np.exp(-((degree / corner) ** 2))), grid)


def analyse_blocks(values: np.ndarray, grid: Grid, max_degree: int) -> np.ndarray:
    """Find the exact coefficients, to any degree, of a field that is constant in each cell.

    The field is zero outside the grid. Treating cells as samples instead would misplace their
    mass, and the spectral engine would then differ from the tesseroids.
    """
    order = np.arange(max_degree + 1)
    width = np.radians(grid.spacing)
    along = np.fft.fft(np.asarray(values, float), grid.circle, axis=1)[:, order % grid.circle]
    along *= width * np.sinc(order / grid.circle) * np.exp(-1j * order * np.radians(grid.west))
    colatitude, weights = _band_weights(grid, max_degree)
    rings = np.empty((1, colatitude.size, order.size), complex)
    for parity in (0, 1):
        pairs = np.ascontiguousarray(along[:, parity::2]).view(float)
        rings[0, :, parity::2] = (weights[parity] @ pairs).view(complex)
    alm = sht.leg2alm(leg=rings, lmax=max_degree, theta=colatitude, nthreads=thread_count())
    return from_ducc(alm, max_degree)


@lru_cache(maxsize=2)
def _band_weights(grid: Grid, max_degree: int) -> tuple[np.ndarray, list[np.ndarray]]:
    """Give rings, and weights on them that integrate any Legendre function over each row of cells.

    In colatitude θ a Legendre function is a cosine series (even order) or a sine series (odd
    order) no longer than its degree, so `max_degree + 1` rings determine it exactly.
    """
    count = max_degree + 1
    rings = (np.arange(count) + 0.5) * np.pi / count
    edges = np.radians(90 - grid.lat_edges)[None, :]
    k = np.arange(count + 1.0)[:, None]

    def cosine_primitive(m: np.ndarray) -> np.ndarray:
        return edges * np.sinc(m * edges / np.pi)

    def sine_primitive(m: np.ndarray) -> np.ndarray:
        return m * edges**2 / 2 * np.sinc(m * edges / (2 * np.pi)) ** 2

    # The integrals of cos(kθ) sin θ and of sin(kθ) sin θ over each row.
    even = -np.diff(sine_primitive(k + 1) - sine_primitive(k - 1), axis=1)[:-1] / count
    odd = -np.diff(cosine_primitive(k - 1) - cosine_primitive(k + 1), axis=1)[1:] / count
    even[0] /= 2
    odd[-1] /= 2
    angles = rings[:, None] * k.T
    return rings, [np.cos(angles[:, :-1]) @ even, np.sin(angles[:, 1:]) @ odd]


@lru_cache(maxsize=4)
def _layout(max_degree: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Give the degree of each of ducc0's coefficients, its flat place in ours, and its scales."""
    order, degree = np.triu_indices(max_degree + 1)
    scale = np.where(order == 0, np.sqrt(4 * np.pi), np.sqrt(2 * np.pi) * (-1.0) ** order)
    return degree, degree * (max_degree + 1) + order, np.array([scale, -scale])


def ducc_degrees(max_degree: int) -> np.ndarray:
    """Give the degree of each packed coefficient."""
    return _layout(max_degree)[0]


def to_ducc(coefficients: np.ndarray) -> np.ndarray:
    """Pack our `[part, degree, order]` for ducc0."""
    max_degree = max_degree_of(coefficients)
    _, place, scale = _layout(max_degree)
    alm = np.empty((1, place.size), complex)
    alm.real, alm.imag = coefficients.reshape(2, -1).take(place, axis=1) * scale
    alm.imag[0, : max_degree + 1] = 0  # order 0 has no sine
    return alm


def from_ducc(alm: np.ndarray, max_degree: int) -> np.ndarray:
    """Unpack ducc0's coefficients into our `[part, degree, order]`."""
    _, place, scale = _layout(max_degree)
    coefficients = zero_series(max_degree)
    cosine, sine = coefficients.reshape(2, -1)
    cosine[place] = alm[0].real / scale[0]
    sine[place] = alm[0].imag / scale[1]
    coefficients[1, :, 0] = 0
    return coefficients
