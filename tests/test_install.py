"""A wheel outside the checkout, used as the README and the tutorial say."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig

import nbformat
import pandas as pd
import pytest
from nbclient import NotebookClient
from released import RELEASED, assert_holds

import mohoflow
from mohoflow import cli
from mohoflow.config.load import load_study
from mohoflow.core.project import PROJECT
from mohoflow.running.environment import share_library

pytestmark = pytest.mark.xdist_group("install")


def blocks(page, language):
    text = (PROJECT / page).read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


@pytest.fixture(scope="module")
def shell(tmp_path_factory):
    """Runs commands in a new environment that has our wheel, and borrows only the dependencies."""
    home = tmp_path_factory.mktemp("user")
    binaries = home / "env" / "bin"

    def run(script, folder="."):
        env = {
            **os.environ,
            "PATH": f"{binaries}{os.pathsep}{os.environ['PATH']}",
            "MOHOFLOW_DATA": "",
        }
        done = subprocess.run(
            ["bash", "-ec", script], cwd=home / folder, env=env, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr[-4000:]
        return done.stdout + done.stderr

    subprocess.run([sys.executable, "-m", "venv", "--without-pip", home / "env"], check=True)
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", home],
        cwd=PROJECT,
        check=True,
    )
    (wheel,) = home.glob("*.whl")
    pip = [sys.executable, "-m", "pip", "--python", binaries / "python"]
    subprocess.run([*pip, "install", "--no-deps", "--no-index", wheel], check=True)
    (packages,) = (home / "env").glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    (binaries / "snakemake").write_text('#!/bin/sh\nexec python -m snakemake "$@"\n')
    (binaries / "snakemake").chmod(0o755)
    assert str(packages) in run("python -c 'import mohoflow; print(mohoflow.SNAKEFILE)'")
    run.home = home
    return run


@pytest.mark.slow
def test_the_tutorial_from_the_default_study_to_a_users_own_map(shell):
    output = shell("\n".join(blocks("docs/tutorial.md", "sh")))
    folder = shell.home / "moho"
    scores = pd.read_csv(folder / "results/tibet/validation.csv", index_col=0)
    assert scores["rms_km"]["uniform"] < 4.9 and abs(scores["mean_km"]["uniform"]) < 1
    assert scores["rms_km"]["uniform_fitted"] < 4.6
    assert "results/tibet/report.html" in output and "153 stations" in output
    held_out = pd.read_csv(folder / "results/alps/cross_validation.csv", index_col=0)["rms_km"]
    assert held_out["joint"] < held_out["crust1"]
    assert {path.name for path in folder.glob("results/alps/moho/*")} == {
        "joint.nc",
        "gravimetric.nc",
    }
    (folder / "notebook.py").write_text("\n".join(blocks("docs/library.md", "python")))
    assert "rms_km" in shell("MPLBACKEND=agg python notebook.py", folder)


@pytest.mark.slow
def test_the_tutorial_from_a_survey_to_a_figure(shell):
    output = " ".join(shell("\n".join(blocks("docs/survey-tutorial.md", "sh"))).split())
    assert "of which 2 are left out as blunders" in output and "Warning" not in output
    assert round(float(re.search(r"An offset of (\S+) mGal", output)[1])) == 11
    assert 3.5 < float(re.search(r"physical by \S+ km RMS \(at most (\S+)\)", output)[1]) < 5
    assert_holds(shell.home / "thesis/results/survey", RELEASED["survey_results"])
    page = (PROJECT / "docs/survey-tutorial.md").read_text(encoding="utf-8")
    for name in re.findall(r"`(\w+\.pdf)`", page):
        assert (shell.home / "thesis/results/survey/figures" / name).is_file()


def test_init_never_overwrites(tmp_path):
    (tmp_path / "Snakefile").write_text("mine")
    with pytest.raises(SystemExit, match="already has Snakefile"):
        cli.main(["init", str(tmp_path)])
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_the_docs_config_examples_are_valid(tmp_path):
    pages = [
        path.relative_to(PROJECT) for path in (*PROJECT.glob("docs/*.md"), PROJECT / "README.md")
    ]
    examples = [block for page in pages for block in blocks(page, "yaml")]
    assert len(examples) > 5
    for example in examples:
        (tmp_path / "example.yaml").write_text(example, encoding="utf-8")
        load_study([PROJECT / "config/config.yaml", tmp_path / "example.yaml"])


@pytest.mark.slow
def test_the_gallerys_entries_are_valid_and_its_script_runs(tmp_path):
    gallery = PROJECT / "docs/gallery"
    page = (gallery / "README.md").read_text(encoding="utf-8")
    for config in gallery.glob("*.yaml"):
        assert f"({load_study([config]).name}.png)" in page
    assert all((gallery / name).is_file() for name in re.findall(r"\]\(([\w./]+)[)#]", page))
    env = os.environ | {"MPLBACKEND": "agg"}
    subprocess.run([sys.executable, gallery / "slab.py"], cwd=tmp_path, env=env, check=True)
    assert (tmp_path / "slab.png").stat().st_size > 10_000


def test_a_job_in_another_environment_is_lent_the_library(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", "")
    share_library()
    bare = [sys.executable, "-S", "-c", "import mohoflow; print(mohoflow.__version__)"]
    assert subprocess.check_output(bare, text=True).strip() == mohoflow.__version__


@pytest.mark.slow
def test_the_example_notebook_is_short_and_runs(tmp_path):
    shutil.copytree(PROJECT / "config/examples", tmp_path, dirs_exist_ok=True)
    notebook = nbformat.read(tmp_path / "alps.ipynb", as_version=4)
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert sum(len(cell.source.splitlines()) for cell in code) < 25
    assert "153 stations" in code[0].outputs[-1].data["text/html"]
    assert "rms_km" in code[-1].outputs[-1].data["text/html"]
    assert (tmp_path / "alps.pdf").stat().st_size and (tmp_path / "alps.tif").stat().st_size
