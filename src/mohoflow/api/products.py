"""What a Moho is for, in a notebook: isostasy, margins and the elastic thickness."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import xarray as xr

from mohoflow.api.arrays import lengths_on_cells
from mohoflow.api.results import Result, maps_of
from mohoflow.api.study import Prepared
from mohoflow.config.products import Isostasy
from mohoflow.core.errors import InputError
from mohoflow.core.notes import warn_caller
from mohoflow.core.reading import reading, refusal
from mohoflow.earth.constants import DEEPEST_MOHO, KM
from mohoflow.earth.grid import Grid
from mohoflow.earth.raster import resample
from mohoflow.files.netcdf import as_result, in_si_units
from mohoflow.model.earth_model import PARTS
from mohoflow.plan import products
from mohoflow.plan.stages import Stages
from mohoflow.plan.task import Task
from mohoflow.products.columns import Columns


def isostasy(study: Prepared, result: Result | None = None) -> xr.Dataset:
    """Weigh each column of a solution against that of a mid-ocean ridge.

    Parameters
    ----------
    study
        From `prepare`. Its key ``isostasy`` has the settings.
    result : xarray.Dataset, xarray.DataArray, path or str, optional
        From `invert`, edited or not, or any Moho in km on the study's cells, or the name of one
        of the study's ``solutions``. It may also be an `ensemble`. By default the study's answer.

    Returns
    -------
    xarray.Dataset
        ``residual_topography`` in km, positive up and water-loaded at sea, ``potential_energy``
        in TN/m above the ridge's, and ``isostatic_anomaly`` in mGal. Each has its standard error
        as ``NAME_std``, and ``relief_share`` says how far the Moho came from the relief. For an
        ensemble it has the first two for each member, which `average` takes.

    Examples
    --------
    >>> import mohoflow
    >>> study = mohoflow.prepare(name="alps", region=[4, 17, 43, 49])
    >>> moho = mohoflow.invert(study, solution="joint")
    >>> mohoflow.isostasy(study, moho)["potential_energy"].attrs["units"]
    'TN m-1'
    """
    if isinstance(result, str | Path) and result not in study._stages.solutions:
        result = maps_of(result)
    if isinstance(result, xr.Dataset) and "member" in result.dims:
        return _of_members(study, result)
    return _product(study, result, products.isostasy)


def margins(study: Prepared, result: Result | None = None) -> xr.Dataset:
    """Find where the continental crust ends, from its thickness and the depth of the sea.

    Parameters
    ----------
    study
        From `prepare`. Its key ``margins`` has the settings.
    result : xarray.Dataset, xarray.DataArray, path or str, optional
        One Moho, as for ``isostasy``. By default the study's ``physical``, or else its answer.

    Returns
    -------
    xarray.Dataset
        ``oceanic_probability`` and ``exhumed_probability``, with the maps that they rest on.
        `export_result` writes its boundary, with the uncertainty, to a ``.geojson`` file.

    Examples
    --------
    >>> import mohoflow
    >>> study = mohoflow.prepare(name="alps", region=[4, 17, 43, 49])
    >>> found = mohoflow.margins(study, "joint")
    >>> round(found["oceanic_probability"].sel(lat=46.5, lon=10.5).item())
    0
    """
    return _product(study, result, products.margins)


def elastic_thickness(study: Prepared) -> xr.Dataset:
    """Map the lithosphere's strength, from the coherence of the relief and the Bouguer gravity.

    Parameters
    ----------
    study
        From `prepare`. Its key ``elastic_thickness`` has the settings.

    Returns
    -------
    xarray.Dataset
        ``elastic_thickness`` and ``elastic_thickness_std`` in km, and ``load_ratio``, which is
        the buried load over the surface load. Where the thickness cannot be told it is NaN, and
        ``flag`` gives the reason.

    Examples
    --------
    >>> import mohoflow
    >>> study = mohoflow.prepare(name="cordillera", region=[-130, -100, 30, 55])
    >>> mohoflow.elastic_thickness(study)["elastic_thickness"].shape
    (25, 30)
    """
    return as_result(study._runner.result(study._stages.elastic_thickness()))


def _product(
    study: Prepared, result: Result | None, plan: Callable[[Stages, str | None], Task]
) -> xr.Dataset:
    stages = study._stages
    solutions = stages.study.solutions
    if result is None or (isinstance(result, str) and result in solutions):
        return as_result(study._runner.result(plan(stages, result)))
    maps = _on_region(result, stages.grid)
    alike = (name for name in solutions if solutions[name].method == maps.attrs.get("method"))
    task = plan(stages, next(alike, None))
    name = task.settings["name"]
    if "sediment_density" in maps:
        given = {stages.earth_model(name).key: _with_thicknesses(maps, study)}
    else:  # the stage of densities sets any other Moho into the study's Earth
        given = {stages.solutions[name].key: maps}
    return as_result(study._runner.result(task, given))


def _on_region(result: Result, grid: Grid) -> xr.Dataset:
    """Cut the region's cells out of a user's result, and convert it to SI units."""
    if isinstance(result, xr.DataArray) and "thick" not in str(result.name).lower():
        result = result.rename("moho_depth")
    maps = maps_of(result)
    with reading("result"):
        depth = lengths_on_cells(maps, "moho_depth", grid)
        if "sediment_density" in maps and (lacked := PARTS - {*maps, *maps.attrs}):
            raise refusal(
                f"has densities, but no {', '.join(sorted(lacked))}. Give it whole, or its Moho."
            )
        if not KM < np.nanmedian(depth) < DEEPEST_MOHO:
            raise refusal("should be the Moho's depth in km below sea level, positive down")
        checked = {"moho_depth": (depth, "m", "Moho depth")}
        if "moho_depth_std" in maps:
            std = lengths_on_cells(maps, "moho_depth_std", grid)
            checked["moho_depth_std"] = np.maximum(std, 1), "m", "standard error"
    maps = maps.assign_coords(lon=grid.unwrap(maps["lon"].values)).sortby("lon")
    maps = maps.sel(lat=grid.lat, lon=grid.lon, method="nearest")
    maps = in_si_units(maps.assign_coords(lat=grid.lat, lon=grid.lon))
    return grid.masked_maps(maps.assign(grid.dataset(checked)))


def _with_thicknesses(model: xr.Dataset, study: Prepared) -> xr.Dataset:
    """Let the crust's thickness follow a Moho that was edited."""
    stages = study._stages
    ice = resample(study._runner.result(stages.world_surfaces["relief"])["ice"], stages.grid)
    change = model["moho_depth"] + model["elevation"] - ice - model["crustal_thickness"]
    if count := int((abs(change) > 10).sum()):
        warn_caller(f"In {count} cells crustal_thickness did not fit moho_depth, and follows it.")
    return _thickened(model, change)


def _thickened(model: xr.Dataset, change: xr.DataArray) -> xr.Dataset:
    names = ("crustal_thickness", "crystalline_thickness")
    return model.assign({n: model[n].copy(data=model[n].values + change.values) for n in names})


def _of_members(study: Prepared, members: xr.Dataset) -> xr.Dataset:
    stages = study._stages
    if (name := members.attrs.get("solution")) not in stages.solutions:
        raise InputError(f"result: is an ensemble of {name}, which is no solution of this study")
    settings = stages.study.isostasy or Isostasy()
    model = study._runner.result(stages.earth_model(name))
    found = []
    for number in range(members.sizes["member"]):
        member = _on_region(members.isel(member=number, drop=True), stages.grid)
        drawn = _thickened(model, member["moho_depth"] - model["moho_depth"])
        drawn["moho_depth"] = member["moho_depth"]
        denser = member.get("crust_density", model["crust_density"]) - model["crust_density"]
        drawn["crust_density_anomaly"] = model["crust_density_anomaly"] + denser
        columns = Columns(drawn, settings, stages.study.stripping.mantle)
        found.append(stages.grid.dataset(columns.maps()))
    return as_result(xr.concat(found, members["member"]))
