"""The maps of isostasy, of the continents' boundary and of the elastic thickness."""

import numpy as np
import xarray as xr
from cmcrameri import cm
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from mohoflow.files.netcdf import in_file_units
from mohoflow.report.figures.main_map import scale_of
from mohoflow.report.figures.sheet import MapSheet, Panel, draw_panels
from mohoflow.report.figures.style import INK, Scale
from mohoflow.report.names import capitalised
from mohoflow.report.results import Results

_SHARES = ("relief_share", "oceanic_probability", "exhumed_probability")


def isostasy(results: Results) -> Figure:
    """Map each of the three beside its error, and how far the Moho came from the relief."""
    maps = in_file_units(results.products["isostasy"])
    names = ("residual_topography", "potential_energy", "isostatic_anomaly")
    shown = [maps[name + ending] for ending in ("", "_std") for name in names]
    if maps["relief_share"].std() > 0.01:
        shown.append(maps["relief_share"])
    return draw_panels(results.grid, list(map(_panel, shown)))


def boundary(results: Results) -> Figure:
    """Map the probabilities and their evidence, each with the boundary and its error."""
    maps = in_file_units(results.products["margins"])
    # The land would take all the colours.
    maps["residual_depth"] = maps["residual_depth"].clip(-2, 2)
    names = (*_SHARES[1:], "crystalline_thickness", "thinning_factor", "residual_depth")
    sheet = MapSheet(results.grid, len(names), shared=False)
    probability = maps["oceanic_probability"].values
    for name in names:
        title, values, scale, _ = _panel(maps[name])
        axes = sheet.grid_map(title, values, scale)
        sheet.isolines(axes, probability, [0.16, 0.84], colors=INK, linewidths=0.4, linestyles=":")
        sheet.isolines(axes, probability, [0.5], colors="#d1003f", linewidths=1.0)
    return sheet.figure


def elastic_thickness(results: Results) -> Figure:
    """Map the thickness where it can be told, with its error, the loads and the flags."""
    maps = in_file_units(results.products["elastic_thickness"])
    maps["load_ratio"] = maps["load_ratio"].where(maps["flag"] == 0)
    names = ("elastic_thickness", "elastic_thickness_std", "load_ratio", "flag")
    panels = [_panel(maps[name]) for name in names if maps[name].notnull().any()]
    return draw_panels(results.grid, panels)


def _panel(data: xr.DataArray) -> Panel:
    scale = scale_of(data)
    if data.name in _SHARES:
        scale = Scale(cm.davos_r, Normalize(0, 1), "From 0 to 1")
    return Panel(capitalised(data.attrs["long_name"]), np.asarray(data), scale)
