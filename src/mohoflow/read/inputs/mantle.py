"""What the mantle's density is modelled from: the sea floor's age and the lithosphere's base."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from mohoflow.core.errors import InputError
from mohoflow.core.reading import reader, reading, refusal, take, take_range, warn
from mohoflow.earth.constants import KM
from mohoflow.earth.crust import basement_depth, bed_depth
from mohoflow.earth.grid import Grid
from mohoflow.earth.raster import resample
from mohoflow.fetch.sources import Ages, Lithosphere, RiftAges
from mohoflow.model.sea_floor import open_ocean
from mohoflow.read.formats.grids import open_grid
from mohoflow.read.plausibility import check_lithosphere
from mohoflow.read.scales import signed_metres, unit_scale
from mohoflow.read.units import is_unit

_OLDEST = 400.0  # Myr
_OLDEST_RIFT = 1000.0  # Myr
_BASES = (20 * KM, 450 * KM)  # what a map of the lithosphere's base typically lies within


@reader
def prepare_mantle(
    grid: Grid,
    ages: Ages | None,
    age_files: list[Path],
    lithospheres: tuple[Lithosphere, ...],
    lithosphere_files: list[Path],
    background_files: list[Path],
    rift_age: RiftAges | float | None = None,
    rift_files: Sequence[Path] = (),
    files_beside: Sequence[Path] = (),
    surfaces: Mapping[str, xr.Dataset] = {},
) -> xr.Dataset:
    """Read `age` in Myr, the `oceanic` share of each cell, and the lithosphere's `base` in m."""
    age, oceanic = _floor_ages(age_files[0], ages, grid) if ages else _undated(grid, **surfaces)
    bundled = _base(background_files[0], Lithosphere(source="litho1_starter"), grid)
    bases = []
    for path, settings in zip(lithosphere_files, lithospheres, strict=True):
        base = _base(path, settings, grid)
        with reading(path):
            check_lithosphere(base, bundled)
        if (gaps := np.isnan(base)).any():
            share = grid.mean(~gaps)
            warn(f"{path.name} covers {share:.2%} of the Earth, and is laid over LITHO1.0.")
        bases.append(np.where(gaps, bundled, base))
    mantle: dict[str, tuple] = {
        "age": (np.nan_to_num(age), "Myr", "age of the sea floor"),
        "oceanic": (oceanic, "1", "share of the cell with oceanic crust"),
        "base": (np.mean(bases, axis=0), "m", "depth of the lithosphere's base"),
    }
    if rift_age is not None:
        stated = (
            _rift_ages(rift_files[0], rift_age, grid)
            if isinstance(rift_age, RiftAges)
            else rift_age
        )
        mantle["rift_age"] = stated, "Myr", "time since stretching"
    return grid.dataset(mantle)


def _floor_ages(path: Path, settings: Ages, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    age, oceanic = _read_ages(path, settings, grid)
    if grid.mean(oceanic) < 0.3 or not 0 <= np.nanmin(age) <= np.nanmax(age) < _OLDEST:
        raise InputError(
            f"{path}: should give the age of all the world's sea floor, in Myr from 0 to "
            f"{_OLDEST:g}, with gaps on the continents"
        )
    return age, oceanic


def _undated(
    grid: Grid, relief: xr.Dataset, crust: xr.Dataset, sediment_grids: xr.Dataset | None = None
) -> tuple[np.ndarray, np.ndarray]:
    basement = basement_depth(relief, crust, sediment_grids, grid)
    age, oceanic = open_ocean(bed_depth(relief, grid), basement, grid)
    if not oceanic.any():
        raise InputError("data.seafloor_age: is needed, since the relief shows no open ocean")
    warn(
        "With no data.seafloor_age, the open ocean's age is told from its depth, so the residual "
        "topography lacks its swells. Give data.rift_age for a margin or a small basin."
    )
    return age, oceanic


def _read_ages(path: Path, settings: Ages | RiftAges, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """Give each cell's mean age in Myr, and the share of it that has one."""
    with open_grid(path, settings) as file:
        age, coverage = file.raster.area_mean(grid)
        age *= unit_scale(file.unit if is_unit(file.unit) else "", None, "Myr", "an age", "Myr")
        take_range(age, "Myr")
        return age, coverage


def _rift_ages(path: Path, settings: RiftAges, grid: Grid) -> np.ndarray:
    age, _ = _read_ages(path, settings, grid)
    if np.isnan(age).all() or not 0 <= np.nanmin(age) <= np.nanmax(age) <= _OLDEST_RIFT:
        raise InputError(
            f"{path}: should give the age of rifting in Myr, from 0 to {_OLDEST_RIFT:g}"
        )
    return age


def _base(path: Path, settings: Lithosphere, grid: Grid) -> np.ndarray:
    with open_grid(path, settings) as file:
        raster = file.raster.scaled(signed_metres(file, settings, "km"))
        is_finer = raster.steps[0] < grid.spacing
        base = resample(raster, grid, "mean" if is_finer else "linear")
        if np.isnan(base).all() or not _BASES[0] < np.nanmedian(base) < _BASES[1]:
            raise refusal(
                f"does not put the lithosphere's base between {_BASES[0] / KM:g} and "
                f"{_BASES[1] / KM:g} km down. Check `unit` and `positive`."
            )
        take(datum="below sea level")
        take_range(base / KM, "km")
        return np.clip(base, 0, _BASES[1])
