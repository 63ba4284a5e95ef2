"""Whole runs in empty folders, in turn with the same runs of an earlier commit, `BASE`.

Name `default_study`, `survey_tutorial`, `elastic_thickness`, `joint_job`, `tibet_joint` or
`ensemble` to time only those. The last three need the data.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import mohoflow
from mohoflow.core.project import PROJECT

BASE = os.environ.get("BASE", "bb3e16d")
ROUNDS = int(os.environ.get("ROUNDS", 3))
MEMORY = "their memory in MB"
PEAK = "its memory in MB"
LAYER = "layers: {sill: {top_km: -2, bottom_km: sill.nc, density: 200}}\n"
DRAWS = """
sweep:
  solutions: [uniform]
  draws: 200
  ranges:
    solutions.uniform.mean_depth_km: [42, 52]
    solutions.uniform.density_contrast: [450, 750]
    stripping.topographic_density: [2500, 2850]
"""


def seconds(project: Path, folder: str, *arguments: str) -> float:
    command = [
        sys.executable,
        "-m",
        "snakemake",
        *arguments,
        "-s",
        project / "Snakefile",
        "-c",
        "2",
    ]
    env = os.environ | {"PYTHONPATH": str(project / "src")}
    start = time.perf_counter()
    subprocess.run(command, cwd=folder, env=env, check=True, capture_output=True)
    return time.perf_counter() - start


def default_study(project: Path) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as first, tempfile.TemporaryDirectory() as second:
        sweep = str(project / "config/sweeps/depth_contrast.yaml")
        times = {
            "cold default study": seconds(project, first),
            "α changed": seconds(project, first, "--config", "solutions={uniform: {alpha: 0.1}}"),
            "cold sweep of 100": seconds(project, second, "--configfile", sweep),
        }
        if project == PROJECT:
            times["new α in a notebook"] = in_a_notebook(first)
            times["cold 200 draws"] = drawn_members()
        return times


def drawn_members() -> float:
    """The default study, and its first solution at 200 draws."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "draws.yaml").write_text(DRAWS)
        configs = str(PROJECT / "config/config.yaml"), "draws.yaml"
        return seconds(PROJECT, folder, "--configfile", *configs)


def in_a_notebook(folder: str) -> float:
    """All stages, from `prepare` on, with the library imported."""
    start, changed = time.perf_counter(), {"uniform": {"alpha": 0.15}}
    study = mohoflow.prepare(PROJECT / "config/config.yaml", cache=folder, solutions=changed)
    mohoflow.invert(
        study, mohoflow.refine(study, mohoflow.synthesise(study), mohoflow.strip(study))
    )
    return time.perf_counter() - start


def survey_tutorial(project: Path) -> dict[str, float]:
    page = (PROJECT / "docs/survey-tutorial.md").read_text(encoding="utf-8")
    (config,) = re.findall(r"<<'END'\n(.*?)^END", page, re.MULTILINE | re.DOTALL)
    cells = {"lat": np.arange(-28.45, -27.5, 0.1), "lon": np.arange(24.05, 25, 0.1)}
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(PROJECT / "config/examples", Path(folder, "config/examples"))
        floor = xr.DataArray(np.full((10, 10), -3.0), cells, name="z", attrs={"units": "km"})
        floor.to_netcdf(Path(folder, "sill.nc"))
        times = {}
        for label, text in {
            "cold survey tutorial": config,
            "a layer added": config + LAYER,
        }.items():
            Path(folder, "survey.yaml").write_text(text)
            times[label] = seconds(project, folder, "--configfile", "survey.yaml")
        return times


def joint_job(project: Path) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        config = str(project / "config/studies/global.yaml")
        seconds(project, folder, "results/global/moho/joint.nc", "--configfile", config)
        (job,) = Path(folder).glob("results/cache/invert/*.tsv")
        return {"the joint job of global": pd.read_csv(job, sep="\t")["s"][0]}


def tibet_joint(project: Path) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        config = str(project / "config/studies/tibet_joint.yaml")
        return {"cold tibet_joint": seconds(project, folder, "--configfile", config)}


def ensemble(project: Path) -> dict[str, float]:
    if project != PROJECT:
        return {}
    config = str(PROJECT / "config/studies/australia_joint.yaml")
    study = "--configfile", config, "--config", "spacing=0.5", "solutions={joint: {method: joint}}"
    with tempfile.TemporaryDirectory() as folder:
        times = {"cold Australia at 0.5°": seconds(project, folder, *study)}
        times["200 members added"] = seconds(project, folder, *study, "ensemble=200")
        (job,) = Path(folder).glob("results/cache/ensemble/*.tsv")
        return times | {MEMORY: pd.read_csv(job, sep="\t")["max_rss"][0]}


def elastic_thickness(project: Path) -> dict[str, float]:
    if project != PROJECT:
        return {}
    study = "--configfile", str(PROJECT / "config/studies/north_america_strength.yaml")
    target = "results/north_america_strength/elastic_thickness.nc"
    with tempfile.TemporaryDirectory() as folder:
        cold = seconds(project, folder, target, *study, "--config", "region=-180/180/-90/90")
    # The library does all the same stages in one process, so its peak bounds that of any job.
    code = (
        "import mohoflow, resource; "
        "mohoflow.elastic_thickness(mohoflow.prepare(name='a', region='-180/180/-90/90')); "
        "print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3)"
    )
    peak = float(subprocess.check_output([sys.executable, "-c", code]))
    return {"cold elastic thickness of the Earth": cold, PEAK: peak}


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        archive = subprocess.run(
            ["git", "archive", BASE], cwd=PROJECT, check=True, capture_output=True
        )
        subprocess.run(["tar", "-x", "-C", name], input=archive.stdout, check=True)
        projects = {BASE: Path(name), "now": PROJECT}
        for project in projects.values():  # compiles the kernels and the bytecode
            with tempfile.TemporaryDirectory() as folder:
                seconds(project, folder)
        named = [
            run
            for run in (
                default_study,
                survey_tutorial,
                joint_job,
                tibet_joint,
                ensemble,
                elastic_thickness,
            )
            if run.__name__ in sys.argv
        ]
        runs = (named or [default_study, survey_tutorial]) * ROUNDS
        rounds = [
            pd.DataFrame({label: run(project) for label, project in projects.items()})
            for run in runs
        ]
    table = pd.concat(rounds).groupby(level=0, sort=False).median()
    table["ratio"] = table["now"] / table[BASE]
    if "cold default study" in table.index:
        times = table["now"].drop([MEMORY, PEAK], errors="ignore")
        table["of a cold study"] = times / times["cold default study"]
    print(table.round(2).to_string(na_rep=""))


if __name__ == "__main__":
    main()
