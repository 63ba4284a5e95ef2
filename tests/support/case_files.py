"""The made-up files in tests/cases, their regions, and a reader of references."""

import pytest

from mohoflow.core.project import PROJECT
from mohoflow.earth.grid import Grid
from mohoflow.fetch.sources import Reference
from mohoflow.read.inputs.references import prepare_reference

CASES = PROJECT / "tests/cases"
AREA = Grid.within(28, 36, 84, 92, 1.0)
KALAHARI = Grid.within(-28, -24, 20, 24, 1.0)


@pytest.fixture
def reference(relief, tmp_path):
    def read(name, text=None, area=AREA, **settings):
        path = CASES / name if text is None and "/" not in str(name) else tmp_path / name
        if text is not None:
            path.write_text(text, encoding="utf-8")
        found = prepare_reference([path], Reference(source=path, **settings), area, relief)
        return found.assign(km=found["moho_depth"] / 1e3)

    return read
