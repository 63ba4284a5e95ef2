"""A result's key says what it was made from, and a run says what it will cost."""

import subprocess
import sys

import numpy as np
import pytest
import xarray as xr
import yaml
from bodies import grid_of

import mohoflow
from mohoflow.config.load import load_study
from mohoflow.plan.costs import stored_megabytes
from mohoflow.plan.runner import Runner
from mohoflow.plan.stages import Stages
from mohoflow.plan.study import Plan
from mohoflow.running.budget import Budget

STUDY = """
name: s
region: 5/11/44/48
margin: 1
references: {mine: {source: mine.nc, quantity: depth}}
solutions: {a: {method: airy, mean_depth_km: {reference: mine}}}
"""
MAP = "results/s/moho/a.nc"


def write_reference(folder, depth):
    grid_of(lambda lat, lon: depth + 0 * lat, 0, 16, 40, 52, units="km").to_netcdf(
        folder / "mine.nc"
    )


def by_hand(folder, job):
    command = [sys.executable, "-m", "mohoflow.running.job", job.relative_to(folder)]
    return subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout


@pytest.fixture(scope="module")
def folder(tmp_path_factory, snakemake):
    folder = tmp_path_factory.mktemp("record")
    (folder / "s.yaml").write_text(STUDY)
    write_reference(folder, 30)
    snakemake(folder, MAP, "--configfile", "s.yaml")
    return folder


@pytest.mark.xdist_group("keys")
def test_a_job_whose_file_was_edited_leaves_the_cache_alone(folder):
    (job,) = folder.glob("results/cache/prepare_reference/*.json")
    result = job.with_suffix(".nc")
    original, made = (folder / "mine.nc").read_bytes(), result.read_bytes()
    write_reference(folder, 38)
    said = by_hand(folder, job)
    (folder / "mine.nc").write_bytes(original)
    trial = xr.load_dataset(folder / "trial" / result.relative_to(folder))
    assert "trial/" in said and np.allclose(trial["moho_depth"], 38)
    assert result.read_bytes() == made


@pytest.mark.xdist_group("keys")
def test_a_cached_result_that_was_edited_feeds_no_other(folder, snakemake):
    (reference,) = folder.glob("results/cache/prepare_reference/*.nc")
    (job,) = folder.glob("results/cache/parameters/*.json")
    original, made = reference.read_bytes(), job.with_suffix(".nc").read_bytes()
    edited = xr.load_dataset(reference)
    edited["moho_depth"].values += 8
    edited.to_netcdf(reference)
    try:
        assert "trial/" in by_hand(folder, job) and job.with_suffix(".nc").read_bytes() == made
        said = snakemake(folder, MAP, "-R", "parameters", "--configfile", "s.yaml", fails=True)
    finally:
        reference.write_bytes(original)
    assert f"{reference.name} was changed after it was made. Delete it" in said


def test_nothing_is_cached_from_a_file_that_changed_after_it_was_planned(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_reference(tmp_path, 30)
    task = Stages(load_study([], yaml.safe_load(STUDY))).references["mine"]
    write_reference(tmp_path, 38)
    with pytest.raises(mohoflow.InputError, match=r"mine\.nc was changed after the study"):
        Runner(tmp_path).result(task)
    assert not (tmp_path / task.path).exists()


def test_a_run_that_the_disk_cannot_hold_is_refused_before_its_first_job(snakemake, tmp_path):
    (tmp_path / "s.yaml").write_text("name: s\nregion: 5/11/44/48")
    (tmp_path / "Snakefile").write_text(
        "import mohoflow, shutil, types\n"
        "shutil.disk_usage = lambda path: types.SimpleNamespace(free=90e6)\n"
        "configfile: 's.yaml'\ninclude: mohoflow.SNAKEFILE\n"
    )
    said = snakemake(tmp_path, "all", project=tmp_path, fails=True)
    assert "jobs to compute. They need about" in said and "Traceback" not in said
    assert said.rstrip().endswith("--directory.") and "only 90 MB free" in said
    assert not list(tmp_path.glob("results/cache/*/*.nc"))


def test_only_the_results_that_are_asked_for_must_fit(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    usage = type("Usage", (), {"free": 90e6})
    monkeypatch.setattr("shutil.disk_usage", lambda path: usage)
    plan = Plan(load_study([], {"name": "s", "region": "5/11/44/48"}))
    budget = Budget(plan, plan.makers)
    assert budget.ask_for(["moho/gravimetric.nc"]) and not budget.refusal
    assert budget.ask_for(["moho/joint.nc"]) and budget.refusal


@pytest.mark.xdist_group("workflow")
def test_the_stated_size_is_about_that_of_the_files(edited_project, monkeypatch):
    monkeypatch.chdir(edited_project.folder)
    plan = Plan(load_study(["fiji.yaml"]))
    stated = sum(stored_megabytes(task, plan.study) for task in plan.tasks.values())
    said = edited_project.run.first.partition("They need about ")[2].split()[0]
    assert float(said) == pytest.approx(stated, abs=1)
    assert 0.8 < stated / edited_project.megabytes < 1.3
