"""The mantle's density from a 3-D model, less what other masses already stand for."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from scipy.ndimage import maximum_filter

from mohoflow.core.errors import InputError
from mohoflow.earth.constants import MOST_MANTLE_ANOMALY
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import cosine_fade
from mohoflow.earth.layer import MassLayer
from mohoflow.earth.raster import Raster, resample
from mohoflow.model.masses.mantle import plate_anomaly, root_anomaly
from mohoflow.model.materials import Mantle

# Surface waves smear the crust downward, as under Tibet to 100 km and more. So a model of velocity
# or temperature counts from the first of these times the Moho's depth, and in full from the second.
_LEAK = (1.5, 2.0)
_BELOW_THE_MOHO = (1.0, 1.2)  # the same for a model of density, whose own Moho is not known
_STRONGEST = 2.0  # times our model of the lithosphere, up to which a likeness is put down to it


def layers(
    grid: xr.Dataset,
    crust: xr.Dataset,
    lithosphere: xr.Dataset,
    mantle: Mantle,
    beside: tuple[str, ...],
) -> list[MassLayer]:
    """Make a layer of each storey. `beside` names the lithosphere's masses that are stripped."""
    cells = Grid.of(grid)
    quantity = grid.attrs["quantity"]
    scale = -mantle.density * mantle.expansion if quantity == "temperature" else mantle.density
    # The thickest crust nearby, since it leaks sideways too.
    thickest = maximum_filter(crust["moho_depth"].values, 3, mode=("nearest", "wrap"))
    moho = resample(Raster.on(Grid.of(crust), thickest), cells)
    ramp = _BELOW_THE_MOHO if quantity == "density" else _LEAK
    maps = {name: resample(lithosphere[name], cells) for name in ("age", "oceanic", "base")}
    made = []
    parts = (grid[name].values for name in ("top", "base", "anomaly", "coverage"))
    for top, base, anomaly, coverage in zip(*parts, strict=True):
        depth = (top + base) / 2
        weight = coverage * (1 - cosine_fade(depth / moho, *ramp))
        if weight.max() < 1e-3:
            continue
        modelled = list(_modelled(maps, depth, mantle, beside))
        density = _beyond(scale * anomaly, modelled, weight * cells.areas)
        if quantity in ("vs", "vp"):  # melt and water slow the waves, and add no such mass
            density = density.clip(-MOST_MANTLE_ANOMALY, MOST_MANTLE_ANOMALY)
        made.append(MassLayer.between(cells, -top, -base, weight * density))
    if not made:
        raise InputError(
            f"data.tomography: {grid.attrs['file']} has no value below the crust and the depths "
            "that the crust leaks into"
        )
    return made


def _modelled(
    maps: dict[str, np.ndarray], depth: float, mantle: Mantle, beside: tuple[str, ...]
) -> Iterator[np.ndarray]:
    if {"plate", "mantle"} & set(beside):
        yield maps["oceanic"] * plate_anomaly(depth, maps["age"], mantle)
    if {"roots", "mantle"} & set(beside):
        yield (1 - maps["oceanic"]) * root_anomaly(depth, maps["base"], mantle)


def _beyond(density: np.ndarray, modelled: list[np.ndarray], weight: np.ndarray) -> np.ndarray:
    """Take off as much of each modelled pattern as the model shows.

    Tomography damps amplitudes by unknown amounts, so the patterns' strengths are fitted.
    """
    from scipy.optimize import lsq_linear  # slow to import

    patterns = [values - np.average(values, weights=weight) for values in modelled]
    patterns = [values for values in patterns if np.abs(values).max() > 1e-3]
    if not patterns:
        return density
    root = np.sqrt(weight / weight.sum()).ravel()
    design = np.column_stack([values.ravel() * root for values in patterns])
    strengths = lsq_linear(design, density.ravel() * root, (0, _STRONGEST), "bvls").x
    return density - np.tensordot(strengths, patterns, 1)
