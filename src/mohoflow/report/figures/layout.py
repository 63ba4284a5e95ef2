"""Where the maps of one figure go, so that they fit a page. All lengths are in inches."""

import math

import numpy as np

from mohoflow.report.figures.projection import Projection
from mohoflow.report.figures.style import COLUMN, MM_PER_INCH, PAGE_HEIGHT, WIDE_COLUMN, WIDTH

_BAR = 0.5  # for a colour bar with its labels
_FOOT = 0.2  # under a lone map, for its legend
_LABELS = 0.28  # left of a map, for its latitudes
_TITLE = 0.19
_TALLEST = 6.6
_MOST_COLUMNS = 8
_SMALL = 1.6  # a narrower map leaves the labels of its graticule to the first of its figure


class Layout:
    """`count` maps in `columns`, on a `page` of that width. `shared` ones have one colour bar."""

    def __init__(
        self,
        projection: Projection,
        count: int,
        columns: int,
        shared: bool,
        page: float,
        tallest: float = _TALLEST,
        is_crowded: bool = False,
    ) -> None:
        self.columns = columns
        self.rows = math.ceil(count / columns)
        self.shared = shared
        self.is_crowded = is_crowded
        self.foot = _FOOT if count == 1 else 0.0
        # Longitudes may stand `above` a map, under its title, or `below` it.
        if is_crowded:
            margin = _LABELS
            title = _TITLE + 0.11  # a narrow title takes two lines
            self.above = self.below = 0.04
            left = right = 0.07
        else:
            margin = 0.0
            title = _TITLE
            self.above = 0.27 if projection.is_cap or projection.bounds[1] < 0 else 0.11
            self.below = 0.24
            right = 0.42 if projection.is_cap else 0.22 if count == 1 else 0.18
            left = right if projection.is_cap else right + _LABELS
        around = title + self.above + self.below + (0 if shared else _BAR)
        fixed = self.foot + (_BAR if shared else 0)

        cell_width = (page - margin) / columns
        height = min(tallest, (cell_width - left - right) * projection.aspect)
        if count > 1:
            height = max(min(height, (PAGE_HEIGHT - fixed) / self.rows - around), 0.2)
        width = height / projection.aspect
        spare = cell_width - width - left - right

        self.map = width, height
        self.size = page, self.rows * (height + around) + fixed  # of the figure
        self.title_width = (cell_width + width - left + right) / 2 - 0.04
        self._lefts = margin + np.arange(columns) * cell_width + left + spare / 2
        self._tops = self.size[1] - np.arange(self.rows) * (height + around) - title - self.above

    @classmethod
    def fitting(
        cls,
        projection: Projection,
        count: int,
        columns: int | None,
        shared: bool,
        width_mm: float | None,
    ) -> "Layout":
        """Lay maps out as large as a page lets them be, in `columns` or a multiple of them."""
        aspect = projection.aspect
        if width_mm:
            return cls(projection, 1, 1, True, width_mm / MM_PER_INCH, math.inf)
        if count == 1:
            page = WIDTH if aspect < 0.75 else WIDE_COLUMN if aspect < 1.6 else COLUMN
            return cls(projection, 1, 1, True, page)
        fewest = min(count, columns or (2 if aspect < 0.7 or count == 4 else 3))
        choices = range(fewest, max(min(count, _MOST_COLUMNS), fewest) + 1, columns or 1)
        for is_crowded in (False, True):
            layouts = [
                cls(projection, count, n, shared, WIDTH, _TALLEST, is_crowded) for n in choices
            ]
            widest = max(layout.map[0] for layout in layouts)
            if widest >= _SMALL:
                break
        nearly_as_wide = (layout for layout in layouts if layout.map[0] > 0.85 * widest)
        return min(nearly_as_wide, key=lambda layout: layout.rows)

    def corner(self, index: int) -> tuple[float, float]:
        """Give the place of a map's lower left corner."""
        row, column = divmod(index, self.columns)
        return self._lefts[column], self._tops[row] - self.map[1]
