"""The projection of a file's coordinates, and the way from it to degrees."""

from pathlib import Path
from typing import Any

import numpy as np

from mohoflow.core.reading import current_file, refusal, refusing, take
from mohoflow.fetch.sources import Table
from mohoflow.read.formats.tables import number
from mohoflow.read.units import metres_in


def crs_of(settings: Table, stated: str | dict | None = None) -> Any:
    """Find the projection that the file, its `.prj` or the config states; None for degrees."""
    beside = [
        file for file in map(Path(current_file()).with_suffix, (".prj", ".PRJ")) if file.is_file()
    ]
    stated = stated or (beside[0].read_text(errors="replace").lstrip("\ufeff") if beside else None)
    if not (stated or settings.crs):
        return None
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    with refusing("its projection is not understood ({error!s:.120})", CRSError, KeyError):
        by_file = (
            CRS.from_cf(_with_numbers(stated))
            if isinstance(stated, dict)
            else stated and CRS(stated)
        )
        given = settings.crs and CRS(settings.crs)

    if by_file and given and not _alike(by_file, given):
        raise refusal(f"says that it is in {by_file.name}, but crs is {settings.crs}")
    crs = by_file or given
    if not (crs and crs.is_projected):
        return None
    take(projection=crs.name)
    return crs


def _with_numbers(mapping: dict) -> dict:
    """Turn a projection's parameters into numbers, since some programs write them as text."""
    numbers = {key: number(value) for key, value in mapping.items() if isinstance(value, str)}
    return mapping | {key: value for key, value in numbers.items() if value is not None}


def in_units_of(crs: Any, values: Any, label: str) -> Any:
    """Turn coordinates into the projection's own unit, if their label states another."""
    metres = crs.axis_info[0].unit_conversion_factor
    return values * (metres_in(label) or metres) / metres


def projection(crs: Any) -> Any:
    """Make a transformer from longitude and latitude, with no shift of the datum."""
    from pyproj import Transformer

    return Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True)


def to_degrees(crs: Any, x: Any, y: Any) -> tuple[np.ndarray, np.ndarray]:
    """Give the longitudes and latitudes of projected points."""
    return projection(crs).transform(x, y, direction="INVERSE")


def _alike(first: Any, second: Any) -> bool:
    """Compare two projections at a point, since their descriptions seldom match to the letter."""
    if first.is_projected != second.is_projected:
        return False
    place = to_degrees(first, 5e5, 1e6) if first.is_projected else (0, 0)
    by_first = projection(first).transform(*place)
    return np.allclose(by_first, projection(second).transform(*place), atol=500)
