"""The contours of a solution's depth, and the boundary of the continents, as GeoJSON."""

import json
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import xarray as xr

from mohoflow.core.errors import InputError
from mohoflow.earth.grid import Grid, geocentric_km
from mohoflow.read.coordinates import Coordinates

_MOST_LEVELS = 1000
_ONE_ERROR_ASIDE = {0.16: "landward", 0.84: "seaward"}


def contours_geojson(maps: xr.Dataset, interval: float | None, crs: Any) -> str:
    """Write a feature for each level, in degrees or in `crs`. By default there are about ten."""
    depth = maps["moho_depth"]
    levels = _levels(np.nanmin(depth), np.nanmax(depth), interval)
    lines_at = _contours_of(depth)
    return _geojson([(lines_at(level), {"moho_depth_km": level}) for level in levels], crs)


def boundary_geojson(probability: xr.DataArray, crs: Any = None) -> str:
    """Write each line at which the crust is as likely oceanic as not, and then those beside it."""
    from scipy.spatial import KDTree  # slow to import

    lines_at = _contours_of(probability)
    sides = {level: lines_at(level) for level in _ONE_ERROR_ASIDE}
    trees = [KDTree(_positions(np.vstack(lines))) for lines in sides.values() if lines]
    features = []
    for line in lines_at(0.5):
        properties: dict = {"line": "boundary", "oceanic_probability": 0.5, "uncertainty_km": None}
        if trees:
            std = np.median(np.mean([tree.query(_positions(line))[0] for tree in trees], axis=0))
            properties |= {"uncertainty_km": round(1.96 * std), "std_km": round(std)}
        features.append(([line], properties))
    for level, name in _ONE_ERROR_ASIDE.items():
        if sides[level]:
            features.append((sides[level], {"line": name, "oceanic_probability": level}))
    return _geojson(features, crs)


def _positions(line: np.ndarray) -> np.ndarray:
    return geocentric_km(line[:, 1], line[:, 0])


def _contours_of(data: xr.DataArray) -> Callable[[float], Any]:
    from contourpy import contour_generator

    grid = Grid.of(data)
    values = data.values
    lon = grid.lon
    if grid.wraps:  # A contour must not end at the seam.
        values = np.column_stack([values, values[:, 0]])
        lon = np.r_[lon, lon[0] + 360]
    return contour_generator(lon, grid.lat, np.ma.masked_invalid(values)).lines


def _geojson(contours: list[tuple[list, dict]], crs: Any) -> str:
    """Write a feature for each set of lines with its properties."""
    features = []
    for lines, properties in contours:
        if crs:
            lines = [Coordinates(crs).from_degrees(*line.T).T for line in lines]
        else:
            lines = [part for line in lines for part in _cut_at_date_line(line)]
        if not all(np.isfinite(line).all() for line in lines):
            raise InputError(f"--crs: {crs.name} cannot hold all of the region")
        geometry = {"type": "MultiLineString", "coordinates": [n.round(5).tolist() for n in lines]}
        features.append({"type": "Feature", "properties": properties, "geometry": geometry})
    document: dict = {"type": "FeatureCollection", "features": features}
    if crs:  # as the first standard of GeoJSON had it, and GDAL still reads it
        document["crs"] = {"type": "name", "properties": {"name": crs.to_string()}}
    return json.dumps(document)


def _levels(low: float, high: float, interval: float | None) -> list[float]:
    if interval is None:
        usual = np.outer(10.0 ** np.arange(-2, 2), [1, 2, 5]).ravel()
        interval = usual[np.searchsorted(usual, (high - low) / 15)]
    if not (high - low) / _MOST_LEVELS < interval < np.inf:
        raise InputError(f"--interval: must be positive, and give under {_MOST_LEVELS:,} contours")
    levels = interval * np.arange(np.floor(low / interval) + 1, high / interval)
    if not levels.size:
        raise InputError(
            f"--interval: no multiple of {interval:g} km lies between the map's depths of "
            f"{low:.1f} and {high:.1f} km"
        )
    return levels.round(6).tolist()


def _cut_at_date_line(line: np.ndarray) -> Iterator[np.ndarray]:
    """Yield a line's parts with longitudes within ±180°, as GeoJSON asks."""
    import shapely

    for turn in (0, 360):
        within = shapely.clip_by_rect(shapely.LineString(line - (turn, 0)), -180, -90, 180, 90)
        yield from map(shapely.get_coordinates, shapely.get_parts(within))
