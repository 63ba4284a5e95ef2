"""Maps of one region at a journal's width, placed by hand since automatic layout is slow."""

import textwrap
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Polygon, Rectangle
from matplotlib.path import Path as Outline
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from mohoflow.core.errors import InputError
from mohoflow.earth.grid import Grid
from mohoflow.earth.raster import Raster, gaps_filled
from mohoflow.earth.sites import Sites
from mohoflow.report.figures.layout import Layout
from mohoflow.report.figures.projection import Projection
from mohoflow.report.figures.style import INK, Scale, panel_letter

HALO = [withStroke(linewidth=1.6, foreground="white", alpha=0.8)]
_LETTER_WIDTH = 0.56 / 72  # inches for each point of a title's size
_CROWD = 3000  # stations, beyond which they would cover the map
_BAR_STEPS = 48  # Matplotlib rasterizes a bar of more, which is most of a PDF's time
_PIXELS = 110  # to the inch, of the coloured image under the lines


def _densified(lat: np.ndarray, lon: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Add points to long segments, so that they bend with the map and reach its edge."""
    north = np.diff(lat)
    east = (np.diff(lon) + 180) % 360 - 180
    counts = np.nan_to_num(np.ceil(np.hypot(north, east) / 0.05), nan=1).clip(1).astype(int)
    start = np.repeat(np.arange(counts.size), counts)
    share = (np.arange(start.size) - np.repeat(np.cumsum(counts) - counts, counts)) / counts[start]
    return (
        np.r_[lat[start] + np.nan_to_num(north)[start] * share, lat[-1]],
        np.r_[lon[start] + np.nan_to_num(east)[start] * share, lon[-1]],
    )


def _room_for_ticks(scale: Scale, inches: float) -> int:
    """Count the intervals of a colour bar, so that its longest labels do not touch."""
    low = scale.norm.vmin or 0
    high = scale.norm.vmax or 0
    decimals = max(-int(np.floor(np.log10((high - low) / 5 or 1))), 0)
    letters = max(len(f"{end:.{decimals}f}") for end in (low, high))
    return int(np.clip(inches / (0.07 * letters + 0.06), 2, 6))


class Panel(NamedTuple):
    """One map of a figure. Its values are on the grid, or else at its `sites`."""

    title: str
    values: np.ndarray
    scale: Scale
    sites: Sites | None = None


def draw_panels(grid: Grid, panels: Sequence[Panel], columns: int | None = None) -> Figure:
    """Draw maps side by side. If all have the very same scale, they share one colour bar."""
    shared = all(panel.scale is panels[0].scale for panel in panels)
    sheet = MapSheet(grid, len(panels), columns, shared=shared)
    for panel in panels:
        sheet.add(panel)
    return sheet.figure


class MapSheet:
    """`count` lettered maps in a new figure. `shared` ones have one colour bar.

    `width_mm` is that of a lone map's figure.
    """

    def __init__(
        self,
        grid: Grid,
        count: int,
        columns: int | None = None,
        *,
        shared: bool = True,
        width_mm: float | None = None,
        new_figure: Callable[..., Figure] = Figure,
    ) -> None:
        self.grid = grid
        self.projection = Projection(grid)
        self._layout = Layout.fitting(self.projection, count, columns, shared, width_mm)
        self._map = self._layout.map
        self._size = self._layout.size
        self._alone = count == 1
        self._used = 0
        self._last = np.empty(0), np.empty(0)
        self.figure = new_figure(figsize=self._size)

    def grid_map(
        self, title: str, values: np.ndarray, scale: Scale, shade: np.ndarray | None = None
    ) -> Axes:
        """Draw a map, with any `shade` from `shade_of`."""
        axes = self._next(title, scale)
        image = scale.colours(scale.norm(self.resampled(values, blocks=bool(scale.classes))))
        if shade is not None:
            lit = shade[..., None]
            image[..., :3] += np.where(lit > 0, 1 - image[..., :3], image[..., :3]) * lit
        axes.imshow(
            np.uint8(255 * image), origin="lower", extent=self.projection.extent,
            interpolation="none",
        ).set_clip_path(axes.patches[0])  # fmt: skip
        return axes

    def blank(self, title: str) -> Axes:
        """Draw a lone map with only its coasts and its graticule."""
        axes = self._place(*self._layout.corner(0), *self._map)
        self._frame(axes, title)
        return axes

    def outline(self, axes: Axes, inside: np.ndarray, **style: Any) -> None:
        """Draw a line around the cells that are `inside`."""
        self.isolines(axes, inside.astype(float), [0.5], **style)

    def isolines(self, axes: Axes, values: np.ndarray, levels: list[float], **style: Any) -> None:
        """Draw the lines along which a map has these values."""
        image = self._within_outline(values)
        axes.contour(image, levels, extent=self.projection.extent, origin="lower", **style)

    def add(self, panel: Panel) -> None:
        """Draw a map, the cells of a gridded reference, or dots for stations."""
        title, values, scale, sites = panel
        if sites is None:
            self.grid_map(title, values, scale)
        elif sites.site_of_station is None:
            cells = np.full(self.grid.shape, np.nan)
            cells.flat[self.grid.cell_of(sites.lat, sites.lon)] = values
            self.grid_map(title, cells, scale)
        else:
            self.dots(self._next(title, scale), sites.lat, sites.lon, values, scale)

    def dots(
        self, axes: Axes, lat: np.ndarray, lon: np.ndarray, values: np.ndarray, scale: Scale
    ) -> None:
        """Draw stations, the smaller the more there are. A crowd is thinned, to show the map."""
        x, y = self.projection.forward(lat, lon).T
        room = 72 * np.sqrt(np.prod(self._map) / max(lat.size, 1))
        size = float(np.clip(room / (3.5 if self._alone else 2.2), 1.1, 5.5))
        if self._alone and lat.size > _CROWD:
            apart = 3 * size / 72 * self._units_per_inch
            shown = np.unique(np.floor(np.array([x, y]) / apart), axis=1, return_index=True)[1]
            x = x[shown]
            y = y[shown]
            values = values[shown]
        axes.scatter(
            x, y, size**2, values, cmap=scale.colours, norm=scale.norm, edgecolors=INK, zorder=5,
            linewidths=size / (12 if self._alone else 25), rasterized=x.size > 5000,
        )  # fmt: skip

    def line(self, axes: Axes, lat: np.ndarray, lon: np.ndarray, **style: Any) -> Artist:
        """Draw a line, which NaN breaks, as far as it lies on the map."""
        lat, lon = _densified(lat, lon)
        lon = self.grid.unwrap(lon)
        inside = self.grid.contains(lat, lon)
        inside[1:] &= self.projection.is_cap | ~(np.abs(np.diff(lon)) > 180)
        points = np.where(inside[:, None], self.projection.forward(lat, lon), np.nan)
        return axes.plot(*points.T, **style)[0]

    def resampled(self, values: np.ndarray, blocks: bool = False) -> np.ndarray:
        """Give a map's value at each pixel. Gaps keep the edges of their cells."""
        if values is not self._last[0]:  # a map's contours follow its colours
            raster = Raster.on(self.grid, self.grid.masked(values))
            pixels = self._pixels
            image = raster.sample(*pixels, nearest=True) if blocks else raster.sample_cells(*pixels)
            self._last = values, image
        return self._last[1]

    def shade_of(self, height: np.ndarray) -> np.ndarray:
        """Light a surface from the north-west, from -1 to 1."""
        north, east = np.gradient(gaps_filled(height))
        slope = east / np.maximum(np.cos(np.radians(self.grid.lat)), 0.1)[:, None] - north
        lit = Raster.on(self.grid, slope).sample(*self._pixels)
        lit = np.nan_to_num(lit)  # a pixel on the frame may lie just beyond the cells
        return 0.14 * np.tanh(lit / (np.percentile(np.abs(lit), 97) or 1))

    def contours(self, axes: Axes, values: np.ndarray, interval: float | None = None) -> None:
        """Draw labelled contours, by default about seven."""
        low = np.nanmin(values)
        high = np.nanmax(values)
        if interval:
            if (high - low) / interval > 200:
                raise InputError(f"contour_interval: {interval:g} would draw over 200 contours")
            levels = interval * np.arange(np.floor(low / interval), high / interval + 1)
        else:
            usual = np.nanpercentile(values, [1, 99])
            levels = np.array(MaxNLocator(7, steps=[1, 2, 5, 10]).tick_values(*usual))
        if not np.any((low < levels) & (levels < high)):
            return
        lines = axes.contour(
            self._within_outline(values), levels, extent=self.projection.extent, origin="lower",
            colors=INK, linewidths=0.35, alpha=0.7,
        )  # fmt: skip
        rim = 0.1 * self._units_per_inch  # a label here would cross the frame
        placed = np.full((1, 2), np.inf)
        for text in axes.clabel(lines, fmt="%g", fontsize=6, inline=False):
            x, y = text.get_position()
            around = [(x + rim * i, y + rim * j) for i in (-1, 1) for j in (-1, 1)]
            inside = Outline(self.projection.outline).contains_points(around).all()
            shown = inside and np.hypot(*(placed - (x, y)).T).min() > 5 * rim
            placed = np.vstack([placed, (x, y)]) if shown else placed
            text.set(path_effects=HALO, alpha=1, visible=bool(shown), zorder=5.5)

    def hatch(self, axes: Axes, excess: np.ndarray, pattern: str) -> bool:
        """Hatch where `excess` is above zero, and tell whether it is anywhere."""
        if is_anywhere := bool(np.any(excess > 0)):
            axes.contourf(
                self._within_outline(excess), [0, np.inf], extent=self.projection.extent,
                origin="lower", colors="none", hatches=[pattern],
            )  # fmt: skip
        return is_anywhere

    def scale_bar(self, axes: Axes) -> None:
        """Draw one beside the colour bar. On a world map no one scale holds, so it gets none."""
        if self.projection.parameters["proj"] == "eqearth":
            return
        per_inch = self._units_per_inch * self.projection.km_per_unit
        most = per_inch * self._size[0] / 6
        length = max(n * 10.0**p for n in (1, 2, 5) for p in range(-1, 5) if n * 10.0**p <= most)
        bar = self._under(axes, 0.2, length / per_inch, 0.05)
        for quarter in range(4):
            bar.add_patch(
                Rectangle((quarter / 4, 0), 0.25, 1, color="white" if quarter % 2 else INK, lw=0)
            )
        bar.set(yticks=[], xticks=[0, 1], xticklabels=["0", f"{length:g} km"])
        bar.tick_params(length=0, labelsize=7)

    def legend(self, axes: Axes, keys: Mapping[str, Artist]) -> None:
        """Draw a legend under the map, from each label and its symbol."""
        style = {"fontsize": 6.5, "handlelength": 1.3, "handletextpad": 0.4, "columnspacing": 1.2}
        self._legend(axes, list(keys.values()), list(keys), ncols=3, **style)

    def _legend(self, axes: Axes, *entries: list, **style: Any) -> None:
        self.figure.legend(*entries, loc="lower center", borderaxespad=0.1, **style)

    def _under(self, axes: Axes, left: float, width: float, height: float) -> Axes:
        """Place a bar in the strip under all the maps, `left` inches from the page's edge."""
        return self._place(left, 0.36 + self._layout.foot, width, height)

    @property
    def _units_per_inch(self) -> float:
        return self.projection.width / self._map[0]

    @cached_property
    def _pixels(self) -> tuple[np.ndarray, np.ndarray]:
        return self.projection.pixels(round(self._map[0] * _PIXELS * (1.5 if self._alone else 1)))

    @cached_property
    def _lines(self) -> tuple[list, list, list]:
        coasts = self.projection.coasts(self._units_per_inch / 150)
        return coasts, *self.projection.graticule(max(3, round(max(self._map) * 1.15)))

    def _within_outline(self, values: np.ndarray) -> np.ndarray:
        return np.where(self._inside, self.resampled(values), np.nan)

    @cached_property
    def _inside(self) -> np.ndarray:
        return self.projection.within_outline(*self._pixels)

    def _next(self, title: str, scale: Scale) -> Axes:
        layout = self._layout
        left, bottom = layout.corner(self._used)
        axes = self._place(left, bottom, *self._map)
        self._frame(axes, title if self._alone else f"{panel_letter(self._used)} {title}")
        if layout.shared:
            if self._used == 0:
                width = self._size[0]
                self._colour_bar(self._under(axes, 0.31 * width, 0.38 * width, 0.09), scale)
        else:
            width = min(max(0.75 * self._map[0], 1.1), 0.85 * layout.title_width)
            left += (self._map[0] - width) / 2
            self._colour_bar(self._place(left, bottom - layout.below - 0.12, width, 0.08), scale)
        self._used += 1
        return axes

    def _frame(self, axes: Axes, title: str) -> None:
        """Draw the outline, the graticule with its labels, and the coasts."""
        projection = self.projection
        axes.set_axis_off()
        axes.set(xlim=projection.extent[:2], ylim=projection.extent[2:], autoscale_on=False)
        self._title(axes, title)
        # `add_patch` would spend long on data limits, which are set already.
        axes.add_artist(Polygon(projection.outline, color="#ececec", lw=0, zorder=-1))
        axes.add_artist(
            Polygon(projection.outline, fill=False, ec=INK, lw=0.7, zorder=6, clip_on=False)
        )
        coasts, graticule, labels = self._lines
        weight = 0.55 if self._alone else 0.35
        for lines, colour, width, alpha in (
            (graticule, INK, 0.25, 0.4),
            (coasts, "white", 2.2 * weight, 0.55),
            (coasts, INK, weight, None),
        ):
            drawn = LineCollection(lines, colors=colour, linewidths=width, alpha=alpha, zorder=3)
            axes.add_collection(drawn, autolim=False).set_clip_path(axes.patches[0])
        is_crowded = self._layout.is_crowded
        for label in labels if self._used == 0 or not is_crowded else ():
            x, y = label.outward
            if is_crowded and x > -0.6:  # only the left has room outside the map
                x, y = -label.outward
            elif is_crowded:  # the title stands close above
                _, _, bottom, top = projection.extent
                y = -0.61 if y > 0.2 and label.point[1] > top - 0.04 * (top - bottom) else y
            axes.annotate(
                label.text, tuple(label.point), (3 * x, 3 * y), textcoords="offset points",
                ha="left" if x > 0.6 else "right" if x < -0.6 else "center",
                va="bottom" if y > 0.6 else "top" if y < -0.6 else "center",
                size=7 if self._alone else 6 if is_crowded else 6.5,
                annotation_clip=False, zorder=7,
                path_effects=HALO if is_crowded or not (x or y) else [],
            )  # fmt: skip

    def _title(self, axes: Axes, title: str) -> None:
        layout = self._layout
        size = 9 if self._alone else 6.5 if layout.is_crowded else 7.5
        letters = int(layout.title_width / (size * _LETTER_WIDTH))
        if layout.is_crowded:
            title = textwrap.fill(title, max(letters, 12), max_lines=2, placeholder=" …")
        elif len(title) > letters:
            size = max(size * letters / len(title), 5.5)
        axes.set_title(title, loc="left", y=1.0, pad=72 * layout.above, size=size, linespacing=1)

    def _colour_bar(self, axes: Axes, scale: Scale) -> None:
        inches = axes.get_position().width * self._size[0]
        ticks = MaxNLocator(_room_for_ticks(scale, inches), steps=[1, 2, 5, 10])
        colours = scale.colours.resampled(min(scale.colours.N, _BAR_STEPS))
        bar = self.figure.colorbar(
            ScalarMappable(scale.norm, colours), axes, orientation="horizontal",
            extend="neither" if scale.classes else "both", ticks=ticks,
        )  # fmt: skip
        if bar.solids:  # or a PDF shows white seams between the steps
            bar.solids.set(edgecolor="face", linewidth=0.5)
        if scale.classes:
            names = [name.replace("_", " ") for name in scale.classes]
            if inches / len(names) > 0.45:
                names = ["\n".join(name.rsplit(" ", 1)) for name in names]
                bar.set_ticks(range(len(names)), labels=names)
            else:
                bar.set_ticks(range(len(names)), labels=names, rotation=18, ha="right")
        is_small = bool(scale.classes) or (self._layout.is_crowded and inches <= 1.6)
        bar.set_label(scale.label, labelpad=1.5, size=6.5 if is_small else 7.5)
        bar.ax.tick_params(length=2, pad=1.5, labelsize=6 if is_small else 7)

    def _place(self, left: float, bottom: float, width: float, height: float) -> Axes:
        across, up = self._size
        return self.figure.add_axes((left / across, bottom / up, width / across, height / up))
