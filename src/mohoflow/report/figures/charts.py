"""Figures of ordinary plots, at a journal's width and within its page."""

import math
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mohoflow.report.figures.style import BOLD, PAGE_HEIGHT, WIDE_COLUMN, WIDTH, panel_letter

NOTHING_TO_SHOW = "nothing to show"  # the label of a figure that the report leaves out
NO_SITE = "No station lies in the region."
# The inches around each plain plot.
_LEFT = 0.62
_RIGHT = 0.12
_BELOW = 0.42
_ABOVE = 0.26


def charts(
    count: int,
    height: float = 2.4,
    most_columns: int = 3,
    width: float | None = None,
    *,
    plain: bool = False,
) -> tuple[Figure, list[Axes]]:
    """Make a figure of lettered plots, each `height` inches tall if the page has room.

    `plain` ones have only numbers at their ticks, and so can do without the automatic layout, which
    takes longer than the drawing.
    """
    columns = min(count, most_columns)
    rows = math.ceil(count / columns)
    height = min(height, PAGE_HEIGHT / rows)
    width = width or (WIDTH if columns > 1 else WIDE_COLUMN)
    figure = Figure((width, rows * height), layout=None if plain else "constrained")
    if plain:
        figure.subplots_adjust(
            left=_LEFT / width,
            bottom=_BELOW / (rows * height),
            right=1 - _RIGHT / width,
            top=1 - _ABOVE / (rows * height),
            wspace=(_LEFT + _RIGHT) / (width / columns - _LEFT - _RIGHT),
            hspace=(_BELOW + _ABOVE) / (height - _BELOW - _ABOVE),
        )
    panels = [figure.add_subplot(rows, columns, index + 1) for index in range(count)]
    for index, axes in enumerate(panels):
        axes.spines[["top", "right"]].set_visible(False)
        if count > 1:
            add_letter(axes, index)
    return figure, panels


def add_letter(axes: Axes, index: int) -> None:
    """Put a panel's letter above its top left corner, before any title."""
    axes.annotate(
        panel_letter(index), (0, 1), (-5, 6), "axes fraction", "offset points",
        ha="right", size=8.5, **BOLD,
    )  # fmt: skip


def add_side_legend(axes: Axes, *labels: list[str], **style: Any) -> None:
    """Put a plot's legend to its right."""
    axes.legend(*labels, loc="center left", bbox_to_anchor=(1, 0.5), **style)


def nothing_to_show(reason: str) -> Figure:
    """Stand in for a figure that was planned before its data were known."""
    figure = Figure((WIDE_COLUMN, 0.5))
    figure.set_label(NOTHING_TO_SHOW)
    figure.text(0.5, 0.5, reason, ha="center", va="center")
    return figure
