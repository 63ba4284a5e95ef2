"""One map in axes that a user has laid out."""

from typing import Any

from matplotlib.axes import Axes

from mohoflow.earth.grid import Grid
from mohoflow.report.figures.sheet import MapSheet
from mohoflow.report.figures.style import Scale


class MapInAxes(MapSheet):
    """The bars and the legend are children of the axes, and so follow any later layout."""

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
