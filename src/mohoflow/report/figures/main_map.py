"""One variable of a result as a finished map, for the report and for a notebook alike."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import Colormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke

from mohoflow.config.region import Section
from mohoflow.config.report import MapStyle
from mohoflow.earth.grid import Grid
from mohoflow.report.figures.sheet import MapSheet
from mohoflow.report.figures.style import (
    BOLD,
    CRUST_COLOURS,
    DEPTH_COLOURS,
    ERROR_COLOURS,
    INK,
    Scale,
)
from mohoflow.report.names import axis_label, capitalised
from mohoflow.report.profile import end_letters, path_of

LARGE_ERROR_KM = 6.0  # beyond CRUST1.0's own error at the world's stations
_SIGNED = (
    *("residual", "residual_density", "departure", "free_air", "isostatic"),
    *("crust_density_anomaly", "mantle_density_anomaly"),
    *("deep_mantle_field", "residual_with_densities"),
    *("residual_topography", "potential_energy", "isostatic_anomaly", "residual_depth"),
)


@dataclass(frozen=True, eq=False)
class Overlays:
    """`stations` has lat, lon and depth_km, and `lines` has one entry for each of the style's."""

    stations: pd.DataFrame | None = None
    lines: Sequence[xr.Dataset] = ()
    sections: Sequence[Section] = ()
    outline: Sequence[Sequence[Sequence[float]]] = ()  # the region's rings of lon and lat


def scale_of(data: xr.DataArray) -> Scale:
    """Choose the colours that suit a variable."""
    label = axis_label(data)
    name = str(data.name)
    if "flag_meanings" in data.attrs:
        return Scale.of_classes(data.attrs["flag_meanings"].split())
    if name in _SIGNED:
        return Scale.centred([data.values], label)
    colours = CRUST_COLOURS if name == "crust_density" else DEPTH_COLOURS
    if name.endswith(("_std", "_error")):
        colours = ERROR_COLOURS
    return Scale.spanning([data.values], label, colours)


def draw_map(
    sheet: MapSheet,
    result: xr.Dataset,
    variable: str,
    style: MapStyle,
    overlays: Overlays,
    colours: Colormap | None = None,
) -> Axes:
    """Draw a result that is in km, mGal and E. `colours` come before the style's."""
    data = result[variable]
    scale = scale_of(data).restyled(colours or style.cmap, style.range)
    title = style.title
    if title is None:
        title = capitalised(data.attrs.get("long_name", variable))
    # The land's relief would draw faults and ridges that the mapped surface does not have.
    is_shaded = style.shading and not scale.classes and bool(data.notnull().any())
    upward = -1 if variable.endswith(("depth", "thickness")) else 1
    shade = sheet.shade_of(upward * data.values) if is_shaded else None
    axes = sheet.grid_map(title, data.values, scale, shade)
    if style.contour_interval != 0 and not scale.classes:
        sheet.contours(axes, data.values, style.contour_interval)
    sheet.scale_bar(axes)
    keys = _hatch_unreliable(sheet, axes, result) if variable == "moho_depth" else {}
    if style.stations and overlays.stations is not None and len(overlays.stations):
        keys["seismic station"] = _stations(sheet, axes, overlays.stations, variable, scale)
    for drawn, lines in zip(style.lines, overlays.lines, strict=True):
        look = {"color": drawn.colour, "linewidth": drawn.width, "zorder": 5.8}
        line = sheet.line(axes, lines["lat"].values, lines["lon"].values, **look)
        keys |= {drawn.label: line} if drawn.label else {}
    for ring in map(np.array, overlays.outline):
        _outline(sheet, axes, ring)
    for number, section in enumerate(overlays.sections):
        _trace(sheet, axes, section, end_letters(number))
    if keys:
        sheet.legend(axes, keys)
    return axes


def _hatch_unreliable(sheet: MapSheet, axes: Axes, result: xr.Dataset) -> dict[str, Artist]:
    """Hatch where the depth is not to be trusted, and give the legend's entries."""
    keys: dict[str, Artist] = {}
    if "moho_depth_std" in result:
        large = np.minimum(LARGE_ERROR_KM, result["moho_depth"].values / 3)
        if sheet.hatch(axes, result["moho_depth_std"].values - large, "/////"):
            label = f"error over {LARGE_ERROR_KM:g} km or ⅓ of the depth"
            keys[label] = Patch(fill=False, hatch="/////", lw=0.3)
    if "held" in result and sheet.hatch(axes, result["held"].values - 0.5, "xxxxxx"):
        keys["no crust left under the sediments"] = Patch(fill=False, hatch="xxxxxx", lw=0.3)
    return keys


def _stations(
    sheet: MapSheet, axes: Axes, stations: pd.DataFrame, variable: str, scale: Scale
) -> Artist:
    """Draw the stations. On a map of depth they take its colours, so that a misfit stands out."""
    lat, lon, depth = stations[["lat", "lon", "depth_km"]].to_numpy(float).T
    if variable != "moho_depth" or np.isnan(depth).any():
        scale = scale.restyled("binary", (0, 1))
        depth = np.zeros(lat.size)
    inside = sheet.grid.contains(lat, lon)
    sheet.dots(axes, lat[inside], sheet.grid.unwrap(lon[inside]), depth[inside], scale)
    return Line2D([], [], ls="", marker="o", ms=4, mfc="white", mec=INK, mew=0.4)


def _outline(sheet: MapSheet, axes: Axes, ring: np.ndarray) -> None:
    """Draw a ring of the region, without the edges along which files cut it at the date line."""
    is_on_cut = np.abs(ring[:, 0]) == 180
    cuts = np.flatnonzero(is_on_cut[:-1] & is_on_cut[1:]) + 1
    lon, lat = np.insert(ring, cuts, np.nan, axis=0).T
    sheet.line(axes, lat, lon, color=INK, linewidth=0.9, zorder=5.8)


def _trace(sheet: MapSheet, axes: Axes, section: Section, letters: tuple[str, str]) -> None:
    lat, lon, _ = path_of(section)
    if not (inside := np.flatnonzero(sheet.grid.contains(lat, lon))).size:
        return
    edged = [withStroke(linewidth=2.2, foreground=INK)]
    sheet.line(axes, lat, lon, color="white", linewidth=1.1, path_effects=edged, zorder=6)
    box = {"facecolor": "white", "edgecolor": INK, "linewidth": 0.4, "pad": 1.5}
    for letter, end in zip(letters, inside[[0, -1]], strict=True):
        x, y = sheet.projection.forward(lat[end], sheet.grid.unwrap(lon[end]))
        axes.text(x, y, letter, BOLD, size=7.5, ha="center", va="center", bbox=box, zorder=7)


class MapInAxes(MapSheet):
    """One map in axes that a user has laid out.

    The bars and the legend are children of the axes, and so follow any later layout.
    """

    def __init__(self, grid: Grid, axes: Axes) -> None:
        figure: Any = axes.get_figure()
        super().__init__(grid, 1, new_figure=lambda figsize: figure)
        box = axes.get_window_extent()
        aspect = self.projection.aspect
        width = min(box.width, box.height / aspect) / figure.dpi
        self._axes = axes
        self._map = self._size = width, width * aspect

    def _next(self, title: str, scale: Scale) -> Axes:
        self._frame(self._axes, title)
        self._axes.set_aspect("equal")
        width = self._size[0]
        self._colour_bar(self._under(self._axes, 0.42 * width, 0.55 * width, 0.09), scale)
        return self._axes

    def _title(self, axes: Axes, title: str) -> None:
        axes.set_title(title, loc="left", y=1.0, pad=72 * self._layout.above, size=9)

    def _under(self, axes: Axes, left: float, width: float, height: float) -> Axes:
        across, up = self._map
        return axes.inset_axes((left / across, -0.4 / up, width / across, height / up))

    def _legend(self, axes: Axes, *entries: list, **style: Any) -> None:
        below = (0.5, -0.72 / self._map[1])
        axes.legend(*entries, loc="upper center", bbox_to_anchor=below, **style)
