"""A solution as GeoTIFF, text or contours, or for EarthScope's repository, by the file's ending."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import xarray as xr

from mohoflow.core.errors import InputError, MohoflowError
from mohoflow.core.version import __version__
from mohoflow.earth.crs import WGS84
from mohoflow.earth.grid import LATITUDE, LONGITUDE, Grid
from mohoflow.export import emc
from mohoflow.export.contours import boundary_geojson, contours_geojson
from mohoflow.export.projected import projected, system_named
from mohoflow.export.solution import as_rows, in_order, solution_maps
from mohoflow.files import checksums
from mohoflow.files.atomic import atomic_path, write_text

# What EMC asks of a contribution, and only its authors can say.
_AUTHORS = ("reference", "author_name", "author_email", "author_institution", "author_url")


def export(
    result: xr.Dataset,
    origin: object,
    out: Path,
    attributes: dict[str, str],
    three_d: bool,
    legacy: bool = False,
    crs: str | None = None,
    interval: float | None = None,
) -> None:
    """Write a result in km in the format of `out`'s ending: its maps, or its whole model.

    `origin` names the result in messages, and `legacy` is EMC's earlier form. `interval` is the
    step between contours.
    """
    if three_d and legacy:
        raise InputError("--legacy: there is no earlier form of the 3-D model")
    ending = out.suffix.lower()
    is_plain = not (three_d or legacy or attributes or interval)
    if "oceanic_probability" in result and ending == ".geojson" and is_plain:
        probability = in_order(result)["oceanic_probability"]
        return write_text(out, boundary_geojson(probability, system_named(crs)))
    maps = emc.solution_volume(result, origin) if three_d else solution_maps(result, origin)
    if three_d and ending != ".nc":
        raise InputError(f"{out}: the 3-D model is written as NetCDF, so its ending must be .nc")
    if ending not in (endings := [*_WRITERS, *_EMC_WRITERS, ".geojson"]):
        raise InputError(f"{out}: its ending must be one of {', '.join(endings)}")
    if attributes and ending in (".xyz", ".csv", ".geojson"):
        raise InputError(f"--attribute: a {ending} file has no place for it")
    if legacy and ending not in _EMC_WRITERS:
        raise InputError(f"--legacy: applies only to {', '.join(_EMC_WRITERS)}")
    if interval is not None and ending != ".geojson":
        raise InputError("--interval: applies only to contours, whose file ends in .geojson")
    system = system_named(crs)
    if system and (three_d or legacy or ending in (".geocsv", ".gcsv")):
        raise InputError("--crs: EMC's formats are always on latitude and longitude")
    if ending == ".geojson":
        return write_text(out, contours_geojson(maps, interval, system))
    is_for_emc = ending in _EMC_WRITERS and not system
    standard = emc.required_attributes() if is_for_emc and not legacy else {}
    volume = emc.volume_attributes(maps) if three_d else {}
    maps.attrs = _description(maps, out) | standard | volume
    if system:
        maps = projected(maps, system)
    maps.attrs |= attributes
    with atomic_path(out) as scratch:
        if is_for_emc:
            _EMC_WRITERS[ending](maps, scratch, legacy)
        else:
            _WRITERS.get(ending, xr.Dataset.to_netcdf)(maps, scratch)


def _description(maps: xr.Dataset, out: Path) -> dict:
    grid = Grid.of(maps)
    method = maps.attrs.get("method", "unknown")
    attrs = {
        "title": "Depth of the Moho",
        "id": out.stem,
        "model": out.stem,
        "data_revision": "r0.0",
        "summary": f"Moho depth below sea level, by the method {method} of mohoflow",
        "keywords": "Moho, crustal thickness, gravity",
        "Conventions": "CF-1.8",
        "Metadata_Conventions": "Unidata Dataset Discovery v1.0",
        "history": f"Exported by mohoflow {__version__}",
        "comment": maps.attrs.get("warnings") or "No warnings.",
        "grid_ref": "latitude_longitude",
        "grid_dim": "2D",
        **dict.fromkeys(_AUTHORS, ""),
    }
    if checksums.ATTRIBUTE in maps.attrs:
        attrs[checksums.ATTRIBUTE] = "; ".join(maps.attrs[checksums.ATTRIBUTE].splitlines())
    for axis, values, known in (("lat", grid.lat, LATITUDE), ("lon", grid.lon, LONGITUDE)):
        facts = {
            "min": values[0],
            "max": values[-1],
            "units": known["units"],
            "resolution": grid.spacing,
        }
        attrs |= {f"geospatial_{axis}_{key}": value for key, value in facts.items()}
    return attrs


def _geotiff(maps: xr.Dataset, path: Path) -> None:
    try:
        import rasterio
    except ImportError:
        raise MohoflowError("GeoTIFF needs the extra `geotiff`: pip install rasterio") from None
    if "crs" in maps.coords:
        y, x, system = maps["y"].values, maps["x"].values, maps["crs"].attrs["crs_wkt"]
        step = x[1] - x[0]
    else:
        grid = Grid.of(maps)
        y, x, system = grid.lat, grid.lon, WGS84
        step = grid.spacing
    place = rasterio.Affine(step, 0, x[0] - step / 2, 0, -step, y[-1] + step / 2)
    with rasterio.open(
        path, "w", "GTiff", x.size, y.size, len(maps), system, place, "float32",
        nodata=np.nan, compress="deflate",
    ) as file:  # fmt: skip
        file.update_tags(**{key: value for key, value in maps.attrs.items() if value != ""})
        for band, (name, data) in enumerate(maps.items(), 1):
            file.write(data.values[::-1].astype(np.float32), band)
            file.set_band_description(band, name)
            file.set_band_unit(band, "km")


def _xyz(maps: xr.Dataset, path: Path) -> None:
    # GDAL reads NaN, as in the corners of a projected map, only below a header.
    header = ["x", "y", "z"] if "crs" in maps.coords else False
    as_rows(maps[["moho_depth"]]).to_csv(
        path, sep=" ", header=header, index=False, lineterminator="\n", na_rep="NaN"
    )


def _csv(maps: xr.Dataset, path: Path) -> None:
    table = as_rows(maps).rename(columns={name: f"{name}_km" for name in maps})
    table.to_csv(path, index=False, lineterminator="\n")


_WRITERS: dict[str, Callable] = {".tif": _geotiff, ".tiff": _geotiff, ".xyz": _xyz, ".csv": _csv}
_EMC_WRITERS = {".nc": emc.write_netcdf, ".geocsv": emc.write_geocsv, ".gcsv": emc.write_geocsv}
