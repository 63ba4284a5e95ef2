"""One map of where each of a study's inputs lies."""

from io import BytesIO

import numpy as np
from matplotlib.artist import Artist
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from mohoflow.core.notes import printable
from mohoflow.earth.grid import Grid
from mohoflow.fetch.locate import catalogue
from mohoflow.report.coverage import Coverage
from mohoflow.report.figures.sheet import MapSheet
from mohoflow.report.figures.style import INK, house_style

_CELLS = 400  # along the map's longer side
_MOST_DOTS = 20_000
_HATCHES = ("//", "\\\\", "||", "--", "..")


def inputs_map(inputs: list[Coverage], region: Grid, area: Grid) -> bytes:
    """Draw the region, its margin and the inputs as a PNG file."""
    shares = [each.share_of(region) for each in inputs]
    astray = [each for each, share in zip(inputs, shares, strict=True) if not share]
    grid = _frame(area, [each for each in astray if each.name not in catalogue()])
    centres = grid.centres()
    with house_style():
        sheet = MapSheet(grid, 1)
        axes = sheet.blank("Where the inputs have values")
        keys: dict[str, Artist] = {}
        for label, cells, dashes in (("Region", region, "solid"), ("Margin", area, "dashed")):
            inside = cells.in_region(*centres).reshape(grid.shape)
            sheet.outline(axes, inside, colors=INK, linewidths=1.2, linestyles=dashes, zorder=5.5)
            keys[label] = Line2D([], [], color=INK, ls=dashes)
        for number, (each, share) in enumerate(zip(inputs, shares, strict=True)):
            colour = f"C{number}"
            part = f"{share:.0%} of the region" if share else "misses the region"
            label = f"{number + 1}. {printable(each.name)}: {part}".replace("$", r"\$")
            if not each.grids:
                shown = np.flatnonzero(grid.contains(each.lat, each.lon))
                shown = shown[:: 1 + shown.size // _MOST_DOTS]
                x, y = sheet.projection.forward(each.lat[shown], each.lon[shown]).T
                size = 1 if each.holds == "lines" else np.clip(70 / np.sqrt(1 + x.size), 1, 5)
                axes.plot(x, y, "o", color=colour, ms=size, mew=0, zorder=5 + size / 20)
                keys[label] = Line2D([], [], color=colour, marker="o", ms=4, ls="")
            elif (covered := each.covers(*centres).reshape(grid.shape)).all():
                keys[f"{label}, and all of this map"] = Line2D([], [], ls="")
            else:
                hatch = _HATCHES[number % len(_HATCHES)]
                sheet.outline(axes, covered, colors=colour, linewidths=0.9)
                if sheet.hatch(axes, covered - 0.5, hatch):
                    axes.collections[-1].set(edgecolor=colour, linewidth=0)
                keys[label] = Patch(fill=False, color=colour, hatch=2 * hatch)
        keys["All other inputs cover the Earth."] = Line2D([], [], ls="")
        axes.legend(keys.values(), keys, loc="upper left", bbox_to_anchor=(0, -0.07), fontsize=7)
        sheet.figure.savefig(stream := BytesIO(), format="png", dpi=200, bbox_inches="tight")
    return stream.getvalue()


def _frame(area: Grid, astray: list[Coverage]) -> Grid:
    """Choose cells that hold the area and the inputs that miss it, with a rim."""
    places = [np.reshape(area.bounds, (2, 2))]
    for each in astray:
        lat, lon = np.hstack([grid.centres() for grid in each.grids] or [(each.lat, each.lon)])
        places.append(np.array([lat, area.unwrap(lon)]))
    lat, lon = np.hstack(places)
    side = max(np.ptp(lat), np.ptp(lon))
    spacing = 180 / np.ceil(180 * _CELLS / side)
    return Grid.around([lat.min(), lat.max(), lon.min(), lon.max()], spacing, _CELLS / 20)
