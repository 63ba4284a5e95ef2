"""Geological provinces, from a grid of whole numbers or from GeoJSON polygons."""

import json
from pathlib import Path

import numpy as np
import xarray as xr

from mohoflow.config.sources import Provinces
from mohoflow.core.errors import InputError
from mohoflow.earth.grid import Grid
from mohoflow.files.archives import unpacked
from mohoflow.files.text import open_text
from mohoflow.read.grids import open_grid

_MOST = 200


def prepare_provinces(files: list[Path], settings: Provinces, area: Grid) -> xr.Dataset:
    """`province`: the number at each cell's centre, and 0 where the file gives none."""
    path = files[0]
    if {".geojson", ".json"} & {suffix.lower() for suffix in path.suffixes}:
        numbers = _from_polygons(path, settings.variable, area)
    else:
        with open_grid(path, settings) as file:
            numbers = np.nan_to_num(file.raster.at_centres(area, nearest=True))
    if (numbers % 1).any() or np.unique(numbers).size > _MOST:
        raise InputError(f"{path}: provinces must be whole numbers, and at most {_MOST} of them")
    if not numbers.any():
        raise InputError(f"{path}: no province lies in the region")
    return xr.Dataset({"province": area.array(numbers.astype(np.int32), "1", "province")})


def _from_polygons(path: Path, key: str | None, area: Grid) -> np.ndarray:
    """Features are numbered by the property `key`, or else from 1 in their order."""
    from matplotlib.path import Path as Outline

    lat, lon = area.centres()
    numbers = np.zeros(area.size)
    with unpacked(path) as plain, open_text(plain, path) as stream:
        text = stream.read()
    try:
        document = json.loads(text)
        for position, feature in enumerate(document.get("features", [document]), 1):
            geometry = feature.get("geometry", feature)
            polygons = {
                "Polygon": [geometry["coordinates"]],
                "MultiPolygon": geometry["coordinates"],
            }
            for rings in polygons[geometry["type"]]:
                outlines = [np.array(ring, float)[:, :2] for ring in rings]
                if np.abs(outlines[0][:, 1]).max() > 90:
                    raise ValueError("coordinates must be longitude, latitude in degrees")
                west = outlines[0][:, 0].min()
                points = np.column_stack([(lon - west) % 360 + west, lat])
                # A point inside a hole is inside an even number of rings.
                inside = sum(Outline(ring).contains_points(points).astype(int) for ring in outlines)
                numbers[inside % 2 == 1] = feature["properties"][key] if key else position
    except (ValueError, KeyError, TypeError, IndexError, AttributeError) as error:
        raise InputError(f"{path}: is not GeoJSON of numbered polygons ({error!r})") from None
    return numbers.reshape(area.shape)
