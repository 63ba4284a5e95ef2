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
from mohoflow.fetch.sources import DensityGrid, Heights
from mohoflow.read.formats.grids import open_grid
from mohoflow.read.plausibility import unlikely_layer
from mohoflow.read.scales import density_scale, signed_metres

Files = Sequence[Path]
_CONTRASTS = (10.0, 2000.0)  # kg/m³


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


def _densities(path: Path, settings: DensityGrid) -> Raster:
    with open_grid(path, settings) as file:
        return file.raster.scaled(density_scale(file.unit, settings.unit))
