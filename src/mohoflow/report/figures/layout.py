"""Where the maps of one figure go, so that they fit a page. All lengths are in inches."""

import math
from dataclasses import dataclass

from mohoflow.report.figures.projection import Projection
from mohoflow.report.figures.style import COLUMN, PAGE_HEIGHT, WIDE_COLUMN, WIDTH

_BAR = 0.5  # for a colour bar with its labels
_FOOT = 0.2  # under a lone map, for its legend
_LABELS = 0.28  # left of a map, for its latitudes
_TITLE = 0.19
_TALLEST = 6.6
_MOST_COLUMNS = 8
_SMALL = 1.6  # a narrower map leaves the labels of its graticule to the first of its figure


@dataclass(frozen=True)
class Layout:
    """`count` maps in `columns`, on a `page` of that width. `shared` ones have one colour bar."""

    projection: Projection
    count: int
    columns: int
    shared: bool
    page: float
    tallest: float = _TALLEST
    is_crowded: bool = False

    @classmethod
    def fitting(
        cls,
        projection: Projection,
        count: int,
        columns: int | None,
        shared: bool,
        page: float | None,
    ) -> "Layout":
        """Lay maps out as large as a page lets them be, in `columns` or a multiple of them."""
        aspect = projection.aspect
        if page:
            return cls(projection, 1, 1, True, page, math.inf)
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

    @property
    def rows(self) -> int:
        return math.ceil(self.count / self.columns)

    @property
    def foot(self) -> float:
        return _FOOT if self.count == 1 else 0.0

    @property
    def above(self) -> float:
        """From a map's top to its title, where longitudes may stand."""
        if self.is_crowded:
            return 0.04
        return 0.27 if self.projection.is_cap or self.projection.bounds[1] < 0 else 0.11

    @property
    def below(self) -> float:
        """From a map's bottom to what follows."""
        return 0.04 if self.is_crowded else 0.24

    @property
    def map(self) -> tuple[float, float]:
        """The width and the height of each map."""
        aspect = self.projection.aspect
        room = self._cell_width - self._left - self._right
        height = min(self.tallest, room * aspect)
        if self.count > 1:
            height = max(min(height, (PAGE_HEIGHT - self._fixed) / self.rows - self._around), 0.2)
        return height / aspect, height

    @property
    def size(self) -> tuple[float, float]:
        """The figure's width and height."""
        return self.page, self.rows * (self.map[1] + self._around) + self._fixed

    @property
    def title_width(self) -> float:
        """How wide a title may be, from its map's left edge."""
        return (self._cell_width + self.map[0] - self._left + self._right) / 2 - 0.04

    def corner(self, index: int) -> tuple[float, float]:
        """Give the place of a map's lower left corner."""
        row, column = divmod(index, self.columns)
        width, height = self.map
        spare = self._cell_width - width - self._left - self._right
        left = self._margin + column * self._cell_width + self._left + spare / 2
        top = self.size[1] - row * (height + self._around) - self._title - self.above
        return left, top - height

    @property
    def _title(self) -> float:
        return _TITLE + (0.11 if self.is_crowded else 0)  # a narrow title takes two lines

    @property
    def _around(self) -> float:
        return self._title + self.above + self.below + (0 if self.shared else _BAR)

    @property
    def _fixed(self) -> float:
        return self.foot + (_BAR if self.shared else 0.0)

    @property
    def _margin(self) -> float:
        return _LABELS if self.is_crowded else 0.0

    @property
    def _cell_width(self) -> float:
        return (self.page - self._margin) / self.columns

    @property
    def _left(self) -> float:
        return self._right if self.is_crowded or self.projection.is_cap else self._right + _LABELS

    @property
    def _right(self) -> float:
        if self.is_crowded:
            return 0.07
        return 0.42 if self.projection.is_cap else 0.22 if self.count == 1 else 0.18
