"""Relief, ice and other thicknesses on the whole Earth, and the finer relief around a study."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr

from mohoflow.core.errors import InputError
from mohoflow.core.reading import file_name, reader, reading, refusal, take, take_range, warn
from mohoflow.earth.angles import geodetic
from mohoflow.earth.constants import KM
from mohoflow.earth.crust import layer_of
from mohoflow.earth.grid import Grid
from mohoflow.earth.raster import Raster, resample
from mohoflow.fetch.locate import catalogue
from mohoflow.fetch.sources import Mask, Relief, Thickness
from mohoflow.read.formats.grid_file import GridFile
from mohoflow.read.formats.grids import open_grid
from mohoflow.read.formats.relief_coefficients import holds_coefficients, read_relief_coefficients
from mohoflow.read.plausibility import check_relief, check_thickness
from mohoflow.read.scales import metres_per_unit, signed_metres

_HIGHEST = 12 * KM
_ICE_SHEET = -60.0  # the latitude beyond which all land bears ice
_SEA_LAND_LAKE = (0, 1, 2)  # in a mask
_CASPIAN = Grid.within(36, 51, 44, 57, 1.0)  # with the lowland around it
_CASPIAN_LEVEL = -28.0  # m
_LARGE_LAKE = 0.15  # of a cell

_MOST_CELLS = 2_500_000


@reader
def prepare_relief(
    files: list[Path],
    settings: Relief,
    grid: Grid,
    crust: xr.Dataset,
    background_files: list[Path],
    background: Relief,
    bedrock_files: list[Path] | None = None,
    bedrock: Relief | None = None,
    mask_files: list[Path] | None = None,
    mask: Mask | None = None,
) -> xr.Dataset:
    """Read the means in m of `elevation` (of rock or ice), `land`, `sea`, `hollow` and `ice`.

    `land` and `sea` are the means of the parts above and below sea level, so that a coastal cell
    keeps both its rock and its water. `hollow` is what lies below sea level and holds only air.
    """
    top, bottom, _ = layer_of(crust, "ice")
    # With a bedrock grid, CRUST1.0 only says where the ice is. Else its tiles would be relief.
    ice = resample(Raster.on(Grid.of(crust), top - bottom), grid, "mean" if bedrock else "auto")
    parts, coverage = _land_and_sea(files[0], settings, grid, ice)
    if (coverage < 1).any() or settings.source not in catalogue():
        fill, whole = _land_and_sea(background_files[0], background, grid, ice)
        if (whole < 1).any():
            raise InputError(f"{background_files[0]}: a background relief must cover the Earth")
        check_relief(parts.sum(axis=0), fill.sum(axis=0), coverage)
    if (coverage < 1).any():
        parts = np.nan_to_num(parts) * coverage + fill * (1 - coverage)
        share = grid.mean(coverage)
        warn(
            f"{file_name()} covers {share:.2%} of the Earth, and is laid over {background.source}."
        )
    land, sea = parts
    if bedrock and bedrock_files:
        rock, _ = _land_and_sea(bedrock_files[0], bedrock, grid, np.zeros(grid.shape))
        # Two grids also differ by their sampling, so ice is sought only where CRUST1.0 has some.
        difference = np.maximum(land + sea - rock.sum(axis=0), 0)
        ice = np.where((ice > 0) & np.isfinite(difference), difference, ice)
    hollow = np.zeros(grid.shape)
    if mask and mask_files:
        hollow = _dry_hollows(mask_files[0], mask, grid, sea)
        sea = sea - hollow
        # Where the ice is said to end below sea level, it is the ice that is too thin.
        glaciated = (ice > 0) | (grid.lat[:, None] < _ICE_SHEET)
        ice = ice - hollow * glaciated
        hollow = hollow * ~glaciated
    return grid.dataset(
        {
            "elevation": (land + sea + hollow, "m", "elevation of the solid surface"),
            "hollow": (hollow, "m", "mean of the dry land below sea level"),
            "land": (land, "m", "mean of the relief above sea level"),
            "sea": (sea, "m", "mean of the relief under water"),
            "ice": (ice, "m", "ice thickness"),
        }
    )


@reader
def prepare_thickness(
    files: list[Path], settings: Thickness, grid: Grid, crust: xr.Dataset | None = None
) -> xr.Dataset:
    """Read `thickness` in m, as the mean where the file has values, and each cell's `coverage`.

    Sediments come with the `crust` that they are held against, and lakes without.
    """
    with open_grid(files[0], settings) as file:
        scale = metres_per_unit(file.unit, "m", settings.unit)
        mean, coverage = file.raster.area_mean(grid)
    if not (settings.unit or file.unit) and 0 < np.nanmax(mean, initial=0) < 30:
        raise refusal("the values could be m or km. Set `unit`.")
    take(datum="a thickness")
    return thickness_cover(mean * scale, coverage, grid, crust)


def thickness_cover(
    mean: np.ndarray, coverage: np.ndarray, grid: Grid, crust: xr.Dataset | None
) -> xr.Dataset:
    """Check the mean thickness in m of each cell, and give it with the `coverage`."""
    thickness = np.nan_to_num(mean)
    if thickness.min() < -1:  # as gridding leaves beside a basin's edge
        warn(
            f"{file_name()}: {(thickness < -1).sum()} cells are negative, down to "
            f"{thickness.min():.0f} m, and are held at 0."
        )
    if thickness.min() < -0.1 * thickness.max() or not 0 < thickness.max() < 30 * KM:
        raise refusal(
            f"thicknesses run from {thickness.min():g} to {thickness.max():g} m, but "
            "must be positive and under 30 km. Check their sign and `unit`."
        )
    take_range(mean, "m")
    check_thickness(thickness, coverage, grid, crust)
    return grid.dataset(
        {
            "thickness": (np.maximum(thickness, 0), "m", "thickness"),
            "coverage": (coverage, "1", "share of the cell with data"),
        }
    )


@contextmanager
def _open_relief(path: Path, settings: Relief, grid: Grid) -> Iterator[GridFile]:
    """Open a relief, from a grid or from coefficients, on geodetic latitudes."""
    if holds_coefficients(path):
        with reading(path):
            raster = read_relief_coefficients(path, grid, settings.latitudes or "geocentric")
            yield GridFile(raster, "relief")
    else:
        with open_grid(path, settings) as file:
            if settings.latitudes == "geocentric":
                file = replace(file, raster=replace(file.raster, lat=geodetic(file.raster.lat)))
            yield file


def _land_and_sea(
    path: Path, settings: Relief, grid: Grid, ice: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    with _open_relief(path, settings, grid) as file:
        scale = signed_metres(file, settings, "m")
        (land, sea), coverage = file.raster.area_means(
            grid, [lambda h: np.maximum(h * scale, 0), lambda h: np.minimum(h * scale, 0)]
        )
        if not coverage.any():
            raise refusal("holds no values")
        take(datum="above sea level")
        take_range(land + sea, "m")
        extreme = max(np.nanmax(land), -np.nanmin(sea))
        if not _HIGHEST / KM < extreme < _HIGHEST:
            raise refusal(
                f"its relief reaches {extreme:g} m. Set `unit` to m or km, and check for an "
                "undeclared mark for gaps."
            )
        if grid.mean(coverage) > 0.9 and np.nansum((land + sea) * grid.areas) > 0:
            raise refusal("puts the Earth's mean surface above sea level. Check `positive`.")
        if settings.surface == "bedrock":
            surface = land + sea + ice
            land = np.where(ice > 0, np.maximum(surface, 0), land)
            sea = np.where(ice > 0, np.minimum(surface, 0), sea)
        return np.array([np.maximum(land, 0), np.minimum(sea, 0)]), coverage


def _dry_hollows(path: Path, settings: Mask, grid: Grid, below: np.ndarray) -> np.ndarray:
    """Find the part of `below`, each cell's mean height under sea level, that holds no water.

    A mask and a relief never agree on a coast, so a cell with any sea in it keeps all its water.
    So does a large lake, other than the Caspian, whose surface is itself below sea level.
    """
    with open_grid(path, settings) as file:
        kinds = [partial(np.equal, kind) for kind in _SEA_LAND_LAKE]
        (sea, land, lake), coverage = file.raster.area_means(grid, kinds)
        if not coverage.any() or np.nanmin(sea + land + lake) < 1 - 1e-6:
            raise refusal("a mask holds 0 for sea, 1 for land and 2 for lakes, and no more")
        inland = (coverage == 1) & (sea < 1e-6)
        caspian = _CASPIAN.contains(*grid.centres()).reshape(grid.shape) & (lake > 1e-6)
        dry = np.where(caspian, np.maximum(below, _CASPIAN_LEVEL), below * (lake < _LARGE_LAKE))
        return np.where(inland, dry, 0.0)


def prepare_local_relief(
    files: list[Path], settings: Relief, area: Grid, relief: xr.Dataset
) -> xr.Dataset:
    """Give the variables of the world's `relief` on cells that divide the area's.

    Where the file has nothing finer than that relief, it is interpolated smoothly.
    """
    earth = Grid.of(relief)
    with _open_relief(files[0], settings, earth) as file:
        native = file.raster.steps[0]
        wanted = math.ceil(area.spacing / min(native, earth.spacing) - 0.01)
        grid = area.divided(max(1, min(wanted, math.isqrt(_MOST_CELLS // area.size))))
        elevation = resample(relief["elevation"], grid, "spline")
        ice = resample(relief["ice"], grid, "spline").clip(0)
        hollow = resample(relief["hollow"], grid, "spline").clip(None, 0)
        if native < 0.9 * earth.spacing:
            scale = signed_metres(file, settings, "m")
            is_finer = native < 0.9 * grid.spacing
            fine = scale * resample(file.raster, grid, "mean" if is_finer else "linear")
            fine += ice * (settings.surface == "bedrock")
            elevation = np.where(np.isnan(fine), elevation, fine)
    below = np.minimum(elevation, 0)
    is_dry = resample(relief["sea"], grid, "nearest") == 0
    hollow = np.where(is_dry & (hollow < 0), below, np.maximum(hollow, below))
    parts = {"elevation": elevation, "ice": ice, "hollow": hollow}
    parts |= {"land": np.maximum(elevation, 0), "sea": below - hollow}
    return xr.Dataset(
        {name: grid.array(part, **relief[name].attrs) for name, part in parts.items()}
    )
