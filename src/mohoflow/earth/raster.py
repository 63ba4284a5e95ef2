"""Any latitude-longitude raster, brought onto a grid by area or sampled at points."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import xarray as xr
from scipy.sparse import csr_array

from mohoflow.earth.constants import KM, RADIUS
from mohoflow.earth.grid import Grid

_ROUNDING = 1e-9  # degrees: a point on the rim stays within, though 0.1 is no binary number
_CHUNK_VALUES = 4_000_000  # bounds the memory, whatever the raster's size


@dataclass(frozen=True, eq=False)
class Raster:
    """Rising coordinates in degrees, and a function that reads a range of rows (NaN for gaps).

    A value stands for the cell around its point, so nodes and cell centres need no distinction.
    """

    lat: np.ndarray
    lon: np.ndarray
    read: Callable[[slice], np.ndarray]

    @classmethod
    def of(cls, data: xr.DataArray) -> Raster:
        return cls(data["lat"].values, data["lon"].values, data.values.__getitem__)

    @classmethod
    def on(cls, grid: Grid, values: np.ndarray) -> Raster:
        return cls(grid.lat, grid.lon, values.__getitem__)

    @property
    def values(self) -> np.ndarray:
        """The whole raster, read at once."""
        return self.read(slice(None))

    @property
    def steps(self) -> list[float]:
        """The usual distance between two rows and between two columns, in degrees."""
        return [float(np.median(np.diff(axis))) for axis in (self.lat, self.lon)]

    def with_values(self, values: np.ndarray) -> Raster:
        """Give a raster of other values at the same points."""
        return Raster(self.lat, self.lon, values.__getitem__)

    def area_mean(self, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
        """Average the values that each cell has, and give the share of the cell that they cover."""
        (mean,), coverage = self.area_means(grid, [np.positive])
        return mean, coverage

    def area_means(
        self, grid: Grid, transforms: Sequence[Callable[[np.ndarray], np.ndarray]]
    ) -> tuple[list[np.ndarray], np.ndarray]:
        """Average each transform of the values over each cell, and give the share with data."""
        source = np.sin(np.radians(np.clip(cell_edges(self.lat), -90, 90)))
        target = np.sin(np.radians(grid.lat_edges))
        sums = np.zeros((len(transforms), *grid.shape))
        covered = np.zeros(grid.shape)
        first = max(int(np.searchsorted(source, target[0], "right")) - 1, 0)
        last = min(int(np.searchsorted(source, target[-1])), self.lat.size)
        step = max(1, _CHUNK_VALUES // self.lon.size)
        columns = self._column_overlaps(grid)
        for start in range(first, last, step):
            bands = source[start : min(start + step, last) + 1]
            overlap = _overlaps(target, bands)
            rows = np.flatnonzero(overlap.sum(axis=1))
            overlap = overlap[rows]
            values = np.asarray(self.read(slice(start, start + bands.size - 1)), float)
            known = np.isfinite(values)
            is_whole = known.all()
            for total, transform in zip(sums, transforms, strict=True):
                part = transform(values) if is_whole else np.where(known, transform(values), 0.0)
                total[rows] += overlap @ part @ columns
            if is_whole:
                covered[rows] += np.outer(overlap.sum(axis=1), columns.sum(axis=0))
            else:
                covered[rows] += overlap @ known @ columns
        coverage = covered / (np.diff(target)[:, None] * grid.spacing)
        area = np.where(coverage > 1e-6, covered, np.nan)
        return [total / area for total in sums], np.clip(np.round(coverage, 6), 0, 1)

    def sample(self, lat: np.ndarray, lon: np.ndarray, *, nearest: bool = False) -> np.ndarray:
        """Interpolate bilinearly at points.

        A value is NaN beside a gap and beyond the outer cells.
        """
        y, x = self.indices(lat, lon)
        # Rounding keeps a point on a node from leaning on a gap beside it.
        x, y = (np.floor(v + 0.5001) if nearest else np.round(v, 4) for v in (x, y))
        first = int(y.min(initial=self.lat.size - 1))
        values = np.asarray(self.read(slice(first, int(np.ceil(y.max(initial=first))) + 1)), float)
        (south, north, up), (west, east, along) = _between(y - first), _between(x + 1)
        wrapped = np.arange(-1, self.lon.size + 1) % self.lon.size
        west, east = wrapped[west], wrapped[east]
        below, above = (
            (1 - along) * values.take(row + west) + along * values.take(row + east)
            for row in (south * values.shape[1], north * values.shape[1])
        )
        result = (1 - up) * below + up * above
        lowest, highest, _, furthest = self.bounds
        inside = (lat >= lowest - _ROUNDING) & (lat <= highest + _ROUNDING)
        return np.where(inside & (self._turned(lon) <= furthest + _ROUNDING), result, np.nan)

    def sample_to_edge(self, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
        """Interpolate as `sample` does, but beside a gap from the cells that have values."""
        values = self.values.astype(float)
        known = np.isfinite(values)
        if known.all():
            return self.sample(lat, lon)
        total = self.with_values(np.where(known, values, 0)).sample(lat, lon)
        weight = self.with_values(known).sample(lat, lon)
        return total / np.where(weight > 0, weight, np.nan)

    def sample_cells(self, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
        """Interpolate at the points whose own cell has a value, and give NaN at the rest."""
        values = self.sample(lat, lon)
        if not np.isnan(values).any():
            return values
        own_cell = self.sample(lat, lon, nearest=True)
        return np.where(np.isnan(own_cell), np.nan, self.sample_to_edge(lat, lon))

    def indices(self, lat: np.ndarray, lon: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Give fractional rows and columns. Round the Earth, a column may lie beyond either end."""
        rows = np.interp(lat, self.lat, np.arange(self.lat.size))
        if not self.wraps:
            return rows, np.interp(self._turned(lon), self.lon, np.arange(self.lon.size))
        around = np.r_[self.lon[-1] - 360, self.lon, self.lon[0] + 360]
        return rows, np.interp(self._turned(lon), around, np.arange(-1, self.lon.size + 1))

    @property
    def wraps(self) -> bool:
        return bool(np.ptp(self._lon_edges) == 360)

    def _turned(self, lon: np.ndarray) -> np.ndarray:
        west = self._lon_edges[0] - _ROUNDING
        return (lon - west) % 360 + west

    def scaled(self, factor: float) -> Raster:
        """Multiply the values by a factor, reading them once and for all."""
        return self.with_values(self.values * factor)

    @property
    def bounds(self) -> list[float]:
        """The outer edges to the south, north, west and east."""
        return [*cell_edges(self.lat)[[0, -1]], *self._lon_edges[[0, -1]]]

    @property
    def _lon_edges(self) -> np.ndarray:
        edges = cell_edges(self.lon)
        if edges[-1] - edges[0] > 360 - (edges[1] - edges[0]) / 2:
            edges[0] = np.round(edges[0] * 2**20) / 2**20  # so that adding 360 is exact
            edges[-1] = edges[0] + 360
        return edges

    def _column_overlaps(self, grid: Grid) -> csr_array:
        """Give the degrees that each column shares with each of the grid's, on either turn."""
        edges = self._lon_edges
        target = grid.lon_edges - 360 * ((grid.lon_edges[0] - edges[0]) // 360)
        return _overlaps(edges, target) + _overlaps(edges + 360, target)


def _overlaps(first: np.ndarray, second: np.ndarray) -> csr_array:
    """Give the length that each cell between the first edges shares with each of the second."""
    cuts = np.union1d(first, second)
    cuts = cuts[(cuts >= max(first[0], second[0])) & (cuts <= min(first[-1], second[-1]))]
    cells = [np.searchsorted(edges, cuts[:-1], "right") - 1 for edges in (first, second)]
    return csr_array((np.diff(cuts), cells), (first.size - 1, second.size - 1))


def _between(position: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Give the indices on either side, which are the same on a node, and the share of the way."""
    before = position.astype(int)
    share = position - before
    return before, before + (share > 0), share


def cell_edges(centres: np.ndarray) -> np.ndarray:
    """Give the edges of the cells around rising points."""
    middle = (centres[1:] + centres[:-1]) / 2
    return np.r_[2 * centres[0] - middle[0], middle, 2 * centres[-1] - middle[-1]]


def resample(
    source: xr.DataArray | Raster,
    grid: Grid,
    method: Literal["auto", "mean", "diluted", "plain", "linear", "nearest", "spline"] = "auto",
) -> np.ndarray:
    """Bring a map onto the cells of a grid.

    `mean` averages by area, so cells stay blocks when they are divided. It leaves a gap where data
    cover under half of a cell, whereas `diluted` counts gaps as zeros and so keeps the total.
    `plain` averages whole blocks of a worldwide map with equal weights, which is far quicker.
    `linear`, `nearest` and `spline` read the map at the centres, the last without creases. `auto`
    is `mean` onto coarser cells, and `linear` onto finer ones so that no tiles show.
    """
    raster = source if isinstance(source, Raster) else Raster.of(source)
    if np.array_equal(raster.lat, grid.lat) and np.array_equal(raster.lon, grid.lon):
        values = raster.values.astype(float)
        return np.nan_to_num(values) if method == "diluted" else values
    if method == "plain":
        side = raster.lat.size // grid.rows
        bands = raster.values.reshape(grid.rows, side, -1).mean(axis=1)
        return sum(bands[:, first::side] for first in range(side)) / side
    if method == "auto" and grid.spacing < 0.999 * raster.steps[0]:
        values = resample(raster, grid, "linear")
        beside_gap = np.isnan(values)
        if beside_gap.any():
            values[beside_gap] = resample(raster, grid, "mean")[beside_gap]
        return values
    if method == "spline":
        return _spline(raster, grid)
    if method in ("linear", "nearest"):
        return raster.sample(grid.lat[:, None], grid.lon, nearest=method == "nearest")
    mean, coverage = raster.area_mean(grid)
    if method == "diluted":
        return np.nan_to_num(mean) * coverage
    return np.where(coverage >= 0.5, mean, np.nan)


def _spline(raster: Raster, grid: Grid) -> np.ndarray:
    from scipy.ndimage import map_coordinates  # slow to import

    rim = 12 if raster.wraps else 0  # cells, beyond which a spline feels nothing of an edge
    padded = np.pad(raster.values.astype(float), ((0, 0), (rim, rim)), "wrap")
    rows, columns = raster.indices(grid.lat, grid.lon)
    return map_coordinates(padded, np.meshgrid(rows, columns + rim, indexing="ij"), mode="nearest")


def gaps_filled(values: np.ndarray) -> np.ndarray:
    """Fill each gap with the value of the nearest cell that has one."""
    from scipy.ndimage import distance_transform_edt  # slow to import

    nearest = distance_transform_edt(np.isnan(values), return_distances=False, return_indices=True)
    return values[tuple(nearest)]


def blurred(
    values: np.ndarray, grid: Grid, width_km: float, weights: np.ndarray | float = 1.0
) -> np.ndarray:
    """Average a map under a Gaussian with this standard deviation. Its gaps stay gaps."""
    from scipy.ndimage import gaussian_filter1d  # slow to import

    gaps = np.isnan(values)
    sums = np.where(gaps, 0, np.broadcast_arrays(values * weights, weights))
    cells = max(width_km * KM / RADIUS / np.radians(grid.spacing), 1e-3)
    along = np.minimum(cells / np.cos(np.radians(grid.lat)), grid.columns)
    mode = "wrap" if grid.wraps else "constant"
    for row, width in enumerate(along):
        sums[:, row] = gaussian_filter1d(sums[:, row], width, mode=mode)
    total, weight = gaussian_filter1d(sums, cells, 1, mode="constant")
    return total / np.where(gaps, np.nan, weight)
