"""Seismic stations from a table. Every row is either kept, or counted with the reason why not."""

from collections import Counter, defaultdict
from itertools import islice
from pathlib import Path

import numpy as np
import xarray as xr

from mohoflow.config.sources import Reference
from mohoflow.core import limits
from mohoflow.core.errors import InputError
from mohoflow.core.notes import with_notes
from mohoflow.earth.constants import DEEPEST_MOHO
from mohoflow.earth.grid import Grid, described
from mohoflow.files.archives import unpacked
from mohoflow.read.columns import Layout, find_layout, unit_in
from mohoflow.read.lengths import metres_per_unit, moho_in_metres, quantity_of
from mohoflow.read.tables import SPACES, Row, is_comment, is_data, is_missing, number, read_rows

_MARKS = (-99999, -9999, -999.9, -999, -99.9, -99.99, 999, 999.9, 9999, 99999)

_SUMMARIES = ("total", "sum", "mean", "average", "median")


def read_stations(path: Path, settings: Reference, area: Grid) -> xr.Dataset:
    """The stations in `area`: `value` and `uncertainty` in m, `elevation`, `name` and `source`.

    `quantity` in the attributes says whether `value` is a depth or a thickness.
    """
    rows, layout, dropped = _table(path, settings)
    lines = np.array([line for line, _ in rows])
    kept = np.ones(lines.size, bool)

    def text(role: str) -> list[str]:
        i = layout.index.get(role)
        return [cells[i] if i is not None and i < len(cells) else "" for _, cells in rows]

    def numbers(role: str) -> np.ndarray:
        values = np.array([number(cell) for cell in text(role)], float)
        return np.where(np.isin(values, _MARKS), np.nan, values)

    def drop(reason: str, which: np.ndarray) -> None:
        dropped[reason] += lines[kept & which].tolist()
        kept[which] = False

    drop(
        "a summary row", np.array([cells[0].lower().rstrip(":") in _SUMMARIES for _, cells in rows])
    )
    lat, lon, value = numbers("lat"), numbers("lon"), numbers("value")
    for role, values in (("lat", lat), ("lon", lon), ("value", value)):
        garbled = [number(cell) is None and not is_missing(cell) for cell in text(role)]
        drop(f"{role} is not a number", np.array(garbled))
        drop(f"{role} is missing", np.isnan(values))
    if not kept.any():
        raise InputError(f"{path}: no row can be used. {_account(dropped)}")
    lat, lon, notes = _axes(lat, lon, kept, layout, area, path)
    drop("the position is not on Earth", (np.abs(lat) > 90) | (np.abs(lon) > 360))
    label = layout.labels.get("value", "")
    value = moho_in_metres(np.where(kept, value, np.nan), label, settings, path)
    drop("the value is not between 0 and 120 km", (value <= 0) | (value > DEEPEST_MOHO))
    names, sources = np.array(text("name"), object), np.array(text("source"), object)
    for source, spacing in settings.gridded_sources.items():
        on_nodes = (lat % spacing == 0) & (lon % spacing == 0)
        drop(f"grid values of {source}", on_nodes & (sources == source))
    outside = int((kept & ~area.contains(lat, lon)).sum())
    kept &= area.contains(lat, lon)
    if not kept.any():
        raise InputError(f"{path}: none of its {outside} stations lies in the region")

    stated = layout.labels.get("uncertainty", "")
    uncertainty = numbers("uncertainty") * metres_per_unit(
        settings, stated if unit_in(stated) else label, "km", path
    )
    elevation = numbers("elevation") * (
        1e3 if unit_in(layout.labels.get("elevation", "")) == "km" else 1
    )
    usable = (uncertainty > 0) & (uncertainty < value)
    if unusable := int((kept & ~usable & np.isfinite(uncertainty)).sum()):
        notes.append(
            f"{unusable} uncertainties are not between 0 and the value, and count as unknown."
        )
    if np.isfinite(elevation).sum() > 5 and 0 < np.nanmax(np.abs(elevation)) < 10:
        notes.append("The elevations look like km, not m, so the relief is used in their place.")
        elevation[:] = np.nan
    places = set(zip(lat[kept], np.round(lon[kept] % 360, 8), strict=True))
    if repeats := int(kept.sum()) - len(places):
        notes.append(f"{repeats} rows repeat the position of another. All are kept.")
    if any(dropped.values()):
        notes.append(_account(dropped))
    stations = station_dataset(lat[kept], area.unwrap(lon[kept]), names[kept], sources[kept])
    for name, values in (
        ("value", value),
        ("uncertainty", np.where(usable, uncertainty, np.nan)),
        ("elevation", elevation),
    ):
        stations[name] = ("station", values[kept], described("m", name))
    stations.attrs.update(quantity=quantity_of(label, settings, path), rows_outside=outside)
    return with_notes(stations, *(f"{path.name}: {note}" for note in notes))


def station_dataset(
    lat: np.ndarray, lon: np.ndarray, names: np.ndarray, sources: np.ndarray
) -> xr.Dataset:
    return xr.Dataset(
        {
            "name": ("station", names.astype(object), {"long_name": "station name"}),
            "source": ("station", sources.astype(object), {"long_name": "source study"}),
        },
        {
            "lat": ("station", lat, described("degrees_north", "latitude")),
            "lon": ("station", lon, described("degrees_east", "longitude")),
        },
        {"featureType": "point"},
    )


def _table(path: Path, settings: Reference) -> tuple[list[Row], Layout, dict[str, list[int]]]:
    with unpacked(path) as plain:
        stream, delimiter = read_rows(plain, path, settings)
        every = list(islice(stream, limits.STATIONS.most + 1000))
        limits.STATIONS.check(len(every) + sum(1 for _ in stream), path)
    first = next((i for i, (_, cells) in enumerate(every) if is_data(cells)), None)
    if first is None:
        raise InputError(
            f"{path}: has no row with a longitude, a latitude and a value as decimal numbers"
        )
    rows = [row for row in every[first:] if not is_comment(row[1])]
    misfits: list[int] = []
    if delimiter == SPACES:
        rows, misfits = _aligned(rows)
    sample = [cells for _, cells in rows[:600] if is_data(cells)]
    layout = find_layout(every[:first], sample, delimiter, settings, path)
    # Broken rows between the header and the first sound one count too.
    above = [row for row in every[:first] if not is_comment(row[1]) and len(row[1]) == layout.width]
    rows = [row for row in above[1:] if any(number(c) is not None for c in row[1])] + rows
    if delimiter != SPACES and layout.width:
        misfits = [line for line, cells in rows if any(cells[layout.width :])]
        if len(misfits) == len(rows):
            raise InputError(
                f"{path}, line {misfits[0]}: the rows have more cells than the header. "
                "Do the numbers have decimal commas, with commas between them too?"
            )
        crowded = set(misfits)
        rows = [row for row in rows if row[0] not in crowded]
    return rows, layout, defaultdict(list, {"the cells do not fit the columns": misfits})


def _aligned(rows: list[Row]) -> tuple[list[Row], list[int]]:
    """Line up space-separated rows on their run of numbers, since names may be absent or long."""
    runs = [_run_of_numbers(cells) for _, cells in rows]
    start, length = (
        Counter(run for run in runs if run[1]).most_common(1)[0][0]
        if any(r[1] for r in runs)
        else (0, 0)
    )
    aligned, misfits = [], []
    for (line, cells), (begins, count) in zip(rows, runs, strict=True):
        if begins == start and count >= length:
            aligned.append((line, cells))
        elif count == length:
            name = [" ".join(cells[:begins]), *[""] * (start - 1)] if start else []
            aligned.append((line, name + cells[begins:]))
        elif begins < start and begins + count == start + length:  # a name that is a number
            aligned.append((line, cells))
        else:
            misfits.append(line)
    return aligned, misfits


def _run_of_numbers(cells: list[str]) -> tuple[int, int]:
    pattern = "".join("n" if number(c) is not None or is_missing(c) else " " for c in cells)
    start = pattern.find("nnn")
    return (start, len(pattern[start:].split()[0])) if start >= 0 else (0, 0)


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


def _account(dropped: dict[str, list[int]]) -> str:
    reasons = [
        f"{len(lines)} ({why}; first on line {min(lines)})"
        for why, lines in dropped.items()
        if lines
    ]
    return "Rows dropped: " + ", ".join(reasons) + "."
