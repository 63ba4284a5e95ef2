import gzip
import json
import lzma
import re
import tarfile
import tracemalloc

import netCDF4
import numpy as np
import pytest
import xarray as xr

from mohoflow.config.data import Data
from mohoflow.core.errors import InputError
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import synthesise
from mohoflow.earth.raster import resample
from mohoflow.fetch.download import fetched
from mohoflow.fetch.sources import Provinces, Reference, Relief
from mohoflow.read.formats.grids import open_grid
from mohoflow.read.inputs.crust import prepare_crust
from mohoflow.read.inputs.provinces import prepare_provinces
from mohoflow.read.inputs.references import prepare_reference
from mohoflow.read.inputs.relief import prepare_relief

EARTH, FINE = Grid.whole_earth(10.0), Grid.whole_earth(0.5)


def cell_means(fine):
    blocks = (18, 20, 36, 20)
    return np.average(fine.reshape(blocks), axis=(1, 3), weights=FINE.areas.reshape(blocks))


def surface(lat, lon):
    """Smooth, and with no symmetry that a flipped or swapped axis could hide behind."""
    lat, lon = np.radians(lat), np.radians(lon)
    return -2000 + 1500 * np.sin(lat) + 3000 * np.cos(lat) * np.cos(lon - 0.7)


def nodes(lat=None, lon=None):
    lat = np.arange(-90.0, 91, 2) if lat is None else lat
    lon = np.arange(-180.0, 181, 2) if lon is None else lon
    return xr.DataArray(surface(lat[:, None], lon), {"lat": lat, "lon": lon}, name="z")


def xyz(grid, line="{lon:g} {lat:g} {z:.3f}\n"):
    return "".join(
        line.format(**row) for row in grid.to_dataframe().reset_index().to_dict("records")
    )


def gmt3(path):
    values = nodes().values[::-1]
    ranges = {
        "x_range": [-180.0, 180],
        "y_range": [-90.0, 90],
        "spacing": [2.0, 2],
        "dimension": [181, 91],
    }
    xr.Dataset(
        {k: ("side", v) for k, v in ranges.items()} | {"z": ("xysize", values.ravel())}
    ).to_netcdf(path, format="NETCDF3_CLASSIC")


GDF = "unit meter\ngapvalue 99999\nnumber_of_gridpoints 16471\nend_of_head ===\n"
WRITERS = {
    "nodes": lambda p: nodes().to_netcdf(p),
    "centres": lambda p: nodes(np.arange(-89.0, 90, 2), np.arange(1.0, 360, 2)).to_netcdf(p),
    "0 to 360": lambda p: nodes(lon=np.arange(0.0, 361, 2)).to_netcdf(p),
    "falling": lambda p: nodes()[::-1, ::-1].to_netcdf(p),
    "transposed": lambda p: nodes().T.to_netcdf(p),
    "x and y": lambda p: nodes().rename(lat="y", lon="x").to_netcdf(p, format="NETCDF3_CLASSIC"),
    "long names": lambda p: (
        nodes().rename(lat="Latitude", lon="Longitude").expand_dims(time=1).to_netcdf(p)
    ),
    "km": lambda p: (nodes() / 1e3).assign_attrs(units="km").to_netcdf(p),
    "packed": lambda p: nodes().to_netcdf(
        p, encoding={"z": {"dtype": "i2", "scale_factor": 0.5, "_FillValue": -32768}}
    ),
    "gzip": lambda p: (nodes().to_netcdf(p), p.write_bytes(gzip.compress(p.read_bytes()))),
    "gmt 3": gmt3,
    "xyz": lambda p: p.write_text(xyz(nodes())),
    "yxz": lambda p: p.write_text(xyz(nodes().T, "{lat:g}\t{lon:g}\t{z:.3f}\r\n")),
    "csv": lambda p: p.write_text(
        "Relief\nheight;lat;lon\n" + xyz(nodes(), "{z:.3f};{lat:g};{lon:g}\n").replace(".", ","),
        encoding="utf-16",
    ),
    "gdf": lambda p: p.write_bytes(lzma.compress((GDF + xyz(nodes()[::-1])).encode())),
}


@pytest.fixture
def as_relief(crust):
    def read(path, grid=EARTH, **settings):
        return prepare_relief(
            [path],
            Relief(source=path, **settings),
            grid,
            crust,
            fetched("etopo1_starter"),
            Data().relief,
        )

    return read


@pytest.mark.parametrize("form", WRITERS)
def test_a_grid_reads_the_same_however_it_was_saved(tmp_path, as_relief, form):
    WRITERS[form](tmp_path / "relief")
    found = as_relief(tmp_path / "relief")
    assert np.abs(found["elevation"] - cell_means(surface(FINE.lat[:, None], FINE.lon))).max() < 8
    # These made heights are not the Earth's, and nothing else is amiss.
    assert re.fullmatch("relief differs from the background relief .*", found.attrs["warnings"])


@pytest.mark.parametrize("binary", [True, False])
def test_relief_as_coefficients(tmp_path, as_relief, binary):
    coefficients = np.tril(np.random.default_rng(0).normal(0, 300, (2, 4, 4)))
    coefficients[0, 0, 0], coefficients[1, :, 0] = -2400, 0
    degree, order = np.tril_indices(4)
    path = tmp_path / "relief"
    if binary:
        np.r_[0, 3, coefficients[:, degree, order].ravel()].tofile(path)
    else:
        np.savetxt(
            path, np.c_[degree, order, coefficients[:, degree, order].T], "%d, %d, %.6e, %.6e"
        )
    found = as_relief(path, latitudes="geodetic")["elevation"]
    assert np.abs(found - cell_means(synthesise(coefficients, FINE))).max() < 8
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(InputError, match="relief"):
        as_relief(path)


@pytest.mark.parametrize("west", [80, 170])
def test_a_regional_relief_is_laid_over_the_globe(tmp_path, as_relief, relief, west):
    region = Grid.within(-40 if west > 100 else 25, -20 if west > 100 else 40, west, west + 20, 1.0)
    raised = region.array(region.cut(relief["elevation"]) + 50, "m", "")
    raised[3, 4] = np.nan
    raised.assign_coords(lon=(raised["lon"] + 180) % 360 - 180).sortby("lon").to_netcdf(
        tmp_path / "own.nc"
    )
    found = as_relief(tmp_path / "own.nc", Grid.of(relief))
    change = found["elevation"] - relief["elevation"]
    assert (
        (np.abs(change) > 1e-3).sum() == region.size - 1 == np.isclose(region.cut(change), 50).sum()
    )
    assert "laid over etopo1_starter" in found.attrs["warnings"]
    with pytest.raises(InputError, match="Check `positive`"):
        as_relief(tmp_path / "own.nc", Grid.of(relief), positive="down")


@pytest.mark.parametrize(
    ("write", "cause"),
    [
        (lambda p: (nodes() / 1e3).to_netcdf(p), "Set `unit`"),
        (lambda p: (-nodes()).to_netcdf(p), "Check `positive`"),
        (lambda p: nodes().rename(lat="lon", lon="lat").to_netcdf(p), "swapped"),
        (lambda p: xr.Dataset({"a": nodes(), "b": nodes()}).to_netcdf(p), "set `variable`"),
        (lambda p: (gmt3(p), p.write_bytes(p.read_bytes()[:9000])), "cut off"),
        (lambda p: (nodes().to_netcdf(p), p.write_bytes(p.read_bytes()[:9000])), "damaged"),
        (lambda p: p.write_text(GDF + xyz(nodes()[:50])), "cut off"),
        (lambda p: p.write_text(xyz(nodes()) + "10 12 oops\n"), "line 16472"),
        (lambda p: p.write_text("10 12 oops\n" + xyz(nodes())), "line 1:"),
        (lambda p: np.savetxt(p, np.random.default_rng(0).uniform(0, 80, (99, 3))), "regular grid"),
    ],
)
def test_a_faulty_grid_is_named_with_its_cause(tmp_path, as_relief, write, cause):
    write(tmp_path / "faulty")
    with pytest.raises(InputError, match=f"faulty.*{cause}"):
        as_relief(tmp_path / "faulty")


def test_gaps_in_a_reference_stay_gaps(tmp_path, relief):
    grid, path = Grid.within(30, 35, -3, 3, 1.0), tmp_path / "moho.xyz"
    depth = grid.array(30.0 + grid.lon, "km", "").rename("z")
    depth[0, 0] = -9999
    path.write_text("".join(xyz(depth.assign_coords(lon=grid.lon % 360)).splitlines(True)[:-1]))
    found = prepare_reference(
        [path], Reference(source=path, quantity="depth"), grid.widened(2), relief
    )["moho_depth"]
    assert (
        found.count() == grid.size - 2
        and np.nanmax(np.abs(found - 1e3 * (30 + found["lon"]))) < 1e-6
    )


def test_a_large_grid_is_averaged_in_chunks(tmp_path):
    with netCDF4.Dataset(tmp_path / "large.nc", "w") as file:
        for name, reach, count in (("lat", 90, 5401), ("lon", 180, 10801)):
            file.createDimension(name, count)
            file.createVariable(name, "f8", name)[:] = np.linspace(-reach, reach, count)
        file.createVariable("z", "i2", ("lat", "lon"), zlib=True, complevel=1)[:] = np.int16(7)
    tracemalloc.start()
    with open_grid(tmp_path / "large.nc", Relief(source="large.nc")) as file:
        assert np.allclose(resample(file.raster, EARTH, "mean"), 7)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 5401 * 10801 / 2


def test_provinces_from_polygons_with_holes_across_the_date_line(tmp_path):
    def box(west, east, south, north):
        return [[west, south], [east, south], [east, north], [west, north], [west, south]]

    geometry = {
        "type": "MultiPolygon",
        "coordinates": [[box(176, 180, 0, 4), box(177, 178, 1, 2)], [box(-180, -179, 0, 4)]],
    }
    path = tmp_path / "own.geojson"
    path.write_text(json.dumps({"features": [{"geometry": geometry, "properties": {"id": 7}}]}))
    found = prepare_provinces(
        [path], Provinces(source=path, variable="id"), Grid.within(0, 4, 176, 183, 1.0)
    )
    assert found["province"][1].values.tolist() == [7, 0, 7, 7, 7, 0, 0]


@pytest.mark.parametrize("turn", [1, -1])
def test_a_province_holds_the_nodes_on_its_southern_and_western_edges(tmp_path, turn):
    ring = [[1, 1], [3, 1], [3, 3], [1, 3], [1, 1]][::turn]
    path = tmp_path / "own.geojson"
    path.write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    nodes = Grid.within(0, 4, 0, 4, 1.0, nodes=True)
    found = prepare_provinces([path], Provinces(source=path), nodes)["province"]
    assert np.argwhere(found.values).tolist() == [[1, 1], [1, 2], [2, 1], [2, 2]]


def test_crust1_from_its_archive_equals_the_bundled_copy(tmp_path, real_data, crust):
    with tarfile.open(tmp_path / "crust1.0.tar.gz", "w:gz", compresslevel=1) as archive:
        archive.add(real_data / "SHA256SUMS", "./._crust1.bnds")
        for name in ("crust1.bnds", "crust1.rho"):
            archive.add(real_data / name, f"./{name}")
    xr.testing.assert_equal(prepare_crust([tmp_path / "crust1.0.tar.gz"]), crust)


@pytest.mark.parametrize("name", ["etopo10m_48.nc", "Earth2014.TBI2014.degree360.bshc"])
def test_real_relief_files_agree(real_data, as_relief, relief, name):
    found = as_relief(real_data / "samples" / name, Grid.of(relief))
    assert np.abs(found["elevation"] - relief["elevation"]).median() < 40
