"""The checks of a study that span its sections."""

from collections.abc import Iterator

from mohoflow.config.fields import NOT_STEPS, Combination
from mohoflow.config.methods.base import CRUST1, Method
from mohoflow.config.study import BASELINES, WITHOUT_GRAVITY, Study
from mohoflow.fetch.locate import catalogue
from mohoflow.model.known_masses import MASSES, STEPS


def find_faults(study: Study) -> Iterator[str]:
    """Yield each fault, with its key."""
    yield from _name_faults(study)
    if faults := list(_observable_faults(study)):
        yield from faults
        return  # the other checks need each solution's field
    yield from _field_faults(study)
    for name, solution in study.solutions.items():
        yield from (f"solutions.{name}.{fault}" for fault in _solution_faults(study, solution))


def _name_faults(study: Study) -> Iterator[str]:
    if CRUST1 in study.references:
        yield f"references.{CRUST1}: is always there, from data.crust; remove this entry"
    twins = (name + WITHOUT_GRAVITY for name in study.solutions)
    taken = {*BASELINES, CRUST1, *study.references, *twins}
    for name in taken & set(study.solutions):
        yield f"solutions.{name}: a baseline or a reference has this name; choose another"
    absent = {name for name, mass in MASSES.items() if mass.grid and not getattr(study.data, name)}
    for name in ({*STEPS, *NOT_STEPS} - absent) & set(study.layers):
        yield f"layers.{name}: the fields have a variable of this name; choose another"
    for name, field in study.observables.items():
        for step in set(field.skip) - {*STEPS, *study.layers}:
            known = ", ".join((*STEPS, *study.layers))
            yield f"observables.{name}.skip: {step} is none of {known}"
    for name in set(BASELINES) & set(study.references):
        yield f"references.{name}: a baseline has this name; choose another"
    for section in ("solutions", "observables"):
        names = getattr(study, section)
        if len({name.lower() for name in names}) < len(names):
            yield f"{section}: two names differ only in case, and would share a file"
    if study.stations and study.stations not in study.station_references:
        yield f"stations: {study.stations} is not a reference of stations"
    for name in set(study.calibration.stations) - set(study.station_references):
        yield f"calibration.stations: {name} is not a reference of stations"
    for name in set(study.answer) - set(study.solutions):
        yield f"answer: there is no solution {name}"
    for key, asked in {"isostasy": study.isostasy, "margins": study.margins}.items():
        if asked and asked.solution not in (None, *study.solutions):
            yield f"{key}.solution: there is no solution {asked.solution}"
    for name in set(study.sweep.solutions if study.sweep else ()) - set(study.solutions):
        yield f"sweep.solutions: there is no solution {name}"


def _observable_faults(study: Study) -> Iterator[str]:
    known = ", ".join(study.observables)
    for name, solution in study.solutions.items():
        key = f"solutions.{name}.observable"
        members = study.observables_of(solution)
        if unknown := [member for member in members if member not in study.observables]:
            yield f"{key}: {unknown[0]} is none of {known}"
        elif solution.observable == () or len(set(members)) < len(members):
            yield f"{key}: should name each of its observables once"
        elif members != (field := study.observable_of(solution),):
            combination = Combination.of(members, study.observables)
            yield from (f"{key}: {fault}" for fault in combination.faults())
            if field in study.observables:
                yield f"observables.{field}: the field of {name} has this name; choose another"


def _field_faults(study: Study) -> Iterator[str]:
    model = study.data.gravity
    entry = catalogue().get(model.source)
    if entry and model.degree > entry.max_degree:
        yield (
            f"data.gravity.max_degree is {model.degree}, but {model.source} stops at "
            f"degree {entry.max_degree}"
        )
    real = [field for field in study.observables.values() if not field.simulate]
    if any((field.filter or study.filter).cutoff_degree >= model.degree for field in real):
        yield f"filter.cutoff_degree must be below data.gravity.max_degree, {model.degree}"
    if study.data.bedrock and study.data.relief.surface == "bedrock":
        yield "data.bedrock: needs a data.relief that follows the ice surface"
    if study.report.tensor and not any(f.functional == "gradient" for f in study.fields.values()):
        yield "report.tensor: needs an observable that is a gradient"
    for name, field in study.fields.items():
        truth = study.references.get(field.simulate.moho) if field.simulate else None
        if field.simulate and (truth is None or truth.is_stations):
            yield f"observables.{name}.simulate.moho: must name a reference that is a grid"
        buried = field.height_km == 0 and "topography" in study.papers_recipe(name).masses
        if buried and study.engine_of(name) == "tesseroid":
            yield (
                f"observables.{name}.height_km: 0 lies within the topography, where "
                "tesseroids do not apply. Set engine: spectral."
            )


def _solution_faults(study: Study, solution: Method) -> Iterator[str]:
    for name in solution.references - {CRUST1, *study.references}:
        key = next((k for k, value in solution if name in str(value)), "method")
        yield f"{key}: there is no reference {name}"
    is_vast = study.area.columns * study.spacing > 180 or max(abs(study.grid.lat)) > 80
    if solution.planar and is_vast:
        yield f"method: {solution.method} is planar, and cannot span a pole or half the globe"
    field = study.fields[study.observable_of(solution)]
    yield from solution.faults(field, study.data.gravity.degree, {*study.station_references})
    whole = study.recipe_of(solution.model_copy(update={"drop": ()}))
    masses = whole.masses if solution.uses_field else ()
    for name in set(solution.drop) - set(masses):
        yield f"drop: {name} is not in its recipe, which has {', '.join(masses) or 'no mass'}"
