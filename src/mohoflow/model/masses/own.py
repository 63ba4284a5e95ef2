"""A user's own body, from `layers`."""

import xarray as xr

from mohoflow.earth.layer import MassLayer


def layers(grid: xr.Dataset) -> list[MassLayer]:
    """Make the one layer that was read."""
    return [MassLayer.from_dataset(grid)]
