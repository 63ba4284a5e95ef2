"""A solution's values at a user's points."""

from collections.abc import Container, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from mohoflow.core.errors import InputError
from mohoflow.core.reading import reading
from mohoflow.earth.raster import Raster
from mohoflow.export.solution import solution_maps
from mohoflow.fetch.sources import Table
from mohoflow.files.csv import as_csv
from mohoflow.files.netcdf import in_file_units, read_result
from mohoflow.read.formats.station_rows import read_point_rows
from mohoflow.read.formats.tables import number


def sampled(result: Path, points: Path, columns: Sequence[str] | None) -> tuple[str, list[str]]:
    """Add bilinear values to a user's table, and give it as CSV with any warnings."""
    maps = solution_maps(in_file_units(read_result(result)), result)
    if not points.is_file():
        raise InputError(f"{points}: no such file")
    given = {
        role: int(column) if column.isdecimal() else column
        for role, column in zip(("lon", "lat"), columns or (), strict=False)
    }
    if 0 in given.values():
        raise InputError("--columns: are counted from 1")
    with reading(points):
        rows = read_point_rows(points, Table.model_validate({"source": points, "columns": given}))
    lat = rows.degrees("lat")
    lon = rows.degrees("lon")
    placed = (np.abs(lat) <= 90) & (np.abs(lon) <= 720) & ~np.isin(rows.lines, rows.misfits)
    table = pd.DataFrame([map(_as_written, cells) for _, cells in rows.rows]).fillna("")
    named = dict(enumerate(rows.layout.header)) or {
        i: role for role, i in rows.layout.index.items()
    }
    labels = [named.get(index, f"column_{index + 1}") for index in table]
    added = values_at(maps, np.where(placed, lat, np.nan), lon, labels)
    table = table.assign(**added)
    labels = [*labels, *added]
    outside = placed & np.isnan(next(iter(added.values())))
    notes = [
        f"{points}: {which.sum()} rows {why}, first on line {rows.lines[which][0]}, "
        "and get no depth."
        for which, why in (
            (~placed, "have no position that can be read"),
            (outside, "lie outside the map"),
        )
        if which.any()
    ]
    if rows.ending != "whole":
        notes.append(f"{points}: its last line may be cut off.")
    if "moho_depth_std" not in maps:
        notes.append(f"{result} has no error map; the methods joint and physical give one.")
    return as_csv(table.set_axis(labels, axis=1)), notes


def values_at(
    maps: xr.Dataset, lat: np.ndarray, lon: np.ndarray, taken: Container[str]
) -> dict[str, np.ndarray]:
    """Give each map's bilinear values, under a column's name that is not yet `taken`."""
    placed = np.isfinite(lat + lon)
    columns = {}
    for name, data in maps.items():
        values = np.full(lat.size, np.nan)
        values[placed] = Raster.of(data).sample_cells(lat[placed], lon[placed])
        columns[f"mohoflow_{name}_km" if f"{name}_km" in taken else f"{name}_km"] = values.round(3)
    return columns


def _as_written(cell: str) -> str:
    """Give numbers decimal points, since commas now part the cells."""
    has_decimal_comma = cell.count(",") == 1 and "." not in cell and number(cell) is not None
    return cell.replace(",", ".") if has_decimal_comma else cell
