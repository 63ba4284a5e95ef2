"""How a sweep's Moho and its scores move with its settings."""

import re
import textwrap
from collections.abc import Hashable
from itertools import product
from typing import Any

import numpy as np
import xarray as xr
from cmcrameri import cm
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mohoflow.earth.constants import KM
from mohoflow.files.netcdf import in_file_units
from mohoflow.report.figures.charts import add_side_legend, charts, nothing_to_show
from mohoflow.report.figures.sheet import Panel, draw_panels
from mohoflow.report.figures.style import ERROR_COLOURS, INK, WIDTH, Scale
from mohoflow.report.names import heading, number_text
from mohoflow.report.results import TOO_SMALL_KM, Results
from mohoflow.sweep.collect import dimension_name

_UNREACHED = "No swept key changes any of the swept solutions."
_LEAST_SPAN_KM = 5 * TOO_SMALL_KM  # of an axis or a colour bar, so that such a change looks small
_MOST_LINES = 6
_MOST_ROWS = 6  # that fit a page
_LABELS = {"rms_km": "RMS (km)", "mean_km": "Mean (km)"}
_UNITS = {
    "per_km$": "per km",
    "_km$": "km",
    "_mgal$": "mGal",
    "_gpa$": "GPa",
    "density|contrast": "kg/m³",
}


def spread(results: Results) -> Figure:
    """Map the mean and the spread of each solution over the members."""
    cube = results.sweep
    names = _reached_solutions(cube) or list(cube["solution"].values)
    means = cube["moho_depth_mean"].sel(solution=names).values / KM
    stds = cube["moho_depth_std"].sel(solution=names).values / KM
    depths = Scale.depths(means)
    errors = Scale.spanning(stds, "Standard deviation (km)", ERROR_COLOURS)
    errors = errors.restyled(None, (0, max(errors.norm.vmax or 0, _LEAST_SPAN_KM)))
    panels = []
    for name, mean, std in zip(names, means, stds, strict=True):
        panels.append(Panel(f"{heading(name)}: mean", mean, depths))
        panels.append(Panel(f"{heading(name)}: spread", std, errors))
    return draw_panels(results.grid, panels, 2 if len(names) < 4 else 4)


def key_ranking(results: Results) -> Figure:
    """Rank the keys by how far they move each solution."""
    table = results.swept_keys
    if table.empty:
        return nothing_to_show(_UNREACHED)
    figure, (axes,) = charts(1, 0.8 + 0.2 * len(table), width=WIDTH)
    for index, (name, std) in enumerate(table.groupby("solution", sort=False)["std_km"]):
        drawn = axes.barh(std.index, std.fillna(0), color=f"C{index}", label=heading(name))
        axes.bar_label(drawn, [number_text(value, 2) for value in std], padding=3)
    labels = [textwrap.shorten(key, 60, placeholder=" …") for key in table["key"]]
    axes.set_yticks(table.index, labels)
    axes.invert_yaxis()
    axes.set_xlim(0, 1.15 * max(table["std_km"].fillna(0).max(), _LEAST_SPAN_KM))
    axes.set_xlabel("Spread of the Moho that the key causes (km RMS)")
    add_side_legend(axes)
    return figure


def sweep(results: Results) -> Figure:
    """Plot the scores of each solution and reference, over the first settings that reach it.

    Along any further settings, the member of least RMS is shown.
    """
    cube = in_file_units(results.sweep.drop_dims(["lat", "lon"]))
    pairs = list(product(_reached_solutions(cube), cube["reference"].values))[:_MOST_ROWS]
    if not pairs:
        return nothing_to_show(_UNREACHED)
    figure, panels = charts(2 * len(pairs), 2.3, 2)
    for row, (solution, reference) in enumerate(pairs):
        scores, keys = _by_reaching_keys(cube.sel(solution=solution, reference=reference))
        pair = panels[2 * row : 2 * row + 2]
        if "draw" in scores.dims:
            _draws(pair, scores, keys)
        else:
            _grid(pair, scores)
        for axes in pair:
            axes.set_title(f"{heading(solution)} − {heading(reference)}", loc="left")
    return figure


def _reached_solutions(cube: xr.Dataset) -> list[str]:
    """Name the solutions that some swept key reaches."""
    return list(cube["solution"].values[cube["key_reaches"].any("key").values])


def _by_reaching_keys(members: xr.Dataset) -> tuple[xr.Dataset, list[str]]:
    """Give the scores without the keys that do not reach, and the rest, the strongest first."""
    ranked = members[["key_reaches", "key_std"]].sortby("key_std", ascending=False)
    names = np.array([dimension_name(key) for key in ranked["key"].values])
    keys = list(names[ranked["key_reaches"].values])
    scores = members[["rms_km", "mean_km"]]
    needed = {scores[key].dims[0] for key in keys}
    scores = scores.isel({dim: 0 for dim in scores.dims if dim not in needed})
    return scores.drop_vars([name for name in names if name not in keys]), keys


def _draws(panels: list[Axes], scores: xr.Dataset, keys: list[str]) -> None:
    """Plot every member's RMS over the two strongest keys, or its mean too if there is one key."""
    shown = [(key, "rms_km") for key in keys[:2]] + [(keys[0], "mean_km")]
    for axes, (key, name) in zip(panels, shown, strict=False):
        x, y = (values.values.ravel() for values in xr.broadcast(scores[key], scores[name]))
        is_number = x.dtype.kind in "if"
        axes.plot(x if is_number else _texts(xr.DataArray(x)), y, ".", markersize=3)
        _mark_best(axes, axes.lines[0].get_xydata(), xr.broadcast(scores[key], scores["rms_km"])[1])
        axes.set(xlabel=_name(scores[key]), ylabel=_LABELS[name])
        axes.set_ylim(_widened(*axes.get_ylim()))


def _grid(panels: list[Axes], scores: xr.Dataset) -> None:
    dims = [str(dim) for dim in scores["rms_km"].dims]
    if dims[2:]:
        scores = scores.isel(scores["rms_km"].fillna(np.inf).argmin(dims[2:]))
    for axes, (name, label) in zip(panels, _LABELS.items(), strict=True):
        values = scores[name].transpose(*dims[:2])
        many = values.ndim == 2 and values.shape[1] > _MOST_LINES
        places = (_surface if many else _lines)(axes, values, label)
        _mark_best(axes, places, scores["rms_km"].transpose(*dims[:2]))


def _mark_best(axes: Axes, places: Any, rms: xr.DataArray) -> None:
    """Put a star on the member of least RMS. `places` has the x and y of each member."""
    if rms.notnull().any():
        best = np.reshape(places, (-1, 2))[np.nanargmin(rms.values)]
        axes.plot(*best, "*", ms=11, mfc="white", mec=INK, mew=0.8, label="_best")


def _widened(low: float, high: float) -> tuple[float, float]:
    """Keep a range wide enough that a change too small to matter looks small."""
    lacking = max(_LEAST_SPAN_KM - (high - low), 0)
    return low - lacking / 2, high + lacking / 2


def _lines(axes: Axes, values: xr.DataArray, label: str) -> np.ndarray:
    """Draw a line for each value of the second key, and give each member's place."""
    first, *second = (_axis(values, dim) for dim in values.dims)
    numeric = first.dtype.kind in "if"
    x = first.values if numeric else np.arange(first.size)
    order = np.argsort(x)
    axes.plot(x[order], values.values[order], "o-" if numeric else "o", markersize=4)
    if not numeric:
        axes.set_xticks(x, _texts(first), rotation=20, ha="right")
    axes.set(xlabel=_name(first), ylabel=label, ylim=_widened(*axes.get_ylim()))
    if second:
        title = _name(second[0]).replace(" (", "\n(")
        add_side_legend(axes, _texts(second[0]), title=title, title_fontsize=7)
    return np.stack(np.broadcast_arrays(x, values.values.T), axis=-1).swapaxes(0, -2)


def _surface(axes: Axes, values: xr.DataArray, label: str) -> np.ndarray:
    """Colour a cell for each member, and give their places."""
    first, second = (_axis(values, dim) for dim in values.dims)
    known = values.values[np.isfinite(values.values)]
    low, high = _widened(known.min(), known.max()) if known.size else (0, 1)
    colours = cm.batlow
    if values.name == "mean_km":
        high = max(-low, high)
        low = -high
        colours = cm.vik
    image = axes.imshow(
        values.values.T, colours, origin="lower", aspect="auto", vmin=low, vmax=high
    )
    for axis, coordinate in ((axes.xaxis, first), (axes.yaxis, second)):
        step = -(-coordinate.size // 10)
        axis.set_ticks(range(0, coordinate.size, step), _texts(coordinate)[::step])
        axis.set_label_text(_name(coordinate))
    axes.figure.colorbar(image, label=label)
    return np.moveaxis(np.indices(values.shape), 0, -1)


def _axis(values: xr.DataArray, dim: Hashable) -> xr.DataArray:
    """Label a dimension. Cases are told by their settings, each distinct one once."""
    if dim != "case":
        return values[dim]
    keys = {tuple(c.values): c for c in values.coords.values() if c.dims == ("case",)}
    if len(keys) == 1:
        (key,) = keys.values()
        return key
    labels = [", ".join(filter(None, map(str, case))) for case in zip(*keys, strict=True)]
    return xr.DataArray(labels, name="case")


def _name(coordinate: xr.DataArray) -> str:
    """Name a swept setting by its last key, with its unit."""
    *_, parent, key = ["", *str(coordinate.attrs.get("long_name", coordinate.name)).split(".")]
    if key == "source":
        return heading(parent)
    unit = next((unit for word, unit in _UNITS.items() if re.search(word, key)), "")
    return heading(re.sub("_(km|mgal|gpa)$", "", key)) + f" ({unit})" * bool(unit)


def _texts(coordinate: xr.DataArray) -> list[str]:
    return [str(value)[-28:].replace("_", " ") or "unchanged" for value in coordinate.values]
