"""The stages for a notebook: the tasks of the workflow, run in this process."""

import functools
import shutil
import tempfile
import weakref
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from mohoflow.api import edits
from mohoflow.api.objects import with_files
from mohoflow.api.study import Prepared
from mohoflow.config.load import load_study
from mohoflow.core.errors import InputError
from mohoflow.core.notes import notes_of, warn_caller, with_notes
from mohoflow.files.checksums import merged_lines, with_checksums
from mohoflow.files.netcdf import as_result, read_result
from mohoflow.filter import refine as refining
from mohoflow.plan.reach import settings_reach
from mohoflow.plan.runner import Runner
from mohoflow.plan.stages import Stages
from mohoflow.plan.task import CACHE
from mohoflow.report.coverage import coverage_warnings
from mohoflow.report.text.setting_warnings import setting_warnings


def prepare(
    config: str | Path | None = None, /, *, cache: str | Path | bool = False, **settings: Any
) -> Prepared:
    """Check a study, then fetch and read its data.

    Parameters
    ----------
    config : str or Path, optional
        A YAML config, as the workflow takes it.
    cache : str, Path or bool
        A working folder, or True for the present one. What a run left in its ``results/cache``
        is used, and new results are added to it. Results of edited datasets never are.
    **settings
        Config keys (see docs/config.md), laid over the file's. Wherever a key takes a file, it
        also takes an xarray DataArray or Dataset, or a pandas DataFrame. Angles are in degrees,
        densities in kg/m³, and keys that end in ``_km`` in km.

    Returns
    -------
    study
        What the other stages take as their first argument.

    Examples
    --------
    >>> import mohoflow, pandas as pd
    >>> stations = pd.DataFrame({"lon": [8.4, 11.2], "lat": [46.4, 46.7], "depth_km": [49, 48]})
    >>> region = {"south": 43, "north": 49, "west": 4, "east": 17}
    >>> mohoflow.prepare(name="alps", region=region, references={"mine": stations})
    <study alps: solutions joint, gravimetric>
    """
    folder = None if cache is False else Path("." if cache is True else cache).absolute()
    if folder and not folder.is_dir():
        raise InputError(f"cache: {cache} is no folder")
    scratch = tempfile.mkdtemp(prefix="mohoflow-")
    # Notes travel from stage to stage, and the cache lets each be heard only once.
    runner = Runner(folder, functools.cache(warn_caller))
    weakref.finalize(runner, shutil.rmtree, scratch, ignore_errors=True)
    objects = folder / CACHE / "objects" if folder else Path(scratch)
    stages = Stages(load_study([config] if config else [], with_files(settings, objects)))
    region = stages.study.grid
    runner.notes = lambda result: notes_of(result) + coverage_warnings([result], region)
    for task in stages.readings:
        runner.result(task)
    for note in setting_warnings(stages.study, settings_reach(stages), stages.study.contenders[0]):
        runner.warn(note)
    return Prepared(stages, runner)


def synthesise(study: Prepared, observable: str | None = None) -> xr.Dataset:
    """Compute the unfiltered disturbing field, over the region and its margin.

    Parameters
    ----------
    study
        From `prepare`.
    observable : str, optional
        A name among the study's ``observables``, or a solution's list of them joined by ``+``.
        By default the first.

    Returns
    -------
    xarray.Dataset
        ``observed(lat, lon)`` in E (gradient), mGal (gravity) or m²/s² (potential), positive
        above an excess of mass, and the model's coefficients as ``potential``, in m²/s².

    Examples
    --------
    >>> import mohoflow
    >>> study = mohoflow.prepare(name="alps", region=[4, 17, 43, 49])
    >>> mohoflow.synthesise(study)["observed"].attrs["units"]
    'E'
    """
    task = study._stages.synthesis(_observable(study, observable))
    return as_result(study._runner.result(task))


def strip(study: Prepared, observable: str | None = None) -> xr.Dataset:
    """Compute the field of each stripping step's masses, from the whole globe.

    Parameters
    ----------
    study
        From `prepare`.
    observable : str, optional
        A name among the study's ``observables``, or a solution's list of them joined by ``+``.
        By default the first.

    Returns
    -------
    xarray.Dataset
        A variable for each step, over the region and its margin, in the unit of `synthesise`.
        Each is positive above an excess of mass, and `refine` subtracts it. ``unit_moho`` is no
        step: it is the field of CRUST1.0's Moho for a contrast of 1 kg/m³.

    Examples
    --------
    >>> import mohoflow
    >>> study = mohoflow.prepare(name="alps", region=[4, 17, 43, 49])
    >>> list(mohoflow.strip(study))
    ['topography', 'ice', 'bathymetry', 'sediments', 'crust', 'unit_moho']
    """
    name = _observable(study, observable)
    tasks: Any = study._stages.fields(name).inputs["corrections"]
    files = merged_lines(task.user_files for task in tasks.values())
    return as_result(with_checksums(_joined_results(study, tasks), files))


def refine(
    study: Prepared,
    observed: xr.Dataset | xr.DataArray,
    corrections: xr.Dataset,
    observable: str | None = None,
) -> xr.Dataset:
    """Take the long wavelengths and the corrections off the observed field.

    Parameters
    ----------
    study
        From `prepare`.
    observed : xarray.Dataset or xarray.DataArray
        From `synthesise`, edited or not, or a field of your own on the same cells. It is positive
        above an excess of mass, and has a ``units`` attribute such as ``"E"`` or ``"mGal"``.
    corrections : xarray.Dataset
        From `strip`, with the same sign and a ``units`` attribute on each variable. Every
        variable is subtracted, so you may scale, replace, add or drop any.
    observable : str, optional
        A name among the study's ``observables``, or a solution's list of them joined by ``+``.
        By default the first.

    Returns
    -------
    xarray.Dataset
        ``observed`` (filtered), each correction, and ``refined``, in the unit of `synthesise`.

    Examples
    --------
    >>> import mohoflow
    >>> study = mohoflow.prepare(name="alps", region=[4, 17, 43, 49])
    >>> corrections = mohoflow.strip(study).drop_vars("crust")
    >>> "crust" in mohoflow.refine(study, mohoflow.synthesise(study), corrections)
    False
    """
    name = _observable(study, observable)
    task = study._stages.fields(name)
    computed = _joined_results(study, task.inputs["corrections"])
    observed = edits.edited_synthesis(observed, study._runner.result(study._stages.synthesis(name)))
    corrections = edits.edited_corrections(corrections, computed)
    expansions = _joined_results(study, task.inputs.get("expansions", {}))
    if expansions:
        expansions = edits.edited_expansion(
            corrections, computed, expansions, task.settings["grid"]
        )
    fields = refining.refine(task.settings["recipe"].filter, observed, corrections, expansions)
    signature = edits.signature(fields["refined"].values)
    return as_result(with_checksums(fields, task.user_files)).assign_attrs(
        refined_signature=signature
    )


def invert(
    study: Prepared, fields: xr.Dataset | xr.DataArray | None = None, solution: str | None = None
) -> xr.Dataset:
    """Compute one of the study's solutions.

    Parameters
    ----------
    study
        From `prepare`.
    fields : xarray.Dataset or xarray.DataArray, optional
        From `refine`, edited or not, or a refined field of your own on the same cells, with a
        ``units`` attribute. A deeper Moho lowers it. By default the study's own.
    solution : str, optional
        A name among the study's ``solutions``. By default its ``answer``, or else the first. If
        the study names none, it is ``physical`` for a survey, else ``joint`` with stations, else
        ``gravimetric``.

    Returns
    -------
    xarray.Dataset
        ``moho_depth(lat, lon)`` in km below sea level, positive down, over the region. The other
        variables are listed in docs/outputs.md, and the attribute ``warnings`` has any remarks.

    Examples
    --------
    >>> import mohoflow
    >>> study = mohoflow.prepare(name="alps", region=[4, 17, 43, 49])
    >>> mohoflow.invert(study, solution="gravimetric")["moho_depth"].shape
    (6, 13)
    """
    stages = study._stages
    result = study._runner.result
    name = _among(stages.study.solutions, solution or stages.study.library_default, "solution")
    settings = stages.study.solutions[name]
    observable = stages.study.observable_of(settings)
    if stages.study.fields[observable].is_measured:
        result(stages.synthesis(observable))  # for its warnings, if the solution is in the cache
    if fields is None:
        return as_result(result(stages.models[name]))
    computed = result(stages.fields(observable))
    if combination := stages.study.combinations.get(observable):
        members = {member: result(stages.fields(member)) for member in combination.members}
        edited = edits.as_combined(fields, computed, members, observable)
    else:
        edited = edits.edited_fields(fields, computed)
    if edits.is_unedited(edited, computed):
        return as_result(result(stages.models[name]))
    task = stages.fields_of(settings)
    inverted, unheeded = edits.for_recipe(edited, computed, result(task))
    notes = [f"{name} does not strip {mass}, so its edit cannot move it." for mass in unheeded]
    if not settings.uses_field and settings.density_contrast != "decorrelation":
        notes = [f"{name} uses no gravity, so the edits of the fields cannot move it."]
    for note in notes:
        study._runner.warn(note)
    given = {
        member.key: edits.with_edits(result(member), inverted, result(task), stages.study.grid)
        for member in stages.members_of(settings).values()
    }
    given[task.key] = inverted
    return as_result(with_notes(result(stages.models[name], given), *notes))


def open_result(path: str | Path) -> xr.Dataset:
    """Load a result file, checking that it is whole and of a format that this version knows.

    Parameters
    ----------
    path : str or Path
        A NetCDF file from the workflow, or a result of this library that you saved.

    Returns
    -------
    xarray.Dataset
        In km, mGal and E.

    Examples
    --------
    >>> import mohoflow, tempfile
    >>> study = mohoflow.prepare(name="alps", region=[4, 17, 43, 49])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = mohoflow.invert(study).to_netcdf(f"{folder}/moho.nc")
    ...     mohoflow.open_result(f"{folder}/moho.nc")["moho_depth"].attrs["units"]
    'km'
    """
    return as_result(read_result(path))


def _among(known: Mapping[str, Any], name: str | None, what: str) -> str:
    if not isinstance(name, str | None):
        raise InputError(
            f"{what}: should be the name of one of the study's: {', '.join(known)}. To define "
            f"another, give it to prepare, as in {what}s={{'mine': {{...}}}}."
        )
    if name is not None and name not in known:
        raise InputError(f"the study has no {what} {name!r}, only {', '.join(known)}")
    return name or next(iter(known))


def _observable(study: Prepared, name: str | None) -> str:
    return _among(study._stages.study.fields, name, "observable")


def _joined_results(study: Prepared, tasks: Any) -> xr.Dataset:
    return refining.joined({name: study._runner.result(task) for name, task in tasks.items()})
