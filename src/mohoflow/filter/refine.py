"""The refined field: what was observed, less its long wavelengths, less the corrections."""

from typing import Any

import numpy as np
import xarray as xr

from mohoflow.config.fields import NOT_STEPS, STEPS, Filter
from mohoflow.core.notes import notes_of, with_notes
from mohoflow.earth.grid import Grid
from mohoflow.earth.harmonics import scaled, synthesise
from mohoflow.earth.observable import Observable


def refined_files(grid: Grid, noise: float | None, **arguments: Any) -> dict[str, xr.Dataset]:
    """Refine a field, with and without its margin. `noise` is that of each cell, in SI units."""
    fields = refine(**arguments).assign_attrs({"noise_si": noise} if noise else {})
    return {".nc": fields, ".study.nc": over_study_area(fields, grid)}


def refine(
    settings: Filter,
    synthesis: xr.Dataset,
    corrections: xr.Dataset | None = None,
    expansion: xr.Dataset | None = None,
) -> xr.Dataset:
    """Give `observed` (filtered), each correction, and `refined` = observed - corrections.

    With `apply_to: refined` each correction loses its long wavelengths too, for which
    `expansion` gives their coefficients.
    """
    area, observable = Grid.of(synthesis), Observable.of(synthesis.attrs)

    def filtered(data: xr.DataArray, source: xr.Dataset | None, name: str) -> xr.DataArray:
        if source is None or not settings.cutoff_degree:
            return data
        long = long_wavelengths(source[name].values, settings.cutoff_degree, observable, area)
        return data.copy(data=data.values - long)

    fields = xr.Dataset(attrs={**observable.attrs, **settings.model_dump()})
    fields["observed"] = filtered(synthesis["observed"], synthesis, "potential")
    for step, correction in (corrections or {}).items():
        source = expansion if settings.apply_to == "refined" else None
        fields[step] = filtered(correction, source, str(step))
    refined = fields["observed"].values - sum(fields[step].values for step in steps_in(fields))
    fields["refined"] = area.array(refined, observable.units, f"refined {observable.functional}")
    fields.attrs["origin"] = synthesis.attrs.get("origin", "model")
    fields.attrs |= {
        k: synthesis.attrs[k] for k in ("max_degree", "account") if k in synthesis.attrs
    }
    return with_notes(fields, *notes_of(synthesis), *notes_of(corrections or xr.Dataset()))


def long_wavelengths(
    potential: np.ndarray, cutoff: int, observable: Observable, area: Grid
) -> np.ndarray:
    return synthesise(scaled(potential, observable.gain(cutoff)), area)


def steps_in(fields: xr.Dataset) -> list[str]:
    """List the built-in steps in their order, and then the user's own."""
    added = [str(name) for name in fields if name not in (*STEPS, *NOT_STEPS)]
    return [step for step in STEPS if step in fields] + added


def stepwise(fields: xr.Dataset) -> dict[str, np.ndarray]:
    """Yield the observed field, and what is left of it after each step."""
    left = fields["observed"].values
    stages = {"observed": left}
    for step in steps_in(fields):
        stages[f"less {step}"] = left = left - fields[step].values
    return stages


def unstripped(fields: xr.Dataset, steps: list[str]) -> xr.Dataset:
    """Give the fields as if these steps had not been taken."""
    refined = fields["refined"].copy(
        data=fields["refined"].values + sum(fields[s].values for s in steps)
    )
    return fields.drop_vars(steps).assign(refined=refined)


def over_study_area(fields: xr.Dataset, grid: Grid) -> xr.Dataset:
    """Give the fields as users get them, without the margin."""
    names = ["observed", *steps_in(fields), "refined"]
    arrays = {name: grid.array(grid.cut(fields[name]), **fields[name].attrs) for name in names}
    return xr.Dataset(arrays, attrs=fields.attrs)
