"""A user's own sediments, from their thickness or the basement, laid over the marine ones."""

import re
from pathlib import Path

import numpy as np
import xarray as xr

from mohoflow.core.errors import InputError
from mohoflow.core.notes import notes_of, with_notes
from mohoflow.core.taken import take
from mohoflow.earth.crust import bed_depth
from mohoflow.earth.grid import Grid
from mohoflow.fetch.sources import Basin
from mohoflow.read.formats.grid_file import GridFile
from mohoflow.read.formats.grids import open_grid
from mohoflow.read.inputs.relief import thickness_cover
from mohoflow.read.scales import reconcile, signed_metres

_DEEPEST_IN_KM = 30  # no basin is deeper, so larger values are metres
# A basement that crops out misses the relief's mean by some hundred metres, in either direction.
_OUTCROP = 500.0  # m


def prepare_sediments(
    files: list[Path],
    settings: Basin,
    relief: xr.Dataset,
    crust: xr.Dataset,
    marine: xr.Dataset | None = None,
) -> xr.Dataset:
    """Read `own_thickness` in m and `own_coverage`, beside what is left of the marine grid."""
    path = files[0]
    grid = Grid.of(relief)
    with open_grid(path, settings) as file:
        mean, coverage = file.raster.area_mean(grid)
    if not coverage.any():
        raise InputError(f"{path}: holds no values")
    scale = signed_metres(file, settings, "m")
    if not (settings.unit or file.unit) and np.nanmax(np.abs(mean)) < _DEEPEST_IN_KM:
        raise InputError(f"{path}: the values could be m or km. Set `unit`.")
    is_basement = _quantity(file, settings) == "basement"
    take(path, datum="the basement below sea level" if is_basement else "a thickness")
    thickness = mean * scale
    if is_basement:
        thickness -= bed_depth(relief, grid)
        if (above := np.mean(thickness[np.isfinite(thickness)] < -_OUTCROP)) > 0.25:
            raise InputError(
                f"{path}: puts the basement above the ground or the sea floor in "
                f"{above:.0%} of its cells. Check `positive` and `quantity`."
            )
        thickness = np.maximum(thickness, 0)
    own = thickness_cover(thickness, coverage, grid, crust, path)
    grids = own.rename(thickness="own_thickness", coverage="own_coverage")
    notes = list(file.notes)
    if marine is not None:
        notes += notes_of(marine)
        left = marine["coverage"].copy(data=marine["coverage"].values * (1 - coverage))
        grids = grids.assign(thickness=marine["thickness"], coverage=left)
    return with_notes(grids, *notes)


def _quantity(file: GridFile, settings: Basin) -> str:
    """Tell a thickness from the basement's depth. On high ground or at sea they differ by km."""
    label = file.label.lower()
    datum = file.said.datum_of(label)
    said = "basement" if datum == "depth" else "thickness" if datum or "thick" in label else None
    conflict = f"{file.path}: says that it holds a {said}, but quantity is {settings.quantity}"
    if stated := reconcile(said, settings.quantity, conflict):
        return stated
    if re.search("base|depth|elev|height", label):
        raise InputError(
            f"{file.path}: does not say what {file.label.strip()!r} is measured from. Set "
            "quantity: basement if from sea level, or quantity: thickness if from the ground or "
            "sea floor."
        )
    return "thickness"
