"""A solution as GeoTIFF, as text, or in the two formats of EarthScope's model repository, EMC."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from mohoflow.core.errors import InputError, MohoflowError
from mohoflow.core.version import __version__
from mohoflow.earth.crs import WGS84, with_crs
from mohoflow.earth.grid import LATITUDE, LONGITUDE, Grid
from mohoflow.export.solution import solution_maps
from mohoflow.files.atomic import atomic_path

# What EMC asks of a contribution, and only its authors can say.
_AUTHORS = ("reference", "author_name", "author_email", "author_institution", "author_url")


def export(result: Path, out: Path, attributes: dict[str, str]) -> None:
    ending = out.suffix.lower()
    if ending not in _WRITERS:
        raise InputError(f"{out}: its ending must be one of {', '.join(_WRITERS)}")
    if attributes and ending in (".xyz", ".csv"):
        raise InputError(f"--attribute: a {ending} file has no place for it")
    maps = solution_maps(result)
    if out.resolve() == result.resolve():
        raise InputError(f"{out}: is the result itself; choose another name")
    maps.attrs = _description(maps, out) | attributes
    with atomic_path(out) as scratch:
        _WRITERS[ending](maps, scratch)


def _description(maps: xr.Dataset, out: Path) -> dict:
    grid, method = Grid.of(maps), maps.attrs.get("method", "unknown")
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
    for axis, values, known in (("lat", grid.lat, LATITUDE), ("lon", grid.lon, LONGITUDE)):
        facts = {
            "min": values[0],
            "max": values[-1],
            "units": known["units"],
            "resolution": grid.spacing,
        }
        attrs |= {f"geospatial_{axis}_{key}": own for key, own in facts.items()}
    return attrs


def _geotiff(maps: xr.Dataset, path: Path) -> None:
    try:
        import rasterio
    except ImportError:
        raise MohoflowError("GeoTIFF needs the extra `geotiff`: pip install rasterio") from None
    grid = Grid.of(maps)
    north = grid.lat[-1] + grid.spacing / 2
    place = rasterio.Affine(grid.spacing, 0, grid.lon_edges[0], 0, -grid.spacing, north)
    with rasterio.open(
        path, "w", "GTiff", grid.columns, grid.rows, len(maps), WGS84, place, "float32",
        nodata=np.nan, compress="deflate",
    ) as file:  # fmt: skip
        file.update_tags(**{key: own for key, own in maps.attrs.items() if own != ""})
        for band, (name, data) in enumerate(maps.items(), 1):
            file.write(data.values[::-1].astype(np.float32), band)
            file.set_band_description(band, name)
            file.set_band_unit(band, "km")


def _rows(maps: xr.Dataset) -> pd.DataFrame:
    """From the north-west, row by row, as GDAL needs."""
    return (
        maps.isel(lat=slice(None, None, -1))
        .to_dataframe()
        .round(4)
        .reset_index()[["lon", "lat", *maps]]
    )


def _xyz(maps: xr.Dataset, path: Path) -> None:
    _rows(maps[["moho_depth"]]).to_csv(
        path, sep=" ", header=False, index=False, lineterminator="\n", na_rep="NaN"
    )


def _csv(maps: xr.Dataset, path: Path) -> None:
    table = _rows(maps).rename(columns={name: f"{name}_km" for name in maps})
    table.to_csv(path, index=False, lineterminator="\n")


def _for_emc(maps: xr.Dataset) -> xr.Dataset:
    model = maps.astype(np.float32)
    for name, data in model.items():
        text = maps[name].attrs["long_name"]
        data.attrs = {"long_name": text, "display_name": f"{text} (km)", "units": "km"}
        data.attrs["actual_range"] = np.array([data.min(), data.max()], np.float32)
    model = with_crs(model).reset_coords().rename(lat="latitude", lon="longitude")
    model["latitude"].attrs = LATITUDE | {"long_name": "Latitude; positive north"}
    model["longitude"].attrs = LONGITUDE | {"long_name": "Longitude; positive east"}
    for axis in ("latitude", "longitude"):  # or GMT must guess whether these are centres or nodes
        model[axis].attrs["actual_range"] = model[axis].values[[0, -1]]
    return model.assign_attrs(maps.attrs)


def _emc_netcdf(maps: xr.Dataset, path: Path) -> None:
    model = _for_emc(maps)
    unfilled = {name: {"_FillValue": None} for name in model.coords}
    model.to_netcdf(path, format="NETCDF3_CLASSIC", engine="netcdf4", encoding=unfilled)


def _geocsv(maps: xr.Dataset, path: Path) -> None:
    model, names = _for_emc(maps), ["latitude", "longitude", *maps]
    header = {"dataset": "GeoCSV2.0", "delimiter": "|"}
    header |= {f"global_{key}": own for key, own in model.attrs.items()}
    header |= {"y_column": "latitude", "x_column": "longitude"}
    for name in names:
        told = {
            k: own
            for k, own in model[name].attrs.items()
            if k not in ("actual_range", "grid_mapping")
        }
        facts = {"column": name, "variable": name, "dimensions": model[name].ndim, **told}
        header |= {f"{name}_{key}": own for key, own in facts.items()}
    table = _rows(maps).rename(columns={"lat": "latitude", "lon": "longitude"})[names]
    with path.open("w", encoding="utf-8", newline="") as stream:
        stream.writelines(f"# {key}: {' '.join(str(own).split())}\n" for key, own in header.items())
        table.to_csv(stream, sep="|", index=False, lineterminator="\n")


_WRITERS: dict[str, Callable[[xr.Dataset, Path], None]] = {
    ".tif": _geotiff,
    ".tiff": _geotiff,
    ".xyz": _xyz,
    ".csv": _csv,
    ".nc": _emc_netcdf,
    ".geocsv": _geocsv,
    ".gcsv": _geocsv,
}
