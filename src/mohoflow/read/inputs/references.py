"""Seismic references, as Moho depths below sea level: a grid, or stations."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from mohoflow.core.notes import sized
from mohoflow.core.reading import file_name, reader, refusal, take, take_range, warn
from mohoflow.earth.constants import DEEPEST_MOHO, DEEPEST_STATION, KM
from mohoflow.earth.crust import bed_depth
from mohoflow.earth.grid import LATITUDE, LONGITUDE, Grid, described
from mohoflow.earth.raster import Raster, resample
from mohoflow.earth.sites import DEPTH_NAME, degree_cells, dropped_rows, with_dropped_rows
from mohoflow.fetch.locate import catalogue
from mohoflow.fetch.sources import Draw, Reference
from mohoflow.read.coordinates import whereabouts
from mohoflow.read.formats.grids import open_grid
from mohoflow.read.formats.points import MISFIT, PointTable, read_points
from mohoflow.read.formats.tables import plus_minus
from mohoflow.read.gaps import A_MOHO, IN_TABLES, Range, with_gaps
from mohoflow.read.inputs.selection import drop_unchosen
from mohoflow.read.lattices import on_lattices
from mohoflow.read.plausibility import check_moho, check_moho_grid, screen_stations
from mohoflow.read.scales import DATUMS, metres_per_unit, moho_in_metres, moho_scale, quantity_of
from mohoflow.read.units import unit_in


@reader
def prepare_reference(
    files: list[Path],
    settings: Reference,
    area: Grid,
    relief: xr.Dataset,
    ground: Mapping[str, xr.Dataset] | None = None,
) -> xr.Dataset:
    """Read `moho_depth` in m on `area` (NaN where there is none), or along `station`.

    `ground` has the relief, crust and sediments that the reference is held against.
    """
    if settings.file_is_grid:
        grid = _grid(files[0], settings, area, relief)
        depth = grid["moho_depth"].values
        if settings.draw:
            return _drawn(depth, area, settings.draw).assign_attrs(errors=settings.errors)
        if ground:
            check_moho_grid(depth, area, ground)
        return grid
    stations = _stations(files[0], settings, area, ground["relief"] if ground else relief)
    if ground:
        check_moho(
            stations["lat"].values, stations["lon"].values, stations["moho_depth"].values, ground
        )
        if settings.screen:
            stations = _without(stations, screen_stations(stations, ground))
    if settings.errors == "stated":
        _check_stated(stations["uncertainty"].values)
    dropped = stations.attrs["rows_dropped"]
    if impossible := stations.attrs.get("dropped"):
        dropped += f" {impossible} stations have an impossible Moho."
    take(
        count=f"{stations.sizes['station']:,} stations in the region and its margin",
        dropped=dropped.strip(),
    )
    take_range(stations["moho_depth"].values / KM, "km below sea level")
    return stations


def _without(stations: xr.Dataset, reasons: np.ndarray) -> xr.Dataset:
    """Drop the stations that have a reason. The attribute `dropped` counts them."""
    earlier = dropped_rows(stations)
    rows = pd.DataFrame({key: stations[key].values for key in earlier if key != "dropped"})
    rows = rows.assign(dropped=reasons)[reasons != ""]
    kept = stations.drop_dims("row").isel(station=reasons == "").assign_attrs(dropped=len(rows))
    return with_dropped_rows(kept, pd.concat([earlier, rows]))


def _check_stated(uncertainty: np.ndarray) -> None:
    unknown = np.isnan(uncertainty)
    if unknown.size and unknown.all():
        raise refusal(
            "has errors: stated, but no station states one. Set columns.uncertainty or "
            "uncertainty_km."
        )
    if unknown.any():
        warn(f"{file_name()}: {unknown.sum()} stations state no error, and so are not trusted.")


def _grid(path: Path, settings: Reference, area: Grid, relief: xr.Dataset) -> xr.Dataset:
    with open_grid(path, settings) as file:
        cells = resample(file.raster, area, "mean" if settings.sampling == "mean" else "linear")
        if np.isnan(cells).all():
            place = whereabouts(file.raster.lat[:, None], file.raster.lon, area)
            raise refusal(f"has no values in the region. {place}")
        values = moho_in_metres(cells, file.unit or file.label, settings, file.positive)
        quantity = quantity_of(file.label, settings, file.said)
    wild = (values <= 0) | (values > DEEPEST_MOHO)
    is_under_ice = "without ice" in file.label  # as our own `crustal_thickness` is
    surface = (
        -bed_depth(relief, area) if is_under_ice else resample(relief["elevation"], area, "mean")
    )
    depth = _depth(np.where(wild, np.nan, values), quantity, surface)
    take_range(depth / KM, "km below sea level")
    grid = area.dataset({"moho_depth": (depth, "m", DEPTH_NAME)})
    if settings.uncertainty_km:
        grid.attrs["uncertainty_m"] = settings.uncertainty_km * KM
    if wild.any():
        warn(f"{file_name()}: {wild.sum()} cells are not between 0 and 120 km, and count as gaps.")
    return grid


def _stations(path: Path, settings: Reference, area: Grid, relief: xr.Dataset) -> xr.Dataset:
    stations = read_stations(path, settings, area)
    lat = stations["lat"].values
    lon = stations["lon"].values
    quantity = stations.attrs["quantity"]
    if quantity == "thickness_below_seabed":  # Slopes are steep within 1°.
        surface = Raster.of(relief["elevation"]).sample(lat, lon)
    else:
        earth = Grid.whole_earth(1.0)
        means = Raster.on(earth, resample(relief["elevation"], earth, "mean"))
        surface = means.sample(*degree_cells(lat, lon), nearest=True)
    stated = stations["elevation"].values
    elevation = np.where(np.isfinite(stated), stated, surface)
    depth = _depth(stations["value"].values, quantity, elevation)
    stations["moho_depth"] = ("station", depth, described("m", DEPTH_NAME))
    if settings.uncertainty_km:
        stations["uncertainty"] = stations["uncertainty"].fillna(settings.uncertainty_km * KM)
    stations.attrs.update(binning=settings.binning, errors=settings.errors)
    return stations.drop_vars(["value", "elevation"])


def _depth(values: np.ndarray, quantity: str, elevation: np.ndarray) -> np.ndarray:
    """Turn a quantity's values into depths below sea level, and note their datum."""
    take(datum=f"below {DATUMS[quantity]}")
    if quantity == "depth":
        return values
    return values - (np.maximum(elevation, 0) if quantity == "thickness" else elevation)


def _drawn(depth: np.ndarray, area: Grid, draw: Draw) -> xr.Dataset:
    known = np.flatnonzero(np.isfinite(depth))
    if known.size < draw.count:
        raise refusal(f"cannot draw {draw.count} stations from {known.size} cells")
    random = np.random.default_rng(draw.seed)
    cells = random.choice(known, draw.count, replace=False)
    lat, lon = (axis[cells] for axis in area.centres())
    stations = station_dataset(lat, lon, cells.astype(str), np.full(draw.count, "made"))
    noise = np.full(draw.count, draw.noise_km * KM)
    noisy = depth.ravel()[cells] + random.normal(0, noise)
    stations["moho_depth"] = ("station", noisy, described("m", DEPTH_NAME))
    stations["uncertainty"] = ("station", noise, described("m", "uncertainty"))
    stations["line"] = "station", 1 + np.arange(draw.count), described("1", "number of the draw")
    none = pd.DataFrame(columns=["line", "lat", "lon", "name", "source", "dropped"])
    return with_dropped_rows(stations, none).assign_attrs(binning="none")


def read_stations(path: Path, settings: Reference, area: Grid) -> xr.Dataset:
    """Read the stations in `area`: `value`, `uncertainty` and `elevation` in m, `name`, `source`.

    `quantity` in the attributes says whether `value` is a depth or a thickness.
    """
    points = read_points(path, settings, area, A_MOHO)
    label = points.label("value")
    stated = points.unit(settings)
    value = moho_in_metres(np.where(points.kept, points.value, np.nan), stated, settings)
    impossible = (value <= 0) | (value > DEEPEST_STATION)
    points.drop(f"the value is not between 0 and {DEEPEST_STATION / KM:g} km", impossible)
    drop_unchosen(points, settings)
    names = np.array(points.text("name"), object)
    sources = np.array(points.text("source"), object)
    for source, spacing in settings.gridded_sources.items():
        on_nodes = (points.lat % spacing == 0) & (points.lon % spacing == 0)
        points.drop(f"grid values of {source}", on_nodes & (sources == source))
    if settings.screen:
        _drop_grid_values(points, value, sources)
    kept = points.kept & points.inside
    outside = int(np.sum(points.kept & ~kept))
    metres = moho_scale(points.value, stated, settings)
    lengths = {
        "value": value,
        "uncertainty": _uncertainties(points, kept, value, metres),
        "elevation": _elevations(points, kept),
    }
    if not kept.any():
        warn(
            f"{file_name()}: none of its {outside} stations lies in the region or its margin. "
            f"{points.whereabouts()}"
        )
    if points.ending == "doubtful":
        warn(f"{file_name()}: Its last number is short, and no line break follows. Is it cut off?")
    lat = points.lat[kept]
    lon = points.lon[kept]
    if repeats := lat.size - len(set(zip(lat, np.round(lon % 360, 8), strict=True))):
        warn(sized(f"{file_name()}: {repeats} rows repeat the position of another. All are kept."))

    stations = station_dataset(lat, area.unwrap(lon), names[kept], sources[kept])
    for name, values in lengths.items():
        stations[name] = ("station", values[kept], described("m", name))
    stations["line"] = "station", points.lines[kept], described("1", "line in the file")
    stations = with_dropped_rows(stations, _dropped_from(points, settings))
    quantity = quantity_of(label, settings, points.said)
    stations.attrs.update(quantity=quantity, rows_outside=outside, rows_dropped=points.left_out())
    points.warn_of_dropped_rows()
    return stations


def _dropped_from(points: PointTable, settings: Reference) -> pd.DataFrame:
    """List the rows that are not used, but for those of a catalogue's list that lie elsewhere."""
    is_elsewhere = points.kept & ~points.inside
    reasons = np.where(is_elsewhere, "it lies outside the region and its margin", points.reasons)
    columns = {"line": points.lines, "lat": points.lat, "lon": points.lon, "dropped": reasons}
    rows = pd.DataFrame(columns | {key: points.text(key) for key in ("name", "source")})
    is_listed = (reasons != "") & (points.inside | (settings.source not in catalogue()))
    misfits = pd.DataFrame({"line": points.misfits, "dropped": MISFIT, "name": "", "source": ""})
    return pd.concat([rows[is_listed], misfits])


def _uncertainties(
    points: PointTable, kept: np.ndarray, value: np.ndarray, metres: float
) -> np.ndarray:
    """Read them in m. With no unit of their own they have the value's, `metres`."""
    uncertainty = _optional(points, "uncertainty", kept, A_MOHO)
    if unit_in(label := points.label("uncertainty")):
        uncertainty *= metres_per_unit(label, "km")
    else:
        uncertainty *= value / 100 if "%" in label else metres
    beside_value = np.array([plus_minus(cell) for cell in points.text("value")], float)
    uncertainty = np.where(np.isnan(uncertainty), beside_value * metres, uncertainty)
    usable = (uncertainty > 0) & (uncertainty < value)
    if unusable := np.sum(kept & ~usable & np.isfinite(uncertainty)):
        warn(
            f"{file_name()}: {unusable} uncertainties are not between 0 and the value, and count "
            "as unknown."
        )
    return np.where(usable, uncertainty, np.nan)


def _drop_grid_values(points: PointTable, depth: np.ndarray, sources: np.ndarray) -> None:
    """Drop the rows of a grid, unless the list has no others."""
    kept = points.kept
    gridded, doubtful = np.zeros((2, kept.size), bool)
    gridded[kept], doubtful[kept] = on_lattices(
        points.lat[kept], points.lon[kept], depth[kept], sources[kept]
    )
    if np.array_equal(gridded | doubtful, kept) and not (gridded.any() and doubtful.any()):
        warn(
            f"{file_name()}: Its points form a grid, but count as stations. If it is a map, set "
            "kind: grid."
        )
        return
    for source in dict.fromkeys(sources[gridded]):
        reason = f"grid values of {source}" if source else "grid values"
        points.drop(reason, gridded & (sources == source))
    if (gridded & points.inside).any():
        note = (
            f"{file_name()}: Rows that fill a lattice smoothly are values of a grid, not stations. "
            "screen: false keeps them."
        )
        warn(sized(note))
    if (doubtful := doubtful & points.inside).any():
        named = ", ".join(filter(None, dict.fromkeys(sources[doubtful])))
        note = (
            f"{file_name()}: {doubtful.sum()} rows{f' of {named}' if named else ''} fill a "
            "lattice, but scatter as stations do, and are kept. If they are values of a grid, "
            "take them out."
        )
        warn(sized(note))


def _optional(points: PointTable, role: str, kept: np.ndarray, possible: Range) -> np.ndarray:
    """Read a column that a station can do without, with NaN for its gaps."""
    values = points.numbers(role)
    if (unread := np.flatnonzero(kept & points.garbled(role, values))).size:
        warn(
            f"{file_name()}: {unread.size} values of {role} are not numbers and count as unknown, "
            f"first {points.text(role)[unread[0]]!r:.30} on line {points.lines[unread[0]]}."
        )
    return with_gaps(values, points.marks, possible)


def _elevations(points: PointTable, kept: np.ndarray) -> np.ndarray:
    label = points.label("elevation")
    values = _optional(points, "elevation", kept, IN_TABLES)
    if not np.isfinite(values).any():
        return values
    elevation = values * metres_per_unit(label, "m")
    wild = (values == -999) | (np.abs(elevation) > 11 * KM)
    if doubtful := np.sum(kept & wild):
        warn(
            f"{file_name()}: {doubtful} elevations are -999 or beyond the Earth's, and count as "
            "unknown."
        )
    elevation[wild] = np.nan
    known = np.abs(elevation[np.isfinite(elevation)])
    looks_like_km = 0 < known.max(initial=0) < 10 and (known.size > 5 or (known % 1).any())
    if looks_like_km and not unit_in(label):
        warn(
            f"{file_name()}: The elevations look like km, not m, so the relief is used in their "
            "place."
        )
        elevation[:] = np.nan
    return elevation


def station_dataset(
    lat: np.ndarray, lon: np.ndarray, names: np.ndarray, sources: np.ndarray
) -> xr.Dataset:
    """Make a dataset of stations that has their places, names and sources."""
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
