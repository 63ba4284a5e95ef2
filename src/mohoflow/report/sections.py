"""Cross-sections along great circles, under the field that they were made from."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mohoflow.config.study import Section
from mohoflow.earth.constants import KM, RADIUS
from mohoflow.earth.grid import unit_vectors
from mohoflow.earth.raster import Raster
from mohoflow.files.netcdf import in_file_units
from mohoflow.report.results import Results
from mohoflow.report.style import INK, WIDTH
from mohoflow.validation.ranking import Z95

SWATH_KM = 50
LAYER_COLOURS = {
    "water": "#9ccbe8",
    "ice": "#e4f3f7",
    "sediments": "#f3df8c",
    "crust": "#dcb79c",
    "mantle": "#a9c29a",
}
_Along = Callable[[np.ndarray], np.ndarray]


def great_circle(section: Section, count: int = 300) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Latitudes, longitudes and distances in km, from the section's start to its end."""
    start, end = (
        unit_vectors(np.array(p.lat), np.array(p.lon)) for p in (section.start, section.end)
    )
    ahead = end - start * (start @ end)
    angle = np.linspace(0, np.arctan2(np.linalg.norm(ahead), start @ end), count)
    ahead /= max(float(np.linalg.norm(ahead)), 1e-300)
    x, y, z = np.outer(start, np.cos(angle)) + np.outer(ahead, np.sin(angle))
    return (
        np.degrees(np.arctan2(z, np.hypot(x, y))),
        np.degrees(np.arctan2(y, x)),
        angle * RADIUS / KM,
    )


def sections(results: Results) -> Figure:
    figure = Figure((WIDTH, 3.3 * len(results.sections)), layout="constrained")
    parts = figure.subfigures(len(results.sections), squeeze=False)[:, 0]
    for part, (label, section) in zip(parts, results.sections.items(), strict=True):
        above, below = part.subplots(2, sharex=True, height_ratios=(1, 2.8))
        lat, lon, distance = great_circle(section)

        def along(values: np.ndarray, lat: np.ndarray = lat, lon: np.ndarray = lon) -> np.ndarray:
            return Raster.on(results.grid, values).sample(lat, lon)

        _field(above, results, distance, along)
        _column(below, results, distance, along)
        _stations(below, results, lat, lon, distance)
        above.set_title(label, loc="left")
        above.spines[["top", "right"]].set_visible(False)
        ends = (f"{point.lat:g}°, {point.lon:g}°" for point in (section.start, section.end))
        below.set(xlabel="Distance from {} to {} (km)".format(*ends), xlim=(0, distance[-1]))
        for axes in (above, below):
            axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), fontsize=6.5, labelspacing=0.35)
    return figure


def _field(axes: Axes, results: Results, distance: np.ndarray, along: _Along) -> None:
    """The stripped field, and what the first solution that has a field makes of it."""
    predicting = [(name, own) for name, own in results.solutions.items() if "predicted" in own]
    if predicting:
        name, own = predicting[0][0], in_file_units(predicting[0][1])
        lines = {
            "observed, stripped": own["predicted"] + own["residual"],
            f"predicted by {name}": own["predicted"],
        }
    else:
        own = results.shown_fields(next(iter(results.fields)))
        lines = {"observed, stripped": own["refined"]}
    for (label, values), colour in zip(lines.items(), (INK, "C1"), strict=False):
        axes.plot(distance, along(values.values), color=colour, linewidth=1, label=label)
    axes.set_ylabel(f"{own.attrs['functional'].capitalize()} ({values.attrs['units']})")


def _column(axes: Axes, results: Results, distance: np.ndarray, along: _Along) -> None:
    (name, depth), *others = results.depths_km.items()
    moho, horizons = along(depth), {key: along(own) for key, own in results.horizons_km.items()}
    std = results.solutions[name].get("moho_depth_std")
    band = 0 * moho if std is None else Z95 * along(std.values / KM)
    lines = {"CRUST1.0": along(results.crust1_km)} | {key: along(own) for key, own in others}
    floor = 1.08 * np.nanmax([*(moho + band), *lines["CRUST1.0"], 10]) + 3
    bounds = [horizons[key] for key in ("water", "surface", "bed", "basement")] + [
        moho,
        floor + 0 * moho,
    ]
    for (label, colour), top, bottom in zip(
        LAYER_COLOURS.items(), bounds, bounds[1:], strict=False
    ):
        if np.any(bottom - top > 0.02):
            axes.fill_between(distance, top, bottom, color=colour, linewidth=0, label=label)
    axes.plot(distance, horizons["surface"], color=INK, linewidth=0.5)
    if std is not None:
        upper = np.maximum(moho - band, horizons["basement"])
        axes.fill_between(
            distance, upper, moho + band, color=INK, alpha=0.16, linewidth=0, label="95% interval"
        )
    axes.plot(distance, moho, color=INK, linewidth=1.5, label=f"Moho: {name}")
    for index, (label, line) in enumerate(lines.items()):
        axes.plot(
            distance,
            line,
            "-" if index else ":",
            color=f"C{index - 1}" if index else INK,
            linewidth=0.8,
            label=label,
        )
    axes.set(ylabel="Depth (km)", ylim=(floor, np.nanmin([*horizons["water"], 0]) - floor / 30))


def _stations(
    axes: Axes, results: Results, lat: np.ndarray, lon: np.ndarray, distance: np.ndarray
) -> None:
    stations = results.stations
    places = unit_vectors(stations["lat"].to_numpy(), stations["lon"].to_numpy())
    closeness = places @ unit_vectors(lat, lon).T
    if (near := closeness.max(axis=1) > np.cos(SWATH_KM * KM / RADIUS)).any():
        axes.plot(
            distance[closeness.argmax(axis=1)[near]], stations["depth_km"][near], "o", mfc="white",
            mec=INK, ms=2.6, mew=0.45, label=f"stations within {SWATH_KM} km",
        )  # fmt: skip
