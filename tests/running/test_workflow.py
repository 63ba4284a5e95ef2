"""The workflow as users run it, in a copy of the project whose code the tests may edit."""

import contextlib
import marshal
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from conventions import cf_faults

import mohoflow
from mohoflow.plan.call import as_json
from mohoflow.running import handover
from mohoflow.running.job import error_in

pytestmark = pytest.mark.xdist_group("workflow")


@pytest.fixture
def run(edited_project):
    return edited_project.run


@pytest.fixture
def folder(edited_project):
    return edited_project.folder


def planned(output):
    return set(re.findall(r"^(\w+) +\d+$", output, re.MULTILINE)) - {
        "all",
        "whole_study",
        "total",
        "publish",
    }


def test_a_run_makes_what_it_promises_and_says_where(run, folder):
    results = folder / "results/fiji"
    assert "results/fiji/report.html" in run.first
    assert {path.name for path in (results / "moho").iterdir()} == {"joint.nc", "uniform.nc"}
    joint = xr.load_dataset(results / "moho/joint.nc")
    assert joint["moho_depth"].shape == joint["moho_depth_std"].shape == (15, 20)
    assert 5 < joint["moho_depth"].mean() < 30 and joint["lon"][-1] == 189.5
    fields = mohoflow.open_result(results / "fields/gradient.nc")
    steps = ["topography", "ice", "bathymetry", "sediments", "crust"]
    assert (
        list(fields) == ["observed", *steps, "refined"] and fields["refined"].attrs["units"] == "E"
    )
    assert np.allclose(fields["refined"], fields["observed"] - sum(fields[step] for step in steps))
    scores = pd.read_csv(results / "validation.csv", index_col=[0, 1])
    released = ["independent", "n", "min_km", "max_km", "mean_km", "std_km", "rms_km"]
    assert list(scores) == [*released, "seen_share", "unseen_rms_km"]
    assert scores["independent"].xs("points", level=1).to_dict() == {
        "joint": False,
        "uniform": True,
        "constant": True,
        "airy": True,
    }
    held_out = pd.read_csv(results / "cross_validation.csv", index_col=0)
    assert list(held_out) == ["n", "mean_km", "rms_km", "coverage95"]
    assert {"joint", "uniform", "crust1", "airy", "stations_only"} < set(held_out.index)
    assert held_out["rms_km"]["joint"] > scores["rms_km"]["joint", "points"]


def test_every_cached_file_says_how_it_was_made(run, folder):
    paths = list((folder / "results/cache").rglob("*.nc"))
    assert len(paths) > 15
    for path in paths:
        data = xr.load_dataset(path)
        assert {"format_version", "mohoflow_version", "parameters", "input_sha256"} <= set(
            data.attrs
        )
        measured = [v for name, v in data.items() if v.dtype.kind == "f" and name != "coverage95"]
        assert all("units" in values.attrs for values in measured), path


def test_users_text_stays_text(run, folder):
    page = (folder / "results/fiji/report.html").read_text()
    assert (
        "<script>" not in page
        and "<img src=x" not in page
        and "&lt;script&gt;" in page
        and "Gravity " in page
    )
    assert not re.search(
        r'src="(?!data:)|href="(?!data:,)[^"]*(:|//)', page
    )  # links stay in the folder
    assert not (folder / "x").exists()
    assert ",'=1+1," in (folder / "results/fiji/sweep.csv").read_text()


def test_a_member_that_diverges_is_recorded_and_the_rest_finish(run, folder):
    table = pd.read_csv(folder / "results/fiji/sweep.csv").query("reference == 'crust1'")
    assert (
        table["status"].tolist() == ["failed", "ok", "ok", "ok"]
        and "diverges" in table["message"].iloc[0]
    )
    cube = xr.load_dataset(folder / "results/fiji/sweep.nc")
    assert cube["failed"].dims == (
        "case",
        "solutions_uniform_density_contrast",
        "title",
        "solution",
    )
    assert "title" not in pd.read_csv(folder / "results/fiji/sweep.keys.csv")["key"].tolist()
    assert cube["solutions_uniform_alpha"].values.tolist() == [0.01, 0.2]
    same = cube["moho_depth"].isel(case=1).sel(solutions_uniform_density_contrast=500).squeeze()
    assert np.allclose(
        same, xr.load_dataset(folder / "results/fiji/moho/uniform.nc")["moho_depth"], atol=1e-4
    )


@pytest.mark.slow
def test_the_library_gives_the_workflows_numbers(run, folder, monkeypatch):
    monkeypatch.chdir(folder)
    study = mohoflow.prepare("fiji.yaml")
    fields = mohoflow.refine(study, mohoflow.synthesise(study), mohoflow.strip(study))
    for name in ("joint", "uniform"):
        stored = xr.load_dataset(f"results/fiji/moho/{name}.nc")["moho_depth"]
        assert np.allclose(mohoflow.invert(study, fields, name)["moho_depth"], stored, atol=1e-3)


def test_the_library_gives_the_workflows_section_and_scores(folder, monkeypatch):
    monkeypatch.chdir(folder)
    study, results = mohoflow.prepare("fiji.yaml"), folder / "results/fiji"
    held_out = pd.read_csv(results / "cross_validation.csv")
    pd.testing.assert_frame_equal(
        mohoflow.cross_validate(study), held_out, atol=1e-3, check_dtype=False
    )
    maps = {name: mohoflow.invert(study, solution=name) for name in ("joint", "uniform")}
    scores = pd.read_csv(results / "validation.csv")
    assert np.allclose(mohoflow.validate(study, maps)["rms_km"], scores["rms_km"], atol=1e-3)
    line = mohoflow.section(maps["joint"], {"lat": -20, "lon": 172}, {"lat": -12, "lon": -172})
    table = pd.read_csv(results / "sections.csv").query("solution == 'joint'")
    assert np.allclose(line["moho_depth"], table["moho_depth_km"], atol=2e-3)


def test_the_report_lists_what_was_read_and_names_the_best_member(run, folder):
    page = (folder / "results/fiji/report.html").read_text()
    assert "my points; $(touch x).csv</td>" in page and "value: depth" in page
    assert "The sweep's best member" in run.first


def test_a_second_run_does_nothing(run):
    output = run()
    assert "Nothing to be done" in output and "results/fiji/report.html" in output


@pytest.mark.parametrize(
    ("name", "old", "new", "redone", "spared"),
    [
        (
            "fiji.yaml",
            "alpha: 0.2",
            "alpha: 0.3",
            {"invert", "report"},
            {"synthesise", "strip", "filter", "parameters", "cross_validate", "plot_fields"},
        ),
        (
            "my points; $(touch x).csv",
            "\n",
            "\nS,180,-20,20\n",
            {"prepare_reference", "invert", "rank"},
            {"synthesise", "strip"},
        ),
        (
            "src/mohoflow/forward/kernels.py",
            "\n",
            "\n# changed\n",
            {"strip", "invert", "report"},
            {"synthesise", "prepare_relief"},
        ),
        (
            "src/mohoflow/inversion/linear/system.py",
            "\n",
            "\n# changed\n",
            {"invert"},
            {"strip", "filter"},
        ),
    ],
)
def test_a_change_reruns_just_what_depends_on_it(run, folder, name, old, new, redone, spared):
    path = folder / name
    text, status = path.read_text(), path.stat()
    try:
        path.write_text(text.replace(old, new, 1))
        os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
        jobs = planned(run("--dry-run"))
    finally:
        path.write_text(text)
        os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert redone <= jobs and not spared & jobs


def test_the_answers_own_fields_are_stored_and_its_recipe_is_reported(run, folder):
    results = folder / "results/fiji"
    joint = xr.load_dataset(results / "moho/joint.nc")
    fields = xr.load_dataset(results / "fields/gradient/joint.nc")
    assert fields.attrs["recipe"] == joint.attrs["recipe"]
    assert np.allclose(joint["predicted"] + joint["residual"], fields["refined"])
    page = (results / "report.html").read_text()
    assert "Less roots" in page and "Less crust" not in page
    assert "sediments, crust</td>" in page and "plate, roots</td>" in page


def test_the_command_in_a_jobs_log_repeats_it_and_a_trial_spares_the_cache(run, folder):
    (log,) = folder.glob("results/cache/strip/ice-gradient-*.log")
    result, job = log.with_suffix(".nc"), log.with_suffix(".json")
    command = log.read_text().splitlines()[0].partition(": ")[2].split()
    env = os.environ | {"PYTHONPATH": str(folder / "src")}
    made, status, text = xr.load_dataset(result), result.stat(), job.read_text()
    result.unlink()
    subprocess.run([sys.executable, *command[1:]], cwd=folder, env=env, check=True)
    os.utime(result, ns=(status.st_atime_ns, status.st_mtime_ns))
    job.write_text(text.replace('"height": 255000.0', '"height": 100000.0'))
    subprocess.run([sys.executable, *command[1:]], cwd=folder, env=env, check=True)
    job.write_text(text)
    xr.testing.assert_allclose(xr.load_dataset(result), made)
    assert xr.load_dataset(folder / "trial" / result.relative_to(folder)).attrs["height_m"] == 1e5
    assert len(text) < 1500


def test_a_bad_config_stops_the_run_before_any_job(run):
    output = run("--config", "margn=3", fails=True)
    assert "margn: is not a known key. Did you mean margin?" in output and "Job stats" not in output


def test_a_cut_off_result_is_made_again(run, folder):
    path = folder / "results/fiji/moho/uniform.nc"
    whole = path.read_bytes()
    path.write_bytes(whole[:-500])
    assert "uniform.nc is damaged" in run()
    assert path.read_bytes() == whole


def test_the_terminal_is_quiet_and_ends_with_the_answer(run, folder):
    lines = run.first.splitlines()
    assert len(lines) < 60 and "Job stats" not in run.first
    assert (
        run.first.index("Inverting")
        < run.first.index("The Moho lies")
        < run.first.index("held-out")
    )
    assert any("Job stats" in log.read_text() for log in (folder / ".snakemake/log").iterdir())


def test_result_files_follow_cf(edited_project):
    for path in edited_project.results.rglob("*.nc"):
        assert not cf_faults(path), path.name


@pytest.mark.slow
def test_a_studys_folder_holds_its_present_config_and_the_users_own_files(snakemake, tmp_path):
    def run(solutions, *arguments, **options):
        (tmp_path / "s.yaml").write_text(
            f"name: s\nregion: 5/11/44/48\nmargin: 1\nreport: {{dpi: 50}}\nsolutions: {solutions}\n"
            "stripping: {engine: spectral, steps: [topography]}"
        )
        return snakemake(tmp_path, *arguments, "--configfile", "s.yaml", **options)

    def airy(contrast):
        return f"a: {{method: airy, density_contrast: {contrast}}}"

    results, moho = tmp_path / "results/s", "results/s/moho/a.nc"
    run(f"{{{airy(400)}}}", moho)
    run(f"{{{airy(600)}, gone: {{alpha: gcv}}}}")
    shutil.copy(results / "moho/gone.nc", results / "moho/mine.nc")
    (results / "figures/residuals.png").write_text("edited")
    shutil.rmtree(tmp_path / ".snakemake")
    assert "Job stats" in run(f"{{{airy(400)}}}", "--verbose")
    assert xr.load_dataset(tmp_path / moho).attrs["density_contrast"] == 400
    assert sorted(path.name for path in (results / "moho").iterdir()) == ["a.nc", "mine.nc"]
    assert (results / "previous/moho/gone.nc").read_bytes() == (
        results / "moho/mine.nc"
    ).read_bytes()
    assert (results / "previous/figures/alpha.png").exists()
    assert (results / "figures/residuals.png").read_text() == "edited"

    before = len(list(tmp_path.glob("results/cache/invert/*.nc")))
    command = [
        sys.executable,
        "-c",
        "from mohoflow.cli import main; main()",
        "cache",
        "--prune",
        "s.yaml",
    ]
    assert (
        b"in all" in subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout
    )
    assert (before, len(list(tmp_path.glob("results/cache/invert/*.nc")))) == (3, 1)
    assert "Nothing to be done" in run(f"{{{airy(400)}}}")

    failure = run(
        "{a: {method: parker_oldenburg, density_contrast: 10, stop_km: 120, pass_km: 130}}",
        fails=True,
    )
    assert "raise stop_km" in "\n".join(failure.splitlines()[-4:]) and "Traceback" not in failure
    assert not (tmp_path / moho).exists() and not (results / "report.html").exists()


def test_read_only_results_are_refused_at_once(snakemake, tmp_path):
    (tmp_path / "results").mkdir(mode=0o555)
    output = snakemake(tmp_path, fails=True)
    assert (
        "results: is read-only" in output and "Traceback" not in output and "Reading" not in output
    )


def test_the_released_rules_keep_their_names(run):
    released = (
        "all fetch prepare_gravity prepare_crust prepare_relief prepare_thickness "
        "prepare_provinces prepare_reference synthesise observe strip expand simulate filter "
        "parameters invert validate "
        "cross_validate rank sweep_members sweep_collect publish plot_fields plot_maps plot_checks "
        "plot_ranking plot_sweep report prepare_layer prepare_contrast prepare_mantle "
        "prepare_survey prepare_lines reduce_survey grid_survey complete anomalies invert_world "
        "predictors calibrate"
    )
    assert set(released.split()) <= set(re.findall(r"^\w+", run("--list-rules"), re.MULTILINE))


@pytest.mark.slow
def test_snakemakes_own_report(run, folder):
    run("--report", "snakemake.html")
    assert "answer.png" in (folder / "snakemake.html").read_text()


def test_a_run_ends_with_at_most_20_lines(run):
    ending = run.first[run.first.index("\nThe Moho lies") :]
    assert len(ending.splitlines()) <= 20 and "Warning (up to" in ending


@pytest.mark.parametrize("reply", [b"0It is kept.\n", b"1Error: its cause\n", b"", None])
def test_a_job_that_is_handed_over_ends_as_its_worker_says_or_else_runs_itself(tmp_path, reply):
    (tmp_path / "job.json").write_text(as_json({"call": {"worker": "no"}, "worker": "w"}, indent=1))
    command = [sys.executable, "-S", handover.__file__, "-c", "exit(7)", "job.json", "job.log"]
    with socket.socket(socket.AF_UNIX) as worker, contextlib.chdir(tmp_path):
        if reply is not None:
            worker.bind("w")
            worker.listen()
        env = os.environ | {"MOHOFLOW_RUN": "."}
        client = subprocess.Popen(command, env=env, stderr=subprocess.PIPE)
        if reply is not None:
            with worker.accept()[0] as connection, connection.makefile("rb") as stream:
                assert marshal.load(stream)[:3] == ("job.json", "job.log", str(tmp_path))
                connection.sendall(reply)
        said = client.communicate()[1]
    if reply == b"":
        assert client.returncode == 1 and b"was killed" in said
        assert "was killed" in error_in(tmp_path / "job.log")
    else:
        assert (client.returncode, said) == ((int(reply[:1]), reply[1:]) if reply else (7, b""))


def test_a_job_killed_in_mid_write_leaves_no_result(tmp_path):
    script = (
        "import os, signal, xarray\n"
        "from mohoflow.files.netcdf import write_result\n"
        "os.fsync = lambda _: os.kill(os.getpid(), signal.SIGKILL)\n"
        "write_result(xarray.Dataset({'a': 1.0}), 'moho.nc')"
    )
    assert (
        subprocess.run([sys.executable, "-c", script], cwd=tmp_path).returncode == -signal.SIGKILL
    )
    assert not Path(tmp_path, "moho.nc").exists()
