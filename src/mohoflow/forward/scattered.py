"""Tesseroids at scattered points, in a time that hardly grows with the number of cells.

Far from a point the kernel is a low polynomial across a whole block of cells. So each block is
replaced by masses at a few nodes, and is cut into four only where it lies too near.
"""

import math

import numpy as np

from mohoflow.core.threads import threaded_map
from mohoflow.earth.constants import RADIUS, G
from mohoflow.earth.grid import Grid
from mohoflow.earth.layer import MassLayer, gauss_rule, height_range
from mohoflow.earth.observable import Observable
from mohoflow.forward import kernels
from mohoflow.forward.tesseroid import (
    Quadrature,
    chebyshev_nodes,
    compiled_layout,
    equivalent_sheets,
    lagrange_basis,
    refuse_buried,
)

# With this many nodes, a block that lies this many sizes away is good to about 10⁻⁵ of its field.
_NODES = 5
_RADIAL_NODES = 4
_OPENING = 2.5
_LARGEST_BLOCK = 25.0  # degrees
_MOST_BLOCKS = 70_000  # at the finest level, which bounds the memory


def tesseroid_field_at(
    layer: MassLayer,
    lat: np.ndarray,
    lon: np.ndarray,
    observable: Observable,
    heights: np.ndarray | None = None,
) -> np.ndarray:
    """Give one layer's field at scattered points in SI units, at their own `heights` if given."""
    heights = np.full(lat.size, observable.height) if heights is None else heights
    refuse_buried([layer], lat, lon, heights, observable.functional)
    grid = layer.grid
    quadrature = Quadrature(observable)
    lat_edges = np.radians(grid.lat_edges)
    width = math.radians(grid.spacing)
    south = math.radians(grid.south - grid.spacing / 2)
    west = math.radians(grid.west - grid.spacing / 2)
    cells = *compiled_layout(layer), quadrature.rule, quadrature.ratio

    centre, half_range = height_range([layer])
    sheet_heights, sheets = equivalent_sheets([layer], centre, half_range, _RADIAL_NODES)
    sources = RADIUS + sheet_heights
    levels, masses = _levels(sheets * sources[:, None, None] ** 2, grid)
    least_distances = _OPENING * np.maximum(RADIUS * width * levels[:, 0], 4 * half_range)
    blocks = levels, least_distances, masses, (1 + chebyshev_nodes(_NODES)) / 2, sources

    def at_point(index: int) -> float:
        point = observable.derivative, float(RADIUS + heights[index]), math.radians(lat[index])
        offset = west - math.radians(lon[index])
        far, *near_cells = kernels.sum_blocks(*point, south, offset, width, *blocks)
        return far + kernels.sum_cells(*point, lat_edges, offset, width, *cells, *near_cells)

    batches = np.array_split(np.arange(lat.size), min(lat.size, 64))
    return G * np.concatenate(threaded_map(lambda batch: list(map(at_point, batch)), batches))


def _levels(sheets: np.ndarray, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """Make the blocks of each size, the largest first, as `kernels.sum_blocks` takes them."""
    sides = [2]
    while grid.size / sides[0] ** 2 > _MOST_BLOCKS:
        sides[0] *= 2
    while sides[0] < max(grid.shape) / 4 and 2 * sides[0] * grid.spacing <= _LARGEST_BLOCK:
        sides.insert(0, 2 * sides[0])
    masses = [_block_masses(sheets, grid, side) for side in sides]
    rows, columns = np.transpose([level.shape[:2] for level in masses])
    starts = np.cumsum(rows * columns) - rows * columns
    flat = np.concatenate([level.reshape(-1, _RADIAL_NODES, _NODES**2) for level in masses])
    return np.column_stack([sides, rows, columns, starts]), flat


def _block_masses(sheets: np.ndarray, grid: Grid, side: int) -> np.ndarray:
    """Share each cell's mass among its block's nodes, as `[row, column, radius, lat, lon]`."""
    rows, columns = (-(-count // side) for count in grid.shape)
    padding = (0, 0), (0, rows * side - grid.rows), (0, columns * side - grid.columns)
    blocks = np.pad(sheets, padding).reshape(_RADIAL_NODES, rows, side, columns, side)
    u, weights = gauss_rule(_NODES)
    step = math.radians(grid.spacing)

    def shares(position: np.ndarray) -> np.ndarray:
        """Give each node's share of points, whose `position` counts cells within the block."""
        powers = (2 * position[..., None] / side - 1) ** np.arange(_NODES)
        return powers @ lagrange_basis(_NODES).T

    along = np.einsum("q,cqj->cj", weights * step, shares(np.arange(side)[:, None] + u))
    # A cell on a pole ends there.
    whole = grid.south + grid.spacing * (np.arange(rows * side + 1) - 0.5)
    edges = np.radians(whole.clip(-90, 90))
    lat = edges[:-1, None] + np.diff(edges)[:, None] * u
    position = (np.degrees(lat) - np.repeat(whole[:-1:side], side)[:, None]) / grid.spacing
    area = weights * np.cos(lat) * np.diff(edges)[:, None]
    across = np.einsum("rq,rqi->ri", area, shares(position)).reshape(rows, side, _NODES)
    masses = np.einsum("kRrCj,Rri->RCkij", blocks @ along, across, optimize=True)
    return np.ascontiguousarray(masses)
