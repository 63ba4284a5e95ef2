"""The report's line, scatter and bar plots."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator

from mohoflow.config.study import BASELINES
from mohoflow.earth.constants import KM, RADIUS
from mohoflow.earth.observable import Observable
from mohoflow.filter.refine import stepwise
from mohoflow.forward.spectral import sheet_gain
from mohoflow.report.figures.charts import NO_SITE, add_side_legend, charts, nothing_to_show
from mohoflow.report.figures.style import INK, PLAIN
from mohoflow.report.names import capitalised, heading, spoken
from mohoflow.report.results import LEAST_SHARE, Results


def kernel(results: Results) -> Figure:
    """Plot how each radial observable sees a mass at the mean Moho: in space, and by degree."""
    depth = np.nanmean(results.crust1_km) * KM
    figure, (near, spectrum) = charts(2, plain=True)
    angle = np.linspace(0, 12, 241)
    observables = {name: Observable.of(fields.attrs) for name, fields in results.fields.items()}
    for observable in dict.fromkeys(each.radial for each in observables.values()):
        name = next((n for n in observables if observables[n] == observable), "zz")
        # The series of a point mass has died away by this degree.
        top = max(round(25 * RADIUS / (observable.height + depth)), 250)
        gain = observable.gain(top) * sheet_gain(top, -depth)
        series = gain * (2 * np.arange(top + 1) + 1)
        values = np.polynomial.legendre.legval(np.cos(np.radians(angle)), series)
        label = f"{heading(name)} at {observable.height / KM:g} km"
        near.plot(angle, values / values[0], label=label)
        spectrum.plot(gain[:251] / gain[2:251].max(), label=label)
    near.axhline(0, color="#888888", linewidth=0.5)
    near.set(xlabel="Spherical distance (°)", ylabel="Kernel / its peak", xlim=(0, 12))
    near.set_title(f"Kernel of a sheet at {depth / KM:.0f} km", loc="left")
    near.legend()
    spectrum.set(xlabel="Degree", ylabel="Gain / its peak", xlim=(2, 250), ylim=(0, 1.05))
    spectrum.set_title("The same, by degree", loc="left")
    return figure


def correlation(results: Results) -> Figure:
    """Plot CRUST1.0's Moho against the field before and after stripping, and against the relief."""
    fields = results.shown_fields(next(iter(results.fields)))
    units = fields["observed"].attrs["units"]
    stages = [*list(stepwise(fields).items())[:2], ("refined", fields["refined"].values)]
    shown = {f"{stage.capitalize()} ({units})": values for stage, values in stages}
    shown["Elevation (km)"] = results.elevation_km
    figure, panels = charts(len(shown), 1.8, 4, plain=True)
    for axes, (label, values) in zip(panels, shown.items(), strict=True):
        _scatter(axes, values, label, results.crust1_km, "CRUST1.0 Moho (km)")
    return figure


def isostatic_correlation(results: Results) -> Figure:
    """Plot each Moho against the fields, before and after its non-isostatic correction."""
    pairs = []
    for name, data in results.having("non_isostatic_depth").items():
        units = data["residual"].attrs["units"]
        refined = (data["predicted"] + data["residual"]).values, f"Refined field ({units})"
        field = data["non_isostatic_field"].values, f"Non-isostatic field ({units})"
        change = data["non_isostatic_depth"].values, "Non-isostatic depth (km)"
        after = data["moho_depth"].values, f"{heading(name)} (km)"
        before = after[0] - change[0], "Uncorrected Moho (km)"
        pairs += [refined + before, refined + after, field + before, field + after, field + change]
    figure, panels = charts(len(pairs), 1.9, 3)
    for axes, pair in zip(panels, pairs, strict=True):
        _scatter(axes, *pair)
    return figure


def alpha(results: Results) -> Figure:
    """Plot the criterion by which each damping was chosen, and the L-curves."""
    shown = results.having("criterion")
    if not shown:
        return nothing_to_show("The field is constant, so no damping was chosen.")
    kinds = list(dict.fromkeys(data["criterion"].attrs["long_name"] for data in shown.values()))
    has_norms = bool(results.having("residual_norm"))
    count = len(kinds) + has_norms
    figure, panels = charts(count, 2.2, 3 if count == 3 else 2, plain=True)
    for index, (name, data) in enumerate(shown.items()):
        criterion = data["criterion"]
        kind = criterion.attrs["long_name"]
        units = criterion.attrs["units"]
        chosen = np.abs(np.log(data["alpha"].values / data.attrs["alpha"])).argmin()
        marked = {"marker": "o", "markevery": [chosen], "color": f"C{index}"}
        axes = panels[kinds.index(kind)]
        axes.semilogx(data["alpha"], criterion, label=heading(name), **marked)
        label = capitalised(kind) + ("" if units == "1" else f" ({units})")
        axes.set(xlabel="Damping α", ylabel=label)
        axes.legend()
        if "residual_norm" in data:
            panels[-1].loglog(data["residual_norm"], data["solution_norm"], **marked)
    if has_norms:
        panels[-1].set(xlabel="Residual / data", ylabel="Solution norm (scaled)")
        panels[-1].set_title("L-curve", loc="left")
    for axes in panels:
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(PLAIN)
            if axis.get_scale() == "log":
                decades = np.ptp(np.log10(axis.get_view_interval()))
                if decades < 2:
                    axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
                axis.set_minor_locator(NullLocator())
    return figure


def spectrum(results: Results) -> Figure:
    """Plot each Bouguer anomaly's radial power, its depths, and what each solution passes."""
    spectra = {name: maps for name, maps in results.anomalies.items() if "log_power" in maps}
    if not spectra:
        return nothing_to_show("The region is too small or too wide for a spectrum.")
    figure, panels = charts(len(spectra), 2.9, 2)
    for axes, (name, maps) in zip(panels, spectra.items(), strict=True):
        axes.set_title(f"{heading(name)}: spectrum of the Bouguer anomaly", loc="left")
        k = maps["wavenumber"].values
        depths = maps["source_depth"].values / KM
        label = maps["log_power"].attrs["source"]
        axes.plot(k, maps["log_power"], ".", color=INK, markersize=4, label=label)
        for depth in dict.fromkeys(depths[np.isfinite(depths)]):
            segment = depths == depth
            label = f"sources about {depth:.0f} km deep"
            axes.plot(k[segment], maps["fitted_power"][segment], linewidth=1.4, label=label)
        _filters(axes, results, maps.attrs)
        axes.set(
            xlabel="Wavenumber (radians per km)", ylabel="ln power (mGal²)", xlim=(0, 1.02 * k[-1])
        )
        wavelengths = [n for n in (1000, 300, 100, 50, 30) if 0.08 < 2 * np.pi / n / k[-1] < 1]
        top = axes.secondary_xaxis("top")
        top.set_xticks([2 * np.pi / n for n in wavelengths], [f"{n} km" for n in wavelengths])
        axes.legend()
    return figure


def _filters(axes: Axes, results: Results, observable: dict) -> None:
    for index, (name, solution) in enumerate(results.solutions.items()):
        attrs = solution.attrs
        colour = f"C{index + 3}"
        if "half_amplitude_km" not in attrs or Observable.of(attrs) != Observable.of(observable):
            continue
        label = f"{heading(name)}: half passes at {attrs['half_amplitude_km']:.0f} km"
        axes.axvline(2 * np.pi / attrs["half_amplitude_km"], ls="--", lw=0.9, c=colour, label=label)
        if "pass_km" in attrs:
            ends = (2 * np.pi / attrs[key] for key in ("pass_km", "stop_km"))
            axes.axvspan(*ends, color=colour, alpha=0.15, lw=0)


def shares(results: Results) -> Figure:
    """Plot each member's share of the weight by degree, until all have next to none."""
    fields = [field for field in results.combined_lists.values() if field.has_own_data]
    figure, panels = charts(len(fields), 2.6, 1)
    for axes, field in zip(panels, fields, strict=True):
        share = 100 * field.data["share"].isel(degree=slice(2, None))
        counts = share.sum("member").values > 100 * LEAST_SHARE
        share = share.isel(degree=slice(max(np.flatnonzero(counts).max(initial=0) + 1, 30)))
        names = [
            spoken(name) + (" (the global model)" if name in field.from_model else "")
            for name in field.members
        ]
        axes.stackplot(share["degree"], share.values, labels=names)
        rest = "none: the model stays as it is"
        axes.fill_between(share["degree"], share.sum("member"), 100, fc="#e4e4e4", label=rest)
        axes.set(xlabel="Degree", ylabel="Share of the weight (%)", ylim=(0, 100))
        axes.margins(x=0)
        add_side_legend(axes)
    return figure


def ranking(results: Results) -> Figure:
    """Rank the maps that cover all the held-out sites, on each list."""
    tables = results.held_out_scores
    if not tables:
        return nothing_to_show(NO_SITE)
    figure, panels = charts(len(tables), 0.8 + 0.2 * max(map(len, tables.values())), 2)
    for axes, (stations, table) in zip(panels, tables.items(), strict=True):
        count = results.rankings[stations].sizes["site"]
        rms = table["rms_km"][table["n"] == count]
        colours = np.where(rms.index.isin([*BASELINES, *results.sites]), "#999999", "C0")
        drawn = axes.barh(rms.index.map(heading), rms, color=colours)
        axes.bar_label(drawn, fmt="%.2f", padding=3)
        axes.invert_yaxis()
        axes.margins(x=0.15)
        axes.set_title(f"{heading(stations)}: {count:,} sites", loc="left")
        axes.set_xlabel("Held-out RMS error (km)")
    return figure


def _scatter(axes: Axes, x: np.ndarray, x_label: str, y: np.ndarray, y_label: str) -> None:
    known = np.isfinite(x + y)
    x = x[known]
    y = y[known]
    step = max(1, x.size // 8000)
    axes.plot(x[::step], y[::step], ".", markersize=2, alpha=0.5)
    if x.std() > 0 and y.std() > 0:
        axes.set_title(f"r = {np.corrcoef(x, y)[0, 1]:.2f}".replace("-", "−"), loc="left")
    axes.set(xlabel=x_label, ylabel=y_label)
