"""What the releases have promised."""

import json

import pandas as pd
import xarray as xr

from mohoflow.core.project import PROJECT

RELEASED = json.loads((PROJECT / "tests/released.json").read_text(encoding="utf-8"))


def assert_holds(folder, results):
    """Each file is there, with each of its variables or columns."""
    for name, held in results.items():
        path = folder / name
        assert path.is_file(), name
        if held:
            present = xr.load_dataset(path).variables if path.suffix == ".nc" else pd.read_csv(path)
            assert set(held) <= set(present), name
