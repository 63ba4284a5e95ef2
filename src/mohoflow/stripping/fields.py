"""The two jobs of a mass: its field on a study's cells, and its potential's coefficients."""

from collections.abc import Iterator, Mapping

import numpy as np
import xarray as xr

from mohoflow.config.fields import Engine
from mohoflow.core.notes import notes_in, notes_of, with_notes
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import coefficient_array, field_on, resized, zero_series
from mohoflow.earth.observable import Observable, converged_degree, cut_shows
from mohoflow.earth.origin import Origin
from mohoflow.forward.spectral import layer_potential, smooth_potential, spectral_field
from mohoflow.model.recipes import MassCall
from mohoflow.stripping.near_ground import Sheet, layer_sheet, near_ground_field, relief_sheet


def strip(
    mass: MassCall,
    observable: Observable,
    area: Grid,
    engine: Engine,
    data: Mapping[str, xr.Dataset],
    order: int = 3,
    max_degree: int | None = None,
    observed: xr.Dataset | None = None,
    expansion: xr.Dataset | None = None,
    local_relief: xr.Dataset | None = None,
) -> xr.Dataset:
    """Compute the field that a mass has over the area, from the whole globe.

    The spectral engine stops at `max_degree`, or where it has converged. An `observed` grid may
    say that its spectrum ends at a degree, and then so does this field. With the mass's smooth
    `expansion`, that gives the broad part, and `local_relief` the finest. An `expansion` alone
    gives the whole field.
    """
    last = None if observed is None else Origin.of(observed.attrs).max_degree
    if last and cut_shows(observable, last):
        engine = "spectral"
        max_degree = int(last)
    if expansion is not None and local_relief is not None:
        sheets = sheets_of(mass, data, local_relief)
        field = near_ground_field(
            expansion["potential"].values, sheets, observable, area, max_degree
        )
    elif expansion is not None:
        field = field_on(expansion["potential"].values, observable, area, max_degree)
    elif engine == "spectral":
        degree = max_degree or converged_degree(observable) or 180
        field = spectral_field(mass.layers(data), area, observable, degree)
    else:
        from mohoflow.forward.tesseroid import tesseroid_field  # numba is slow to import

        field = tesseroid_field(mass.layers(data), area, observable, order)
    maps = {"correction": (field, observable.units, f"{mass.name} correction")}
    correction = area.dataset(maps, observable.attrs | {"engine": engine})
    return with_notes(correction, *notes_in(data), *notes_of(expansion or xr.Dataset()))


def expand(
    mass: MassCall, max_degree: int, smooth: bool, data: Mapping[str, xr.Dataset]
) -> xr.Dataset:
    """Compute the coefficients of a mass's potential, with its cells as blocks or as `smooth`."""
    if mass.potential:
        potential = resized(mass.call(mass.potential, data), max_degree)
    else:
        potential = (smooth_potential if smooth else layer_potential)(mass.layers(data), max_degree)
    array = coefficient_array(potential, "m2 s-2", f"potential of the {mass.name}")
    return with_notes(xr.Dataset({"potential": array}), *notes_in(data))


def sheets_of(
    mass: MassCall, data: Mapping[str, xr.Dataset], local_relief: xr.Dataset
) -> Iterator[Sheet]:
    """Yield what the broad part of its expansion leaves out of a mass. Coarse ones have none."""
    if mass.detail == "relief":
        local = mass.layers({**data, "relief": local_relief})
        yield relief_sheet(mass.layers(data), local, local_relief)
    elif mass.detail == "blocks":
        yield from (layer_sheet(layer, Grid.of(local_relief)) for layer in mass.layers(data))


def total_potential(expansions: Mapping[str, xr.Dataset], max_degree: int) -> np.ndarray:
    """Add up the coefficients of masses."""
    parts = (resized(mass["potential"].values, max_degree) for mass in expansions.values())
    return sum(parts, zero_series(max_degree))
