"""The report's maps."""

import numpy as np
from cmcrameri import cm
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import TwoSlopeNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke

from mohoflow.config.study import Section
from mohoflow.earth.constants import KM
from mohoflow.earth.raster import regridded
from mohoflow.files.netcdf import in_file_units
from mohoflow.filter.refine import steps_in, stepwise
from mohoflow.report.results import Results
from mohoflow.report.sections import great_circle
from mohoflow.report.sheet import MapSheet
from mohoflow.report.style import ERROR_COLOURS, INK, Scale

LARGE_ERROR_KM = 6.0


def answer(results: Results) -> Figure:
    name, depth = next(iter(results.depths_km.items()))
    solution, sheet, scale = (
        results.solutions[name],
        MapSheet(results.grid, 1),
        Scale.depths([depth]),
    )
    title = f"Moho depth below sea level: {name}"
    axes = sheet.grid_map(title, depth, scale, sheet.relief_shade(results.relief))
    sheet.contours(axes, depth)
    sheet.scale_bar()
    keys: dict[str, Artist] = {}
    if "moho_depth_std" in solution:
        std = solution["moho_depth_std"].values / KM
        if sheet.hatch(axes, std - np.minimum(LARGE_ERROR_KM, depth / 3), "/////"):
            keys[f"error > {LARGE_ERROR_KM:g} km or ⅓ depth"] = Patch(
                fill=False, hatch="/////", lw=0.3
            )
    if sheet.hatch(axes, solution["held"].values - 0.5, "xxxxxx"):
        keys["held at the basement"] = Patch(fill=False, hatch="xxxxxx", lw=0.3)
    if (stations := results.stations).size:
        lat, lon, values = (stations[column].to_numpy() for column in ("lat", "lon", "depth_km"))
        sheet.dots(axes, lat, lon, values, scale)
        keys["seismic station"] = Line2D(
            [], [], ls="", marker="o", ms=4, mfc="white", mec=INK, mew=0.4
        )
    for label, section in results.sections.items():
        _trace(sheet, axes, label, section)
    if keys:
        sheet.figure.legend(
            list(keys.values()),
            keys,
            loc="lower right",
            fontsize=6,
            handlelength=1.3,
            handletextpad=0.4,
        )
    return sheet.figure


def _trace(sheet: MapSheet, axes: Axes, label: str, section: Section) -> None:
    lat, lon, _ = great_circle(section)
    lon, inside = sheet.grid.unwrap(lon), sheet.grid.contains(lat, lon)
    inside[1:] &= sheet.projection.is_cap | (np.abs(np.diff(lon)) < 180)
    if not inside.any():
        return
    line = np.where(inside[:, None], sheet.projection.forward(lat, lon), np.nan)
    edged = [withStroke(linewidth=2.2, foreground=INK)]
    axes.plot(*line.T, color="white", linewidth=1.1, path_effects=edged, zorder=6)
    box = {"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 1.2}
    place = line[inside][inside.sum() // 6]
    axes.annotate(label, place, (5, 4), textcoords="offset points", size=7, bbox=box, zorder=7)


def relief(results: Results) -> Figure:
    height = regridded(results.relief["elevation"], results.grid) / KM
    reach = max(np.abs(height).max(), 0.1)
    scale = Scale(cm.oleron, TwoSlopeNorm(0, -reach, reach), "Elevation (km)")
    sheet = MapSheet(results.grid, 2, shared=False)
    sheet.grid_map("Relief, averaged by area", height, scale)
    sheet.grid_map("Moho of CRUST1.0", results.crust1_km, Scale.depths([results.crust1_km]))
    return sheet.figure


def stripping(results: Results, observable: str) -> Figure:
    """Each correction beside what is left after it."""
    fields = results.shown_fields(observable)
    left = stepwise(fields)
    label = f"{fields.attrs['functional'].capitalize()} ({fields['observed'].attrs['units']})"
    steps = steps_in(fields)
    panels = {
        "Observed, long wavelengths removed" if fields.attrs["cutoff_degree"] else "Observed": left[
            "observed"
        ]
    }
    panels["Refined: the input of the inversion"] = fields["refined"].values
    for step in steps:
        panels |= {f"Correction: {step}": fields[step].values, f"Less {step}": left[f"less {step}"]}
    sheet = MapSheet(results.grid, len(panels), 2, shared=False)
    for title, values in panels.items():
        sheet.grid_map(title, values, Scale.centred([values], label))
    return sheet.figure


def moho(results: Results) -> Figure:
    maps = {**results.depths_km, "airy (baseline)": results.airy_km}
    scale = Scale.depths([*results.depths_km.values(), results.crust1_km])
    sheet = MapSheet(results.grid, len(maps) + len(results.sites))
    for name, depth in maps.items():
        sheet.grid_map(name, depth, scale)
    for name, sites in results.sites.items():
        sheet.site_map(f"{name} (reference)", sites, sites.depth / KM, scale)
    return sheet.figure


def differences(results: Results) -> Figure:
    panels = {
        f"{name} − {reference}": (sites, sites.sample(depth) - sites.depth / KM)
        for name, depth in results.depths_km.items()
        for reference, sites in results.sites.items()
    }
    scale = Scale.centred([values for _, values in panels.values()], "Solution − reference (km)")
    columns = len(results.sites) if 2 <= len(results.sites) <= 4 else None
    sheet = MapSheet(results.grid, len(panels), columns)
    for title, (sites, values) in panels.items():
        sheet.site_map(title, sites, values, scale)
    return sheet.figure


def residuals(results: Results) -> Figure:
    shown = {
        name: in_file_units(data)["residual"]
        for name, data in results.solutions.items()
        if "residual" in data
    }
    one_unit = len({data.attrs["units"] for data in shown.values()}) == 1
    sheet = MapSheet(results.grid, len(shown), shared=one_unit)
    for name, data in shown.items():
        spread = [
            other.values for other in shown.values() if other.attrs["units"] == data.attrs["units"]
        ]
        sheet.grid_map(
            name, data.values, Scale.centred(spread, f"Refined − predicted ({data.attrs['units']})")
        )
    return sheet.figure


def uncertainty(results: Results) -> Figure:
    shown = {
        name: data["moho_depth_std"].values / KM
        for name, data in results.solutions.items()
        if "moho_depth_std" in data
    }
    scale = Scale.spanning(
        [*shown.values(), np.zeros(results.grid.size)], "Standard error (km)", ERROR_COLOURS
    )
    sheet = MapSheet(results.grid, len(shown))
    for name, values in shown.items():
        sheet.grid_map(name, values, scale)
    return sheet.figure


def held_out(results: Results) -> Figure:
    assert results.ranking is not None
    sites, residual = (
        results.sites[results.ranking.attrs["stations"]],
        results.ranking["residual"].values / KM,
    )
    scale = Scale.centred(residual[:4], "Predicted − stations (km)")
    sheet = MapSheet(results.grid, len(residual))
    for name, values in zip(results.ranking["solution"].values, residual, strict=True):
        sheet.site_map(name, sites, values, scale)
    return sheet.figure


def non_isostatic(results: Results) -> Figure:
    shown = {
        name: in_file_units(data)
        for name, data in results.solutions.items()
        if "non_isostatic_depth" in data
    }
    sheet = MapSheet(results.grid, 2 * len(shown), 2, shared=False)
    for name, data in shown.items():
        for part in ("field", "depth"):
            values = data[f"non_isostatic_{part}"]
            scale = Scale.centred([values.values], f"Correction ({values.attrs['units']})")
            sheet.grid_map(f"{name}: to the {part}", values.values, scale)
    return sheet.figure
