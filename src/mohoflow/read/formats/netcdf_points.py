"""Points in NetCDF, GMT's MGD77+ included, as the rows of a table."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import xarray as xr

from mohoflow.core import limits
from mohoflow.core.reading import current_file, file_name, refusal
from mohoflow.fetch.sources import Table
from mohoflow.read.formats.columns import role_of
from mohoflow.read.formats.netcdf_grids import axis_role, find_axis, open_dataset, statements_of
from mohoflow.read.formats.statements import Statements
from mohoflow.read.formats.tables import Row
from mohoflow.read.units import is_unit

# The attributes of MGD77+ that hold fields of a cruise's header, by their names in MGD77T.
_CRUISE_HEADER = {
    "Platform_Type_Code": "PLAT_TYPCO",
    "Gravity_Theoretical_Formula_Code": "G_FORMU_CO",
    "Gravity_Reference_System_Code": "G_RFSYS_CO",
}


def netcdf_rows(plain: Path, settings: Table) -> Iterator[Row]:
    """Yield the file's prose, a header, and a row for each point. Points count from 1."""
    with open_dataset(plain) as dataset:
        (dim,) = find_axis(dataset, "lat").dims
        if find_axis(dataset, "lon").dims != (dim,):
            raise refusal(
                "holds a grid, not points. Give gravity under `grid`, and a Moho with kind: grid."
            )
        header = {_CRUISE_HEADER[k]: v for k, v in dataset.attrs.items() if k in _CRUISE_HEADER}
        limits.STATIONS.check(dataset.sizes[dim], current_file())
        columns = {
            str(name): variable.set_dims({dim: dataset.sizes[dim]}).load()
            for name, variable in dataset.assign(header).variables.items()
            if variable.dims == (dim,)
            or (not variable.dims and (role_of(name) or name in (*header, "msd", "nqc")))
        }
        prose = [statements_of(dataset.attrs).text]
    if settings.variable:
        if settings.variable not in columns:
            raise refusal(f"set `variable` to one of {list(columns)}")
        columns = _without_rivals(columns, settings.variable)
    for name, variable in columns.items():
        prose.append(_about(name, variable))
        marks = statements_of(variable.attrs).missing(Table(source=file_name()))
        if marks:
            columns[name] = variable.where(~np.isin(variable.values, marks))
    yield from ((0, [f"# {line}"]) for line in "\n".join(prose).splitlines())
    yield 0, [_label(name, variable) for name, variable in columns.items()]
    cells = (np.char.strip(variable.values.astype(str)).tolist() for variable in columns.values())
    yield from enumerate(map(list, zip(*cells, strict=True)), 1)


def _without_rivals(columns: dict[str, xr.Variable], chosen: str) -> dict[str, xr.Variable]:
    """Leave out the variables that could be taken for the chosen one."""
    unit = columns[chosen].attrs.get("units")
    return {
        name: variable
        for name, variable in columns.items()
        if name == chosen or role_of(name) or variable.attrs.get("units") != unit
    }


def _label(name: str, variable: xr.Variable) -> str:
    unit = str(variable.attrs.get("units", ""))
    if not role_of(name) and (role := axis_role(name, variable)) in ("lat", "lon"):
        return role
    return f"{name} ({unit})" if is_unit(unit) else name


def _about(name: str, variable: xr.Variable) -> str:
    """Give a variable's long names, if they tell the datum of its heights or depths."""
    names = (variable.attrs.get(key, "") for key in ("standard_name", "long_name"))
    said = Statements(" ".join([name, *map(str, names)]))
    is_geoid = "geoid" in name.lower()  # whose own height is above the ellipsoid
    return said.text if (said.height_datum or said.datum) and not is_geoid else ""
