"""A result along a line, at points, and in other tools' formats."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from mohoflow.api.arrays import axes_of
from mohoflow.config.load import checked
from mohoflow.config.region import Section
from mohoflow.core.errors import InputError
from mohoflow.core.notes import warn_caller
from mohoflow.core.reading import reading, refusal, refusing
from mohoflow.export.grids import export
from mohoflow.export.points import values_at
from mohoflow.export.solution import refuse_overwriting, solution_maps
from mohoflow.files.netcdf import as_result, read_result
from mohoflow.read.formats.columns import role_of
from mohoflow.report.profile import profile

Result = xr.Dataset | xr.DataArray | str | Path


def maps_of(result: Result) -> xr.Dataset:
    """Bring a result, or the path of one, onto rising `lat` and `lon`."""
    if isinstance(result, str | Path):
        result = as_result(read_result(result))
    if isinstance(result, xr.DataArray):
        result = result.to_dataset(name=result.name or "moho_depth")
    if not isinstance(result, xr.Dataset):
        raise InputError(f"result: should be what invert gives, not {type(result).__name__}")
    with reading("result"):
        lat, lon = axes_of(result)
    result = result.rename({lat.dims[0]: "lat", lon.dims[0]: "lon"})
    return result.sortby(["lat", "lon"]).transpose("lat", "lon", ...)


def located_table(points: Any, what: str) -> tuple[pd.DataFrame, list[np.ndarray]]:
    """Make a table of a user's points, and find its latitudes and longitudes by their names."""
    with reading(what):
        with refusing(
            "should be a DataFrame, or a dict of equally long lists", ValueError, TypeError
        ):
            table = pd.DataFrame(points)
        places = []
        for role in ("lat", "lon"):
            named = [name for name in table if role_of(name, surely=True) == role]
            if len(named) != 1:
                raise refusal(f"needs one column named {role}, but has {list(table)}")
            places.append(pd.to_numeric(table[named[0]], errors="coerce").to_numpy(float))
    return table, places


def section(
    result: Result,
    start: Mapping[str, float],
    end: Mapping[str, float],
    via: Sequence[Mapping[str, float]] = (),
) -> xr.Dataset:
    """Sample every map of a result along a great circle, or along several.

    Parameters
    ----------
    result : xarray.Dataset or path
        From `invert` or `open_result`, or a result file.
    start, end : mapping
        Each with ``lat`` and ``lon`` in degrees, as in the config's ``sections``.
    via : list of mappings
        The points at which the section bends, in order from the start.

    Returns
    -------
    xarray.Dataset
        The result's variables along ``distance``, in km from the start. They are NaN off the map.

    Examples
    --------
    >>> import mohoflow
    >>> moho = mohoflow.invert(mohoflow.prepare(name="alps", region=[4, 17, 43, 49]))
    >>> line = mohoflow.section(moho, {"lat": 48, "lon": 11}, {"lat": 44, "lon": 11})
    >>> round(float(line["distance"][-1]))
    445
    """
    line = checked(Section, {"start": start, "end": end, "via": via}, "section")
    sampled = profile(maps_of(result), line)
    outside = np.all([data.isnull() for data in sampled.values()], axis=0).mean()
    if outside == 1:
        raise InputError("section: lies wholly outside the map. Check the lat and lon of its ends.")
    if outside > 0.1:
        warn_caller(f"{outside:.0%} of the section lies outside the map.")
    return sampled


def sample(result: Result, points: pd.DataFrame | Mapping[str, Sequence[float]]) -> pd.DataFrame:
    """Add a solution's bilinear values to a table of points.

    Parameters
    ----------
    result : xarray.Dataset or path
        From `invert` or `open_result`, or a result file.
    points : pandas.DataFrame or dict
        With columns of latitude and longitude in degrees, under their usual names.

    Returns
    -------
    pandas.DataFrame
        A copy with ``moho_depth_km`` (below sea level), ``moho_depth_std_km`` if the solution has
        an error, and ``crustal_thickness_km``. They are NaN off the map. If one of these names is
        taken, ours starts with ``mohoflow_``.

    Examples
    --------
    >>> import mohoflow
    >>> moho = mohoflow.invert(mohoflow.prepare(name="alps", region=[4, 17, 43, 49]))
    >>> list(mohoflow.sample(moho, {"lat": [46.5], "lon": [10.5]}))
    ['lat', 'lon', 'moho_depth_km', 'crustal_thickness_km']
    """
    table, (lat, lon) = located_table(points, "points")
    values = values_at(solution_maps(maps_of(result), "result"), lat, lon, table)
    if missing := np.isnan(next(iter(values.values()))).sum():
        warn_caller(f"{missing} points lie outside the map, or have no position.")
    return table.assign(**values)


def export_result(
    result: Result,
    path: str | Path,
    *,
    three_d: bool = False,
    crs: str | None = None,
    interval_km: float | None = None,
    **attributes: str,
) -> None:
    """Write a solution's depth, error and crustal thickness for other tools, in km.

    Parameters
    ----------
    result : xarray.Dataset or path
        From `invert` or `open_result`, or a result file.
    path : str or Path
        Its ending sets the format: ``.tif``, ``.xyz`` or ``.csv``, for contours ``.geojson``, or
        for EarthScope's model repository ``.nc`` or ``.geocsv``.
    three_d : bool
        Write the whole model's densities instead, as a 3-D ``.nc`` file for that repository.
    crs : str, optional
        The coordinate system to write in, such as ``EPSG:3031``. A ``.nc`` file is then plain CF.
    interval_km : float, optional
        The step between contours. By default it gives about ten.
    **attributes
        Metadata for the formats that hold any, such as ``author_name``.

    Examples
    --------
    >>> import mohoflow, tempfile
    >>> moho = mohoflow.invert(mohoflow.prepare(name="alps", region=[4, 17, 43, 49]))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     mohoflow.export_result(moho, f"{folder}/alps.xyz")
    """
    refuse_overwriting(result, Path(path))
    export(maps_of(result), "result", Path(path), attributes, three_d, False, crs, interval_km)
