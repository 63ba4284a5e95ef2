"""Seismic stations from a table."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import xarray as xr

from mohoflow.core.notes import with_notes
from mohoflow.earth.constants import DEEPEST_STATION, KM
from mohoflow.earth.grid import LATITUDE, LONGITUDE, Grid, described
from mohoflow.fetch.sources import Lengths, Reference
from mohoflow.read.formats.points import (
    MARKS,
    NEVER_VALUES,
    PointTable,
    garbled,
    read_points,
)
from mohoflow.read.formats.station_rows import StationRows
from mohoflow.read.lattices import on_lattices
from mohoflow.read.lengths import credible, metres_per_unit, moho_in_metres, quantity_of
from mohoflow.read.units import unit_in


def read_stations(path: Path, settings: Reference, area: Grid) -> xr.Dataset:
    """Read the stations in `area`: `value`, `uncertainty` and `elevation` in m, `name`, `source`.

    `quantity` in the attributes says whether `value` is a depth or a thickness.
    """
    points = read_points(path, settings, area, MARKS)
    table = points.rows
    lat = points.lat
    lon = points.lon
    faults = points.faults
    notes = points.notes
    label = table.layout.labels.get("value", "")
    with_unit = label if unit_in(label) else f"{label} {table.said.unit_for(settings)}"
    stated = credible(with_unit, points.value, settings)
    value = moho_in_metres(np.where(faults.kept, points.value, np.nan), stated, settings, path)
    impossible = (value <= 0) | (value > DEEPEST_STATION)
    faults.add(f"the value is not between 0 and {DEEPEST_STATION / KM:g} km", impossible)
    names, sources = np.array(table.text("name"), object), np.array(table.text("source"), object)
    for source, spacing in settings.gridded_sources.items():
        on_nodes = (lat % spacing == 0) & (lon % spacing == 0)
        faults.add(f"grid values of {source}", on_nodes & (sources == source))
    if settings.screen:
        notes += _drop_grid_values(points, value, sources, area)
    inside = area.contains(lat, lon)
    kept, outside = faults.kept & inside, int((faults.kept & ~inside).sum())
    metres = metres_per_unit(settings, stated, "km", path)
    lengths = {
        "value": value,
        "uncertainty": _uncertainties(points, kept, value, metres, path),
        "elevation": _elevations(table, kept, points.marks, notes, path),
    }
    if not kept.any():
        none = f"none of its {outside} stations lies in the region or its margin."
        notes.append(f"{none} {points.whereabouts(area)}")
    notes += _remarks(lat[kept], lon[kept], table.ending)
    notes += points.account(area)

    stations = station_dataset(lat[kept], area.unwrap(lon[kept]), names[kept], sources[kept])
    for name, values in lengths.items():
        stations[name] = ("station", values[kept], described("m", name))
    quantity = quantity_of(label, settings, path, table.said)
    stations.attrs.update(quantity=quantity, rows_outside=outside)
    stations.attrs["rows_dropped"] = points.left_out(area)
    return with_notes(stations, *(f"{path.name}: {note}" for note in notes))


def _uncertainties(
    points: PointTable, kept: np.ndarray, value: np.ndarray, metres: float, path: Path
) -> np.ndarray:
    """Read them in m. With no unit of their own they have the value's, `metres`."""
    table, notes = points.rows, points.notes
    uncertainty = _optional(table, "uncertainty", kept, [*MARKS, *points.marks], notes)
    if unit_in(label := table.layout.labels.get("uncertainty", "")):
        uncertainty *= metres_per_unit(Lengths(source=path.name), label, "km", path)
    else:
        uncertainty *= value / 100 if "%" in label else metres
    uncertainty = np.where(np.isnan(uncertainty), table.plus_minus("value") * metres, uncertainty)
    usable = (uncertainty > 0) & (uncertainty < value)
    if unusable := int((kept & ~usable & np.isfinite(uncertainty)).sum()):
        notes.append(
            f"{unusable} uncertainties are not between 0 and the value, and count as unknown."
        )
    return np.where(usable, uncertainty, np.nan)


def _drop_grid_values(
    points: PointTable, depth: np.ndarray, sources: np.ndarray, area: Grid
) -> Iterator[str]:
    """Drop the rows of a grid, unless the list has no others, and yield what is to be said."""
    kept = points.faults.kept
    gridded, doubtful = np.zeros((2, kept.size), bool)
    columns = points.lat, points.lon, depth, sources
    gridded[kept], doubtful[kept] = on_lattices(*(column[kept] for column in columns))
    if np.array_equal(gridded | doubtful, kept) and not (gridded.any() and doubtful.any()):
        yield "Its points form a grid, but count as stations. If it is a map, set kind: grid."
        return
    for source in dict.fromkeys(sources[gridded]):
        reason = f"grid values of {source}" if source else "grid values"
        points.faults.add(reason, gridded & (sources == source))
    inside = area.contains(points.lat, points.lon)
    if (gridded & inside).any():
        yield (
            "Rows that fill a lattice smoothly are values of a grid, not stations. "
            "screen: false keeps them."
        )
    if (doubtful := doubtful & inside).any():
        named = ", ".join(filter(None, dict.fromkeys(sources[doubtful])))
        yield (
            f"{doubtful.sum()} rows{f' of {named}' if named else ''} fill a lattice, but scatter "
            "as stations do, and are kept. If they are values of a grid, take them out."
        )


def _optional(
    table: StationRows, role: str, kept: np.ndarray, marks: list[float], notes: list[str]
) -> np.ndarray:
    values = table.numbers(role)
    if (unread := np.flatnonzero(kept & garbled(table, role, values))).size:
        notes.append(
            f"{unread.size} values of {role} are not numbers and count as unknown, first "
            f"{table.text(role)[unread[0]]!r:.30} on line {table.lines[unread[0]]}."
        )
    return np.where(np.isin(values, marks), np.nan, values)


def _elevations(
    table: StationRows, kept: np.ndarray, marks: list[float], notes: list[str], path: Path
) -> np.ndarray:
    label = table.layout.labels.get("elevation", "")
    values = _optional(table, "elevation", kept, [*NEVER_VALUES, *marks], notes)
    if not np.isfinite(values).any():
        return values
    elevation = values * metres_per_unit(Lengths(source=path.name), label, "m", path)
    if doubtful := int((kept & (wild := (values == -999) | (np.abs(elevation) > 11 * KM))).sum()):
        notes.append(f"{doubtful} elevations are -999 or beyond the Earth's, and count as unknown.")
    elevation[wild] = np.nan
    known = np.abs(elevation[np.isfinite(elevation)])
    if (
        not unit_in(label)
        and 0 < known.max(initial=0) < 10
        and (known.size > 5 or (known % 1).any())
    ):
        notes.append("The elevations look like km, not m, so the relief is used in their place.")
        elevation[:] = np.nan
    return elevation


def _remarks(lat: np.ndarray, lon: np.ndarray, ending: str) -> Iterator[str]:
    if ending == "doubtful":
        yield "Its last number is short, and no line break follows. Is it cut off?"
    places = len(set(zip(lat, np.round(lon % 360, 8), strict=True)))
    if repeats := lat.size - places:
        yield f"{repeats} rows repeat the position of another. All are kept."


def station_dataset(
    lat: np.ndarray, lon: np.ndarray, names: np.ndarray, sources: np.ndarray
) -> xr.Dataset:
    return xr.Dataset(
        {
            "name": ("station", names.astype(object), {"long_name": "station name"}),
            "source": ("station", sources.astype(object), {"long_name": "source study"}),
        },
        {
            "lat": ("station", lat, LATITUDE),
            "lon": ("station", lon, LONGITUDE),
        },
        {"featureType": "point"},
    )
