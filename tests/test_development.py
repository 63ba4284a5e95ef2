"""The recipes of docs/development.md, followed word for word in a copy of the project."""

import re

import numpy as np
import pytest
import xarray as xr
from edited_project import copy_project

import mohoflow
from mohoflow.core.project import PROJECT

pytestmark = pytest.mark.slow
STUDY = """
name: a
region: 64/76/56/64
margin: 3
report: {dpi: 50}
observables: {gravity: {height_km: 10}}
"""


def follow(heading, folder):
    """Put each block of code where the sentence before it says."""
    page = (PROJECT / "docs/development.md").read_text(encoding="utf-8")
    section = page.partition(f"## {heading}\n")[2].partition("\n## ")[0]
    steps = re.findall(r"`(src/\S+\.py)`([^\n]*)\n\n```\w+\n(.*?)```", section, re.DOTALL)
    assert len(steps) == section.count("```") / 2
    copy_project(folder)
    for name, words, code in steps:
        path = folder / name
        text = path.read_text(encoding="utf-8") + "\n\n" if path.exists() else ""
        if place := re.search("after `(.+)`", words):
            assert text.count(f"{place[1]}\n") == 1
            path.write_text(text.replace(f"{place[1]}\n", f"{place[1]}\n{code}"), encoding="utf-8")
        else:
            path.write_text(text + code, encoding="utf-8")


def run(snakemake, folder, config, *targets):
    (folder / "a.yaml").write_text(STUDY + config)
    env = {"PYTHONPATH": str(folder / "src")}
    arguments = *targets, "--configfile", "a.yaml"
    return snakemake(folder, *arguments, project=folder, env=env, warm=True)


def test_a_new_mass_shows_in_every_kind_of_method_the_densities_and_the_export(snakemake, tmp_path):
    follow("A new mass", tmp_path)
    cells = {"lat": np.arange(58.125, 62, 0.25), "lon": np.arange(66.125, 74, 0.25)}
    salt = xr.DataArray(np.full((16, 32), 2000.0), cells, name="z", attrs={"units": "m"})
    salt.to_netcdf(tmp_path / "salt.nc")
    names = ("tikhonov", "physical", "joint")
    config = f"solutions: { ({name: {'method': name} for name in names}) }\n"
    maps = [f"results/a/moho/{name}.nc" for name in names]

    def depths():
        found = (xr.load_dataset(tmp_path / path)["moho_depth"] for path in maps)
        return np.array([depth.interp(lat=60, lon=70) for depth in found])

    def reference_density():
        model = xr.load_dataset(tmp_path / maps[2]).sel(lat=60.5, lon=70.5)
        return model["crust_density"] - model["crust_density_anomaly"], model["crustal_thickness"]

    run(snakemake, tmp_path, config, *maps)
    before, without = depths(), reference_density()
    salted = "data: {salt: salt.nc}\nstripping: {salt_density: 2200}"
    run(snakemake, tmp_path, config + salted, *maps)
    tikhonov, physical, joint = before - depths()
    # As a slab, 2 km of salt stand for 2.4 km of Moho. tikhonov has a larger contrast and holds its
    # mean, and on land joint follows only a part of gravity.
    assert 0.6 < tikhonov < 1.6 and 1.5 < physical < 3 and 0.15 < joint < physical
    assert len(list(tmp_path.glob("results/cache/strip/salt-gravity-*.nc"))) == 1
    density, thickness = reference_density()
    lower_crust = 2850 * (thickness - without[1])  # since the Moho has moved
    gained = density * thickness - without[0] * without[1] - lower_crust
    assert float(gained) == pytest.approx(2 * (2200 - 2750), rel=0.01)
    mohoflow.export_result(tmp_path / maps[2], tmp_path / "model.nc", three_d=True)
    column = xr.load_dataset(tmp_path / "model.nc")["drho_bodies"].sel(
        latitude=60.5, longitude=70.5
    )
    assert column.sel(depth=2.5) == pytest.approx(2200 - 2750) and column.sel(depth=4.5) == 0


def test_a_new_method_is_solved_scored_and_reported(snakemake, tmp_path):
    follow("A new method", tmp_path)
    with (tmp_path / "src/mohoflow/config/methods/papers.py").open("a") as declaration:
        declaration.write("    has_densities = True\n")
    solutions = "{mine: {method: slab, density_contrast: 500}}"
    assert "in the solution mine" in run(snakemake, tmp_path, f"solutions: {solutions}")
    results = tmp_path / "results/a"
    refined = xr.load_dataset(results / "fields/gravity.nc")["refined"]
    depth = xr.load_dataset(results / "moho/mine.nc")["moho_depth"]
    assert np.ptp((depth + refined / (41.94 * 0.5)).values) < 0.01
    assert 2600 < xr.load_dataset(results / "moho/mine.nc")["crust_density"].mean() < 2900
    page = (results / "report.html").read_text(encoding="utf-8")
    assert "the Bouguer slab formula (Heiskanen &amp; Moritz, 1967)" in page
