"""Compiled Gauss-Legendre quadrature of Newton's integral over tesseroids and thin sheets.

Angles are in radians, lengths in metres, and G is left out. `rule` holds the nodes and the weights
on [0, 1] in its two rows. The functions release the GIL; their callers run them in threads.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import njit

_compiled: Callable[[Callable], Any] = njit(
    cache=True, nogil=True, fastmath=True, error_model="numpy"
)
_SMALLEST = 0.01  # m: ends the subdivision for a point that touches the masses
_STACK = 256


@_compiled
def point_kernel(derivative: int, radius: float, source: float, versine: float) -> float:
    """Give the field of a unit mass at radius `source` and angle ψ, where `versine` = 1 - cos ψ.

    These are the closed forms of Σ τⁿPₙ, Σ (n+1)τⁿPₙ and Σ (n+1)(n+2)τⁿPₙ, τ = source / radius,
    written so that they keep their digits at small distances.
    """
    above = radius - source
    inverse_square = 1.0 / (above * above + 2.0 * radius * source * versine)
    inverse = math.sqrt(inverse_square)
    down = above + source * versine
    if derivative == 0:
        return inverse
    if derivative == 1:
        return down * inverse_square * inverse
    return (3.0 * down * down * inverse_square - 1.0) * inverse_square * inverse


@_compiled
def _haversine(angle: float) -> float:
    return 2.0 * math.sin(0.5 * angle) ** 2


@_compiled
def _polynomial(terms: np.ndarray, u: float) -> float:
    value = 0.0
    for j in range(terms.size - 1, -1, -1):
        value = value * u + terms[j]
    return value


@_compiled
def _subdivided(
    derivative: int,
    radius: float,
    lat: float,
    south: float,
    north: float,
    west: float,
    width: float,
    top: float,
    thickness: float,
    density: np.ndarray,
    rule: np.ndarray,
    ratio: float,
    stack: np.ndarray,
) -> float:
    """Integrate one cell, halved until each piece lies `ratio` times its size from the point.

    `west` counts from the point's meridian and `top` is a radius. The result is per metre of
    thickness, so that a thickness of zero gives a sheet.
    """
    order = rule.shape[1]
    cos_lat = math.cos(lat)
    # A piece is its start and extent in latitude, longitude and u.
    stack[0, 0], stack[0, 1], stack[0, 2] = south, west, 0.0
    stack[0, 3], stack[0, 4], stack[0, 5] = north - south, width, 1.0
    pending = 1
    total = 0.0
    while pending:
        pending -= 1
        lat0, lon0, u0 = stack[pending, 0], stack[pending, 1], stack[pending, 2]
        dlat, dlon, du = stack[pending, 3], stack[pending, 4], stack[pending, 5]
        middle = lat0 + 0.5 * dlat
        centre = top - thickness * (u0 + 0.5 * du)
        versine = _haversine(middle - lat) + cos_lat * math.cos(middle) * _haversine(
            lon0 + 0.5 * dlon
        )
        distance = math.sqrt((radius - centre) ** 2 + 2.0 * radius * centre * versine)
        lat_size, lon_size = top * dlat, top * dlon * math.cos(middle)
        largest = max(lat_size, lon_size, thickness * du)
        if largest * ratio > distance and largest > _SMALLEST and pending + 2 < _STACK:
            axis = 0 if largest == lat_size else 1 if largest == lon_size else 2
            stack[pending, 3 + axis] *= 0.5
            for field in range(6):
                stack[pending + 1, field] = stack[pending, field]
            stack[pending + 1, axis] += stack[pending, 3 + axis]
            pending += 2
            continue
        piece = 0.0
        for i in range(order):
            node_lat = lat0 + dlat * rule[0, i]
            cos_node, across = math.cos(node_lat), _haversine(node_lat - lat)
            for j in range(order):
                versine = across + cos_lat * cos_node * _haversine(lon0 + dlon * rule[0, j])
                for k in range(order):
                    u = u0 + du * rule[0, k]
                    source = top - thickness * u
                    mass = _polynomial(density, u) * source * source * cos_node
                    weight = rule[1, i] * rule[1, j] * rule[1, k]
                    piece += weight * mass * point_kernel(derivative, radius, source, versine)
        total += piece * dlat * dlon * du
    return total


@_compiled
def _node_haversines(west: float, width: float, columns: int, rule: np.ndarray) -> np.ndarray:
    """Tabulate the haversines of each column's nodes, and in the last row of its centre."""
    order = rule.shape[1]
    table = np.empty((order + 1, columns))
    for j in range(order + 1):
        for column in range(columns):
            node = rule[0, j] if j < order else 0.5
            table[j, column] = _haversine(west + width * (column + node))
    return table


@_compiled
def sheet_table(
    derivative: int,
    radius: float,
    lat: float,
    lat_edges: np.ndarray,
    west: float,
    width: float,
    sheets: np.ndarray,
    rule: np.ndarray,
    ratio: float,
    exclusion: float,
    table: np.ndarray,
    excluded: np.ndarray,
) -> None:
    """Fill `table[sheet, row, column]` with the field of each cell at unit surface density.

    Cells that reach within the arc `exclusion` of the point get zero, and a mark in `excluded`.
    """
    order, columns = rule.shape[1], table.shape[2]
    along = _node_haversines(west, width, columns, rule)
    cos_lat = math.cos(lat)
    stack, unit = np.empty((_STACK, 6)), np.ones(1)
    for row in range(lat_edges.size - 1):
        south, north = lat_edges[row], lat_edges[row + 1]
        middle = 0.5 * (south + north)
        size = max(north - south, width * math.cos(middle))
        reach = _haversine(min(exclusion + 0.75 * size, math.pi)) if exclusion > 0 else -1.0
        centre_across, centre_scale = _haversine(middle - lat), cos_lat * math.cos(middle)
        for sheet in range(sheets.size):
            source, values = sheets[sheet], table[sheet, row]
            for column in range(columns):
                values[column] = 0.0
            for i in range(order):
                node = south + (north - south) * rule[0, i]
                across, scale = _haversine(node - lat), cos_lat * math.cos(node)
                area = rule[1, i] * math.cos(node) * (north - south) * width * source * source
                for j in range(order):
                    weight, nodes = area * rule[1, j], along[j]
                    for column in range(columns):
                        versine = across + scale * nodes[column]
                        values[column] += weight * point_kernel(derivative, radius, source, versine)
            near = ((ratio * size * source) ** 2 - (radius - source) ** 2) / (2 * radius * source)
            for column in range(columns):
                versine = centre_across + centre_scale * along[order, column]
                excluded[row, column] = versine < reach
                if versine < reach:
                    values[column] = 0.0
                elif versine < near:
                    values[column] = _subdivided(
                        derivative, radius, lat, south, north, west + width * column, width,
                        source, 0.0, unit, rule, ratio, stack,
                    )  # fmt: skip


@_compiled
def sum_cells(
    derivative: int,
    radius: float,
    lat: float,
    lat_edges: np.ndarray,
    west: float,
    width: float,
    top: np.ndarray,
    thickness: np.ndarray,
    density: np.ndarray,
    rule: np.ndarray,
    ratio: float,
    rows: np.ndarray,
    columns: np.ndarray,
) -> float:
    """Sum the field at one point of the listed tesseroids, each subdivided as it needs."""
    stack = np.empty((_STACK, 6))
    total = 0.0
    for cell in range(rows.size):
        row, column = rows[cell], columns[cell]
        if row < top.shape[0] and column < top.shape[1] and thickness[row, column] > 0:
            total += thickness[row, column] * _subdivided(
                derivative, radius, lat, lat_edges[row], lat_edges[row + 1], west + width * column,
                width, top[row, column], thickness[row, column], density[row, column], rule, ratio,
                stack,
            )  # fmt: skip
    return total


@_compiled
def _block_field(
    derivative: int,
    radius: float,
    lat: float,
    south: float,
    west: float,
    size: float,
    masses: np.ndarray,
    nodes: np.ndarray,
    sources: np.ndarray,
    versines: np.ndarray,
) -> float:
    """Sum `masses[source, node]`, which stand for a block. `versines` is room to work in."""
    count, cos_lat = nodes.size, math.cos(lat)
    for j in range(count):
        versines[j] = _haversine(west + size * nodes[j])
    for i in range(count - 1, -1, -1):  # backwards, since the first row holds the longitudes' part
        node = south + size * nodes[i]
        across, scale = _haversine(node - lat), cos_lat * math.cos(node)
        for j in range(count):
            versines[i * count + j] = across + scale * versines[j]
    total = 0.0
    for k in range(sources.size):
        for n in range(versines.size):
            total += masses[k, n] * point_kernel(derivative, radius, sources[k], versines[n])
    return total


@_compiled
def sum_blocks(
    derivative: int,
    radius: float,
    lat: float,
    south: float,
    west: float,
    width: float,
    levels: np.ndarray,
    least_distances: np.ndarray,
    masses: np.ndarray,
    nodes: np.ndarray,
    sources: np.ndarray,
) -> tuple[float, np.ndarray, np.ndarray]:
    """Sum the blocks at one point, cutting each in four while it lies too near.

    A row of `levels` has its blocks' side in cells, their rows and columns, and where they start
    in `masses`. Also gives the rows and the columns of the cells that are too near for any block.
    """
    cos_lat, middle_radius = math.cos(lat), sources.mean()
    pending = [(0, row, column) for row in range(levels[0, 1]) for column in range(levels[0, 2])]
    near_rows, near_columns = [0][:0], [0][:0]  # empty, with a type that numba can tell
    versines, total = np.empty(nodes.size**2), 0.0
    while pending:
        level, row, column = pending.pop()
        side, rows, columns, start = levels[level]
        if row >= rows or column >= columns:
            continue
        size = side * width
        corner = south + size * row, west + size * column
        middle = corner[0] + 0.5 * size
        along = _haversine(corner[1] + 0.5 * size)
        versine = _haversine(middle - lat) + cos_lat * math.cos(middle) * along
        square = (radius - middle_radius) ** 2 + 2.0 * radius * middle_radius * versine
        if square >= least_distances[level] ** 2:
            block = masses[start + row * columns + column]
            total += _block_field(
                derivative, radius, lat, corner[0], corner[1], size, block, nodes, sources, versines
            )
        elif level + 1 < len(levels):
            for part in range(4):
                pending.append((level + 1, 2 * row + part // 2, 2 * column + part % 2))
        else:
            for cell in range(side * side):
                near_rows.append(side * row + cell // side)
                near_columns.append(side * column + cell % side)
    return total, np.array(near_rows), np.array(near_columns)
