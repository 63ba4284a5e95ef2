"""Cross-sections, under the field that they were made from."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import offset_copy

from mohoflow.config.methods.base import CRUST1
from mohoflow.earth.constants import KM
from mohoflow.files.csv import as_csv
from mohoflow.model.earth_model import EarthModel, horizons
from mohoflow.report.figures.charts import add_letter
from mohoflow.report.figures.style import (
    CLASS_COLOURS,
    CRUST_COLOURS,
    INK,
    MANTLE_COLOURS,
    PAGE_HEIGHT,
    SLAB_COLOUR,
    WIDTH,
)
from mohoflow.report.names import heading, place_text, spoken
from mohoflow.report.profile import (
    SWATH_KM,
    bends_of,
    end_letters,
    profile,
    profile_table,
    stations_along,
)
from mohoflow.report.results import Results
from mohoflow.validation.ranking import Z95

LAYER_COLOURS = {
    "water": "#9ccbe8",
    "ice": "#e4f3f7",
    "sediments": "#f3df8c",
    "crust": "#dcb79c",
    "mantle": "#a9c29a",
}
# A colour means one thing in the whole figure. Solutions are solid, and references are broken.
_SOLUTION_COLOURS = ("#E66100", "#0072B2", "#CC3399", "#00A9CE", "#6B6B00", "#8C564B")
_REFERENCE_COLOURS = ("#003f88", "#7a0177", "#005a32")
_WITH_DENSITIES = "#c1121f"
_EDGED = [withStroke(linewidth=1.9, foreground="white", alpha=0.7)]
_LEGEND: dict[str, Any] = {"fontsize": 6.5, "labelspacing": 0.3, "columnspacing": 1.3}
_DEEPEST_SHOWN = 160.0  # km, to which a body deepens the section: an arc stands above that
_LEAST_HEIGHTS = 8  # in a section's length. A field has no feature narrower than some four.
_STRIP = 0.05  # of the section's height

Line = tuple[xr.DataArray, dict[str, Any]]  # a Moho along the section, and how it is drawn

# Fixed, so that a colour means the same in every section. The mantle's is about its reference.
CRUST_RANGE = (2600.0, 3000.0)
MANTLE_REACH = 40.0
_ROWS = 700  # of pixels, about as many as a printed section has


def sections(results: Results, labels: Sequence[str]) -> Figure:
    """Draw these of the study's sections, one under the other."""
    figure = Figure((WIDTH, PAGE_HEIGHT / 2 * len(labels)), layout="constrained")
    parts = figure.subfigures(len(labels), squeeze=False)[:, 0]
    looks = _looks(results)
    grids = results.reference_grids_km.items()
    references = results.grid.dataset({name: (km, "km", name) for name, km in grids})
    for part, label in zip(parts, labels, strict=True):
        section = results.sections[label]
        sampled = {name: profile(result, section) for name, result in results.shown.items()}
        depths = {name: line["moho_depth"] for name, line in sampled.items()}
        depths |= {str(name): line for name, line in profile(references, section).items()}
        del depths[results.lead]
        lines = {heading(n): (z, looks[n]) for n, z in depths.items() if z.notnull().any()}
        first = sampled[results.lead]
        if classed := next((name for name in sampled if "crust_class" in sampled[name]), None):
            classes = sampled[classed]["crust_class"].assign_attrs(solution=spoken(classed))
            first = first.assign(crust_class=classes)
        if fitted := next((name for name in sampled if _shows_field(sampled[name])), None):
            panels = part.subplots(2, sharex=True, height_ratios=(1, 2.6))
            _field(panels[0], sampled[fitted], fitted, looks[fitted]["color"])
        else:
            panels = [part.subplots()]
        letters = end_letters(list(results.sections).index(label))
        draw_section(panels[-1], first, heading(results.lead), letters, lines, results.stations)
        outside = "" if first["moho_depth"].notnull().any() else " (outside the region)"
        part.suptitle(f"{label}{outside}", x=0.01, ha="left", size=9)
        for index, axes in enumerate(panels, len(panels) * labels.index(label)):
            if len(panels) * len(labels) > 1:
                add_letter(axes, index)
    return figure


def _shows_field(line: xr.Dataset) -> bool:
    """Tell whether a solution has a field that is more than a ramp along this section."""
    length = line["distance"].values[-1] * KM
    return "predicted" in line and length > _LEAST_HEIGHTS * line.attrs["height_m"]


def _looks(results: Results) -> dict[str, dict[str, Any]]:
    others = list(results.solutions)[1:]
    grids = [name for name in results.reference_grids_km if name != CRUST1]
    looks: dict[str, dict[str, Any]] = {results.lead: {"color": INK}}
    looks |= {name: {"color": c} for name, c in zip(others, cycle(_SOLUTION_COLOURS))}
    looks[CRUST1] = {"color": INK, "linestyle": ":"}
    dashed = zip(grids, cycle(_REFERENCE_COLOURS))
    return looks | {name: {"color": colour, "linestyle": "-."} for name, colour in dashed}


def sections_csv(results: Results) -> str:
    """Tabulate every solution along every section."""
    tables = []
    for label, section in results.sections.items():
        for name, result in results.shown.items():
            table = profile_table(profile(result, section))
            tables.append(pd.DataFrame({"section": label, "solution": name, **table}))
    return as_csv(pd.concat(tables))


def draw_section(
    axes: Axes,
    sampled: xr.Dataset,
    label: str,
    letters: tuple[str, str],
    others: Mapping[str, Line],
    stations: pd.DataFrame | None,
) -> None:
    """Draw the layers along a profile, with other Mohos as lines and the stations nearby."""
    distance = sampled["distance"].values
    moho = sampled["moho_depth"].values
    tops = horizons(sampled)
    band = Z95 * sampled.get("moho_depth_std", 0 * sampled["moho_depth"]).values
    least = np.asarray(sampled.get("moho_depth_min95", np.maximum(moho - band, tops["basement"])))
    most = np.asarray(sampled.get("moho_depth_max95", moho + band))
    slab = sampled["slab_depth"].values if "slab_depth" in sampled else np.full(moho.shape, np.nan)
    near = stations_along(sampled, stations) if stations is not None and len(stations) else None
    shown: list[Any] = [most, *(line.values for line, _ in others.values()), [10]]
    if near is not None:
        shown.append(near["depth_km"])
    floor = 1.08 * np.nanmax(np.concatenate(shown)) + 3
    deepest = np.nanmax([*slab, EarthModel.of_bodies(sampled).deepest])
    floor = max(floor, min(deepest + 10, _DEEPEST_SHOWN))
    _layers(axes, sampled, [*tops.values(), moho, floor + 0 * moho], floor)
    axes.plot(distance, tops["surface"], color=INK, linewidth=0.5)
    axes.plot(distance, moho, color=INK, linewidth=1.6, label=label, zorder=3)
    if "moho_depth_std" in sampled:  # as lines, since a filled band would pass for a layer
        limits = np.column_stack([least, most])
        axes.plot(distance, limits, "--", color=INK, lw=0.55, label=["its 95% interval", "_"])
    for name, (line, look) in others.items():
        axes.plot(distance, line, linewidth=1, label=name, path_effects=_EDGED, **look)
    if np.any(slab < floor):
        axes.plot(distance, slab, color=SLAB_COLOUR, linewidth=1.8, label="top of the slab")
    if near is not None and len(near):
        axes.plot(
            near["distance"], near["depth_km"], "o", mfc="white", mec=INK, ms=2.6, mew=0.45,
            label=f"stations within {SWATH_KM} km", zorder=4,
        )  # fmt: skip
    axes.set(xlabel="Distance (km)", xlim=(distance[0], distance[-1]))
    axes.set(ylabel="Depth (km)", ylim=(floor, np.nanmin([*tops["water"], 0]) - floor / 10))
    _mark_points(axes, sampled, letters)
    axes.add_artist(_Exaggeration(0.99, 0.03, transform=axes.transAxes, ha="right", size=6.5))
    handles = axes.get_legend_handles_labels()[0] + _class_strip(axes, sampled)
    below = offset_copy(axes.transAxes, axes.get_figure(root=True), y=-26, units="points")
    place = _LEGEND | {"bbox_to_anchor": (0.5, 0), "bbox_transform": below}
    axes.legend(handles=handles, loc="upper center", ncols=4, **place)


def _layers(axes: Axes, sampled: xr.Dataset, bounds: list[np.ndarray], floor: float) -> None:
    has_densities = "crust_density" in sampled
    if has_densities:
        _colour_by_density(axes, sampled, floor)
    for (name, colour), top, bottom in zip(LAYER_COLOURS.items(), bounds, bounds[1:], strict=False):
        is_coloured = has_densities and name in ("crust", "mantle")
        if np.any(bottom - top > 0.02) and not is_coloured:
            axes.fill_between(sampled["distance"], top, bottom, color=colour, lw=0, label=name)


def _mark_points(axes: Axes, sampled: xr.Dataset, letters: tuple[str, str]) -> None:
    """Name the ends by their letters and places, and mark each bend."""
    start, end = (place_text(float(sampled["lat"][i]), float(sampled["lon"][i])) for i in (0, -1))
    look: dict[str, Any] = {"transform": axes.transAxes, "va": "top", "size": 7}
    axes.text(0.006, 0.985, f"{letters[0]}  {start}", **look)
    axes.text(0.994, 0.985, f"{end}  {letters[1]}", ha="right", **look)
    for number, bend in enumerate(bends_of(sampled)):
        axes.axvline(bend, color="#555555", lw=0.6, label="_" if number else "bend of the line")


class _Exaggeration(Text):
    """States the vertical exaggeration, which is known only once the figure is laid out."""

    def draw(self, renderer: RendererBase) -> None:
        assert self.axes is not None
        (across, _), (_, up) = self.axes.transData.get_matrix()[:2, :2]
        self.set_text(
            f"vertical exaggeration {abs(up / across):.{0 if abs(up / across) > 3 else 1}f}×"
        )
        super().draw(renderer)


def _class_strip(axes: Axes, sampled: xr.Dataset) -> list[Patch]:
    """Show the crustal type in a strip above the frame, if it changes, and give its legend."""
    classes = sampled.get("crust_class")
    if classes is None or np.unique(classes.dropna("distance")).size < 2:
        return []
    keys = []
    for value, name in enumerate(classes.attrs["flag_meanings"].split()):
        if (present := classes.values == value).any():
            present[1:] |= present[:-1].copy()  # so that two classes meet
            colour = CLASS_COLOURS[value]
            axes.fill_between(
                sampled["distance"], 1.03, 1.03 + _STRIP, where=present, facecolor=colour,
                transform=axes.get_xaxis_transform(), clip_on=False,
            )  # fmt: skip
            keys.append(Patch(facecolor=colour, label=f"type: {name.replace('_', ' ')}"))
    source = classes.attrs.get("solution")
    label = f"Crustal type, from {source}" if source else "Crustal type"
    axes.text(1, 1.04 + _STRIP, label, transform=axes.transAxes, ha="right", va="bottom", size=6.5)
    return keys


def _field(axes: Axes, line: xr.Dataset, name: str, colour: str) -> None:
    """Plot the stripped field, and what a solution makes of it, in the colour of its Moho."""
    distance = line["distance"]
    predicted = line["predicted"]
    observed = predicted + line["residual"]
    axes.plot(distance, observed, color="#b5b5b5", lw=3, label="observed, stripped")
    axes.plot(distance, predicted, color=colour, lw=1, label=f"field of the Moho of {spoken(name)}")
    if "predicted_with_densities" in line:
        whole = line["predicted_with_densities"]
        axes.plot(
            distance, whole, c=_WITH_DENSITIES, lw=1, dashes=(3, 2), label="with its densities"
        )
    axes.set_ylabel(f"{line.attrs['functional'].capitalize()} ({predicted.attrs['units']})")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0, **_LEGEND)


def _colour_by_density(axes: Axes, sampled: xr.Dataset, floor: float) -> None:
    """Fill the crystalline crust, any body and the mantle down to a depth in km, and add bars."""
    mantle = sampled.attrs["mantle_density"]
    scales = {
        "crust": ScalarMappable(Normalize(*CRUST_RANGE), CRUST_COLOURS),
        "mantle": ScalarMappable(
            Normalize(mantle - MANTLE_REACH, mantle + MANTLE_REACH), MANTLE_COLOURS
        ),
    }
    start, end = sampled["distance"].values[[0, -1]]
    line = _subdivided(sampled)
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


def _subdivided(sampled: xr.Dataset) -> xr.Dataset:
    """Interpolate a profile to three times as many points, at even distances."""
    known = sampled["distance"].values
    distance = np.linspace(known[0], known[-1], 3 * known.size)
    return sampled.drop_dims("member", errors="ignore").map(
        lambda line: xr.DataArray(np.interp(distance, known, line), {"distance": distance}),
        keep_attrs=True,
    )
