"""Subducted slabs, from grids of the depth of their tops."""

from pathlib import Path

import numpy as np
import xarray as xr

from mohoflow.core.reading import file_name, reader, refusal, take, take_range, warn
from mohoflow.earth.constants import KM, RADIUS
from mohoflow.earth.grid import Grid, described
from mohoflow.earth.raster import Raster, gaps_filled, resample
from mohoflow.fetch.locate import catalogue
from mohoflow.fetch.sources import Slabs
from mohoflow.read.formats.grids import open_grid
from mohoflow.read.scales import metres_per_unit, sign_of

_DEPTHS = (5 * KM, 1000 * KM)  # within which the deepest part of a slab's top lies
_MOST_ABOVE = 0.1  # of the values may lie above sea level, as Slab2's splines do at some trenches
_STEEPEST = np.radians(75)  # beyond, a vertical column cannot stand for a slab


@reader
def prepare_slabs(files: list[Path], settings: Slabs, grid: Grid) -> xr.Dataset:
    """Read the `depth` of the shallowest slab, and of the shallowest oceanic one as `arc_depth`.

    Each oceanic slab's blocks run along `block`, since slabs overlap and cover little of the Earth.
    """
    depth, arc_depth = np.full((2, *grid.shape), np.nan)
    blocks = [np.empty((4, 0))]
    # A user's grid comes with the files beside it.
    for path in files if settings.source in catalogue() else files[:1]:
        top = _top(path, settings)
        cells, mean, dip, coverage = _in_cells(top, grid)
        covered = np.where(coverage >= 0.5, mean, np.nan)
        depth.flat[cells] = np.fmin(depth.flat[cells], covered)
        if path.name.startswith(settings.continental):
            continue
        arc_depth.flat[cells] = np.fmin(arc_depth.flat[cells], covered)
        thickness = settings.thickness_km * KM
        base = np.minimum(mean + thickness / np.cos(dip), mean.max() + thickness)
        blocks.append(np.array([cells, mean, base, coverage * settings.density]))
    cell, tops, bases, density = np.hstack(blocks)
    return xr.Dataset(
        {
            "depth": grid.array(depth, "m", "depth of the slab's top"),
            "arc_depth": grid.array(arc_depth, "m", "depth of an oceanic slab's top"),
            "cell": ("block", cell.astype(np.int32), described("1", "flat index of the cell")),
            "top": ("block", tops, described("m", "depth of the top")),
            "base": ("block", bases, described("m", "depth of the base")),
            "density": ("block", density, described("kg m-3", "excess over the hot mantle")),
        }
    )


def _top(path: Path, settings: Slabs) -> Raster:
    """Read the depths in m. No slab lies above the ground, so their sign tells their direction."""
    with open_grid(path, settings) as file:
        values = file.raster.values
        if not np.isfinite(values).any():
            raise refusal("holds no values")
        values = values * metres_per_unit(file.unit, "km", settings.unit)
        if settings.positive or file.positive:
            is_up = sign_of(file.positive, settings) > 0
        else:
            is_up = bool(np.nansum(values) < 0)
        values = -values if is_up else values
        above = np.sum(values < 0) / np.isfinite(values).sum()
        if above > _MOST_ABOVE or not _DEPTHS[0] < np.nanmax(values) < _DEPTHS[1]:
            raise refusal(
                f"puts the slab's top from {np.nanmin(values) / KM:g} to "
                f"{np.nanmax(values) / KM:g} km deep. Check `unit`, `positive` and `missing`."
            )
        if (high := np.sum(values <= 0)) and settings.source not in catalogue():
            warn(f"{file_name()}: {high} values at or above sea level count as gaps.")
        values = np.where(values > 0, values, np.nan)
        take(datum="below sea level")
        take_range(values / KM, "km below sea level")
        return file.raster.with_values(values)


def _in_cells(top: Raster, earth: Grid) -> tuple[np.ndarray, ...]:
    """Give the flat index, the mean depth, the mean dip and the coverage of the slab's cells."""
    grid = Grid.around(top.bounds, earth.spacing)
    mean, coverage = top.area_mean(grid)
    mean = np.where(coverage < 0.5, mean, resample(top, grid))
    dip, _ = top.with_values(_dip(top)).area_mean(grid)
    present = np.isfinite(mean).ravel()
    # On the rim no dip can be told.
    dip = np.nan_to_num(gaps_filled(dip)).clip(max=_STEEPEST)
    maps = earth.cell_of(*grid.centres()), mean.ravel(), dip.ravel(), coverage.ravel()
    return tuple(values[present] for values in maps)


def _dip(top: Raster) -> np.ndarray:
    depth = top.values
    north, east = np.gradient(depth, np.radians(top.lat), np.radians(top.lon))
    east /= np.maximum(np.cos(np.radians(top.lat)), 1e-3)[:, None]
    return np.arctan(np.hypot(north, east) / (RADIUS - depth))
