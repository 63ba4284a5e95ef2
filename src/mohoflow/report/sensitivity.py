"""How a sweep's scores move with its settings."""

import re
from collections.abc import Hashable

import numpy as np
import xarray as xr
from cmcrameri import cm
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mohoflow.files.netcdf import in_file_units
from mohoflow.report.names import heading
from mohoflow.report.results import Results
from mohoflow.report.style import charts

_MOST_LINES = 6
_MOST_ROWS = 12
_UNITS = {
    "per_km$": "per km",
    "_km$": "km",
    "_mgal$": "mGal",
    "_gpa$": "GPa",
    "density|contrast": "kg/m³",
}


def sweep(results: Results) -> Figure:
    """Plot the RMS and mean for each solution and reference, over the first two swept settings.

    Along any further settings, the member of least RMS is shown.
    """
    assert results.sweep is not None
    cube = in_file_units(results.sweep.drop_vars("moho_depth"))
    dims = [str(dim) for dim in cube["rms_km"].dims[:-2]]
    pairs = [(s, r) for s in cube["solution"].values for r in cube["reference"].values][:_MOST_ROWS]
    figure, panels = charts(2 * len(pairs), 2.3, 2)
    for row, (solution, reference) in enumerate(pairs):
        scores = cube[["rms_km", "mean_km"]].sel(solution=solution, reference=reference)
        if dims[2:]:
            scores = scores.isel(scores["rms_km"].fillna(np.inf).argmin(dims[2:]))
        for axes, name, label in zip(
            panels[2 * row :], ("rms_km", "mean_km"), ("RMS (km)", "Mean (km)"), strict=False
        ):
            values = scores[name].transpose(*dims[:2]).round(3)  # or an anchored mean shows noise
            many = values.ndim == 2 and values.shape[1] > _MOST_LINES
            (_surface if many else _lines)(axes, values, label)
            axes.set_title(f"{heading(solution)} − {heading(reference)}", loc="left")
    return figure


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
    axes.set(xlabel=_name(first), ylabel=label)
    if second:
        beside = {"loc": "center left", "bbox_to_anchor": (1, 0.5), "title_fontsize": 7}
        axes.legend(_texts(second[0]), title=_name(second[0]).replace(" (", "\n("), **beside)  # type: ignore[call-overload]


def _surface(axes: Axes, values: xr.DataArray, label: str) -> None:
    first, second = (_axis(values, dim) for dim in values.dims)
    reach = float(np.abs(values.fillna(0)).max()) or 1.0
    signed = {"cmap": cm.vik, "vmin": -reach, "vmax": reach}
    image = axes.imshow(
        values.values.T,
        origin="lower",
        aspect="auto",
        **(signed if values.name == "mean_km" else {"cmap": cm.batlow}),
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
    return [str(value)[-28:].replace("_", " ") for value in coordinate.values]
