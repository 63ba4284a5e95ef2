"""The workflow under Snakemake's own flags, within a user's Snakefile, and when it is stopped."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
import xarray as xr

from mohoflow.core.project import PROJECT

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("ordinary use")]
STUDY = """
name: s
region: 5/11/44/48
margin: 1
report: {dpi: 50}
stripping: {engine: spectral, steps: [topography]}
solutions: {a: %s}
"""
SOUND = "{method: airy}"
DIVERGING = "{method: parker_oldenburg, density_contrast: 10, stop_km: 120, pass_km: 130}"
ALL = "rule mine:\n    input: rules.all.input\n    default_target: True\n"
INCLUDED = f"import mohoflow\nconfigfile: 's.yaml'\ninclude: mohoflow.SNAKEFILE\n{ALL}"
HOOKS = "".join(
    f"{hook}:\n    print('my {hook}')\n" for hook in ("onstart", "onsuccess", "onerror")
)
MODULE = (
    "import mohoflow, yaml\nmodule moho:\n    snakefile: mohoflow.SNAKEFILE\n"
    f"    config: yaml.safe_load(open('s.yaml'))\nuse rule * from moho\n{ALL}"
)
WAYS = {
    "quiet, with no hooks": (INCLUDED, ["-q", "--no-hooks"], {}),
    "module": (MODULE, [], {}),
    "plain, with hooks": (INCLUDED + HOOKS, [], {"MOHOFLOW_PLAIN": "1"}),
}


@pytest.fixture(scope="module")
def cache(tmp_path_factory):
    return tmp_path_factory.mktemp("cache")


@pytest.fixture
def folder(tmp_path, cache):
    (tmp_path / "results").mkdir()
    (tmp_path / "results/cache").symlink_to(cache)
    (tmp_path / "s.yaml").write_text(STUDY % SOUND)
    (tmp_path / "Snakefile").write_text(INCLUDED)
    return tmp_path


def contents(folder):
    files = (path for path in (folder / "results/s").rglob("*") if path.is_file())
    return {path: path.read_bytes() for path in files if path.suffix != ".json"}  # nor jobs' files


@pytest.mark.parametrize("way", WAYS)
def test_nothing_is_lost_and_a_failure_has_its_cause(snakemake, folder, way):
    snakefile, flags, env = WAYS[way]
    (folder / "Snakefile").write_text(snakefile)
    results = folder / "results/s"

    def run(*more, **options):
        return snakemake(folder, *flags, *more, project=folder, env=env, **options)

    run()
    made = contents(folder)
    assert {results / "report.html", results / "moho/a.nc"} < set(made)
    run()
    assert contents(folder) == made
    run("--touch")
    run()
    assert contents(folder) == made and not (folder / "results/tibet").exists()

    (results / "summary.txt").write_text("my notes")
    (folder / "s.yaml").write_text(STUDY % "{method: airy, density_contrast: 444}")
    run()
    assert (results / "previous/summary.txt").read_text() == "my notes"
    assert xr.load_dataset(results / "moho/a.nc").attrs["density_contrast"] == 444

    (folder / "s.yaml").write_text(STUDY % DIVERGING)
    failure = run(fails=True)
    assert "raise stop_km" in failure and "memory" not in failure and "Traceback" not in failure


def test_touch_does_not_pass_an_old_result_for_a_new_one(snakemake, folder):
    snakemake(folder, "results/s/moho/a.nc", project=folder)
    (folder / "s.yaml").write_text(STUDY % "{method: airy, density_contrast: 455}")
    subprocess.run(command("--touch"), cwd=folder, capture_output=True)
    snakemake(folder, "results/s/moho/a.nc", project=folder)
    assert xr.load_dataset(folder / "results/s/moho/a.nc").attrs["density_contrast"] == 455


def test_a_users_failing_rule_is_not_blamed_on_us(snakemake, folder):
    (folder / "Snakefile").write_text(f"{INCLUDED}rule broken:\n    shell: 'exit 3'\n")
    failure = snakemake(folder, "broken", project=folder, fails=True)
    assert "broken" in failure and "memory" not in failure


def command(*arguments):
    return [sys.executable, "-m", "snakemake", "--cores", "2", *arguments]


def members(group):
    """The living processes of a session that this test began."""
    stats = []
    for path in Path("/proc").glob("[0-9]*/stat"):
        try:
            stats.append(path.read_text().rpartition(")")[2].split())
        except OSError:
            continue
    return [fields for fields in stats if int(fields[3]) == group and fields[0] != "Z"]


def wait_for(condition, seconds):
    end = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < end
        time.sleep(0.1)


@pytest.mark.skipif(sys.platform != "linux", reason="looks for processes in /proc")
@pytest.mark.parametrize("stop", ["Ctrl-C", "kill -9"])
def test_a_stopped_run_leaves_no_job_and_no_traceback(tmp_path, stop):
    slow = "spacing: 0.1\nmargin: 1\nstripping: {engine: tesseroid}\n"  # each mass takes both cores
    (tmp_path / "s.yaml").write_text(f"name: s\nregion: 60/90/20/50\n{slow}")
    arguments = (
        "-s",
        PROJECT / "Snakefile",
        "results/s/fields/gradient.nc",
        "--configfile",
        "s.yaml",
    )
    with (tmp_path / "said").open("w") as said:
        run = subprocess.Popen(
            command(*arguments),
            cwd=tmp_path,
            stdout=said,
            stderr=said,
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # as in a terminal
        )
    try:
        wait_for(lambda: run.poll() or any(tmp_path.glob("results/cache/strip/*.log")), 120)
        assert run.poll() is None, (tmp_path / "said").read_text()
        if stop == "Ctrl-C":
            os.killpg(run.pid, signal.SIGINT)
        else:
            run.kill()
        assert run.wait(60)
        wait_for(lambda: not members(run.pid), 10)
    finally:
        if members(run.pid):
            os.killpg(run.pid, signal.SIGKILL)
    assert not any(tmp_path.glob("results/cache/strip/*.nc"))
    said = (tmp_path / "said").read_text()
    assert (
        not {"Traceback", "memory", "Error"} & set(said.split()) and "The study s is in" not in said
    )
    assert stop == "kill -9" or said.rstrip().endswith("the same command goes on from them.")


def test_another_directory_leaves_the_launch_folder_alone(snakemake, folder):
    snakemake(folder, "results/s/moho/a.nc", project=folder)
    made = contents(folder)
    (folder / "other.yaml").write_text(STUDY % "{method: airy, density_contrast: 466}")
    said = snakemake(folder, "--directory", "there", "--configfile", "other.yaml")
    assert contents(folder) == made
    assert "The Moho lies" in said and f"{folder}/there/results/s/report.html" in said
    assert "466" in (folder / "there/results/s/config.yaml").read_text()


def test_a_locked_folder_ends_with_the_way_out(snakemake, folder):
    snakemake(folder, "results/s/moho/a.nc", project=folder)
    made = contents(folder)
    (folder / ".snakemake/locks").mkdir(exist_ok=True)
    for kind in ("input", "output"):
        (folder / f".snakemake/locks/0.{kind}.lock").write_text("results/s/moho/a.nc\n")
    (folder / "s.yaml").write_text(STUDY % "{method: airy, density_contrast: 477}")
    said = snakemake(folder, project=folder, fails=True)
    assert "The study s is in" not in said and said.rstrip().endswith("`snakemake --unlock`.")
    assert contents(folder) == made
    snakemake(folder, "--unlock", project=folder)
    assert "The study s is in" in snakemake(folder, "results/s/moho/a.nc", project=folder)


def test_a_second_run_of_a_study_is_refused_and_the_first_ends_well(snakemake, folder):
    waiting = "rule wait:\n    shell: 'touch begun; until [ -e go ]; do sleep 0.1; done'\n"
    (folder / "Snakefile").write_text(INCLUDED + waiting)
    with subprocess.Popen(
        command("results/s/moho/a.nc", "wait"), cwd=folder, stderr=subprocess.PIPE
    ) as first:
        try:
            wait_for((folder / "begun").exists, 120)
            said = snakemake(folder, "--config", "margin=2", project=folder, fails=True)
        finally:
            (folder / "go").touch()
        assert b"The study s is in" in first.communicate()[1] and not first.returncode
    assert said.rstrip().endswith("another run of the study s is going on here. Let it end first.")
    assert "Traceback" not in said and "margin: 1" in (folder / "results/s/config.yaml").read_text()


def test_another_study_that_needs_the_same_files_is_told_to_wait(snakemake, tmp_path):
    """Snakemake refuses one file as locked, and one that is just being written as incomplete."""
    waiting = (
        "rule wait:\n    input: 'results/s/moho/a.nc'\n    output: 'begun'\n"
        "    shell: 'touch begun; until [ -e go ]; do sleep 0.1; done'\n"
    )
    (tmp_path / "Snakefile").write_text(INCLUDED + waiting)
    (tmp_path / "s.yaml").write_text(STUDY % SOUND)
    other = "--config", "name=other"
    with subprocess.Popen(command("wait"), cwd=tmp_path, stderr=subprocess.DEVNULL) as running:
        try:
            wait_for((tmp_path / "begun").exists, 120)
            locked = snakemake(tmp_path, *other, project=tmp_path, fails=True)
            unfinished = snakemake(tmp_path, "mine", "wait", *other, project=tmp_path, fails=True)
        finally:
            (tmp_path / "go").touch()
    assert not running.returncode and "LockException" not in locked and "--unlock" not in locked
    for said in (locked, unfinished):
        assert "the study s is running in this folder" in said.splitlines()[-1]


def test_the_written_config_gives_the_same_maps_in_another_folder(snakemake, tmp_path):
    (tmp_path / "s.yaml").write_text("name: s\nregion: 5/11/44/48\nmargin: 1\n")
    maps = [f"results/s/moho/{name}.nc" for name in ("joint", "gravimetric")]
    snakemake(tmp_path, *maps, "--configfile", "s.yaml", warm=True)
    (tmp_path / "again").mkdir()
    snakemake(tmp_path / "again", *maps, "--configfile", "../results/s/config.yaml", warm=True)
    for path in maps:
        first, second = (xr.load_dataset(place / path) for place in (tmp_path, tmp_path / "again"))
        assert abs(first["moho_depth"] - second["moho_depth"]).max() < 1e-3
    assert "Nothing to be done" in snakemake(
        tmp_path, *maps, "--configfile", "results/s/config.yaml"
    )
