"""A solution's errors for a notebook: an ensemble, the error of a mean, and a resolution test."""

import tempfile
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from mohoflow.api.objects import with_files
from mohoflow.api.results import Result, maps_of, section
from mohoflow.api.study import Prepared
from mohoflow.config.appraisal import Ensemble, ResolutionTest
from mohoflow.config.load import checked
from mohoflow.config.region import AnyRegion, Section
from mohoflow.core.errors import InputError
from mohoflow.core.notes import warn_caller
from mohoflow.core.settings import Settings
from mohoflow.earth.grid import Grid
from mohoflow.files.netcdf import as_result
from mohoflow.plan import appraisal


class _Area(Settings):
    over: AnyRegion


def ensemble(
    study: Prepared, members: int = 100, seed: int = 0, solution: str | None = None
) -> xr.Dataset:
    """Draw Mohos and densities from a solution's posterior.

    Whatever you compute from each member has, over the members, the error that the map gives it.

    Parameters
    ----------
    study
        From `prepare`.
    members, seed : int
        How many to draw. The same number and seed give the same members.
    solution : str, optional
        A ``joint`` or ``physical`` one among the study's ``solutions``. By default the study's
        ``answer``, or else the first of those.

    Returns
    -------
    xarray.Dataset
        ``moho_depth(member, lat, lon)`` and ``crustal_thickness`` in km. Unless the solution uses
        no gravity, also ``crust_density``, ``crust_density_anomaly`` and
        ``mantle_density_anomaly`` in kg/m³.

    Examples
    --------
    >>> import mohoflow
    >>> study = mohoflow.prepare(name="alps", region=[4, 17, 43, 49])
    >>> mohoflow.ensemble(study, members=5)["moho_depth"].shape
    (5, 6, 13)
    """
    asked = checked(Ensemble, {"members": members, "seed": seed, "solution": solution}, "ensemble")
    return as_result(study._runner.result(appraisal.ensemble(study._stages, asked)))


def average(members: Result, over: Any = None) -> pd.DataFrame:
    """Give the mean of each variable over a polygon or along a profile, with its error.

    Parameters
    ----------
    members : xarray.Dataset or path
        From `ensemble`, or the workflow's ``ensemble.nc``. You may add variables of your own.
    over : optional
        Bounds or a polygon, in any form that the config's ``region`` takes. Or a profile, as a
        mapping with the ``start``, ``end`` and any ``via`` of `section`. By default the whole map.

    Returns
    -------
    pandas.DataFrame
        A row for each variable, with the ``mean``, its standard error ``std``, the ends ``min95``
        and ``max95`` of its 95% interval, and the ``units``. Cells count by their area.

    Examples
    --------
    >>> import mohoflow
    >>> members = mohoflow.ensemble(mohoflow.prepare(name="alps", region=[4, 17, 43, 49]), 5)
    >>> list(mohoflow.average(members, [[7, 45], [13, 46], [10, 48]]))
    ['mean', 'std', 'min95', 'max95', 'units']
    """
    maps = maps_of(members)
    if maps.sizes.get("member", 0) < 2:
        raise InputError("members: should be what ensemble gives, with two members or more")
    maps = maps[[name for name in maps if {*maps[name].dims} == {"member", "lat", "lon"}]]
    if isinstance(over, dict) and "start" in over:
        means = section(maps, **dict(checked(Section, over, "over"))).mean("distance")
    else:
        means = maps.weighted(_areas_within(maps, over)).mean(["lat", "lon"])
    table = pd.DataFrame({name: means[name].values for name in maps}, dtype=float)
    figures = {"mean": table.mean(), "std": table.std()}
    figures |= {"min95": table.quantile(0.025), "max95": table.quantile(0.975)}
    return pd.DataFrame(figures).assign(units=[maps[name].attrs.get("units") for name in maps])


def _areas_within(maps: xr.Dataset, over: Any) -> xr.DataArray:
    """Give the area of each cell whose centre lies in a region, and 0 for the others."""
    grid = Grid.of(maps)
    is_inside = next(iter(maps.values())).notnull().any("member")
    if over is not None:
        with tempfile.TemporaryDirectory() as folder:
            region = checked(_Area, with_files({"over": over}, Path(folder)), "average").over
            cells = region.cells(grid.spacing, nodes=round(2 * grid.south / grid.spacing) % 2 == 0)
        is_inside &= cells.size > 0 and cells.in_region(*grid.centres()).reshape(grid.shape)
        if not is_inside.any():
            raise InputError("over: holds no centre of a cell of the map")
        if (outside := 1 - int(is_inside.sum()) / cells.inside.sum()) > 0:
            warn_caller(f"{outside:.0%} of the area lies outside the map, and is left out.")
    return is_inside * grid.areas


def resolution_test(
    study: Prepared, wavelength_km: float = 400.0, solution: str | None = None
) -> xr.Dataset:
    """Add a checkerboard to the Moho, and find how much of it a solution brings back.

    Gravity and the study's stations see the pattern. The relief and CRUST1.0 do not.

    Parameters
    ----------
    study
        From `prepare`.
    wavelength_km : float
        The width of two squares: at least 100 km, and three cells.
    solution : str, optional
        A name among the study's ``solutions``. By default the one that `invert` gives.

    Returns
    -------
    xarray.Dataset
        ``pattern(lat, lon)`` and ``recovered`` in km, positive down. The attribute
        ``recovered_share`` is the slope of one against the other, over the region.

    Examples
    --------
    >>> import mohoflow
    >>> study = mohoflow.prepare(name="alps", region=[4, 17, 43, 49])
    >>> mohoflow.resolution_test(study, wavelength_km=800)["recovered"].shape
    (6, 13)
    """
    given = {
        "wavelength_km": wavelength_km,
        "solution": solution or study._stages.study.library_default,
    }
    asked = checked(ResolutionTest, given, "resolution_test")
    return as_result(study._runner.result(appraisal.resolution_test(study._stages, asked)))
