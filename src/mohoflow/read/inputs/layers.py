"""A user's own layers, and grids of the Moho's density contrast."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from mohoflow.config.fields import Layer
from mohoflow.core.errors import InputError
from mohoflow.core.reading import file_name, reader, refusal, take, take_range, warn
from mohoflow.earth.bodies import Part, user_layer
from mohoflow.earth.constants import KM
from mohoflow.earth.grid import Grid
from mohoflow.earth.raster import Raster, gaps_filled, resample
from mohoflow.fetch.sources import DensityGrid, ElasticGrid, Heights
from mohoflow.read.formats.grids import open_grid
from mohoflow.read.plausibility import unlikely_layer
from mohoflow.read.scales import density_scale, metres_per_unit, signed_metres

Files = Sequence[Path]
_CONTRASTS = (10.0, 2000.0)  # kg/m³
_PLATES = (0.5, 300.0)  # km: what the greatest elastic thickness of a grid lies within


@reader
def prepare_layer(
    name: str, settings: Layer, top_km: Files = (), bottom_km: Files = (), density: Files = ()
) -> xr.Dataset:
    """Read a user's layer. Each part that is a grid comes with its files."""

    def height(bound: Heights | float, files: Files) -> Part:
        if not isinstance(bound, Heights):
            return bound * KM
        with open_grid(files[0], bound) as file:
            scale = signed_metres(file, bound, "km")
            raster = file.raster.scaled(scale)
            take(datum="above sea level" if scale > 0 else "below sea level")
            take_range(raster.values / KM, "km above sea level")
            return raster

    given = settings.density
    contrast = _densities(density[0], given) if isinstance(given, DensityGrid) else given
    top = height(settings.top_km, top_km)
    bottom = height(settings.bottom_km, bottom_km)
    try:
        layer, notes = user_layer(top, bottom, contrast, settings.density_per_km / KM)
        notes += unlikely_layer(layer)
    except InputError as error:
        raise InputError(f"layers.{name}: {error}") from None
    warn(*(f"layers.{name}: {note}" for note in notes))
    return layer.as_dataset()


@reader
def prepare_contrast(
    files: list[Path], settings: DensityGrid, area: Grid, region: Grid
) -> xr.Dataset:
    """Read `density_contrast`, which must cover the region and is carried on over its margin."""
    contrast = resample(_densities(files[0], settings), area, "mean")
    take_range(contrast, "kg/m³")
    if missing := np.isnan(contrast[region.index_in(area)]).sum():
        raise refusal(f"has no density contrast in {missing} of the region's {region.size} cells")
    low = np.nanmin(contrast)
    high = np.nanmax(contrast)
    if low < _CONTRASTS[0] or high > _CONTRASTS[1]:
        raise refusal(
            f"runs from {low:g} to {high:g} kg/m³, but a Moho's density contrast lies "
            f"within {_CONTRASTS[0]:g} and {_CONTRASTS[1]:g}. Check its sign and `unit`."
        )
    if gaps := np.isnan(contrast).sum():
        contrast = gaps_filled(contrast)
        warn(f"{file_name()}: {gaps} cells of the margin take the nearest contrast.")
    return area.dataset({"density_contrast": (contrast, "kg m-3", "density contrast at the Moho")})


@reader
def prepare_elastic_grid(files: list[Path], settings: ElasticGrid, area: Grid) -> xr.Dataset:
    """Read an elastic thickness as `best_fit`. A gap takes the nearest value."""
    with open_grid(files[0], settings) as file:
        raster = file.raster.scaled(metres_per_unit(file.unit, "km", settings.unit))
    thickness = resample(raster, area)
    if (gaps := np.isnan(thickness)).all():
        raise refusal("has no elastic thickness in the region")
    take_range(thickness / KM, "km")
    low = np.nanmin(thickness) / KM
    high = np.nanmax(thickness) / KM
    if low < 0 or not _PLATES[0] < high <= _PLATES[1]:
        raise refusal(
            f"runs from {low:g} to {high:g} km, but an elastic thickness lies between 0 and "
            f"{_PLATES[1]:g} km. Check its sign and `unit`."
        )
    if gaps.any():
        warn(f"{file_name()}: {gaps.sum()} cells have no elastic thickness, and take the nearest.")
    return area.dataset({"best_fit": (gaps_filled(thickness), "m", "elastic thickness")})


def _densities(path: Path, settings: DensityGrid) -> Raster:
    with open_grid(path, settings) as file:
        return file.raster.scaled(density_scale(file.unit, settings.unit))
