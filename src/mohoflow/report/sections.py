"""Cross-sections along great circles."""

import numpy as np
from matplotlib.figure import Figure

from mohoflow.config.study import Section
from mohoflow.earth.constants import KM, RADIUS
from mohoflow.earth.grid import unit_vectors
from mohoflow.earth.raster import Raster
from mohoflow.report.results import Results
from mohoflow.report.style import charts

_SWATH_KM = 100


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
    figure, panels = charts(len(results.sections), most_columns=1)
    figure.set_figwidth(11)
    for axes, (label, section) in zip(panels, results.sections.items(), strict=True):
        lat, lon, distance = great_circle(section)

        def along(values: np.ndarray, lat: np.ndarray = lat, lon: np.ndarray = lon) -> np.ndarray:
            return Raster.on(results.grid, values).sample(lat, lon)

        surface = Raster.of(results.relief["elevation"]).sample(lat, lon) / KM
        axes.fill_between(distance, -surface, 0, color="#b9ad98", linewidth=0, label="relief")
        axes.plot(distance, along(results.crust1_km), ":", color="#444444", label="crust1")
        for index, (name, depth) in enumerate(results.depths_km.items()):
            line = along(depth)
            axes.plot(distance, line, linewidth=1 if index else 2, color=f"C{index}", label=name)
            if index == 0 and "moho_depth_std" in results.solutions[name]:
                band = 1.96 * along(results.solutions[name]["moho_depth_std"].values / KM)
                axes.fill_between(
                    distance,
                    line - band,
                    line + band,
                    color="C0",
                    alpha=0.18,
                    linewidth=0,
                    label="its 95% interval",
                )
        for name, sites in results.sites.items():
            if sites.site_of_station is not None and sites.depth.size:
                closeness = unit_vectors(sites.lat, sites.lon) @ unit_vectors(lat, lon).T
                near = closeness.max(axis=1) > np.cos(_SWATH_KM * KM / RADIUS)
                at = distance[closeness.argmax(axis=1)[near]]
                axes.plot(
                    at,
                    sites.depth[near] / KM,
                    "k.",
                    markersize=4,
                    label=f"{name}, within {_SWATH_KM} km",
                )
        axes.set(xlabel="Distance (km)", ylabel="Depth (km)", xlim=(0, distance[-1]))
        axes.set_title(label, loc="left")
        axes.invert_yaxis()
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), fontsize=8)
    return figure
