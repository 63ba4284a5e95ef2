"""The stripping corrections: on a grid by either engine, or as coefficients."""

from typing import Any

import xarray as xr

from mohoflow.config.fields import Densities, Engine
from mohoflow.core.notes import with_notes
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import coefficient_array
from mohoflow.earth.observable import Observable, converged_degree, cut_shows
from mohoflow.forward.layers import Masses
from mohoflow.forward.near_ground import near_ground_field
from mohoflow.forward.spectral import layer_potential, smooth_potential, spectral_fields

UNIT_MOHO = "unit_moho"


def strip(
    steps: tuple[str, ...],
    densities: Densities,
    observable: Observable,
    area: Grid,
    engine: Engine,
    order: int = 3,
    max_degree: int | None = None,
    synthesis: xr.Dataset | None = None,
    local_relief: xr.Dataset | None = None,
    **data: Any,
) -> xr.Dataset:
    """Compute the field of each step's masses over the whole globe, and `unit_moho`.

    The spectral engine stops at `max_degree`, or where it has converged. An observed grid,
    `synthesis`, may say that its spectrum ends at a degree, and then so do the corrections.
    With `local_relief` the masses are taken as smooth, and that relief gives the finest part.
    """
    masses = Masses(densities, **data)
    groups = {step: masses.of(step) for step in (*steps, UNIT_MOHO)}
    held = None if synthesis is None else synthesis.attrs.get("max_degree")
    if held and cut_shows(observable, held):
        engine, max_degree = "spectral", int(held)
    if local_relief is not None:
        fields = {
            step: near_ground_field(masses, local_relief, step, observable, area, max_degree)
            for step in groups
        }
    elif engine == "spectral":
        fields = spectral_fields(
            groups, area, observable, max_degree or converged_degree(observable) or 180
        )
    else:
        from mohoflow.forward.tesseroid import tesseroid_fields  # numba is slow to import

        # Layers that reach deep would make the shallow ones as slow as themselves.
        deep = [name for name in groups if name == "mantle" or name in masses.layers]
        fields = {}
        for batch in ([name for name in groups if name not in deep], *([name] for name in deep)):
            fields |= tesseroid_fields({n: groups[n] for n in batch}, area, observable, order)
    arrays = {step: area.array(fields[step], observable.units, _long_name(step)) for step in groups}
    corrections = xr.Dataset(arrays, attrs={**observable.attrs, "engine": engine})
    return with_notes(corrections, *masses.notes)


def expand(
    steps: tuple[str, ...], densities: Densities, max_degree: int, smooth: bool = False, **data: Any
) -> xr.Dataset:
    """Compute the coefficients of each step's potential, and of `unit_moho`'s."""
    masses = Masses(densities, **data)
    expanded = smooth_potential if smooth else layer_potential
    potentials = {step: expanded(masses.of(step), max_degree) for step in (*steps, UNIT_MOHO)}
    return xr.Dataset(
        {step: coefficient_array(c, "m2 s-2", _long_name(step)) for step, c in potentials.items()}
    )


def _long_name(step: str) -> str:
    if step == UNIT_MOHO:
        return "field of CRUST1.0's Moho for a contrast of 1 kg m-3"
    return f"{step} correction"
