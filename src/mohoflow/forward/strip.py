"""The stripping corrections: on a grid by either engine, or as coefficients."""

import xarray as xr

from mohoflow.config.fields import Densities, Engine
from mohoflow.core.grid import Grid
from mohoflow.core.harmonics import coefficient_array
from mohoflow.core.observable import Observable
from mohoflow.forward.layers import step_layers
from mohoflow.forward.spectral import converged_degree, layer_potential, spectral_fields

UNIT_MOHO = "unit_moho"


def strip(
    steps: tuple[str, ...],
    densities: Densities,
    observable: Observable,
    area: Grid,
    engine: Engine,
    order: int = 3,
    max_degree: int = 180,
    **masses: xr.Dataset,
) -> xr.Dataset:
    """The field of each step's masses over the whole globe, and `unit_moho`.

    At satellite height the spectral engine sums its series until it has converged. Near the
    ground it stops at `max_degree`, so that the corrections hold what the gravity model holds.
    """
    groups = {step: step_layers(step, densities, **masses) for step in (*steps, UNIT_MOHO)}
    if engine == "spectral":
        fields = spectral_fields(
            groups, area, observable, converged_degree(observable) or max_degree
        )
    else:
        from mohoflow.forward.tesseroid import tesseroid_fields  # numba is slow to import

        fields = tesseroid_fields(groups, area, observable, order)
    arrays = {step: area.array(fields[step], observable.units, _long_name(step)) for step in groups}
    return xr.Dataset(arrays, attrs={**observable.attrs, "engine": engine})


def expand(
    steps: tuple[str, ...], densities: Densities, max_degree: int, **masses: xr.Dataset
) -> xr.Dataset:
    """The coefficients of each step's potential, and of `unit_moho`'s."""
    potentials = {
        step: layer_potential(step_layers(step, densities, **masses), max_degree)
        for step in (*steps, UNIT_MOHO)
    }
    return xr.Dataset(
        {step: coefficient_array(c, "m2 s-2", _long_name(step)) for step, c in potentials.items()}
    )


def _long_name(step: str) -> str:
    if step == UNIT_MOHO:
        return "field of CRUST1.0's Moho for a contrast of 1 kg m-3"
    return f"{step} correction"
