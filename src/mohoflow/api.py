"""The stages for a notebook: the functions that the workflow runs, without its cache.

Datasets go in and come out as the result files have them, in km, mGal and E.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from mohoflow.config import load
from mohoflow.config.solutions import Method
from mohoflow.config.sources import Source
from mohoflow.config.study import Study
from mohoflow.core.errors import InputError
from mohoflow.core.netcdf import in_file_units, in_si_units, read_result
from mohoflow.fetch.download import fetched
from mohoflow.filter import refine as filtering
from mohoflow.forward import strip as stripping
from mohoflow.forward.simulate import simulate
from mohoflow.inversion.problem import Inputs
from mohoflow.inversion.solve import solve
from mohoflow.read.crust import prepare_crust
from mohoflow.read.gravity import prepare_gravity
from mohoflow.read.provinces import prepare_provinces
from mohoflow.read.references import prepare_reference
from mohoflow.read.relief import prepare_relief, prepare_thickness
from mohoflow.synthesis.disturbance import synthesise_field
from mohoflow.synthesis.observed import read_observed
from mohoflow.validation import scores


@dataclass(frozen=True, eq=False, repr=False)
class Prepared:
    """A study with its data read. Pass it to the other functions; its insides are not public."""

    _study: Study
    _gravity: xr.Dataset
    _masses: dict[str, xr.Dataset]
    _references: dict[str, xr.Dataset]
    _provinces: xr.Dataset | None
    _expansions: dict[tuple, xr.Dataset] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<study {self._study.name}: solutions {', '.join(self._study.solutions)}>"


def prepare(config: str | Path | None = None, /, **settings: Any) -> Prepared:
    """Check a study, then fetch and read its data. Keywords are config keys, over the file's."""
    study = load.load_study([config] if config else [], settings)
    data, grid = study.data, study.relief_grid

    def files(source: Source) -> list[Path]:
        return fetched(source.source, max_degree=data.gravity.max_degree)

    crust = prepare_crust(files(data.crust))
    background, bedrock = data.background_relief, data.bedrock
    relief = prepare_relief(
        files(data.relief), data.relief, grid, crust, files(background), background,
        files(bedrock) if bedrock else None, bedrock,
    )  # fmt: skip
    masses = {"relief": relief, "crust": crust}
    for name in ("marine_sediments", "lakes"):
        if source := getattr(data, name):
            masses[name] = prepare_thickness(files(source), source, grid)
    references = {
        name: prepare_reference(files(source), source, study.area, relief)
        for name, source in study.references.items()
    }
    provinces = (
        prepare_provinces(files(data.provinces), data.provinces, study.area)
        if data.provinces
        else None
    )
    gravity = prepare_gravity(files(data.gravity), data.gravity)
    return Prepared(study, gravity, masses, references, provinces)


def synthesise(study: Prepared, observable: str | None = None) -> xr.Dataset:
    """`observed`: the unfiltered disturbing field over the region and its margin."""
    return in_file_units(_synthesis(study, _observable(study, observable)))


def strip(study: Prepared, observable: str | None = None) -> xr.Dataset:
    """The field of each stripping step, from the whole globe, over the region and its margin."""
    own, name = study._study, _observable(study, observable)
    corrections = stripping.strip(
        own.steps_of(name),
        own.densities,
        own.observables[name].observable,
        own.area,
        own.engine_of(name),
        own.stripping.order,
        own.data.gravity.max_degree,
        **study._masses,
    )
    return in_file_units(corrections)


def refine(
    study: Prepared, observed: xr.Dataset, corrections: xr.Dataset, observable: str | None = None
) -> xr.Dataset:
    """`refined`: the observed field less its long wavelengths and less the corrections."""
    name = _observable(study, observable)
    settings = study._study.filter_of(name)
    _check_field(study, observed, name, "observed")
    _check_field(study, corrections, name, "corrections")
    expansion = _expansion(study, name) if settings.apply_to == "refined" else None
    return in_file_units(
        filtering.refine(settings, in_si_units(observed), in_si_units(corrections), expansion)
    )


def invert(study: Prepared, fields: xr.Dataset, solution: str | None = None) -> xr.Dataset:
    """One of the study's solutions, by default the first, from the result of `refine`."""
    own = study._study
    settings = own.solutions[_among(own.solutions, solution, "solution")]
    return in_file_units(solve(settings, _inputs(study, fields, settings)))


def validate(study: Prepared, solutions: Mapping[str, xr.Dataset]) -> pd.DataFrame:
    """The table of `validation.csv` for solutions of this study, given by their names."""
    own = study._study
    behind = {
        n: sorted(own.references_behind(own.solutions[_among(own.solutions, n, "solution")]))
        for n in solutions
    }
    in_si = {name: in_si_units(solution) for name, solution in solutions.items()}
    relief, crust = study._masses["relief"], study._masses["crust"]
    return scores.as_table(
        scores.validate(own.grid, own.densities, behind, relief, crust, study._references, in_si)
    )


def open_result(path: str | Path) -> xr.Dataset:
    """Load a result file, checking that it is whole and of a format that this version knows."""
    return in_file_units(read_result(path))


def _among(known: Mapping[str, Any], name: str | None, what: str) -> str:
    if name is not None and name not in known:
        raise InputError(f"the study has no {what} {name!r}, only {', '.join(known)}")
    return name or next(iter(known))


def _observable(study: Prepared, name: str | None) -> str:
    return _among(study._study.observables, name, "observable")


def _check_field(study: Prepared, dataset: xr.Dataset, observable: str, what: str) -> None:
    area, attrs = study._study.area, study._study.observables[observable].observable.attrs
    same_cells = all(
        list(dataset[axis].values) == list(getattr(area, axis)) for axis in ("lat", "lon")
    )
    if not same_cells or any(dataset.attrs.get(key) != value for key, value in attrs.items()):
        raise InputError(
            f"{what}: is not the observable {observable} over the region and its margin"
        )
    if bare := [name for name, data in dataset.data_vars.items() if "units" not in data.attrs]:
        raise InputError(f"{what}: {bare[0]} has lost its `units` attribute")


def _inputs(study: Prepared, fields: xr.Dataset, settings: Method) -> Inputs:
    own, name = study._study, study._study.observable_of(settings)
    _check_field(study, fields, name, "fields")
    return Inputs(
        own.grid,
        own.densities,
        in_si_units(fields),
        study._masses["relief"],
        study._masses["crust"],
        study._references,
        _synthesis(study, name) if settings.needs_spectrum else None,
        _expansion(study, name) if settings.needs_spectrum else None,
        study._provinces,
    )


def _synthesis(study: Prepared, name: str) -> xr.Dataset:
    own, geometry = study._study, study._study.data.gravity.geometry
    settings = own.observables[name]
    if settings.simulate:
        truth = study._references[settings.simulate.moho]
        return simulate(
            settings.simulate,
            settings.observable,
            own.densities.reference_density,
            truth,
            study._provinces,
        )
    if settings.grid:
        files = fetched(settings.grid.source)
        return read_observed(
            files, settings.grid, settings.observable, own.area, study._gravity, geometry
        )
    return synthesise_field(study._gravity, settings.observable, own.area, geometry)


def _expansion(study: Prepared, name: str) -> xr.Dataset:
    own, steps = study._study, study._study.steps_of(name)
    if steps not in study._expansions:
        study._expansions[steps] = stripping.expand(
            steps, own.densities, own.data.gravity.max_degree, **study._masses
        )
    return study._expansions[steps]
