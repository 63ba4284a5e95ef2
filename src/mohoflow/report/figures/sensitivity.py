"""How a sweep's scores move with its settings."""

import re
from collections.abc import Hashable
from itertools import product

import numpy as np
import xarray as xr
from cmcrameri import cm
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mohoflow.files.netcdf import in_file_units
from mohoflow.report.figures.charts import charts, nothing_to_show
from mohoflow.report.names import heading
from mohoflow.report.results import Results
from mohoflow.report.spread import LEAST_SPAN_KM, UNREACHED, reached_solutions
from mohoflow.sweep.collect import dimension_name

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


def sweep(results: Results) -> Figure:
    """Plot the scores of each solution and reference, over the first settings that reach it.

    Along any further settings, the member of least RMS is shown.
    """
    assert results.sweep is not None
    cube = in_file_units(results.sweep.drop_dims(["lat", "lon"]))
    pairs = list(product(reached_solutions(cube), cube["reference"].values))[:_MOST_ROWS]
    if not pairs:
        return nothing_to_show(UNREACHED)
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
        axes.set(xlabel=_name(scores[key]), ylabel=_LABELS[name])
        axes.set_ylim(_widened(*axes.get_ylim()))


def _grid(panels: list[Axes], scores: xr.Dataset) -> None:
    dims = [str(dim) for dim in scores["rms_km"].dims]
    if dims[2:]:
        scores = scores.isel(scores["rms_km"].fillna(np.inf).argmin(dims[2:]))
    for axes, (name, label) in zip(panels, _LABELS.items(), strict=True):
        values = scores[name].transpose(*dims[:2])
        many = values.ndim == 2 and values.shape[1] > _MOST_LINES
        (_surface if many else _lines)(axes, values, label)


def _widened(low: float, high: float) -> tuple[float, float]:
    """Keep a range wide enough that a change too small to matter looks small."""
    lacking = max(LEAST_SPAN_KM - (high - low), 0)
    return low - lacking / 2, high + lacking / 2


def _lines(axes: Axes, values: xr.DataArray, label: str) -> None:
    first, *second = (_axis(values, dim) for dim in values.dims)
    numeric = first.dtype.kind in "if"
    x = first.values if numeric else np.arange(first.size)
    order = np.argsort(x)
    axes.plot(
        x[order],
        values.values[order],
        "o-" if numeric else "o",
        markersize=4,
    )
    if not numeric:
        axes.set_xticks(x, _texts(first), rotation=20, ha="right")
    axes.set(xlabel=_name(first), ylabel=label, ylim=_widened(*axes.get_ylim()))
    if second:
        beside = {"loc": "center left", "bbox_to_anchor": (1, 0.5), "title_fontsize": 7}
        axes.legend(_texts(second[0]), title=_name(second[0]).replace(" (", "\n("), **beside)  # type: ignore[call-overload]


def _surface(axes: Axes, values: xr.DataArray, label: str) -> None:
    first, second = (_axis(values, dim) for dim in values.dims)
    known = values.values[np.isfinite(values.values)]
    low, high = _widened(known.min(), known.max()) if known.size else (0, 1)
    colours = cm.batlow
    if values.name == "mean_km":
        high = max(-low, high)
        low, colours = -high, cm.vik
    image = axes.imshow(
        values.values.T, colours, origin="lower", aspect="auto", vmin=low, vmax=high
    )
    for axis, coordinate in ((axes.xaxis, first), (axes.yaxis, second)):
        step = -(-coordinate.size // 10)
        axis.set_ticks(range(0, coordinate.size, step), _texts(coordinate)[::step])
        axis.set_label_text(_name(coordinate))
    axes.figure.colorbar(image, label=label)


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
