"""A wheel outside the checkout, used as the README and the tutorial say."""

import os
import re
import subprocess
import sys
from importlib import metadata

import nbformat
import pandas as pd
import pyogrio
import pytest
import xarray as xr
from conventions import cf_faults
from packaging.requirements import Requirement
from pages import assert_fit_a_page
from released import RELEASED, assert_holds

import mohoflow
from mohoflow import cli
from mohoflow.config.load import load_study
from mohoflow.core.project import PROJECT
from mohoflow.running.worker import share_library

pytestmark = pytest.mark.xdist_group("install")


def blocks(page, language):
    text = (PROJECT / page).read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def borrow(names, packages):
    """Link what pip would install for these packages, so that no extra of the tests is at hand."""
    wanted = [Requirement(name) for name in names]
    done = set()
    while wanted:
        asked = wanted.pop()
        for extra in {"", *asked.extras}:
            if (asked.name, extra) not in done:
                done.add((asked.name, extra))
                needs = map(Requirement, metadata.requires(asked.name) or ())
                wanted += [n for n in needs if not n.marker or n.marker.evaluate({"extra": extra})]
    for name in {name for name, _ in done} - {"mohoflow"}:
        found = metadata.distribution(name)
        for top in {file.parts[0] for file in found.files} - {"..", "__pycache__"}:
            if not (packages / top).exists():
                (packages / top).symlink_to(found.locate_file(top))


@pytest.fixture(scope="module")
def shell(tmp_path_factory):
    """Runs commands in a new environment that has our wheel, and borrows only its dependencies."""
    home = tmp_path_factory.mktemp("user")
    binaries = home / "env" / "bin"

    def run(script, folder="."):
        env = {
            **os.environ,
            "PATH": os.pathsep.join([str(binaries), "/usr/local/bin", os.defpath]),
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
    for path in packages.glob("mohoflow/_project/resources/*/*"):
        os.utime(path, (0, 0))  # or Snakemake would redo the cached stages that tests share
    borrow(["mohoflow"], packages)
    (binaries / "snakemake").write_text('#!/bin/sh\nexec python -m snakemake "$@"\n')
    (binaries / "snakemake").chmod(0o755)
    assert str(packages) in run("python -c 'import mohoflow; print(mohoflow.SNAKEFILE)'")
    run.home = home
    run.packages = packages
    return run


@pytest.mark.slow
@pytest.mark.documented
def test_the_tutorial_from_the_default_study_to_a_users_own_map(shell, world_cache):
    folder = shell.home / "moho"
    with world_cache(folder):  # the notebook's test makes those stages from the wheel
        output = shell("\n".join(blocks("docs/tutorial.md", "sh")))
    scores = pd.read_csv(folder / "results/tibet/validation.csv", index_col=0)
    assert scores["rms_km"]["uniform"] < 4.9 and abs(scores["mean_km"]["uniform"]) < 1
    assert scores["rms_km"]["uniform_fitted"] < 4.6
    assert "results/tibet/report.html" in output and "153 stations" in output
    held_out = pd.read_csv(folder / "results/alps/cross_validation.csv", index_col=0)["rms_km"]
    page = " ".join((PROJECT / "docs/tutorial.md").read_text(encoding="utf-8").split())
    assert f"{held_out['joint']:.1f} km for `joint`, and {held_out['crust1']:.1f} km for" in page
    before, after = re.findall(r"standard error is typically (\S+) km", " ".join(output.split()))
    assert f"from about {before} km to {after}" in page
    print(f"\nFirst tutorial: standard error {before} to {after} km\n{held_out.to_string()}")
    for study in ("tibet", "alps"):
        assert_fit_a_page(folder / "results" / study)
    assert {path.name for path in folder.glob("results/alps/moho/*")} == {
        "joint.nc",
        "gravimetric.nc",
    }
    (folder / "notebook.py").write_text("\n".join(blocks("docs/library.md", "python")))
    assert "rms_km" in shell("MPLBACKEND=agg python notebook.py", folder)


@pytest.mark.slow
@pytest.mark.documented
def test_the_tutorial_from_a_survey_to_a_figure(shell, world_cache):
    with world_cache(shell.home / "thesis"):
        output = " ".join(shell("\n".join(blocks("docs/survey-tutorial.md", "sh"))).split())
    assert "of which 2 are left out as blunders" in output and "Warning" not in output
    assert round(float(re.search(r"An offset of (\S+) mGal", output)[1])) == 11
    assert 3.5 < float(re.search(r"physical by \S+ km RMS \(at most (\S+) km\)", output)[1]) < 5
    results = shell.home / "thesis/results/survey"
    assert_holds(results, RELEASED["survey_results"])
    assert_fit_a_page(results)
    depths = xr.load_dataset(results / "fields/gravity.anomalies.nc")["source_depth"]
    assert depths.isnull().all()  # one smooth root has no slope that tells its depth
    report = (results / "report.html").read_text(encoding="utf-8")
    assert "to degree 180" not in report and "keep out the upper crust" in report
    assert (results / ".previews/alpha.webp").stat().st_size
    print("\nSurvey tutorial:", (results / "summary.txt").read_text(encoding="utf-8"))
    page = (PROJECT / "docs/survey-tutorial.md").read_text(encoding="utf-8")
    for name in re.findall(r"`(\w+\.pdf)`", page):
        assert (results / "figures" / name).is_file()


@pytest.mark.slow
@pytest.mark.documented
def test_the_tutorial_from_a_moho_to_its_products(shell, world_cache):
    folder = shell.home / "rift"
    with world_cache(folder):
        output = shell("\n".join(blocks("docs/products-tutorial.md", "sh")))
    page = " ".join((PROJECT / "docs/products-tutorial.md").read_text(encoding="utf-8").split())
    (figure,) = re.findall(r"\d\.\d ± \d\.\d TN/m", output)
    assert figure in page
    results = folder / "results/india"
    assert_fit_a_page(results)
    for name in ("isostasy", "margins", "elastic_thickness"):
        assert not cf_faults(results / f"{name}.nc")
    lines = pyogrio.read_info(results / "margins.geojson")
    assert lines["features"] >= 3 and "uncertainty_km" in lines["fields"]
    report = (results / "report.html").read_text(encoding="utf-8")
    for words in (
        "isostasy.nc has",
        "margins.nc has",
        "thickness.nc has",
        "Forsyth, 1985",
        "Cowie",
    ):
        assert words in report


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
def test_the_example_notebook_is_short_and_runs_with_no_extra(shell):
    borrow(["ipykernel", "nbclient"], shell.packages)  # which come with JupyterLab
    shell("mohoflow init notes && ! python -c 'import rasterio'")
    folder = shell.home / "notes/config/examples"
    shell("python -c 'from nbclient.cli import main; main()' alps.ipynb --inplace", folder)
    notebook = nbformat.read(folder / "alps.ipynb", as_version=4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert sum(len(cell.source.splitlines()) for cell in code) < 25
    assert "153 stations" in code[0].outputs[-1].data["text/html"]
    assert "rms_km" in code[-1].outputs[-1].data["text/html"]
    assert (folder / "alps.pdf").stat().st_size and (folder / "alps.nc").stat().st_size
