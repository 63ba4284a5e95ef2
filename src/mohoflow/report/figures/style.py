"""The look that all figures share."""

from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from string import ascii_lowercase
from typing import Any

import matplotlib
import numpy as np
from cmcrameri import cm
from matplotlib.colors import Colormap, ListedColormap, Normalize
from matplotlib.rcsetup import cycler
from matplotlib.ticker import FuncFormatter

from mohoflow.config.report import colour_map

_STYLE: dict[Any, Any] = {
    "font.size": 8,
    "axes.titlesize": 8.5,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "legend.fontsize": 7,
    "hatch.linewidth": 0.3,
    "pdf.fonttype": 42,  # journals refuse type 3
    "svg.hashsalt": "mohoflow",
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
MM_PER_INCH = 25.4
# The widths of one column, of one and a half, and of two in most journals: 90, 140 and 190 mm.
COLUMN = 90 / MM_PER_INCH
WIDE_COLUMN = 140 / MM_PER_INCH
WIDTH = 190 / MM_PER_INCH
PAGE_HEIGHT = 230 / MM_PER_INCH  # which leaves room for a caption
INK = "#1a1a1a"
BOLD: dict[str, Any] = {"weight": "bold", "family": "sans-serif"}  # `small_font` has no bold
# Without their darkest ends, on which lines would vanish.
DEPTH_COLOURS = ListedColormap(cm.batlow(np.linspace(1, 0.24, 256)))
ERROR_COLOURS = ListedColormap(cm.lajolla(np.linspace(1, 0.3, 256)))
DIFFERENCE_COLOURS = ListedColormap(cm.vik(np.linspace(0.08, 0.92, 256)))
CRUST_COLOURS = ListedColormap(cm.bilbao(np.linspace(0.97, 0.2, 256)))
MANTLE_COLOURS = ListedColormap(matplotlib.colormaps["Greens"](np.linspace(0.03, 0.8, 256)))
SLAB_COLOUR = "#4b1d7a"
# From continental to thickened oceanic crust, and then arcs. None is a layer's colour in a section.
CLASS_COLOURS = ("#a9a9a9", "#f0b6d8", "#14506b", "#3fb8af", "#9b1d64")
PLAIN = FuncFormatter(lambda value, _: f"{value:g}")


def house_style() -> AbstractContextManager:
    """Apply our fonts and colours for a while, and so leave a notebook's own alone."""
    return matplotlib.rc_context(_STYLE)


@dataclass(frozen=True)
class Scale:
    """Colours, their range, and the label of their bar."""

    colours: Colormap
    norm: Normalize
    label: str
    classes: tuple[str, ...] = ()  # the names of whole values, in place of a range

    @classmethod
    def spanning(cls, maps: Iterable[np.ndarray], label: str, colours: Colormap) -> "Scale":
        """Span all but the most extreme values of some maps."""
        low, high = np.nanpercentile(_pooled(maps), [0.2, 99.8])
        return cls(colours, Normalize(low, max(high, low + 1e-6)), label)

    @classmethod
    def depths(cls, maps: Iterable[np.ndarray]) -> "Scale":
        """Span some maps of the Moho's depth in km."""
        return cls.spanning(maps, "Moho depth (km)", DEPTH_COLOURS)

    @classmethod
    def centred(cls, maps: Iterable[np.ndarray], label: str) -> "Scale":
        """Span some maps alike on either side of zero."""
        reach = np.nanpercentile(np.abs(_pooled(maps)), 99.5) or 1.0
        return cls(DIFFERENCE_COLOURS, Normalize(-reach, reach), label)

    @classmethod
    def of_field(cls, values: np.ndarray, label: str) -> "Scale":
        """Centre a scale on zero, unless the field has one sign and would be one colour."""
        low, high = np.nanpercentile(_pooled([values]), [0.2, 99.8])
        is_offset = low > 0 or high < 0
        return (
            cls.spanning([values], label, cm.lapaz) if is_offset else cls.centred([values], label)
        )

    def restyled(self, cmap: str | Colormap | None, ends: tuple[float, float] | None) -> "Scale":
        """Put in other colours or another range, where they are given."""
        colours = colour_map(cmap) if isinstance(cmap, str) else cmap or self.colours
        return Scale(colours, Normalize(*ends) if ends else self.norm, self.label, self.classes)

    @classmethod
    def of_classes(cls, names: Sequence[str]) -> "Scale":
        """Give each class a colour."""
        colours = ListedColormap(CLASS_COLOURS[: len(names)])
        return cls(colours, Normalize(-0.5, len(names) - 0.5), "", tuple(names))


def _pooled(maps: Iterable[np.ndarray]) -> np.ndarray:
    values = np.concatenate([np.ravel(values) for values in maps] or [np.zeros(1)])
    return values if np.isfinite(values).any() else np.zeros(1)


def panel_letter(index: int) -> str:
    """Letter a figure's panels (a), (b) and so on."""
    return f"({ascii_lowercase[index % 26] * (1 + index // 26)})"
