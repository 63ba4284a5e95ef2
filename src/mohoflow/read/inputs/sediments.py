"""A user's own sediments, from their thickness or the basement, laid over the marine ones."""

import re
from pathlib import Path

import numpy as np
import xarray as xr

from mohoflow.core.notes import notes_of
from mohoflow.core.reading import reader, refusal, take, warn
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


@reader
def prepare_sediments(
    files: list[Path],
    settings: Basin,
    relief: xr.Dataset,
    crust: xr.Dataset,
    marine: xr.Dataset | None = None,
) -> xr.Dataset:
    """Read `own_thickness` in m and `own_coverage`, beside what is left of the marine grid."""
    grid = Grid.of(relief)
    with open_grid(files[0], settings) as file:
        mean, coverage = file.raster.area_mean(grid)
    if not coverage.any():
        raise refusal("holds no values")
    scale = signed_metres(file, settings, "m")
    if not (settings.unit or file.unit) and np.nanmax(np.abs(mean)) < _DEEPEST_IN_KM:
        raise refusal("the values could be m or km. Set `unit`.")
    is_basement = _quantity(file, settings) == "basement"
    take(datum="the basement below sea level" if is_basement else "a thickness")
    thickness = mean * scale
    if is_basement:
        thickness -= bed_depth(relief, grid)
        if (above := np.mean(thickness[np.isfinite(thickness)] < -_OUTCROP)) > 0.25:
            raise refusal(
                f"puts the basement above the ground or the sea floor in "
                f"{above:.0%} of its cells. Check `positive` and `quantity`."
            )
        thickness = np.maximum(thickness, 0)
    grids = thickness_cover(thickness, coverage, grid, crust).rename(
        thickness="own_thickness", coverage="own_coverage"
    )
    if marine is not None:
        warn(*notes_of(marine))
        left = marine["coverage"].copy(data=marine["coverage"].values * (1 - coverage))
        grids = grids.assign(thickness=marine["thickness"], coverage=left)
    return grids


def _quantity(file: GridFile, settings: Basin) -> str:
    """Tell a thickness from the basement's depth. On high ground or at sea they differ by km."""
    label = file.label.lower()
    datum = file.said.datum_of(label)
    said = "basement" if datum == "depth" else "thickness" if datum or "thick" in label else None
    conflict = f"says that it holds a {said}, but quantity is {settings.quantity}"
    if stated := reconcile(said, settings.quantity, conflict):
        return stated
    if re.search("base|depth|elev|height", label):
        raise refusal(
            f"does not say what {file.label.strip()!r} is measured from. Set "
            "quantity: basement if from sea level, or quantity: thickness if from the ground or "
            "sea floor."
        )
    return "thickness"
