"""The contours of a solution's depth as GeoJSON."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from mohoflow.core.errors import InputError
from mohoflow.earth.grid import Grid
from mohoflow.read.coordinates import Coordinates

_MOST_LEVELS = 1000


def contours_geojson(maps: xr.Dataset, interval: float | None, crs: Any) -> str:
    """Write a feature for each level, in degrees or in `crs`. By default there are about ten."""
    from contourpy import contour_generator

    grid = Grid.of(maps)
    depth = maps["moho_depth"].values
    lon = grid.lon
    if grid.wraps:  # A contour must not end at the seam.
        depth = np.column_stack([depth, depth[:, 0]])
        lon = np.r_[lon, lon[0] + 360]
    lines_at = contour_generator(lon, grid.lat, np.ma.masked_invalid(depth)).lines
    features = []
    for level in _levels(np.nanmin(depth), np.nanmax(depth), interval):
        lines: Any = lines_at(level)
        if crs:
            lines = [Coordinates(crs).from_degrees(*line.T).T for line in lines]
        else:
            lines = [part for line in lines for part in _cut_at_date_line(line)]
        if not all(np.isfinite(line).all() for line in lines):
            raise InputError(f"--crs: {crs.name} cannot hold all of the region")
        geometry = {"type": "MultiLineString", "coordinates": [n.round(5).tolist() for n in lines]}
        properties = {"moho_depth_km": level}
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
