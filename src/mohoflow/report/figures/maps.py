"""The report's maps."""

from collections.abc import Callable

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
from mohoflow.report.figures.charts import NO_SITE, NOTHING_TO_SHOW, nothing_to_show
from mohoflow.report.figures.main_map import Overlays, draw_map, scale_of
from mohoflow.report.figures.sheet import MapSheet, Panel, draw_panels
from mohoflow.report.figures.style import DIFFERENCE_COLOURS, ERROR_COLOURS, Scale
from mohoflow.report.names import heading, shown_units, spoken
from mohoflow.report.results import Results
from mohoflow.validation.scores import baselines

_ANOMALY = "Density anomaly (kg/m³)"
_ANOMALY_TITLES = {
    "free_air": "Free-air anomaly",
    "bouguer": "Bouguer anomaly",
    "isostatic": "Isostatic anomaly (Airy)",
    "departure": "Your data less the model",
    "gridding_error": "Standard error of the gridding",
}
_LEAST_THINNED = 0.03  # of the cells; with fewer, γ and β show only where the sea floor is dated
_LEAST_RESIDUAL = 0.02  # of the field; a smaller one is numerical noise
_LEAST_STEP = 0.01  # of the largest step's range; a far ice sheet gives only a level


def answer(results: Results) -> Figure:
    """Map the depth of the leading solution, with the stations."""
    style = results.style
    if style.title is None:
        title = f"Moho depth below sea level: {spoken(results.lead)}"
        style = style.model_copy(update={"title": title})
    return _main_map(results, "moho_depth", style, results.stations)


def thickness(results: Results) -> Figure:
    """Map the crustal thickness of the leading solution."""
    title = f"Thickness of the crust with its sediments: {spoken(results.lead)}"
    style = results.style.model_copy(update={"title": title, "range": None})
    return _main_map(results, "crustal_thickness", style, None)


def _main_map(
    results: Results, variable: str, style: MapStyle, stations: pd.DataFrame | None
) -> Figure:
    sheet = MapSheet(results.grid, 1, width_mm=style.width_mm)
    lines = list(results.lines.values())
    overlays = Overlays(stations, lines, list(results.sections.values()), results.outline)
    draw_map(sheet, results.shown[results.lead], variable, style, overlays)
    return sheet.figure


def margins(results: Results) -> Figure:
    """Map each physical solution's crystalline crust, and its type and thinning if they vary."""
    panels = []
    for name, result in results.having("crust_class").items():
        solution = heading(name)
        panels.append(_panel(f"{solution}: crystalline crust", result["crystalline_thickness"]))
        if _span(result["crust_class"]):
            panels.append(_panel(f"{solution}: crustal type", result["crust_class"]))
        thinned = result["crust_class"].attrs["flag_meanings"].split().index("thinned")
        if results.grid.mean(result["crust_class"].values == thinned) > _LEAST_THINNED:
            thinning = result["thinning_factor"]
            initial = f"{result.attrs['initial_thickness_km']:g} km"
            panels.append(_panel(f"{solution}: thinning of {initial}, 1 − 1/β", thinning))
            if _span(stretching := result["stretching_factor"].clip(1, 5)) > 0:
                panels.append(_panel(f"{solution}: stretching β, up to 5", stretching))
    return draw_panels(results.grid, panels)


def _span(data: xr.DataArray) -> float:
    return float(data.max() - data.min())


def _panel(title: str, data: xr.DataArray) -> Panel:
    """Show a variable in the colours that suit it."""
    return Panel(title, data.values, scale_of(data))


def _signed_panel(title: str, data: xr.DataArray, quantity: str) -> Panel:
    """Show a variable on a scale of its own that is centred on zero."""
    label = f"{quantity} ({shown_units(data)})"
    return Panel(title, data.values, Scale.centred([data.values], label))


def _on_one_scale(maps: dict[str, np.ndarray], scale: Scale) -> list[Panel]:
    return [Panel(heading(name), values, scale) for name, values in maps.items()]


def anomalies(results: Results) -> Figure:
    """Map the anomalies of each observable, and what a user's data add to the model."""
    panels = []
    for name, maps in results.anomalies.items():
        shown = in_file_units(maps)
        prefix = f"{heading(name)}: " if len(results.anomalies) > 1 else ""
        panels += [
            _panel(prefix + title, shown[key].assign_attrs(long_name="gravity"))
            for key, title in _ANOMALY_TITLES.items()
            if key in shown
        ]
    return draw_panels(results.grid, panels)


def residual_density(results: Results) -> Figure:
    """Map the density anomaly that would explain each residual."""
    return _of_residuals(results, lambda name, data: _panel(name, data["residual_density"]))


def _of_residuals(results: Results, panel: Callable[[str, xr.Dataset], Panel]) -> Figure:
    """Draw a panel for each residual that is more than noise. With none, the report has no use."""
    fitted = results.having("residual")
    real = {n: d for n, d in fitted.items() if d.attrs["unexplained_share"] > _LEAST_RESIDUAL}
    panels = [panel(heading(name), data) for name, data in (real or fitted).items()]
    figure = draw_panels(results.grid, panels)
    figure.set_label("" if real else NOTHING_TO_SHOW)
    return figure


def densities(results: Results) -> Figure:
    """Map the first model's densities and its fit, and the others' anomalies on its scales."""
    models = results.having("crust_density")
    storeys = {"crust_density_anomaly": "crust", "mantle_density_anomaly": "lithospheric mantle"}
    scales = {
        key: Scale.centred([model[key].values for model in models.values()], _ANOMALY)
        for key in storeys
    }
    panels = [
        Panel(f"{heading(name)}: {storey}", model[key].values, scales[key])
        for name, model in models.items()
        for key, storey in storeys.items()
    ]
    first = next(iter(models.values()))
    deep = first["deep_mantle_field"]  # its mean tells only of the reference Earth
    of_first = [
        _panel("Mean density of the crust", first["crust_density"]),
        _panel("Standard error, crust", first["crust_density_anomaly_std"]),
        _panel("Deep mantle, less its mean", deep.copy(data=deep.values - np.nanmean(deep))),
    ]
    if first.attrs["unexplained_with_densities"] > _LEAST_RESIDUAL:
        of_first.append(_panel("Residual of the whole model", first["residual_with_densities"]))
    return draw_panels(results.grid, panels[:2] + of_first + panels[2:])


def moved(results: Results) -> Figure:
    """Map how far a user's own gravity has moved each solution."""
    scale = Scale.centred(results.moved_km.values(), "Deepening by your own gravity (km)")
    return draw_panels(results.grid, _on_one_scale(results.moved_km, scale))


def relief(results: Results) -> Figure:
    """Map the relief and CRUST1.0's Moho."""
    height = results.elevation_km
    reach = max(np.nanmax(np.abs(height)), 0.1)
    scale = Scale(cm.oleron, TwoSlopeNorm(0, -reach, reach), "Elevation (km)")
    crust1 = Panel("Moho of CRUST1.0", results.crust1_km, Scale.depths([results.crust1_km]))
    return draw_panels(results.grid, [Panel("Relief, averaged by area", height, scale), crust1])


def stripping(results: Results, observable: str) -> Figure:
    """Map each correction beside what is left after it, but none that hardly varies."""
    fields = results.shown_fields(observable)
    left = stepwise(fields)
    label = f"{heading(Observable.of(fields.attrs).quantity)} ({shown_units(fields['observed'])})"
    removed = ", long wavelengths removed" if Recipe.of(fields.attrs).cutoff else ""
    maps = {f"Observed{removed}": left["observed"]}
    maps["Refined: left for the Moho to explain"] = fields["refined"].values
    spans = {step: _span(fields[step]) for step in steps_in(fields)}
    for step, span in spans.items():
        if span > _LEAST_STEP * max(spans.values()):
            maps[f"Field of the {spoken(step)}"] = fields[step].values
            maps[f"Left after the {spoken(step)}"] = left[f"less {step}"]
    panels = [Panel(title, values, Scale.of_field(values, label)) for title, values in maps.items()]
    return draw_panels(results.grid, panels, 2)


def tensor(results: Results, field: str) -> Figure:
    """Map the six components of the `observed` or the `refined` field, and its invariants."""
    shown = in_file_units(results.tensor)
    components = {component: shown[f"{field}_{component}"].values for component in COMPONENTS}
    scale = Scale.centred(components.values(), "Gradient (E)")
    panels = [Panel(f"{heading(field)} {key}", values, scale) for key, values in components.items()]
    first = shown[f"{field}_i1"]
    of_first = Scale.spanning([first.values], f"I₁ ({shown_units(first)})", cm.lapaz)
    shapes = Scale(DIFFERENCE_COLOURS, Normalize(-1, 1), "From bowl to dome")
    panels += [
        Panel("First invariant", first.values, of_first),
        _signed_panel("Second invariant", shown[f"{field}_i2"], "I₂"),
        Panel("Shape index", shown[f"{field}_shape_index"].values, shapes),
    ]
    return draw_panels(results.grid, panels)


def moho(results: Results) -> Figure:
    """Map every solution, Airy isostasy and the references on one scale."""
    scale = Scale.depths([*results.depths_km.values(), results.crust1_km])
    scale = scale.restyled(results.style.cmap, results.style.range)
    panels = _on_one_scale(results.depths_km, scale)
    airy = baselines(results.grid, results.densities, results.relief, results.crust)["airy"]
    panels.append(Panel("Airy isostasy (no gravity)", airy / KM, scale))
    for name, sites in results.sites.items():
        panels.append(Panel(f"{heading(name)} (reference)", sites.depth / KM, scale, sites))
    return draw_panels(results.grid, panels)


def differences(results: Results) -> Figure:
    """Map each solution minus each reference."""
    maps = {
        f"{heading(name)} − {heading(reference)}": (sites, sites.sample(depth) - sites.depth / KM)
        for name, depth in results.depths_km.items()
        for reference, sites in results.sites.items()
    }
    scale = Scale.centred([values for _, values in maps.values()], "Solution − reference (km)")
    panels = [Panel(title, values, scale, sites) for title, (sites, values) in maps.items()]
    count = len(results.sites)
    return draw_panels(results.grid, panels, count if 2 <= count <= 4 else None)


def held_out(results: Results) -> Figure:
    """Map the errors at the first list's sites: of the answer, the stations alone and CRUST1.0."""
    if not results.tested:
        return nothing_to_show(NO_SITE)
    stations, ranking = next(iter(results.tested.items()))
    names = [*results.contenders, "stations_only", "crust1"]
    residuals = ranking.swap_dims(row="solution")["residual"].sel(solution=names).values / KM
    scale = Scale.centred(residuals, f"Predicted − {spoken(stations)} (km)")
    panels = [
        Panel(heading(name), values, scale, results.sites[stations])
        for name, values in zip(names, residuals, strict=True)
        if np.isfinite(values).any()
    ]
    return draw_panels(results.grid, panels)


def residuals(results: Results) -> Figure:
    """Map each residual on its own scale, since they differ a hundredfold."""

    def panel(name: str, result: xr.Dataset) -> Panel:
        data = result["residual"]
        scale = Scale.of_field(data.values, f"Refined − predicted ({shown_units(data)})")
        return Panel(name, data.values, scale)

    return _of_residuals(results, panel)


def misfits(results: Results) -> Figure:
    """Map what the first solution of each list of observables leaves of each member."""
    panels = []
    for field in results.combined_lists.values():
        if solution := field.solution:
            for name in field.members:
                title = f"{heading(solution)}: {spoken(name)}"
                residual = results.shown[solution][f"residual_of_{name}"]
                panels.append(_signed_panel(title, residual, "Refined − predicted"))
    return draw_panels(results.grid, panels)


def uncertainty(results: Results) -> Figure:
    """Map the standard error of each solution that has one."""
    solutions = results.having("moho_depth_std").items()
    maps = {name: data["moho_depth_std"].values for name, data in solutions}
    scale = Scale.spanning(maps.values(), "Standard error (km)", ERROR_COLOURS)
    return draw_panels(results.grid, _on_one_scale(maps, scale))


def resolution_test(results: Results) -> Figure:
    """Map the checkerboard, and what the solution recovers of it, on one scale."""
    test = in_file_units(results.resolution_test)
    scale = Scale.of_field(test["pattern"].values, "Change of depth (km)")
    titles = {
        "pattern": "The pattern",
        "recovered": f"Recovered by {spoken(test.attrs['solution'])}",
    }
    return draw_panels(results.grid, [Panel(titles[n], test[n].values, scale) for n in titles])


def non_isostatic(results: Results) -> Figure:
    """Map each non-isostatic correction, to the field and to the depth."""
    panels = [
        _signed_panel(
            f"{heading(name)}: to the {part}", data[f"non_isostatic_{part}"], "Correction"
        )
        for name, data in results.having("non_isostatic_depth").items()
        for part in ("field", "depth")
    ]
    return draw_panels(results.grid, panels, 2)
