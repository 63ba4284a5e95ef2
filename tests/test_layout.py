import re
import subprocess
import sys
import tomllib

import pytest
import yaml

import mohoflow
from mohoflow.core.project import PROJECT
from mohoflow.plan.call import imported_names


def test_conda_gets_the_same_packages_as_pip():
    project = tomllib.loads((PROJECT / "pyproject.toml").read_text())["project"]
    pip = {re.sub(r"\[.*\]", "", line).lower() for line in project["dependencies"]}
    conda = yaml.safe_load((PROJECT / "envs/mohoflow.yaml").read_text())["dependencies"]
    assert {line.replace(" ", "").replace("-base", "") for line in conda} == pip | {
        "pip",
        "python>=3.11",
    }


def test_no_import_runs_against_the_flow_of_the_stages():
    flow = [
        "core",
        "earth",
        "files",
        "fetch",
        "forward",
        "stats",
        "model",
        "config",
        "read",
        "synthesis",
        "stripping",
        "survey",
        "combine",
        "filter",
        "parameters",
        "inversion",
        "densities",
        "appraisal",
        "validation",
        "sweep",
        "report",
        "export",
        "products",
        "plan",
        "running",
        "api",
    ]
    root = PROJECT / "src/mohoflow"
    modules = {path: path.relative_to(root).parts[0] for path in root.glob("*/**/*.py")}
    assert set(modules.values()) == set(flow)
    for path, package in modules.items():
        for name in imported_names(path.read_text(encoding="utf-8")):
            root_name, *parts = name.split(".")
            assert name != "mohoflow", f"{path} imports {name}"
            assert root_name != "snakemake", path
            if root_name == "mohoflow":
                assert flow.index(parts[0]) <= flow.index(package), f"{path} imports {name}"
                assert parts[0] != "read" or package not in (
                    "stripping",
                    "parameters",
                    "inversion",
                )


def test_planning_a_run_waits_for_no_heavy_library():
    code = "import sys, mohoflow.plan.study; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"xarray", "pandas", "ducc0", "matplotlib", "shapely", "pyogrio", "pyproj"} & set(
        loaded
    )


@pytest.mark.parametrize("module", ["mohoflow.cli", "mohoflow.running.worker"])
def test_on_windows_the_command_and_the_workflow_ask_for_wsl(module):
    code = f"import sys, mohoflow.plan.study; sys.platform = 'win32'; import {module}"
    done = subprocess.run([sys.executable, "-c", code], text=True, capture_output=True)
    assert done.returncode and done.stderr.startswith("Error: On Windows, mohoflow needs WSL")


def test_the_reports_text_needs_no_figures_and_no_page():
    report = PROJECT / "src/mohoflow/report"
    barred = ("matplotlib", "mohoflow.report.figures", "mohoflow.report.page")
    for path in (*report.glob("*.py"), *report.glob("text/*.py")):
        for name in imported_names(path.read_text(encoding="utf-8")):
            assert not name.startswith(barred), f"{path} imports {name}"


def test_the_manuals_api_reference_has_every_public_name():
    page = (PROJECT / "docs/api.md").read_text(encoding="utf-8")
    named = re.findall(r"^\.\. (?:autofunction|autoexception|data):: (\w+)", page, re.MULTILINE)
    assert sorted(named) == sorted(mohoflow.__all__)


def test_pre_commit_runs_every_linter_of_ci():
    (local,) = yaml.safe_load((PROJECT / ".pre-commit-config.yaml").read_text())["repos"]
    linters = re.search(r"^LINTERS := (.*)", (PROJECT / "Makefile").read_text(), re.MULTILINE)[1]
    assert [hook["entry"].split()[-1] for hook in local["hooks"]] == linters.split()
