"""Seismic references, as Moho depths below sea level: a grid, or stations."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import xarray as xr

from mohoflow.core.reading import file_name, reader, refusal, take, take_range, warn
from mohoflow.earth.constants import DEEPEST_MOHO, KM
from mohoflow.earth.crust import bed_depth
from mohoflow.earth.grid import Grid, described
from mohoflow.earth.raster import Raster, resample
from mohoflow.earth.sites import DEPTH_NAME, degree_cells
from mohoflow.fetch.sources import Draw, Reference
from mohoflow.read.formats.grids import open_grid
from mohoflow.read.inputs.stations import read_stations, station_dataset
from mohoflow.read.plausibility import check_moho, check_moho_grid
from mohoflow.read.scales import DATUMS, moho_in_metres, quantity_of
from mohoflow.read.screening import screened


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
    path = files[0]
    if settings.file_is_grid:
        grid = _grid(path, settings, area, relief)
        depth = grid["moho_depth"].values
        if settings.draw:
            return _drawn(depth, area, settings.draw)
        if ground:
            check_moho_grid(depth, area, ground)
        return grid
    stations = _stations(path, settings, area, ground["relief"] if ground else relief)
    if ground:
        check_moho(
            stations["lat"].values, stations["lon"].values, stations["moho_depth"].values, ground
        )
        stations = screened(stations, ground) if settings.screen else stations
    dropped = stations.attrs["rows_dropped"]
    if impossible := stations.attrs.get("dropped"):
        dropped += f" {impossible} stations have an impossible Moho."
    take(count=f"{stations.sizes['station']:,} stations", dropped=dropped.strip())
    take_range(stations["moho_depth"].values / KM, "km below sea level")
    return stations


def _grid(path: Path, settings: Reference, area: Grid, relief: xr.Dataset) -> xr.Dataset:
    with open_grid(path, settings) as file:
        cells = resample(file.raster, area, "mean" if settings.sampling == "mean" else "linear")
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
    return stations.drop_vars(["value", "elevation"]).assign_attrs(binning=settings.binning)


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
    return stations.assign_attrs(binning="none")
