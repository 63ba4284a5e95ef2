"""CRUST1.0: the top and the density of nine layers in each 1° cell."""

from pathlib import Path

import numpy as np
import xarray as xr

from mohoflow.core.errors import InputError
from mohoflow.core.reading import reader, refusal, refusing, take, take_range
from mohoflow.earth.constants import KM
from mohoflow.earth.crust import LAYERS
from mohoflow.earth.grid import Grid, described
from mohoflow.files.archives import first_bytes, is_archive, unpacked
from mohoflow.files.netcdf import in_si_units
from mohoflow.files.text import open_text, refuse_cut_off

_GRID = Grid.whole_earth(1.0)


@reader
def prepare_crust(files: list[Path]) -> xr.Dataset:
    """Read CRUST1.0: each layer's `top` (m, up) and `density` (kg/m³ or NaN), and `moho_depth`.

    The files are `crust1.bnds` and `crust1.rho`, or an archive of both, or the bundled copy.
    """
    if first_bytes(files[0]).startswith(b"\x89HDF"):
        top, density = _stored(files[0])
    elif len(files) == 1 and not is_archive(files[0]):
        raise refusal("give crust1.bnds, its folder, or CRUST1.0's archive")
    else:
        top = np.round(_nine_columns(files[0], "crust1.bnds") * KM)
        density = np.round(_nine_columns(files[-1], "crust1.rho") * 1000)
    thickness = -np.diff(top, axis=0, append=-np.inf)
    if (thickness < 0).any():
        layer, row, column = np.argwhere(thickness < 0)[0]
        raise refusal(
            f"the top of {LAYERS[layer]} lies below its bottom at latitude "
            f"{_GRID.lat[row]:g}, longitude {_GRID.lon[column]:g}"
        )
    if not np.all((thickness == 0) | ((density > 500) & (density < 5000))):
        raise InputError(f"{files[-1]}: a layer that has a thickness has no density in g/cm³")
    moho = _GRID.array(-top[-1], "m", "Moho depth below sea level")
    take(column="tops and densities of 9 layers", count="180 × 360 tiles")
    take_range(moho.values / KM, "km of Moho depth")
    dims = ("layer", "lat", "lon")
    layer_names = {"units": "1", "long_name": "layer", "flag_meanings": " ".join(LAYERS)}
    index = np.arange(len(LAYERS), dtype=np.int32)
    return xr.Dataset(
        {
            "moho_depth": moho,
            "top": (dims, top, described("m", "height of the layer's top")),
            "density": (
                dims,
                np.where(thickness > 0, density, np.nan),
                described("kg m-3", "density"),
            ),
        },
        {"layer": ("layer", index, {**layer_names, "flag_values": index})},
    )


def _stored(path: Path) -> list[np.ndarray]:
    stored = in_si_units(xr.load_dataset(path, engine="netcdf4"))
    wanted = {"layer": len(LAYERS), "lat": _GRID.rows, "lon": _GRID.columns}
    if not all(name in stored and stored[name].sizes == wanted for name in ("top", "density")):
        raise refusal(f"should hold `top` and `density`, each of the sizes {wanted}")
    stored = stored.assign_coords(lon=(stored["lon"] + 180) % 360 - 180).sortby(["lat", "lon"])
    top, density = (np.round(stored[name].transpose(*wanted).values) for name in ("top", "density"))
    if not 1 * KM < np.abs(top).max() < 200 * KM:
        raise refusal("`top` must have no gaps, and be in m or have `units` of km")
    return [top, density]


def _nine_columns(path: Path, member: str) -> np.ndarray:
    with unpacked(path, member) as plain, open_text(plain) as stream:
        refuse_cut_off(plain)
        with refusing("{error}", ValueError):
            values = np.loadtxt(stream, ndmin=2)
        if values.shape != (_GRID.size, len(LAYERS)) or not np.isfinite(values).all():
            raise refusal(f"should hold 64,800 rows of 9 numbers, not {values.shape}")
        return values.T.reshape(len(LAYERS), *_GRID.shape)[:, ::-1]
