"""One run of the workflow that many tests look at, in a copy of the project that they may edit."""

import shutil
from types import SimpleNamespace

import numpy as np
import pytest

from mohoflow.core.project import PROJECT

STUDY = """
name: fiji
title: <script>alert(1)</script> $x$
region: {south: -25, north: -10, west: 170, east: -170}
margin: 3
references:
  points: "my points; $(touch x).csv"
solutions:
  joint: {method: joint}
  uniform: {density_contrast: 500, alpha: 0.2}
sections:
  <b>$\\a$</b>: {start: {lat: -20, lon: 172}, end: {lat: -12, lon: -172}}
report: {formats: [png, pdf], dpi: 150}
sweep:
  solutions: [uniform]
  grid:
    solutions.uniform.density_contrast: [10, 500]
    title: ["=1+1"]
  cases:
    - {solutions.uniform.nonlinear: true, solutions.uniform.alpha: 1e-2}
    - {solutions.uniform.method: condensation, solutions.uniform.alpha: 2e-1}
"""


STATION = ("</script><img src=x onerror=alert(1)>", 175.3, -21.2, 17.0)


def copy_project(folder):
    for name in (
        "src",
        "scripts",
        "workflow",
        "envs",
        "config",
        "resources/starter",
        "resources/calibration",
    ):
        shutil.copytree(PROJECT / name, folder / name)
    shutil.copy(PROJECT / "Snakefile", folder)
    for name in ("catalogue.yaml", "published.yaml", "references.bib"):
        shutil.copy(PROJECT / "resources" / name, folder / "resources")


@pytest.fixture(scope="session")
def edited_project(tmp_path_factory, snakemake, world_cache):
    folder = tmp_path_factory.mktemp("a project")
    copy_project(folder)
    points = np.random.default_rng(0).uniform([177, -24, 10], [189, -11, 25], (60, 3))
    rows = [("name", "lon", "lat", "depth"), STATION, *(("S", *point) for point in points.round(2))]
    (folder / "my points; $(touch x).csv").write_text(
        "".join(",".join(map(str, row)) + "\n" for row in rows)
    )
    (folder / "fiji.yaml").write_text(STUDY)

    def run(*arguments, **options):
        env = {"PYTHONPATH": str(folder / "src")}
        return snakemake(
            folder, *arguments, "--configfile", "fiji.yaml", project=folder, env=env, **options
        )

    run.first = run()
    world_cache.keep(folder)
    megabytes = sum(path.stat().st_size for path in folder.glob("results/**/*")) / 1e6
    return SimpleNamespace(
        folder=folder,
        results=folder / "results/fiji",
        run=run,
        station=STATION,
        megabytes=megabytes,
    )
