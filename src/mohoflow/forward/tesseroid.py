"""The tesseroid engine: every cell of the globe, with no far field cut off.

On a regular grid the kernel depends only on the two latitudes and the difference in longitude, so
the sum is a convolution along parallels. Away from the point the kernel is also a low polynomial
in the source's radius, so all layers share one table through their radial moments.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice, product

import numpy as np

from mohoflow.core.errors import InputError
from mohoflow.core.threads import threaded_map
from mohoflow.earth.constants import KM, RADIUS, G
from mohoflow.earth.grid import Grid
from mohoflow.earth.layer import MassLayer, by_grid, gauss_rule, height_range, summed_moments
from mohoflow.earth.observable import Observable
from mohoflow.earth.raster import Raster
from mohoflow.forward import kernels

# Each derivative cancels more between neighbouring cells, and so needs each of them more exactly.
_CELL_ERROR = (1e-5, 1e-6, 3e-8)
_RADIAL_ERROR = 1e-6
_PHASES = 2 * 10800 * 500  # into which a cell is cut, so that all whole arc minutes fall on one
_NEAR = 4.0  # half-ranges of height: nearer cells are integrated one by one


def chebyshev_nodes(count: int) -> np.ndarray:
    """Give the nodes within ±1 on which a polynomial interpolates best."""
    return np.cos((np.arange(count) + 0.5) * np.pi / count)


def lagrange_basis(count: int) -> np.ndarray:
    """Give `[node, power]`: the polynomials that are 1 at one Chebyshev node and 0 at the rest."""
    return np.linalg.inv(np.vander(chebyshev_nodes(count), increasing=True).T)


def equivalent_sheets(
    layers: Sequence[MassLayer], centre: float, half_range: float, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """Give the heights and surface densities of sheets that have the layers' radial moments."""
    moments = list(islice(summed_moments(layers, centre, half_range), count))
    heights = centre + half_range * chebyshev_nodes(count)
    return heights, np.tensordot(lagrange_basis(count), moments, 1)


class Quadrature:
    """A Gauss-Legendre rule for one observable, and the distance at which it is exact enough."""

    def __init__(self, observable: Observable, order: int = 3) -> None:
        self.observable = observable
        self.rule = gauss_rule(order)
        # This is the least distance over size. The error falls as (size / 4 distance) ** (2 order).
        self.ratio = max(1.0, _CELL_ERROR[observable.derivative] ** (-0.5 / order) / 4)

    def geometry(self, source: Grid, lat: float, lon: float) -> tuple:
        """Give the leading arguments of every compiled kernel, for one point."""
        return (
            self.observable.derivative,
            float(self.observable.radius),
            math.radians(lat),
            np.radians(source.lat_edges),
            math.radians(source.west - source.spacing / 2 - lon),
            math.radians(source.spacing),
        )

    def sheets(
        self, source: Grid, lat: float, lon: float, heights: np.ndarray, exclusion: float = 0.0
    ) -> tuple[np.ndarray, np.ndarray]:
        """Compute each cell's field at a point for sheets of 1 kg/m², and mark those left out."""
        table = np.empty((heights.size, *source.shape))
        excluded = np.empty(source.shape, bool)
        arguments = (RADIUS + heights, self.rule, self.ratio, exclusion, table, excluded)
        kernels.sheet_table(*self.geometry(source, lat, lon), *arguments)
        table *= G
        return table, excluded


def tesseroid_field(
    layers: Sequence[MassLayer], grid: Grid, observable: Observable, order: int = 3
) -> np.ndarray:
    """Compute the layers' field at the grid's centres, in SI units."""
    quadrature = Quadrature(observable, order)
    refuse_buried(layers, *grid.centres(), np.array(observable.height), observable.functional)
    parts = (_convolved(members, grid, quadrature) for members in by_grid(layers).values())
    return sum(parts, np.zeros(grid.shape))


def _convolved(layers: list[MassLayer], grid: Grid, quadrature: Quadrature) -> np.ndarray:
    source = layers[0].grid
    centre, half_range = height_range(layers)
    clearance = quadrature.observable.height - centre
    exclusion = _NEAR * half_range / RADIUS if clearance < _NEAR * half_range else 0.0
    # Chebyshev interpolation gains this factor with each node, given the nearest singularity.
    distance = max(clearance / half_range, _NEAR)
    count = 1 + math.ceil(-math.log(_RADIAL_ERROR) / math.acosh(distance))
    heights, sheets = equivalent_sheets(layers, centre, half_range, count)
    circle = source.circle
    spectra = np.fft.rfft(sheets.reshape(-1, source.columns), circle).conj()
    blocks = [compiled_layout(layer) for layer in layers] if exclusion else []
    parallel = replace(source, columns=circle)
    shifts, phases = _shifts_and_phases(source, grid)

    def along_row(lat: float) -> np.ndarray:
        values = np.empty(grid.columns)
        # Points that lie alike within their source cells share one table.
        for phase in np.unique(phases):
            lon = source.west + phase * source.spacing
            table, near = quadrature.sheets(parallel, lat, lon, heights, exclusion)
            kernel = np.fft.rfft(table.reshape(-1, circle))
            whole = np.fft.irfft(np.einsum("sm,sm->m", spectra, kernel).conj(), circle)
            near_rows, near_columns = np.divmod(np.flatnonzero(near), circle)
            columns = np.flatnonzero(phases == phase)
            values[columns] = whole[shifts[columns]]
            for column, layer in product(columns, blocks):
                geometry = quadrature.geometry(source, lat, grid.lon[column])
                cells = near_rows, (near_columns + shifts[column]) % circle
                values[column] += G * kernels.sum_cells(
                    *geometry, *layer, quadrature.rule, quadrature.ratio, *cells
                )
        return values

    return np.stack(threaded_map(along_row, grid.lat))


def _shifts_and_phases(source: Grid, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """Place each column of the grid among the source's, by whole cells and a part of one."""
    east = grid.west - source.west + grid.spacing * np.arange(grid.columns)
    shifts, parts = np.divmod(np.round(east / source.spacing * _PHASES).astype(int), _PHASES)
    return shifts % source.circle, parts / _PHASES


def convolution_cost(source: Grid, grid: Grid) -> int:
    """Count the kernels that `tesseroid_field` tabulates for one sheet."""
    phases = np.unique(_shifts_and_phases(source, grid)[1]).size
    return grid.rows * phases * source.rows * source.circle


def compiled_layout(layer: MassLayer) -> list[np.ndarray]:
    """Lay out the top radius, thickness and density terms as the compiled kernels take them."""
    thickness = np.where(layer.occupied, layer.top - layer.bottom, 0.0)
    arrays = RADIUS + layer.top, thickness, np.stack(layer.density, axis=-1)
    return list(map(np.ascontiguousarray, arrays))


def refuse_buried(
    layers: Sequence[MassLayer],
    lat: np.ndarray,
    lon: np.ndarray,
    heights: np.ndarray,
    functional: str,
) -> None:
    """Refuse points inside the masses, where Newton's integral is not a gravity model's field."""
    for layer in layers:
        top = np.where(layer.occupied, layer.top, -RADIUS)
        if top.max() < heights.min():
            continue
        above = Raster.on(layer.grid, top).sample(lat, lon, nearest=True) - heights
        # The gradient jumps at a surface, so it has no value there.
        if (above >= 0 if functional == "gradient" else above > 0).any():
            worst = np.nanargmax(above)
            height = np.broadcast_to(heights, above.shape)[worst]
            raise InputError(
                f"height_km: {height / KM:g} lies within the masses, which reach "
                f"{(above[worst] + height) / KM:.1f} km here. Raise it, or use "
                "engine: spectral, which continues the field downward."
            )
