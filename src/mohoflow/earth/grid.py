"""Regular grids of square cells in latitude and longitude."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from mohoflow.core.errors import InputError
from mohoflow.earth.constants import KM, RADIUS

if TYPE_CHECKING:
    import xarray as xr

LATITUDE = {"units": "degrees_north", "standard_name": "latitude"}
LONGITUDE = {"units": "degrees_east", "standard_name": "longitude"}
_SLACK = 1e-6  # of a cell: rounding in bounds as people type them


@dataclass(frozen=True)
class Mask:
    """The cells of a polygon, as `runs` of cells outside and inside in turn, row by row.

    `files` are the user's files that the polygon was read from.
    """

    runs: tuple[int, ...]
    files: tuple[str, ...] = ()

    @classmethod
    def of(cls, inside: np.ndarray, files: tuple[str, ...] = ()) -> Mask:
        changes = np.flatnonzero(np.diff(inside.ravel(), prepend=False))
        return cls(tuple(np.diff([0, *changes, inside.size]).tolist()), files)


@dataclass(frozen=True)
class Grid:
    """Cells from south to north and west to east; `south` and `west` are the first centre.

    Angles are in degrees. Longitudes rise without a break, past 180 or 360 where need be.
    A region that is a polygon has a `mask`, to which means, sites and results keep.
    """

    south: float
    west: float
    spacing: float
    rows: int
    columns: int
    mask: Mask | None = field(default=None, compare=False)

    @classmethod
    def within(
        cls,
        south: float,
        north: float,
        west: float,
        east: float,
        spacing: float,
        *,
        nodes: bool = False,
    ) -> Grid:
        """Give the cells of the global lattice whose centres lie within the bounds, inclusive.

        Cell edges fall on multiples of the spacing, or with `nodes` the centres do.
        """
        shift = 0.0 if nodes else 0.5
        polar = 90 - spacing / 2

        def span(low: float, high: float, origin: float) -> tuple[float, int]:
            first = math.ceil((low - origin) / spacing - shift - _SLACK)
            last = math.floor((high - origin) / spacing - shift + _SLACK)
            return origin + (first + shift) * spacing, last - first + 1

        first_lat, rows = span(max(south, -polar), min(north, polar), -90)
        first_lon, columns = span(west, east, -180)
        return cls(first_lat, first_lon, spacing, rows, min(columns, round(360 / spacing)))

    @classmethod
    def whole_earth(cls, spacing: float) -> Grid:
        return cls.within(-90, 90, -180, 180, spacing)

    @classmethod
    def of(cls, data: xr.DataArray | xr.Dataset) -> Grid:
        """Give the grid of an array whose `lat` and `lon` follow this class's layout."""
        lat, lon = data["lat"].values, data["lon"].values
        steps = np.concatenate([np.diff(lat), np.diff(lon)])
        if steps.size == 0 or steps[0] <= 0 or not np.allclose(steps, steps[0], rtol=1e-4):
            raise InputError("lat and lon must both rise, by one and the same step")
        spacing = 360 / round(360 / steps.mean())
        south, west = _on_lattice(lat[0], -90, spacing), _on_lattice(lon[0], -180, spacing)
        return cls(south, west, spacing, lat.size, lon.size)

    @property
    def lat(self) -> np.ndarray:
        return np.round(self.south + self.spacing * np.arange(self.rows), 10)

    @property
    def lon(self) -> np.ndarray:
        return np.round(self.west + self.spacing * np.arange(self.columns), 10)

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def size(self) -> int:
        return self.rows * self.columns

    @property
    def circle(self) -> int:
        """The number of cells in a whole parallel."""
        return round(360 / self.spacing)

    @property
    def wraps(self) -> bool:
        return self.columns == self.circle

    @property
    def lat_edges(self) -> np.ndarray:
        return np.clip(self.south + self.spacing * (np.arange(self.rows + 1) - 0.5), -90, 90)

    @property
    def lon_edges(self) -> np.ndarray:
        return self.west + self.spacing * (np.arange(self.columns + 1) - 0.5)

    @property
    def areas(self) -> np.ndarray:
        """Each cell's solid angle."""
        band = np.diff(np.sin(np.radians(self.lat_edges))) * math.radians(self.spacing)
        return np.broadcast_to(band[:, None], self.shape)

    @property
    def inside(self) -> np.ndarray:
        """Whether each cell belongs to the region."""
        runs = self.mask.runs if self.mask else (0, self.size)
        return np.repeat(np.arange(len(runs)) % 2 == 1, runs).reshape(self.shape)

    def mean(self, values: np.ndarray, by: str = "area") -> float:
        """Compute a map's mean over the region, weighted by `area` or alike for each `cell`."""
        inside = self.inside if self.mask else ...  # which spares a copy of a worldwide map
        weights = self.areas[inside] if by == "area" else None
        return float(np.average(values[inside], weights=weights))

    def masked(self, values: np.ndarray) -> np.ndarray:
        """Give a map with NaN outside the region."""
        return np.where(self.inside, values, np.nan) if self.mask else values

    def masked_maps(self, dataset: xr.Dataset) -> xr.Dataset:
        """Do the same for each map of a dataset."""
        if not self.mask:
            return dataset
        dataset = dataset.copy()
        for name, data in list(dataset.data_vars.items()):
            if data.dims[-2:] == ("lat", "lon"):
                dataset[name] = data.copy(data=self.masked(data.values))
                if "flag_values" in data.attrs:  # CF wants them in the variable's own type
                    dataset[name].attrs["flag_values"] = data.attrs["flag_values"].astype(float)
        return dataset

    def centres(self) -> tuple[np.ndarray, np.ndarray]:
        """Give the latitude and longitude of every cell, flattened."""
        lat, lon = np.meshgrid(self.lat, self.lon, indexing="ij")
        return lat.ravel(), lon.ravel()

    def widened(self, margin: float, *, narrow: bool = False) -> Grid:
        """Add a rim of `margin` degrees of arc, as far as the poles and 360° allow.

        The rim is that wide at every row, and goes round a pole that it reaches. A `narrow` one is
        that wide only at the row nearest the equator.
        """
        rim = math.floor(margin / self.spacing + _SLACK)
        below = min(rim, math.floor((self.lat_edges[0] + 90) / self.spacing + _SLACK))
        above = min(rim, math.floor((90 - self.lat_edges[-1]) / self.spacing + _SLACK))
        widest = math.cos(math.radians(np.abs(self.lat).min()))
        side = math.floor(rim / widest + _SLACK)
        if rim and not narrow:
            arc, highest = math.radians(rim * self.spacing), np.abs(self.lat).max()
            sine = math.sin(arc) / math.cos(math.radians(highest))
            reach = math.degrees(math.asin(sine)) if sine < 1 else 180
            side = max(side, math.floor(reach / self.spacing + _SLACK))
        columns = min(self.columns + 2 * side, self.circle)
        west = self.west - (columns - self.columns) // 2 * self.spacing
        south = _on_lattice(self.south - below * self.spacing, -90, self.spacing)
        west = _on_lattice(west, -180, self.spacing)
        return Grid(south, west, self.spacing, self.rows + below + above, columns)

    def divided(self, parts: int) -> Grid:
        """Cut each cell into `parts` by `parts`."""
        spacing = 360 / (self.circle * parts)
        inward = (self.spacing - spacing) / 2
        south = _on_lattice(self.south - inward, -90, spacing)
        west = _on_lattice(self.west - inward, -180, spacing)
        return Grid(south, west, spacing, self.rows * parts, self.columns * parts)

    @property
    def bounds(self) -> list[float]:
        """The outer edges to the south, north, west and east."""
        return [*self.lat_edges[[0, -1]], *self.lon_edges[[0, -1]]]

    @classmethod
    def around(cls, bounds: list[float], spacing: float, rim: float = 1.0) -> Grid:
        """Give the cells whose centres lie within the bounds, or a `rim` of so many cells."""
        south, north, west, east = bounds
        rim *= spacing
        return cls.within(south - rim, north + rim, west - rim, east + rim, spacing)

    def covering(self, spacing: float) -> Grid:
        """Give the cells of a coarser spacing that this grid reaches into."""
        return Grid.around(self.bounds, spacing, 0.49)

    def surroundings(self, margin: float) -> Grid:
        """Give fine cells that hold all within `margin` degrees of arc, whatever the spacing."""
        fine = 0.02
        return Grid.around(self.bounds, fine).widened(margin + fine)

    def index_in(self, outer: Grid) -> tuple[np.ndarray, np.ndarray]:
        """Give the index that cuts this grid's cells out of an array on `outer`."""
        row = round((self.south - outer.south) / self.spacing)
        column = round((self.west - outer.west) / self.spacing)
        columns = (column + np.arange(self.columns)) % self.circle
        return (row + np.arange(self.rows))[:, None], columns[None, :]

    def cut(self, data: xr.DataArray) -> np.ndarray:
        """Cut this grid's cells out of an array on a larger grid of the same lattice."""
        return data.values[self.index_in(Grid.of(data))]

    def unwrap(self, lon: np.ndarray) -> np.ndarray:
        """Turn longitudes by whole circles, to lie nearest to this grid."""
        start = self.lon_edges[[0, -1]].mean() - 180
        return lon - 360 * np.floor((lon - start) / 360)

    def cell_of(self, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
        """Give the flat index of the cell that holds each point, or of the nearest on the rim."""
        row = np.floor((lat - self.south) / self.spacing + 0.5).clip(0, self.rows - 1)
        column = np.floor((self.unwrap(lon) - self.west) / self.spacing + 0.5)
        return (row * self.columns + column.clip(0, self.columns - 1)).astype(int)

    def in_region(self, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
        """Tell whether each point lies in a cell of the region."""
        return self.contains(lat, lon) & self.inside.ravel()[self.cell_of(lat, lon)]

    def contains(self, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
        """Tell whether each point lies within the grid's bounds."""
        south, north, west, east = self.bounds
        lon = self.unwrap(lon)
        return (lat >= south) & (lat <= north) & (lon >= west) & (lon <= east)

    def array(self, values: np.ndarray | float, units: str, long_name: str) -> xr.DataArray:
        import xarray as xr  # planning a run uses grids, and should not wait for xarray

        coords = {
            "lat": ("lat", self.lat, LATITUDE),
            "lon": ("lon", self.lon, LONGITUDE),
        }
        full = np.array(np.broadcast_to(values, self.shape))
        return xr.DataArray(full, coords, ("lat", "lon"), attrs=described(units, long_name))

    def dataset(self, maps: Mapping[str, tuple], attrs: Mapping | None = None) -> xr.Dataset:
        """Put maps together. Each comes as its values, its units and its long name."""
        import xarray as xr

        return xr.Dataset({name: self.array(*parts) for name, parts in maps.items()}, attrs=attrs)

    def flags(self, values: np.ndarray, long_name: str, *meanings: str) -> xr.DataArray:
        """Make a map of classes, which are numbered from 0."""
        numbers = np.arange(len(meanings), dtype=np.int8)
        array = self.array(values.astype(np.int8), "1", long_name)
        return array.assign_attrs(flag_values=numbers, flag_meanings=" ".join(meanings))


def _on_lattice(angle: float, origin: float, spacing: float) -> float:
    """Undo the rounding of a stored coordinate, if it is a centre or an edge of the lattice."""
    halves = round(2 * (angle - origin) / spacing)
    exact = origin + halves / 2 * spacing
    return exact if abs(exact - angle) < _SLACK * spacing else float(angle)


def described(units: str, long_name: str) -> dict[str, str]:
    return {"units": units, "long_name": long_name}


def unit_vectors(lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    """Give directions from the Earth's centre, one row a point."""
    lat, lon = np.radians(lat), np.radians(lon)
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def geocentric_km(lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    """Give Cartesian positions at sea level, in km."""
    return unit_vectors(lat, lon) * RADIUS / KM
