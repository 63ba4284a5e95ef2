"""Files whose meaning depends on what they are given for. Their values are made up."""

import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from mohoflow.cli import main
from mohoflow.config.load import load_study
from mohoflow.core.errors import InputError
from mohoflow.core.notes import notes_of
from mohoflow.core.project import PROJECT
from mohoflow.earth.grid import Grid
from mohoflow.plan.runner import Runner
from mohoflow.plan.stages import Stages

CASES = PROJECT.joinpath("tests/cases")
KALAHARI, ATLANTIC, POLE = "20/24/-28/-24", "-25/-15/-25/-15", "-180/180/-90/-84"
SURFACE = ["topography", "ice", "bathymetry"]


def stages(region=KALAHARI, **keys):
    return Stages(load_study([], {"name": "case", "region": region, "margin": 0, **keys}))


def read(task):
    return Runner(None).result(task)


def source(name, **settings):
    return {"source": str(CASES / name), **settings}


def reference(name, region=KALAHARI, **settings):
    return read(stages(region, references={"r": source(name, **settings)}).references["r"])


def gravity_mgal(name, skip=(), **settings):
    field = {"functional": "gravity", "height_km": 0, "engine": "spectral", "skip": list(skip)}
    study = stages(observables={"g": {**field, "grid": source(name, **settings)}})
    return read(study.measured("g"))["observed"].values / 1e-5


def km(dataset):
    return dataset["moho_depth"].values / 1e3


@pytest.mark.parametrize(
    ("name", "settings", "south_west"),
    [
        ("h_column.xyz", {"unit": "mGal"}, -101.5),
        ("two_variables.nc", {"unit": "mGal"}, -101.5),
        ("micrometres.nc", {}, -101.5),
        ("fine_grid.nc", {}, -20),
        ("mercator_rows.xyz", {"unit": "mGal"}, -101.5),
        ("geosoft_lines.xyz", {"unit": "mGal"}, -101.5),
        ("easting_in_degrees.nc", {"crs": "EPSG:4326"}, -101.5),
    ],
)
def test_gravity_grids(name, settings, south_west):
    skip = SURFACE if name in ("h_column.xyz", "two_variables.nc") else ()
    assert gravity_mgal(name, skip, **settings)[0, 0] == pytest.approx(south_west, abs=0.6)


@pytest.mark.parametrize(
    ("name", "settings", "cause"),
    [
        ("micrometres.nc", {"unit": "mGal"}, "mGal"),
        ("mercator.nc", {}, "Mercator"),
        ("bouguer_in_title.nc", {}, "skip"),
        ("rgb.tif", {"unit": "mGal", "variable": "1"}, "picture"),
        ("rgb.tif", {"unit": "mGal"}, "picture"),
    ],
)
def test_gravity_grids_that_are_refused(name, settings, cause):
    with pytest.raises(InputError, match=f"{name}.*{cause}"):
        gravity_mgal(name, **settings)


def test_a_gradient_from_sea_level_is_not_taken_for_one_in_orbit():
    study = stages(observables={"gradient": {"grid": source("sea_level_gradient.nc")}})
    assert "height" in " ".join(notes_of(read(study.synthesis("gradient"))))


def test_the_lithosphere_is_not_the_moho_beside_it():
    mantle = read(stages(data={"lithosphere": source("moho_and_lab.xyz")}).lithosphere)
    assert float(mantle["base"].sel(lat=-26, lon=22, method="nearest")) == 190e3


def test_stated_units_are_used():
    study = stages(data={"marine_sediments": source("kilometer.nc")})
    assert np.nanmax(read(study.surfaces["sediment_grids"])["thickness"]) == pytest.approx(4000)
    layer = {"top_km": 0, "bottom_km": source("unit_in_long_name.nc"), "density": -300}
    basin = read(stages(layers={"basin": layer}).layers["basin"])
    assert float(basin["bottom"].min()) == pytest.approx(-1800)


def test_a_relief_in_a_table():
    relief = read(stages(data={"relief": source("elevation.csv")}).relief)["elevation"]
    assert float(relief.sel(lat=-26.5, lon=22.5)) == pytest.approx(1250, abs=1)


def test_depths_and_uncertainties_come_from_the_right_columns():
    assert km(reference("water_depth.csv", ATLANTIC))[0] == pytest.approx(11.8, abs=0.05)
    assert np.isnan(reference("poisson.csv")["uncertainty"]).all()
    both = reference("plus_minus.csv")
    assert (km(both)[0], both["uncertainty"].values[0]) == pytest.approx((35.2, 1500))
    assert km(reference("thousands_as_text.xlsx"))[0] == pytest.approx(51.95)
    titled = reference("numbers_in_titles.xyz")
    np.testing.assert_allclose(km(titled), 38)


def test_stations_stay_where_they_are():
    assert reference("min_after_lon.csv")["lon"].values[0] == pytest.approx(21.1)
    merged = reference("merged_minutes.xlsx")
    assert (merged["lon"].values[0], merged["lat"].values[0]) == pytest.approx((21.75, -25.5))
    named = km(reference("row_names.txt", "26/46/35/43"))
    assert (named.size, named.min() >= 44, named.max() <= 50) == (45, True, True)
    polar = reference("axes_in_km.csv", POLE, crs="EPSG:3031")
    assert polar["lat"].values[0] == pytest.approx(-85.19, abs=0.01)
    assert reference("easting.csv", crs="EPSG:32734").sizes["station"] == 3


def test_reference_grids():
    at_sea = km(reference("without_water.nc", ATLANTIC))
    assert (np.nanmin(at_sea), np.nanmax(at_sea)) == pytest.approx((10.17, 12.26), abs=0.1)
    with_gap = km(reference("valid_range.nc"))
    assert (np.isfinite(with_gap).sum(), np.nanmax(with_gap)) == (15, 35)
    polar = km(reference("mapping_as_text.nc", POLE, crs="EPSG:3031"))
    assert np.nanmean(polar) == pytest.approx(40)
    with pytest.raises(InputError, match=r"ZMap.*gdal_translate"):
        reference("zmap.dat")


def test_sampling_keeps_positions_and_accents(tmp_path):
    lat, lon = np.arange(-60, 60.0) + 0.5, np.arange(0, 30.0) + 0.5
    with xr.open_dataset(PROJECT / "tests/format_2.nc") as released:
        depth = xr.DataArray(0 * lat[:, None] + lon, {"lat": lat, "lon": lon}, ("lat", "lon"))
        depth.attrs = released["moho_depth"].attrs
        xr.Dataset({"moho_depth": depth}, attrs=released.attrs).to_netcdf(tmp_path / "moho.nc")
    result, table = str(tmp_path / "moho.nc"), str(tmp_path / "out.csv")
    main(["sample", result, str(CASES / "min_after_lon.csv"), "--output", table])
    assert pd.read_csv(table)["moho_depth_km"][0] == pytest.approx(21.1)
    plain = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [sys.executable, "-c", "from mohoflow.cli import main; main()", "sample", result]
    done = subprocess.run([*command, CASES / "accent.csv"], env=plain, capture_output=True)
    assert "Zoë" in done.stdout.decode(), done.stderr


def grid_file(folder, values, name="z", **attrs):
    axes = {"lat": np.arange(-29.5, -22), "lon": np.arange(18.5, 26)}
    data = xr.DataArray(np.zeros((8, 8)) + values, axes, ("lat", "lon"), attrs=attrs)
    data.to_dataset(name=name).to_netcdf(folder / "given.nc")
    return str(folder / "given.nc")


def test_inputs_are_held_against_the_place(tmp_path, relief):
    ground = relief["elevation"].sel(lat=slice(-30, -22), lon=slice(18, 26)).values
    with pytest.raises(InputError, match="feet"):
        read(stages(data={"relief": grid_file(tmp_path, ground / 0.3048)}).relief)
    sound = read(stages(data={"relief": grid_file(tmp_path, ground + 20)}).relief)
    assert "differs" not in " ".join(notes_of(sound))
    deep = {"marine_sediments": grid_file(tmp_path, 4000, units="km")}
    with pytest.raises(InputError, match=r"given\.nc"):
        read(stages(data=deep).surfaces["sediment_grids"])


def test_check_says_what_was_taken(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    config = tmp_path / "study.yaml"
    config.write_text(
        f"name: a\nregion: {KALAHARI}\nreferences: {{mine: {CASES / 'plus_minus.csv'}}}\n"
    )
    main(["check", str(config)])
    said = capsys.readouterr().out
    assert all(part in said for part in ("plus_minus.csv", "Moho depth (km)", "sea level", "3 "))
    assert [path.name for path in tmp_path.glob("results/**/*.*")] == ["inputs.png"]


@pytest.mark.parametrize(
    ("kind", "value"),
    [("age", 50), ("lithosphere", 150), ("layer", -5), ("contrast", 400), ("mask", 0)],
)
def test_every_reader_passes_on_its_grids_warnings(tmp_path, kind, value):
    grid = Grid.whole_earth(2.0).array(float(value), "", "").rename("z")
    grid[0, 0] = -999
    grid.to_netcdf(path := tmp_path / "own.nc")
    given = {"source": str(path)}
    if kind == "layer":
        task = stages(layers={"a": {"top_km": 0, "bottom_km": given, "density": 100}}).layers["a"]
    elif kind == "contrast":
        plan = stages(solutions={"a": {"method": "tikhonov", "density_contrast": given}})
        task = plan.contrast_of(plan.study.solutions["a"])
    elif kind == "mask":
        task = stages(data={"land_mask": given}).relief
    else:
        task = stages(data={"seafloor_age" if kind == "age" else kind: given}).lithosphere
    assert "own.nc: 1 values of -999 count as gaps." in notes_of(read(task))


def test_a_lithosphere_on_nodes_is_interpolated_up_to_the_pole(tmp_path):
    lat, lon = np.arange(-90, 90.1, 0.5), np.arange(-180, 180.1, 0.5)
    km = np.broadcast_to(150 + lat[:, None], (lat.size, lon.size))
    xr.DataArray(km, {"lat": lat, "lon": lon}, name="z").to_netcdf(path := tmp_path / "own.nc")
    base = read(stages(data={"lithosphere": str(path)}).lithosphere)["base"]
    assert np.allclose(base[:, 0], 1000 * (150 + base["lat"]), rtol=0, atol=1)
