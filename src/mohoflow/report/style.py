"""The look that all figures share, and maps drawn without a projection library."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import matplotlib
import numpy as np
import xarray as xr
from cmcrameri import cm
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Colormap, Normalize
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import FuncFormatter, MaxNLocator

from mohoflow.earth.grid import Grid
from mohoflow.earth.raster import regridded
from mohoflow.earth.sites import Sites

matplotlib.rcParams.update(
    {
        "font.size": 9,
        "axes.titlesize": 10,
        "axes.linewidth": 0.6,
        "legend.frameon": False,
        "text.parse_math": False,  # users' names are text
        "axes.prop_cycle": cycler(
            color=[
                "#0072B2",
                "#D55E00",
                "#009E73",
                "#CC79A7",
                "#E69F00",
                "#56B4E9",
                "#332288",
                "#888888",
            ]
        ),
    }
)
WIDTH = 11.0  # inches
PLAIN = FuncFormatter(lambda value, _: f"{value:g}")


@dataclass(frozen=True)
class Scale:
    """Colours, their range, and the label of their bar."""

    colours: Colormap
    norm: Normalize
    label: str

    @classmethod
    def spanning(
        cls, maps: Iterable[np.ndarray], label: str, colours: Colormap = cm.batlow
    ) -> "Scale":
        low, high = np.nanpercentile(_pooled(maps), [0.2, 99.8])
        return cls(colours, Normalize(low, max(high, low + 1e-6)), label)

    @classmethod
    def depths(cls, maps: Iterable[np.ndarray]) -> "Scale":
        return cls.spanning(maps, "Moho depth (km)", cm.batlow_r)

    @classmethod
    def centred(cls, maps: Iterable[np.ndarray], label: str) -> "Scale":
        reach = np.nanpercentile(np.abs(_pooled(maps)), 99.5) or 1.0
        return cls(cm.vik, Normalize(-reach, reach), label)


def _pooled(maps: Iterable[np.ndarray]) -> np.ndarray:
    values = np.concatenate([np.ravel(values) for values in maps] or [np.zeros(1)])
    return values if np.isfinite(values).any() else np.zeros(1)


def charts(count: int, height: float = 3.2, most_columns: int = 3) -> tuple[Figure, list[Axes]]:
    """A figure of ordinary plots."""
    columns = min(count, most_columns)
    rows = math.ceil(count / columns)
    figure = Figure((WIDTH * min(1, 0.25 + 0.375 * columns), rows * height), layout="constrained")
    axes = [figure.add_subplot(rows, columns, index + 1) for index in range(count)]
    for one in axes:
        one.spines[["top", "right"]].set_visible(False)
    return figure, axes


class MapSheet:
    """Maps of one region, placed by hand since automatic layout is slow."""

    def __init__(
        self,
        grid: Grid,
        relief: xr.Dataset,
        count: int,
        columns: int | None = None,
        *,
        shared: bool = True,
    ) -> None:
        self.grid, self.shared, self._used = grid, shared, 0
        self._pole = np.sign(grid.lat[0]) if grid.wraps and np.abs(grid.lat).min() > 30 else 0
        span = np.ptp(grid.lat_edges) / np.ptp(grid.lon_edges)
        stretch = 1 if grid.wraps else 1 / max(math.cos(math.radians(grid.lat.mean())), 0.2)
        aspect = 1.0 if self._pole else float(np.clip(span * stretch, 0.2, 2.2))
        self._columns = min(
            count, columns or (2 if aspect < 0.62 and count <= 10 else 3 if aspect < 1.3 else 4)
        )
        beside, once = (0.0, 0.95) if shared else (0.85, 0.0)
        width = min((WIDTH - once) / self._columns - 0.6 - beside, 6.5 / aspect)
        self._map = width, width * aspect
        self._cell = width + 0.6 + beside, width * aspect + 0.62
        self._size = (
            self._columns * self._cell[0] + once,
            math.ceil(count / self._columns) * self._cell[1],
        )
        self.figure = Figure(self._size)
        lat, lon = grid.lat_edges, grid.lon_edges
        fine = Grid.within(
            lat[0], lat[-1], lon[0], lon[-1], min(Grid.of(relief).spacing, grid.spacing)
        )
        self._coast = (
            *self.project(*np.meshgrid(fine.lat, fine.lon, indexing="ij")),
            regridded(relief["elevation"], fine),
        )

    def project(self, lat: np.ndarray, lon: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Longitude and latitude, or around a pole the distance from it."""
        if not self._pole:
            return lon, lat
        distance = 90 - self._pole * lat
        return distance * np.sin(np.radians(lon)), -self._pole * distance * np.cos(np.radians(lon))

    def grid_map(self, title: str, values: np.ndarray, scale: Scale) -> Axes:
        axes = self._next(title, scale)
        corners = self.project(
            *np.meshgrid(self.grid.lat_edges, self.grid.lon_edges, indexing="ij")
        )
        axes.pcolormesh(*corners, values, cmap=scale.colours, norm=scale.norm)
        return axes

    def site_map(self, title: str, sites: Sites, values: np.ndarray, scale: Scale) -> Axes:
        """Cells of a gridded reference, or dots for stations."""
        if sites.site_of_station is None:
            cells = np.full(self.grid.shape, np.nan)
            rows, columns = (
                np.searchsorted(self.grid.lat, sites.lat),
                np.searchsorted(self.grid.lon, sites.lon),
            )
            cells[rows, columns] = values
            return self.grid_map(title, cells, scale)
        axes = self._next(title, scale)
        axes.set_facecolor("#e4e4e4")
        degree = 72 * self._map[0] / np.ptp(axes.get_xlim())  # points
        size = np.clip(degree, 1.2, 7) ** 2
        axes.scatter(
            *self.project(sites.lat, sites.lon),
            size,
            values,
            cmap=scale.colours,
            norm=scale.norm,
            linewidths=0,
        )
        return axes

    def _next(self, title: str, scale: Scale) -> Axes:
        row, column = divmod(self._used, self._columns)
        left, bottom = (
            column * self._cell[0] + 0.52,
            self._size[1] - (row + 1) * self._cell[1] + 0.3,
        )
        axes = self._place(left, bottom, *self._map)
        axes.set_title(title, loc="left", y=1.0)
        if self._pole:
            reach = 90 - np.abs(self.grid.lat_edges).min()
            axes.set(xlim=(-reach, reach), ylim=(-reach, reach), xticks=[], yticks=[])
            axes.set_xlabel(
                f"pole to {90 - reach:g}°; Greenwich {'below' if self._pole > 0 else 'above'}",
                labelpad=2,
            )
        else:
            axes.set(xlim=self.grid.lon_edges[[0, -1]], ylim=self.grid.lat_edges[[0, -1]])
            for axis, label in ((axes.xaxis, _longitude), (axes.yaxis, _latitude)):
                axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 3, 5, 6, 10]))
                axis.set_major_formatter(FuncFormatter(label))
            axes.tick_params(labelsize=8, length=2)
        if self._coast[2].min() < 0 < self._coast[2].max():
            axes.contour(*self._coast, [0], colors="#222222", linewidths=0.5, zorder=3)
        if not self.shared or self._used == 0:
            at = self._size[0] - 0.85 if self.shared else left + self._map[0] + 0.1
            bar = self._place(at, bottom, 0.13, self._map[1])
            self.figure.colorbar(
                ScalarMappable(scale.norm, scale.colours), bar, label=scale.label, extend="both"
            )
        self._used += 1
        return axes

    def _place(self, left: float, bottom: float, width: float, height: float) -> Axes:
        across, up = self._size
        return self.figure.add_axes((left / across, bottom / up, width / across, height / up))


def _longitude(value: float, _: object) -> str:
    turned = (value + 180) % 360 - 180
    return f"{abs(turned):g}°" + ("" if turned % 180 == 0 else "E" if turned > 0 else "W")


def _latitude(value: float, _: object) -> str:
    return f"{abs(value):g}°" + ("" if value == 0 else "N" if value > 0 else "S")
