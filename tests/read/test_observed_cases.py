"""Grids of gravity in the forms that users really have, with made-up values."""

import numpy as np
import pytest
import xarray as xr
from case_files import AREA, CASES, KALAHARI

from mohoflow.core.errors import InputError
from mohoflow.earth.observable import Observable
from mohoflow.fetch.sources import ObservedGrid
from mohoflow.synthesis.observed import read_observed


def observed(path, height, strips=False, **settings):
    grid = ObservedGrid(source=path, **settings)
    return read_observed(
        [path], grid, Observable("gravity", height), AREA, strips_topography=strips
    )


def test_observed_grids_are_held_to_what_they_say_of_themselves():
    with pytest.raises(InputError, match=r"lies at 4.5 to 4.9 km.*gravity_disturbance_sa"):
        observed(CASES / "surface_disturbance.gdf", 255e3)
    with_gaps = observed(CASES / "gap_minus999.xyz", 0, unit="mGal")
    assert with_gaps["observed"].isnull().sum() == 4
    assert "-999 count as gaps" in with_gaps.attrs["warnings"]
    bouguer = observed(CASES / "bouguer.gdf", 0)
    assert bouguer["observed"].mean() * 1e5 == pytest.approx(-440.02, abs=0.005)
    assert "an anomaly" in bouguer.attrs["warnings"]
    with pytest.raises(InputError, match=r"skip: .topography"):
        observed(CASES / "bouguer.gdf", 0, strips=True)


@pytest.mark.parametrize("form", ["attribute", "coordinate", "comment", "column"])
def test_a_height_counts_in_every_format(tmp_path, form):
    grid, path = AREA.array(20.0, "mGal", "").rename("g"), tmp_path / "own"
    rows = grid.to_dataframe().reset_index()
    if form == "attribute":
        grid.assign_attrs(height_km=10).to_netcdf(path)
    elif form == "coordinate":
        grid.assign_coords(height=((), 10000, {"units": "m"})).to_netcdf(path)
    elif form == "comment":
        path.write_text("# Gravity at 10 km altitude\n" + rows.to_csv(index=False))
    else:
        rows.assign(height_m=10000).to_csv(path, index=False)
    assert np.allclose(observed(path, 10e3, unit="mGal")["observed"], 20e-5)
    with pytest.raises(InputError, match="lies at 10 km, but height_km is 255"):
        observed(path, 255e3, unit="mGal")


def test_a_palette_is_a_picture():
    with pytest.raises(InputError, match=r"colour palette\. It holds a picture"):
        observed(CASES / "palette.tif", 0, unit="mGal")


def test_axes_that_are_meshes_are_read_unless_they_are_curved(tmp_path):
    def read(path):
        settings = ObservedGrid(source=path)
        return read_observed([path], settings, Observable("gravity", 0), KALAHARI)["observed"]

    assert read(CASES / "meshgrid_axes.nc")[0, 0] * 1e5 == pytest.approx(-101.5)
    curved = xr.load_dataset(CASES / "meshgrid_axes.nc")
    curved.assign_coords(lat=curved["lat"] + curved["lon"] / 50).to_netcdf(tmp_path / "a.nc")
    with pytest.raises(InputError, match="do not follow parallels and meridians"):
        read(tmp_path / "a.nc")
