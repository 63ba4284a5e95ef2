"""A user's own sediments, from their thickness or the basement, laid over the marine ones."""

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
from mohoflow.read.formats.statements import Statements
from mohoflow.read.inputs.relief import thickness_cover
from mohoflow.read.lengths import direction, metres_per_unit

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
    scale = metres_per_unit(settings, file.unit, "m", path)
    if not (settings.unit or file.unit) and np.nanmax(np.abs(mean)) < _DEEPEST_IN_KM:
        raise InputError(f"{path}: the values could be m or km. Set `unit`.")
    is_basement = _quantity(file, settings, path) == "basement"
    take(path, datum="the basement below sea level" if is_basement else "a thickness")
    mean = mean * (scale if direction(settings, file.positive, path) == "down" else -scale)
    thickness = _above_basement(mean, bed_depth(relief, grid), path) if is_basement else mean
    own = thickness_cover(thickness, coverage, grid, crust, path)
    grids = own.rename(thickness="own_thickness", coverage="own_coverage")
    if marine is not None:
        left = marine["coverage"].copy(data=marine["coverage"].values * (1 - coverage))
        grids = grids.assign(thickness=marine["thickness"], coverage=left)
    return with_notes(grids, *file.notes, *notes_of(xr.Dataset() if marine is None else marine))


def _quantity(file: GridFile, settings: Basin, path: Path) -> str:
    """Tell a thickness from the basement's depth. On high ground or at sea they differ by km."""
    label = file.label.lower()
    datum = Statements(label).datum or (None if "thick" in label else file.said.datum)
    said = None
    if datum:
        said = "basement" if datum == "depth" else "thickness"
    elif "thick" in label:
        said = "thickness"
    if said and settings.quantity not in (None, said):
        raise InputError(
            f"{path}: says that it holds a {said}, but quantity is {settings.quantity}"
        )
    if stated := said or settings.quantity:
        return stated
    if any(word in label for word in ("base", "depth", "elev", "height")):
        raise InputError(
            f"{path}: does not say what {file.label.strip()!r} is measured from. Set quantity: "
            "basement if from sea level, or quantity: thickness if from the ground or sea floor."
        )
    return "thickness"


def _above_basement(basement: np.ndarray, bed: np.ndarray, path: Path) -> np.ndarray:
    thickness = basement - bed
    known = thickness[np.isfinite(thickness)]
    if np.mean(known < -_OUTCROP) > 0.25:
        raise InputError(
            f"{path}: puts the basement above the ground or the sea floor in "
            f"{np.mean(known < -_OUTCROP):.0%} of its cells. Check `positive` and `quantity`."
        )
    return np.maximum(thickness, 0)
