"""Seismic stations from a table. Every row is either kept, or counted with the reason why not."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import xarray as xr

from mohoflow.config.sources import Lengths, Reference
from mohoflow.core.errors import InputError
from mohoflow.core.notes import with_notes
from mohoflow.earth.constants import DEEPEST_MOHO, KM
from mohoflow.earth.grid import LATITUDE, LONGITUDE, Grid, described
from mohoflow.read.columns import Layout, unit_in
from mohoflow.read.lattices import on_lattices
from mohoflow.read.lengths import credible, metres_per_unit, moho_in_metres, quantity_of
from mohoflow.read.projected import crs_of, projection
from mohoflow.read.station_rows import StationRows, read_station_rows
from mohoflow.read.tables import is_missing

_NEVER_VALUES = (-99999, -32768, -9999, 9999, 99999)
# Each of these could be an elevation, and some a longitude, but none a Moho or its error.
_MARKS = (*_NEVER_VALUES, -999.9, -999, -99.99, -99.9, -99, 999, 999.9)
_SUMMARIES = {
    "total": np.sum,
    "sum": np.sum,
    "mean": np.mean,
    "average": np.mean,
    "median": np.median,
}


def read_stations(path: Path, settings: Reference, area: Grid) -> xr.Dataset:
    """The stations in `area`: `value` and `uncertainty` in m, `elevation`, `name` and `source`.

    `quantity` in the attributes says whether `value` is a depth or a thickness.
    """
    table = read_station_rows(path, settings)
    layout, marks = table.layout, table.said.missing(settings, path)
    read = {
        "lat": table.degrees("lat"),
        "lon": table.degrees("lon"),
        "value": table.numbers("value"),
    }
    faults = _Faults(table)
    faults.add("a summary row", _summaries(table, read["value"]))
    faults.add(
        "the file is cut off here", (table.lines == table.lines[-1]) & (table.ending == "cut")
    )
    for role, values in read.items():
        faults.add(f"{role} is not a number", _garbled(table, role, values))
        own = (
            _MARKS
            if role == "value"
            else [m for m in _MARKS if abs(m) > (90 if role == "lat" else 360)]
        )
        values[np.isin(values, [*own, *marks])] = np.nan
        faults.add(f"{role} is missing", np.isnan(values))
    if not faults.kept.any():
        raise InputError(f"{path}: no row can be used. {faults.account(faults.kept | True)}")
    if crs := crs_of(None, settings, path):
        read["lon"], read["lat"] = projection(crs).transform(
            read["lon"], read["lat"], direction="INVERSE"
        )
    lat, lon, notes = _axes(read["lat"], read["lon"], faults.kept, layout, area, path)
    on_earth = (np.abs(lat) <= 90) & (np.abs(lon) <= 360)
    faults.add("the position is not on Earth", ~on_earth)
    if not faults.kept.any():
        raise InputError(f"{path}: no position is in degrees. If they are projected, set crs.")
    label = layout.labels.get("value", "")
    stated = label if unit_in(label) else f"{label} {table.said.unit}"
    stated = credible(stated, read["value"], settings)
    value = moho_in_metres(np.where(faults.kept, read["value"], np.nan), stated, settings, path)
    faults.add("the value is not between 0 and 120 km", (value <= 0) | (value > DEEPEST_MOHO))
    names, sources = np.array(table.text("name"), object), np.array(table.text("source"), object)
    for source, spacing in settings.gridded_sources.items():
        on_nodes = (lat % spacing == 0) & (lon % spacing == 0)
        faults.add(f"grid values of {source}", on_nodes & (sources == source))
    if settings.screen:
        notes += _drop_grid_values(lat, lon, sources, faults, area)
    inside = area.contains(lat, lon)
    kept, outside = faults.kept & inside, int((faults.kept & ~inside).sum())

    uncertainty = _optional(table, "uncertainty", kept, [*_MARKS, *marks], notes)
    if unit_in(own_label := layout.labels.get("uncertainty", "")):
        uncertainty *= metres_per_unit(Lengths(source=path.name), own_label, "km", path)
    else:
        uncertainty *= (
            value / 100 if "%" in own_label else metres_per_unit(settings, stated, "km", path)
        )
    usable = (uncertainty > 0) & (uncertainty < value)
    if unusable := int((kept & ~usable & np.isfinite(uncertainty)).sum()):
        notes.append(
            f"{unusable} uncertainties are not between 0 and the value, and count as unknown."
        )
    elevation = _elevations(table, kept, marks, notes, path)
    notes += _remarks(lat[kept], lon[kept], outside, table.ending)
    notes += filter(None, [faults.account(inside | ~on_earth)])
    stations = station_dataset(lat[kept], area.unwrap(lon[kept]), names[kept], sources[kept])
    lengths = {
        "value": value,
        "uncertainty": np.where(usable, uncertainty, np.nan),
        "elevation": elevation,
    }
    for name, values in lengths.items():
        stations[name] = ("station", values[kept], described("m", name))
    quantity = quantity_of(label, settings, path, table.said)
    stations.attrs.update(quantity=quantity, rows_outside=outside)
    return with_notes(stations, *(f"{path.name}: {note}" for note in notes))


class _Faults:
    """The first reason for dropping each row."""

    def __init__(self, table: StationRows) -> None:
        self._table, self._dropped = table, dict[str, np.ndarray]()
        self.kept = np.ones(len(table.rows), bool)

    def add(self, reason: str, which: np.ndarray) -> None:
        self._dropped[reason], self.kept = self.kept & which, self.kept & ~which

    def account(self, concerning: np.ndarray) -> str:
        """Rows that are known to lie elsewhere are no concern of this region's."""
        lines = {"the cells do not fit the columns": self._table.misfits}
        lines |= {
            why: self._table.lines[own & concerning].tolist() for why, own in self._dropped.items()
        }
        reasons = [
            f"{len(own)} ({why}; first on line {min(own)})" for why, own in lines.items() if own
        ]
        return "Rows dropped: " + ", ".join(reasons) + "." if reasons else ""


def _drop_grid_values(
    lat: np.ndarray, lon: np.ndarray, sources: np.ndarray, faults: _Faults, area: Grid
) -> list[str]:
    """Drop the rows on a lattice, unless the list has no others, and give what is to be said."""
    gridded = np.zeros(lat.size, bool)
    gridded[faults.kept] = on_lattices(lat[faults.kept], lon[faults.kept], sources[faults.kept])
    if np.array_equal(gridded, faults.kept):
        return ["Its points form a grid, but count as stations. If it is a map, set kind: grid."]
    for source in dict.fromkeys(sources[gridded]):
        faults.add(f"grid values{f' of {source}' * bool(source)}", gridded & (sources == source))
    note = "Rows that fill a lattice are values of a grid, not stations. screen: false keeps them."
    return [note] if (gridded & area.contains(lat, lon)).any() else []


def _summaries(table: StationRows, value: np.ndarray) -> np.ndarray:
    """A station may be named SUM. A summary holds that figure, or is a plain word at the end."""
    labels = [cells[0].rstrip(":") for _, cells in table.rows]
    named = np.array([label.lower() in _SUMMARIES for label in labels])
    found = np.zeros(named.size, bool)
    for row in np.flatnonzero(named):
        figure = _SUMMARIES[labels[row].lower()]
        others = (own[~named & np.isfinite(own)] for own in (value, table.degrees("lat")))
        figures = [figure(own) if own.size else np.nan for own in others]  # type: ignore[operator]
        close = np.isclose([value[row], table.degrees("lat")[row]], figures, atol=0.06, rtol=0)
        found[row] = close.all() or (named[row:].all() and not labels[row].isupper())
    return found


def _garbled(table: StationRows, role: str, values: np.ndarray) -> np.ndarray:
    return np.isnan(values) & ~np.array([is_missing(cell) for cell in table.text(role)])


def _optional(
    table: StationRows, role: str, kept: np.ndarray, marks: list[float], notes: list[str]
) -> np.ndarray:
    values = table.numbers(role)
    if (garbled := np.flatnonzero(kept & _garbled(table, role, values))).size:
        notes.append(
            f"{garbled.size} values of {role} are not numbers and count as unknown, first "
            f"{table.text(role)[garbled[0]]!r:.30} on line {table.lines[garbled[0]]}."
        )
    return np.where(np.isin(values, marks), np.nan, values)


def _elevations(
    table: StationRows, kept: np.ndarray, marks: list[float], notes: list[str], path: Path
) -> np.ndarray:
    label = table.layout.labels.get("elevation", "")
    values = _optional(table, "elevation", kept, [*_NEVER_VALUES, *marks], notes)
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


def _remarks(lat: np.ndarray, lon: np.ndarray, outside: int, ending: str) -> Iterator[str]:
    if not lat.size:
        yield f"none of its {outside} stations lies in the region or its margin."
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


def _axes(
    lat: np.ndarray, lon: np.ndarray, kept: np.ndarray, layout: Layout, area: Grid, path: Path
) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """Check the order of latitude and longitude against the Earth and against the region."""
    as_read = (kept & area.contains(lat, lon)).sum()
    swapped = (kept & area.contains(lon, lat)).sum()
    impossible = (np.abs(lat[kept]) > 90).mean() > 0.1
    swap_impossible = (np.abs(lon[kept]) > 90).mean() > 0.1
    fits_swapped = swapped >= as_read if impossible else (swapped > 0 and as_read == 0)
    looks_swapped = fits_swapped and not swap_impossible
    if layout.axes_known:
        if looks_swapped:
            raise InputError(
                f"{path}: latitude and longitude look swapped: {as_read} lie in the region "
                f"as read, and {swapped} the other way round. Set columns.lat and columns.lon."
            )
        return lat, lon, []
    if looks_swapped:
        return lon, lat, ["It has no header; only the order latitude, longitude fits the region."]
    if swapped and not swap_impossible:
        raise InputError(
            f"{path}: has no header, and its first two columns fit the region in either order. "
            "Set them in the config, such as columns: {lon: 1, lat: 2, value: 3}."
        )
    return lat, lon, []
