"""The worldwide stages, which are the same for most studies, made once for all tests.

A file's name has the key of all that it depends on, so it can serve in any test's folder.
"""

import contextlib
import os
from contextlib import contextmanager

import pytest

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


@pytest.fixture(scope="session")
def world_cache(tmp_path_factory):
    """Lends a working folder what earlier tests have made, and keeps what is made there."""
    base = tmp_path_factory.getbasetemp()
    store = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "world"

    @contextmanager
    def lent_to(folder):
        link_results(store, folder / "results/cache")
        yield
        link_results(folder / "results/cache", store)

    return lent_to
