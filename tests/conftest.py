import gc
import os
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from browser import browser  # noqa: F401
from case_files import reference  # noqa: F401
from configs import BASE
from edited_project import edited_project  # noqa: F401
from hypothesis import settings
from loops import loop  # noqa: F401
from siberia import siberia  # noqa: F401
from world_cache import SHARED_STAGES, world_cache  # noqa: F401

from mohoflow.config.data import Data
from mohoflow.config.load import load_study
from mohoflow.core.project import PROJECT
from mohoflow.earth.grid import Grid
from mohoflow.fetch.download import fetched
from mohoflow.fetch.locate import search_folders
from mohoflow.plan.runner import Runner
from mohoflow.read.inputs.crust import prepare_crust
from mohoflow.read.inputs.relief import prepare_relief

settings.register_profile("seeded", derandomize=True, max_examples=25, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def no_network():
    """Any download goes to a port on loopback that is held here and refuses connections."""
    with socket.socket() as held, pytest.MonkeyPatch.context() as patch:
        held.bind(("127.0.0.1", 0))
        patch.setenv("MOHOFLOW_MIRROR", f"http://127.0.0.1:{held.getsockname()[1]}")
        patch.setenv("NO_PROXY", "127.0.0.1")
        folders = os.pathsep.join(str(folder.resolve()) for folder in search_folders())
        patch.setenv("MOHOFLOW_DATA", folders)
        yield


@pytest.fixture(scope="session", autouse=True)
def bundled_data_read_once(world_cache):  # noqa: F811
    """Many tests prepare the same data. A key names all that a result depends on."""
    made, original = {}, Runner._stored_or_made

    def remembered(runner, task):
        if runner.folder or task.stage not in SHARED_STAGES:
            return original(runner, task)
        if task.key not in made:
            made[task.key] = world_cache.result(task, lambda: original(runner, task))
        return made[task.key].copy(deep=True)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Runner, "_stored_or_made", remembered)
        yield


def pytest_collection_modifyitems(items):
    """Start with the longest work, so that no core is left idle at the end.

    The first two groups read different data, and so do not make the same stages at the same time.
    """
    first = ["workflow", "scores", "install", "ordinary use", "library"]

    def rank(item):
        group = item.get_closest_marker("xdist_group")
        if not group:
            return len(first) + (0 if item.get_closest_marker("slow") else 2)
        return first.index(group.args[0]) if group.args[0] in first else len(first) + 1

    items.sort(key=rank)


def pytest_collection_finish():
    """Keep the collector from going through all that was imported, again and again."""
    gc.freeze()
    gc.set_threshold(50_000)


def pytest_runtest_setup(item):
    if item.get_closest_marker("slow") and not os.environ.get("MOHOFLOW_SLOW_TESTS"):
        pytest.skip("takes long: set MOHOFLOW_SLOW_TESTS=1, as .ci/run does")


@pytest.fixture(scope="session")
def real_data(no_network):
    for folder in search_folders():
        if (folder / "seisCRUST_thickness.csv").exists() and (folder / "samples").is_dir():
            return folder
    pytest.skip("needs the real data sets: set MOHOFLOW_DATA to their folder")


@pytest.fixture(scope="session")
def crust():
    return prepare_crust(fetched("crust1_starter"))


@pytest.fixture(scope="session")
def relief(crust):
    files, source = fetched("etopo1_starter"), Data().relief
    return prepare_relief(files, source, Grid.whole_earth(1.0), crust, files, source)


@pytest.fixture(scope="session")
def snakemake(world_cache):  # noqa: F811
    """Runs the workflow in a folder, and gives back all that it printed.

    A `warm` run starts with the worldwide stages that other tests have made.
    """

    def run(folder, *arguments, fails=False, project=PROJECT, env=None, warm=False):
        if warm:
            with world_cache(folder):
                return run(folder, *arguments, fails=fails, project=project, env=env)
        command = [
            sys.executable,
            "-m",
            "snakemake",
            "--cores",
            "2",
            "-s",
            Path(project, "Snakefile"),
        ]
        done = subprocess.run(
            [*command, *arguments],
            cwd=folder,
            env={**os.environ, **(env or {})},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        assert (done.returncode != 0) == fails, done.stdout[-4000:]
        return done.stdout

    return run


@pytest.fixture
def load(tmp_path):
    def load(text, base=BASE, encoding="utf-8"):
        (tmp_path / "base.yaml").write_text(base, encoding=encoding)
        (tmp_path / "more.yaml").write_text(text or "{}", encoding="utf-8")
        return load_study([tmp_path / "base.yaml", tmp_path / "more.yaml"])

    return load
