"""The report's line, scatter and bar plots."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator

from mohoflow.earth.constants import KM, RADIUS
from mohoflow.earth.observable import Observable
from mohoflow.files.netcdf import in_file_units
from mohoflow.filter.refine import stepwise
from mohoflow.forward.spectral import sheet_gain
from mohoflow.report.figures.charts import charts, nothing_to_show
from mohoflow.report.figures.style import INK, PLAIN
from mohoflow.report.names import capitalised, heading
from mohoflow.report.results import Results


def kernel(results: Results) -> Figure:
    """Plot how each radial observable sees a mass at the mean Moho: in space, and by degree."""
    from mohoflow.forward.kernels import point_kernel  # only this figure waits for numba

    depth = np.nanmean(results.crust1_km) * KM
    figure, (near, spectrum) = charts(2, plain=True)
    angle = np.linspace(0, 12, 241)
    observables = {name: Observable.of(fields.attrs) for name, fields in results.fields.items()}
    for observable in dict.fromkeys(each.radial for each in observables.values()):
        name = next((n for n in observables if observables[n] == observable), "zz")
        arguments = observable.derivative, observable.radius, RADIUS - depth
        values = np.array(
            [point_kernel.py_func(*arguments, 1 - t) for t in np.cos(np.radians(angle))]
        )
        gain = observable.gain(250) * sheet_gain(250, -depth)
        label = f"{heading(name)} at {observable.height / KM:g} km"
        near.plot(angle, values / values[0], label=label)
        spectrum.plot(gain / gain[2:].max(), label=label)
    near.axhline(0, color="#888888", linewidth=0.5)
    near.set(xlabel="Spherical distance (°)", ylabel="Kernel / its peak", xlim=(0, 12))
    near.set_title(f"Kernel of a sheet at {depth / KM:.0f} km", loc="left")
    near.legend()
    spectrum.set(xlabel="Degree", ylabel="Gain / its peak", xlim=(2, 250), ylim=(0, 1.05))
    spectrum.set_title("The same, by degree", loc="left")
    return figure


def correlation(results: Results) -> Figure:
    name = next(iter(results.fields))
    fields = results.shown_fields(name)
    stages, units = stepwise(fields), fields["observed"].attrs["units"]
    shown = dict(list(stages.items())[:2]) | {"refined": fields["refined"].values}
    figure, panels = charts(len(shown) + 1, 1.8, 4, plain=True)
    for axes, (stage, values) in zip(panels, shown.items(), strict=False):
        _scatter(
            axes, values, results.crust1_km, f"{stage.capitalize()} ({units})", "CRUST1.0 Moho (km)"
        )
    _scatter(
        panels[-1], results.elevation_km, results.crust1_km, "Elevation (km)", "CRUST1.0 Moho (km)"
    )
    return figure


def isostatic_correlation(results: Results) -> Figure:
    rows = {
        name: in_file_units(data)
        for name, data in results.solutions.items()
        if "non_isostatic_depth" in data
    }
    figure, panels = charts(5 * len(rows), 1.9, 3)
    for start, (name, data) in zip(range(0, len(panels), 5), rows.items(), strict=True):
        units = data["residual"].attrs["units"]
        refined = (data["predicted"] + data["residual"]).values, f"Refined field ({units})"
        field = data["non_isostatic_field"].values, f"Non-isostatic field ({units})"
        change = data["non_isostatic_depth"].values, "Non-isostatic depth (km)"
        after = data["moho_depth"].values, f"{heading(name)} (km)"
        before = after[0] - change[0], "Uncorrected Moho (km)"
        pairs = (
            (refined, before),
            (refined, after),
            (field, before),
            (field, after),
            (field, change),
        )
        for axes, ((x, x_label), (y, y_label)) in zip(panels[start:], pairs, strict=False):
            _scatter(axes, x, y, x_label, y_label)
    return figure


def alpha(results: Results) -> Figure:
    shown = {
        name: in_file_units(data) for name, data in results.solutions.items() if "criterion" in data
    }
    if not shown:
        return nothing_to_show("The field is constant, so no damping was chosen.")
    kinds = list(dict.fromkeys(data["criterion"].attrs["long_name"] for data in shown.values()))
    has_norms = any("residual_norm" in data for data in shown.values())
    count = len(kinds) + has_norms
    figure, panels = charts(count, 2.2, 3 if count == 3 else 2, plain=True)
    for index, (name, data) in enumerate(shown.items()):
        criterion, at = (
            data["criterion"],
            int(np.abs(np.log(data["alpha"].values / data.attrs["alpha"])).argmin()),
        )
        axes = panels[kinds.index(criterion.attrs["long_name"])]
        marked = {"marker": "o", "markevery": [at], "color": f"C{index}"}
        axes.semilogx(data["alpha"], criterion, label=heading(name), **marked)
        units = criterion.attrs["units"]
        axes.set(
            xlabel="Damping α",
            ylabel=capitalised(criterion.attrs["long_name"])
            + ("" if units == "1" else f" ({units})"),
        )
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
    for axes in panels[: len(kinds)]:
        axes.legend()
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
        attrs, colour = solution.attrs, f"C{index + 3}"
        if "half_amplitude_km" not in attrs or Observable.of(attrs) != Observable.of(observable):
            continue
        label = f"{heading(name)}: half passes at {attrs['half_amplitude_km']:.0f} km"
        axes.axvline(2 * np.pi / attrs["half_amplitude_km"], ls="--", lw=0.9, c=colour, label=label)
        if "pass_km" in attrs:
            ends = (2 * np.pi / attrs[key] for key in ("pass_km", "stop_km"))
            axes.axvspan(*ends, color=colour, alpha=0.15, lw=0)


def _scatter(axes: Axes, x: np.ndarray, y: np.ndarray, x_label: str, y_label: str) -> None:
    known = np.isfinite(x + y)
    x, y = x[known], y[known]
    step = max(1, x.size // 8000)
    axes.plot(x[::step], y[::step], ".", markersize=2, alpha=0.5)
    if x.std() > 0 and y.std() > 0:
        axes.set_title(f"r = {np.corrcoef(x, y)[0, 1]:.2f}".replace("-", "−"), loc="left")
    axes.set(xlabel=x_label, ylabel=y_label)
