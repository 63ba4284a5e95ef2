"""The report's maps."""

import numpy as np
import pandas as pd
import xarray as xr
from cmcrameri import cm
from matplotlib.colors import Normalize, TwoSlopeNorm
from matplotlib.figure import Figure

from mohoflow.config.report import MapStyle
from mohoflow.earth.components import COMPONENTS
from mohoflow.earth.constants import KM
from mohoflow.earth.observable import Observable
from mohoflow.files.netcdf import in_file_units
from mohoflow.filter.refine import steps_in, stepwise
from mohoflow.model.recipes import Recipe
from mohoflow.report.figures.main_map import Overlays, draw_map, scale_of
from mohoflow.report.figures.sheet import MapSheet
from mohoflow.report.figures.style import DIFFERENCE_COLOURS, ERROR_COLOURS, MM_PER_INCH, Scale
from mohoflow.report.names import heading, shown_units, spoken
from mohoflow.report.results import Results

_ANOMALY = "Density anomaly (kg/m³)"
_LEAST_THINNING = 0.05  # under 2 km of crust, which is within its error
_LEAST_STEP = 0.01  # of the largest step's range; a far ice sheet gives only a level


def answer(results: Results) -> Figure:
    style = results.style
    if style.title is None:
        title = f"Moho depth below sea level: {spoken(results.lead)}"
        style = style.model_copy(update={"title": title})
    return _main_map(results, "moho_depth", style, results.stations)


def thickness(results: Results) -> Figure:
    title = f"Thickness of the crust with its sediments: {spoken(results.lead)}"
    style = results.style.model_copy(update={"title": title, "range": None})
    return _main_map(results, "crustal_thickness", style, None)


def _main_map(
    results: Results, variable: str, style: MapStyle, stations: pd.DataFrame | None
) -> Figure:
    sheet = MapSheet(results.grid, 1, page=style.width_mm and style.width_mm / MM_PER_INCH)
    lines = list(results.lines.values())
    overlays = Overlays(stations, lines, list(results.sections.values()), results.outline)
    draw_map(sheet, results.shown[results.lead], variable, style, overlays)
    return sheet.figure


def margins(results: Results) -> Figure:
    """Map each physical solution's crystalline crust, and its type and thinning if they vary."""
    panels = {}
    for name, result in results.shown.items():
        if "crust_class" not in result:
            continue
        solution = heading(name)
        panels[f"{solution}: crystalline crust"] = result["crystalline_thickness"]
        if _span(result["crust_class"].values):
            panels[f"{solution}: crustal type"] = result["crust_class"]
        if _span(result["thinning_factor"].values) > _LEAST_THINNING:
            initial = f"{result.attrs['initial_thickness_km']:g} km"
            stretching = result["stretching_factor"]
            panels[f"{solution}: thinning of {initial}, 1 − 1/β"] = result["thinning_factor"]
            if _span(clipped := stretching.values.clip(1, 5)):
                panels[f"{solution}: stretching β, up to 5"] = stretching.copy(data=clipped)
    return _variables(results, panels)


def _span(values: np.ndarray) -> float:
    return float(np.nanmax(values) - np.nanmin(values))


def anomalies(results: Results) -> Figure:
    titles = {"free_air": "Free-air anomaly", "bouguer": "Bouguer anomaly"}
    titles |= {"isostatic": "Isostatic anomaly (Airy)", "departure": "Your data less the model"}
    titles |= {"gridding_error": "Standard error of the gridding"}
    panels: dict[str, xr.DataArray] = {}
    for name, maps in results.anomalies.items():
        shown = in_file_units(maps)
        prefix = f"{heading(name)}: " if len(results.anomalies) > 1 else ""
        panels |= {
            prefix + title: shown[key].assign_attrs(long_name="gravity")
            for key, title in titles.items()
            if key in shown
        }
    return _variables(results, panels)


def residual_density(results: Results) -> Figure:
    panels = {
        heading(name): result["residual_density"]
        for name, result in results.shown.items()
        if "residual_density" in result
    }
    return _variables(results, panels)


def densities(results: Results) -> Figure:
    """Map the first model's densities and its fit, and the others' anomalies on its scales."""
    (first, model), *others = results.with_densities.items()
    anomalies = {"crust_density_anomaly": "crust", "mantle_density_anomaly": "lithospheric mantle"}
    scales = {
        key: Scale.centred([m[key].values for m in results.with_densities.values()], _ANOMALY)
        for key in anomalies
    }
    titles = {key: f"{heading(first)}: {storey}" for key, storey in anomalies.items()}
    titles["crust_density"] = "Mean density of the crust"
    titles["crust_density_anomaly_std"] = "Standard error, crust"
    titles["deep_mantle_field"] = "Deep mantle, less its mean"
    titles["residual_with_densities"] = "Residual of the whole model"
    deep = model["deep_mantle_field"]  # its mean tells only of the reference Earth
    model = model.assign(deep_mantle_field=deep.copy(data=deep.values - np.nanmean(deep.values)))
    sheet = MapSheet(results.grid, len(titles) + len(anomalies) * len(others), shared=False)
    for key, title in titles.items():
        sheet.grid_map(title, model[key].values, scales.get(key) or scale_of(model[key]))
    for name, other in others:
        for key, storey in anomalies.items():
            sheet.grid_map(f"{heading(name)}: {storey}", other[key].values, scales[key])
    return sheet.figure


def moved(results: Results) -> Figure:
    scale = Scale.centred(results.moved_km.values(), "Deepening by your own gravity (km)")
    sheet = MapSheet(results.grid, len(results.moved_km))
    for name, change in results.moved_km.items():
        sheet.grid_map(heading(name), change, scale)
    return sheet.figure


def _variables(results: Results, panels: dict[str, xr.DataArray]) -> Figure:
    sheet = MapSheet(results.grid, len(panels), shared=False)
    for title, data in panels.items():
        sheet.grid_map(title, data.values, scale_of(data))
    return sheet.figure


def relief(results: Results) -> Figure:
    height = results.elevation_km
    reach = max(np.nanmax(np.abs(height)), 0.1)
    scale = Scale(cm.oleron, TwoSlopeNorm(0, -reach, reach), "Elevation (km)")
    sheet = MapSheet(results.grid, 2, shared=False)
    sheet.grid_map("Relief, averaged by area", height, scale)
    sheet.grid_map("Moho of CRUST1.0", results.crust1_km, Scale.depths([results.crust1_km]))
    return sheet.figure


def stripping(results: Results, observable: str) -> Figure:
    """Map each correction beside what is left after it, but none that hardly varies."""
    fields = results.shown_fields(observable)
    left = stepwise(fields)
    label = f"{heading(Observable.of(fields.attrs).quantity)} ({fields['observed'].attrs['units']})"
    observed = (
        "Observed, long wavelengths removed" if Recipe.of(fields.attrs).cutoff else "Observed"
    )
    panels = {observed: left["observed"]}
    panels["Refined: the input of the inversion"] = fields["refined"].values
    spans = {step: _span(fields[step].values) for step in steps_in(fields)}
    for step in (step for step, span in spans.items() if span > _LEAST_STEP * max(spans.values())):
        panels |= {
            f"Field of the {spoken(step)}": fields[step].values,
            f"Left after the {spoken(step)}": left[f"less {step}"],
        }
    sheet = MapSheet(results.grid, len(panels), 2, shared=False)
    for title, values in panels.items():
        sheet.grid_map(title, values, Scale.of_field(values, label))
    return sheet.figure


def tensor(results: Results, field: str) -> Figure:
    """Map the six components of the `observed` or the `refined` field, and its invariants."""
    assert results.tensor is not None
    shown = in_file_units(results.tensor)
    components = {component: shown[f"{field}_{component}"].values for component in COMPONENTS}
    scale = Scale.centred(components.values(), "Gradient (E)")
    sheet = MapSheet(results.grid, len(components) + 3, shared=False)
    for component, values in components.items():
        sheet.grid_map(f"{heading(field)} {component}", values, scale)
    first, second = shown[f"{field}_i1"], shown[f"{field}_i2"]
    label = f"I₁ ({shown_units(first)})"
    sheet.grid_map("First invariant", first.values, Scale.spanning([first.values], label, cm.lapaz))
    label = f"I₂ ({shown_units(second)})"
    sheet.grid_map("Second invariant", second.values, Scale.centred([second.values], label))
    shapes = Scale(DIFFERENCE_COLOURS, Normalize(-1, 1), "From bowl to dome")
    sheet.grid_map("Shape index", shown[f"{field}_shape_index"].values, shapes)
    return sheet.figure


def moho(results: Results) -> Figure:
    maps = {heading(name): depth for name, depth in results.depths_km.items()}
    maps["Airy isostasy (no gravity)"] = results.airy_km
    scale = Scale.depths([*results.depths_km.values(), results.crust1_km])
    scale = scale.restyled(results.style.cmap, results.style.range)
    sheet = MapSheet(results.grid, len(maps) + len(results.sites))
    for name, depth in maps.items():
        sheet.grid_map(name, depth, scale)
    for name, sites in results.sites.items():
        sheet.site_map(f"{heading(name)} (reference)", sites, sites.depth / KM, scale)
    return sheet.figure


def differences(results: Results) -> Figure:
    panels = {
        f"{heading(name)} − {heading(reference)}": (sites, sites.sample(depth) - sites.depth / KM)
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
    """Map each residual on its own scale, since they differ a hundredfold."""
    shown = {name: data["residual"] for name, data in results.shown.items() if "residual" in data}
    sheet = MapSheet(results.grid, len(shown), shared=False)
    for name, data in shown.items():
        label = f"Refined − predicted ({shown_units(data)})"
        sheet.grid_map(heading(name), data.values, Scale.of_field(data.values, label))
    return sheet.figure


def uncertainty(results: Results) -> Figure:
    shown = {
        name: data["moho_depth_std"].values / KM
        for name, data in results.solutions.items()
        if "moho_depth_std" in data
    }
    scale = Scale.spanning(shown.values(), "Standard error (km)", ERROR_COLOURS)
    sheet = MapSheet(results.grid, len(shown))
    for name, values in shown.items():
        sheet.grid_map(heading(name), values, scale)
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
            sheet.grid_map(f"{heading(name)}: to the {part}", values.values, scale)
    return sheet.figure
