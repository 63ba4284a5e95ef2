"""The worldwide stages, which are the same for most studies, made once for all tests.

A file's name has the key of all that it depends on, so it can serve in any test's folder.
"""

import contextlib
import os
from contextlib import contextmanager

import pytest

from mohoflow.files.netcdf import read_result
from mohoflow.plan.execute import store
from mohoflow.plan.task import CACHE, Task

SHARED_STAGES = {
    *("prepare_crust", "prepare_relief", "prepare_mantle", "prepare_thickness", "prepare_gravity"),
    *("synthesise", "invert_world", "predictors", "expand", "strip"),
    *("map_ground", "map_loads", "expand_background", "prepare_local_relief"),
}


def link_results(source, target):
    for stage in SHARED_STAGES:
        (target / stage).mkdir(parents=True, exist_ok=True)
        for path in (source / stage).glob("*.nc"):
            with contextlib.suppress(FileExistsError):
                os.link(path, target / stage / path.name)


class WorldCache:
    """A working folder that all the processes of a test run share."""

    def __init__(self, folder):
        self.folder = folder

    @contextmanager
    def __call__(self, folder):
        """Lend another working folder what earlier tests have made, and keep what is made there."""
        link_results(self.folder / CACHE, folder / CACHE)
        yield
        self.keep(folder)

    def keep(self, folder):
        link_results(folder / CACHE, self.folder / CACHE)

    def result(self, task, make):
        """Read a task's result, or else make it, and keep it if its inputs are kept too."""
        if (self.folder / task.path).exists():
            return read_result(self.folder / task.path)
        result = make()
        inputs = (source for source in task.sources if isinstance(source, Task))
        if not task.user_files and all((self.folder / each.path).exists() for each in inputs):
            store(task.call(), {".nc": result}, self.folder)
        return result


@pytest.fixture(scope="session")
def world_cache(tmp_path_factory):
    base = tmp_path_factory.getbasetemp()
    return WorldCache((base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "world")
