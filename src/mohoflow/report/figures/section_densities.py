"""A section's crust and mantle, coloured by their densities."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.ticker import MaxNLocator

from mohoflow.model.earth_model import EarthModel, horizons
from mohoflow.report.figures.style import CRUST_COLOURS, MANTLE_COLOURS

# Fixed, so that a colour means the same in every section. The mantle's is about its reference.
CRUST_RANGE = (2600.0, 3000.0)
MANTLE_REACH = 40.0
_ROWS = 700  # of pixels, about as many as a printed section has


def colour_by_density(axes: Axes, sampled: xr.Dataset, floor: float) -> None:
    """Fill the crystalline crust, any body and the mantle down to a depth in km, and add bars."""
    mantle = sampled.attrs["mantle_density"]
    scales = {
        "crust": ScalarMappable(Normalize(*CRUST_RANGE), CRUST_COLOURS),
        "mantle": ScalarMappable(
            Normalize(mantle - MANTLE_REACH, mantle + MANTLE_REACH), MANTLE_COLOURS
        ),
    }
    start, end = sampled["distance"].values[[0, -1]]
    line = sampled.interp(distance=np.linspace(start, end, 3 * sampled.sizes["distance"]))
    tops = horizons(line)
    ceiling = np.nanmin([*tops["bed"], 0])
    depth = np.linspace(ceiling, floor, _ROWS)[:, None]
    density = EarthModel.of(line).density_at(depth)
    in_mantle = depth >= line["moho_depth"].values
    image = scales["crust"].to_rgba(density, bytes=True)
    image[in_mantle] = scales["mantle"].to_rgba(density[in_mantle], bytes=True)
    in_body = (EarthModel.of_bodies(line).density_at(depth) != 0) & (depth >= tops["bed"])
    image[..., 3] = 255 * (in_body | (depth >= tops["basement"]))
    extent = start, end, floor, ceiling
    axes.imshow(image, extent=extent, aspect="auto", interpolation="none", zorder=1.5)
    for bottom, (name, scale) in zip((0.54, 0.0), scales.items(), strict=True):
        steps = ScalarMappable(scale.norm, scale.cmap.resampled(40))
        place = axes.inset_axes((1.015, bottom, 0.014, 0.46))
        bar = axes.figure.colorbar(steps, place, extend="both", ticks=MaxNLocator(2))
        bar.ax.tick_params(length=2, pad=1, labelsize=6)
        bar.set_label(f"{name} (kg/m³)", size=6, labelpad=2)
