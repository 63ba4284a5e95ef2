"""A section's crust and mantle, coloured by their densities."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import Normalize
from matplotlib.ticker import MaxNLocator

from mohoflow.model.earth_model import Storey, storeys
from mohoflow.report.figures.style import CRUST_COLOURS, MANTLE_COLOURS

# Fixed, so that a colour means the same in every section. The mantle's is about its reference.
CRUST_RANGE = (2600.0, 3000.0)
MANTLE_REACH = 40.0


def colour_by_density(axes: Axes, sampled: xr.Dataset, floor: float) -> None:
    """Fill the crystalline crust and the mantle down to a depth in km, and add their bars."""
    mantle = sampled.attrs["mantle_density"]
    scales = {
        "crust": ScalarMappable(Normalize(*CRUST_RANGE), CRUST_COLOURS),
        "mantle": ScalarMappable(
            Normalize(mantle - MANTLE_REACH, mantle + MANTLE_REACH), MANTLE_COLOURS
        ),
    }
    for storey in storeys(sampled):
        if storey.name in scales:
            _fill(axes, sampled["distance"].values, storey, floor, scales[storey.name])
    for bottom, (name, scale) in zip((0.54, 0.0), scales.items(), strict=True):
        steps = ScalarMappable(scale.norm, scale.cmap.resampled(40))
        place = axes.inset_axes((1.015, bottom, 0.014, 0.46))
        bar = axes.figure.colorbar(steps, place, extend="both", ticks=MaxNLocator(2))
        bar.ax.tick_params(length=2, pad=1, labelsize=6)
        bar.set_label(f"{name} (kg/m³)", size=6, labelpad=2)


def _fill(
    axes: Axes, distance: np.ndarray, storey: Storey, floor: float, scale: ScalarMappable
) -> None:
    top, base = (np.column_stack([distance, z.clip(max=floor)]) for z in (storey.top, storey.base))
    strips = np.stack([top[:-1], top[1:], base[1:], base[:-1]], axis=1)
    density = np.broadcast_to(storey.density, distance.shape)
    shown = storey.thickness[:-1] + storey.thickness[1:] > 0.02
    colours = scale.to_rgba((density[:-1] + density[1:])[shown] / 2)
    # Edges of their own colour hide the seams between the strips.
    axes.add_collection(
        PolyCollection(strips[shown], facecolors=colours, edgecolors=colours, linewidths=0.3)  # type: ignore[arg-type]
    )
