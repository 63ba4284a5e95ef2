"""Grids of a Moho or a thickness in the forms that users really have, with made-up values."""

import struct

import numpy as np
import pyproj
import pytest
import rasterio
import xarray as xr
from case_files import AREA, CASES, KALAHARI

from mohoflow.core.errors import InputError
from mohoflow.earth.grid import Grid
from mohoflow.fetch.sources import Reference, Thickness
from mohoflow.read.formats.grids import open_grid
from mohoflow.read.inputs.relief import prepare_thickness


def surfer(path, grid, kind):
    (rows, columns), values = grid.shape, grid.values
    extent = [float(grid[axis][end]) for axis in ("lon", "lat") for end in (0, -1)]
    if kind == "DSAA":
        header = "DSAA\n{} {}\n{} {}\n{} {}\n0 99".format(columns, rows, *extent)
        np.savetxt(path, values, "%.3f", header=header, comments="")
    elif kind == "DSBB":
        path.write_bytes(
            b"DSBB"
            + struct.pack("<2h6d", columns, rows, *extent, 0, 99)
            + values.astype("<f4").tobytes()
        )
    else:
        layout = struct.pack(
            "<2i8d", rows, columns, extent[0], extent[2], 1, 1, 0, 99, 0, 1.70141e38
        )
        parts = (b"DSRB", struct.pack("<i", 1)), (b"GRID", layout), (b"DATA", values.tobytes())
        path.write_bytes(b"".join(tag + struct.pack("<I", len(part)) + part for tag, part in parts))


@pytest.mark.parametrize("kind", ["DSAA", "DSBB", "DSRB"])
def test_surfer_grids_agree_with_gdal(tmp_path, reference, kind):
    grid, path = AREA.array(AREA.lat[:, None] + AREA.lon / 4, "km", ""), tmp_path / "own.grd"
    surfer(path, grid, kind)
    with rasterio.open(path) as file:
        assert np.allclose(reference(path, quantity="depth")["km"], file.read(1)[::-1])
    assert np.allclose(reference(path, quantity="depth")["km"], grid)


@pytest.mark.parametrize("kind", ["DSAA", "DSBB", "DSRB", "esri", "tif", "classic", "xyz", "gdf"])
@pytest.mark.parametrize("lost", [3, 9, 60])
def test_no_cut_off_grid_is_read_as_whole(tmp_path, kind, lost):
    path, grid = tmp_path / "own", AREA.array(46.5, "km", "").rename("z")
    whole = {
        "esri": "esri_moho.asc",
        "tif": "geotiff_moho.tif",
        "xyz": "thickness_small_negative.xyz",
        "gdf": "bouguer.gdf",
    }
    if kind in whole:
        path.write_bytes((CASES / whole[kind]).read_bytes())
    elif kind == "classic":
        xr.Dataset(coords=grid.coords).assign(z=grid).to_netcdf(path, format="NETCDF3_CLASSIC")
    else:
        surfer(path, grid, kind)
    path.write_bytes(path.read_bytes()[:-lost])
    try:
        with open_grid(path, Reference(source=path)) as file:
            said = " ".join(file.notes)
    except InputError as error:
        said = str(error)
    assert "cut off" in said


@pytest.mark.parametrize("form", ["GTiff", "AAIGrid", "netcdf"])
@pytest.mark.parametrize(
    ("crs", "x", "y", "bounds"),
    [
        ("EPSG:3031", -1.5e6, -1.5e6, (-90, -80, -180, 180)),
        ("EPSG:32645", 0, 3e6, (29, 33, 85, 89)),
    ],
)
def test_projected_grids(tmp_path, reference, form, crs, x, y, bounds):
    def moho(lat, lon):
        return 40 + lat / 10 + 9 * np.cos(np.radians(lat)) * np.sin(np.radians(lon))

    across, up, path = (
        x + 2e4 * np.arange(150),
        y + 2e4 * np.arange(150)[::-1],
        tmp_path / "own.grd",
    )
    values = moho(
        *pyproj.Transformer.from_crs(crs, "EPSG:4326").transform(*np.meshgrid(across, up))
    )
    if form == "netcdf":
        mapping = (), 0, pyproj.CRS(crs).to_cf()
        xr.Dataset(
            {"moho": (("y", "x"), values), "mapping": mapping}, {"x": across, "y": up}
        ).to_netcdf(path)
    else:
        place = rasterio.Affine(2e4, 0, x - 1e4, 0, -2e4, up[0] + 1e4)
        with rasterio.open(path, "w", form, 150, 150, 1, crs, place, "float32") as file:
            file.write(values, 1)
    area = Grid.within(*bounds, 1.0)
    assert np.allclose(
        reference(path, area=area, quantity="depth")["km"],
        moho(area.lat[:, None], area.lon),
        atol=0.01,
    )
    with pytest.raises(InputError, match="but crs is EPSG:3413"):
        reference(path, area=area, quantity="depth", crs="EPSG:3413")


def test_a_slightly_negative_thickness_is_held_at_zero():
    path = CASES / "thickness_small_negative.xyz"
    found = prepare_thickness([path], Thickness(source=path, unit="km"), Grid.whole_earth(1.0))
    assert found["thickness"].min() == 0 and "held at 0" in found.attrs["warnings"]


def test_a_mark_for_gaps_under_gdals_name_is_heeded(reference, tmp_path):
    assert np.nanmax(reference("nodatavals.nc", area=KALAHARI)["km"]) == 35
    stored = xr.load_dataset(CASES / "nodatavals.nc")["moho"]
    stored.where(stored < 99, 77).assign_attrs(nodatavals=[77.0]).to_netcdf(tmp_path / "a.nc")
    assert np.nanmax(reference(tmp_path / "a.nc", area=KALAHARI)["km"]) == 35
