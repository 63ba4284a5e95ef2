"""What the report's script needs to draw and probe the maps."""

import base64
import zlib
from typing import Any

import numpy as np
import xarray as xr

from mohoflow.config.report import colour_map
from mohoflow.earth.constants import KM, RADIUS
from mohoflow.earth.raster import Raster
from mohoflow.model.earth_model import horizons
from mohoflow.report.figures.projection import Projection
from mohoflow.report.figures.sections import CRUST_RANGE, LAYER_COLOURS, MANTLE_REACH
from mohoflow.report.figures.style import (
    CRUST_COLOURS,
    DEPTH_COLOURS,
    DIFFERENCE_COLOURS,
    ERROR_COLOURS,
    MANTLE_COLOURS,
    SLAB_COLOUR,
)
from mohoflow.report.names import spoken
from mohoflow.report.profile import SWATH_KM
from mohoflow.report.results import Results

_MOST_STATIONS = 60_000
_CROWD = 5000  # stations, beyond which they start hidden, since they would cover the map
_UNITS = 1000  # across the drawing of coasts and graticule


def explorer_data(results: Results) -> dict[str, Any]:
    """Gather the maps, horizons, stations and colours for the script."""
    grid = results.grid
    projection = Projection(grid)
    # Horizons and intervals are only in sections, for which a few hundred cells across are plenty.
    step = 1 + grid.size // 300_000
    maps: list[dict[str, Any]] = []
    for name, solution in results.solutions.items():
        std = solution.get("moho_depth_std")
        error = None if std is None else _packed(std.values / KM)
        maps.append({"name": spoken(name), "depth": _packed(results.depths_km[name]), "std": error})
        if "moho_depth_min95" in solution:
            ends = (
                solution[f"moho_depth_{end}95"] - solution["moho_depth"] for end in ("min", "max")
            )
            maps[-1]["interval"] = [_packed(end.values[::step, ::step] / KM, 1) for end in ends]
        if "crust_density" in solution:
            maps[-1]["densities"] = _densities(solution)
    maps.append({"name": "CRUST1.0", "depth": _packed(results.crust1_km), "std": None})
    tops = horizons(results.shown[results.lead])
    slab = results.shown[results.lead].get("slab_depth")
    style = results.style
    return {
        "grid": vars(grid) | {"mask": None},
        "projection": projection.parameters | {"radius": RADIUS / KM, "extent": projection.extent},
        "maps": maps,
        "horizons": {name: _packed(top[::step, ::step]) for name, top in tops.items()},
        "slab": None if slab is None else _packed(slab.values[::step, ::step]),
        "slabColour": SLAB_COLOUR,
        "crustRange": CRUST_RANGE,
        "mantleReach": MANTLE_REACH,
        "range": style.range,
        "horizonStep": step,
        "layerColours": list(LAYER_COLOURS.items()),
        "swath": SWATH_KM,
        "stations": _stations(results),
        "showStations": style.stations and len(results.stations) <= _CROWD,
        "colours": {
            "depth": _colours(colour_map(style.cmap) if style.cmap else DEPTH_COLOURS),
            "difference": _colours(DIFFERENCE_COLOURS),
            "error": _colours(ERROR_COLOURS),
            "crust": _colours(CRUST_COLOURS),
            "mantle": _colours(MANTLE_COLOURS),
        },
    }


def explorer_drawing(results: Results) -> dict[str, Any]:
    """Make paths and labels for an SVG that lies over the map."""
    projection = Projection(results.grid)
    left, _, _, top = projection.extent
    unit = projection.width / _UNITS

    def placed(line: np.ndarray) -> np.ndarray:
        return (line - [left, top]) / [unit, -unit]

    def path(lines: list[np.ndarray]) -> str:
        return "".join(
            "M" + " ".join(f"{x:.1f} {y:.1f}" for x, y in placed(line)) for line in lines
        )

    graticule, labels = projection.graticule(5)
    return {
        "width": _UNITS,
        "height": round(_UNITS * projection.aspect, 2),
        "outline": path([projection.outline]) + "Z",
        "coasts": path(projection.coasts(1.2 * unit)),
        "graticule": path(graticule),
        "labels": [
            (*(placed(label.point) + label.outward * (30, -16)).round(1), label.text)
            for label in labels
        ],
        "projection": projection.name,
    }


def _densities(model: xr.Dataset) -> dict[str, Any]:
    """Pack a model's densities. A byte holds each to some kg/m³, far within its error."""
    names = {"density": "crust_density", "crust": "crust_density_anomaly"}
    names["mantle"] = "mantle_density_anomaly"
    return {key: _packed(model[name].values, width=1) for key, name in names.items()}


def _packed(values: np.ndarray, width: int = 2) -> dict[str, Any]:
    """Pack values as steps of so many bytes, from the least up. The last step marks a gap.

    Each step is stored as its difference from the one before, low bytes first, to deflate well.
    """
    known = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
    gap = 256**width - 1
    low = float(known.min())
    step = max(float(np.ptp(known)), 1e-6) / (gap - 1)
    steps = np.nan_to_num(np.round((values - low) / step), nan=gap).astype(f"<u{width}")
    changes = np.diff(steps.ravel(), prepend=steps.dtype.type(0)).view(np.uint8).reshape(-1, width)
    text = base64.b64encode(zlib.compress(changes.T.tobytes())).decode()
    return {"low": low, "step": step, "width": width, "steps": text}


def _stations(results: Results) -> dict[str, list]:
    """List the stations, with each map's depth at each as `model`."""
    table = results.stations.iloc[:: 1 + len(results.stations) // _MOST_STATIONS]
    lat, lon = table[["lat", "lon"]].to_numpy().T
    depths = (*results.depths_km.values(), results.crust1_km)
    columns = {key: table[key].round(4).tolist() for key in ("lat", "lon", "depth_km")}
    columns |= {key: table[key].astype(str).tolist() for key in ("name", "list")}
    model = [Raster.on(results.grid, depth).sample_to_edge(lat, lon).round(3) for depth in depths]
    return columns | {"model": np.nan_to_num(model).tolist()}


def _colours(colours: Any) -> list[list[int]]:
    return np.round(255 * colours(np.linspace(0, 1, 128))[:, :3]).astype(int).tolist()
